// SPDX-License-Identifier: GPL-3.0-or-later
// Half-planes, by principal pivoting on the dual. docs/solvers.md gives the method.
#pragma once

#include "tableau.h"
#include "verdict.h"

namespace gr::secprec
{
namespace
{

/// Finds multipliers x >= 0 with Q x >= c and x^T (Q x - c) = 0, where Q is the Gram matrix of the
/// half-planes' normals and c their offsets. `Either` constraints are left to `judge`.
class Pivoting
{
public:
    Pivoting(const LeastNormProblem& problem, const ChannelGroup& group)
        : d_problem(problem), d_group(group), d_planes(problem.half_planes.data()),
          d_count(static_cast<int>(problem.half_planes.size())), d_robust(has_margins(problem)),
          d_receivers(max_receivers_of(problem)), d_tableau(d_count),
          d_correlation(triangle(d_receivers)), d_turn(triangle(d_count)), d_offsets(d_count),
          d_margins(d_count), d_robust_values(d_count), d_weight(d_count), d_ray(d_count),
          d_values(d_robust ? &d_robust_values[0] : &d_offsets[0])
    {
        for (int i = 0; i < d_count; ++i) {
            for (int j = 0; j <= i; ++j) {
                // Only the lower triangle of correlations is kept, so the later receiver leads.
                const bool ordered = d_planes[i].receiver >= d_planes[j].receiver;
                const HalfPlane& a = d_planes[ordered ? i : j];
                const HalfPlane& b = d_planes[ordered ? j : i];
                d_turn[triangle(i, j)] = {a.direction.real() * b.direction.real() +
                                              a.direction.imag() * b.direction.imag(),
                                          a.direction.imag() * b.direction.real() -
                                              a.direction.real() * b.direction.imag(),
                                          triangle(a.receiver, b.receiver)};
            }
        }
    }

    void solve(Multipliers& multipliers)
    {
        fill_tableau();
        enter_obvious_planes();
        d_waiting = Mask{} + none;
        d_blocked = Mask{};
        d_running = ~Mask{};
        for (int steps_left = steps_per_plane * d_count; step(steps_left > 0); --steps_left) {
        }
        fold(multipliers);
    }

private:
    static constexpr int none = -1;
    static constexpr int number_bits = 0xff;
    static_assert(max_half_planes <= number_bits);
    /// Lanes that cycle are cut off, fail their check and go to the careful method.
    static constexpr int steps_per_plane = 4;
    /// A pivot is the squared sine between a normal and the active ones. Below this it takes a
    /// ratio test, since an active plane may have to make room.
    static constexpr double safe_pivot = 0.05;
    static constexpr double dependent_pivot = 1e-12;

    /// direction_a * conj(direction_b), and where to find the two receivers' correlation.
    struct Turn {
        double re;
        double im;
        int correlation;
    };

    static bool has_margins(const LeastNormProblem& problem)
    {
        bool found = false;
        for (const HalfPlane& plane : problem.half_planes) {
            found = found || plane.margin > 0.0;
        }
        return found;
    }

    static int max_receivers_of(const LeastNormProblem& problem)
    {
        int count = 0;
        for (const HalfPlane& plane : problem.half_planes) {
            count = plane.receiver < count ? count : plane.receiver + 1;
        }
        return count;
    }

    void fill_tableau()
    {
        for (int a = 0; a < d_receivers; ++a) {
            for (int b = 0; b < a; ++b) {
                d_correlation[triangle(a, b)] = d_group.correlation(a, b);
            }
            d_correlation[triangle(a, a)] = {splat(1.0), Real{}};
        }
        Real* gram = d_tableau.restart();
        for (int entry = 0; entry < triangle(d_count); ++entry) {
            const Turn& turn = d_turn[entry];
            const Complex& correlation = d_correlation[turn.correlation];
            gram[entry] = turn.re * correlation.re - turn.im * correlation.im;
        }
        for (int i = 0; i < d_count; ++i) {
            d_offsets[i] = d_planes[i].offset * d_group.scale(d_planes[i].receiver);
            d_weight[i] = splat(1.0);
        }
        d_power[0] = d_power[1] = d_power[2] = Real{};
        if (d_robust) {
            for (int i = 0; i < d_count; ++i) {
                d_margins[i] = d_planes[i].margin * d_group.scale(d_planes[i].receiver);
            }
            d_longest = longest_norm(d_problem, d_group);
        }
    }

    /// Planes that shut out b = 0 mostly end up active, and need no search to find.
    void enter_obvious_planes()
    {
        for (int i = 0; i < d_count; ++i) {
            if (d_planes[i].offset > 0.0 || d_planes[i].equality) {
                const Mask wanted = d_planes[i].equality ? ~Mask{} : d_offsets[i] > 0.0;
                const Real pivot = d_tableau.read(i)[i];
                const Mask entering = wanted & (pivot > safe_pivot);
                d_weight[i] = entering ? splat(active_weight(i)) : splat(1.0);
                update_sides(d_tableau.sweep(i, pivot, only(entering, splat(1.0))), d_offsets[i],
                             d_margins[i]);
            }
        }
    }

    /// A multiplier of the wrong sign goes before a broken plane. An equality's has no wrong sign.
    double active_weight(int plane) const { return d_planes[plane].equality ? 0.0 : -1e6; }
    bool is_active(int plane, int lane) const { return d_weight[plane][lane] <= 0.0; }

    /// Follows a sweep, whose plane had this offset and margin.
    void update_sides(Real inverse, Real offset, Real margin)
    {
        const Real* update = d_tableau.update();
        const Real offset_step = offset * inverse;
        d_power[0] += offset * offset_step;
        for (int i = 0; i < d_count; ++i) {
            d_offsets[i] -= update[i] * offset_step;
        }
        if (d_robust) {
            const Real margin_step = margin * inverse;
            d_power[1] += offset * margin_step;
            d_power[2] += margin * margin_step;
            for (int i = 0; i < d_count; ++i) {
                d_margins[i] -= update[i] * margin_step;
            }
        }
    }

    /// On a fixed active set |b|^2 is a quadratic in rho, so rho^2 = |b|^2 + mask^2 has a closed
    /// form. Where it has no root, the longest norm leads the pivots to a proof of infeasibility.
    Real consistent_rho() const
    {
        const Real constant = d_problem.mask_norm * d_problem.mask_norm + d_power[0];
        const Real divisor =
            root(d_power[1] * d_power[1] + (1.0 - d_power[2]) * constant) - d_power[1];
        return divisor * d_longest > constant ? constant / divisor
                                              : only(constant > 0.0, d_longest);
    }

    /// Makes one pivot in each lane that needs one. Returns whether any did.
    bool step(bool may_pivot)
    {
        const Real rho = d_robust ? consistent_rho() : root(d_power[0]);
        if (d_robust) {
            for (int i = 0; i < d_count; ++i) {
                d_values[i] = d_offsets[i] + rho * d_margins[i];
            }
        }
        // The plane's number rides in the score's lowest bits, so one maximum finds both.
        Real worst{};
        Mask number{};
        for (int i = 0; i < d_count; ++i, number += 1) {
            const Real value = d_planes[i].equality ? magnitude(d_values[i]) : d_values[i];
            const Mask score = reinterpret_cast<Mask>(value * d_weight[i]);
            worst = larger(reinterpret_cast<Real>((score & ~number_bits) | number), worst);
        }
        d_running &= worst > larger(tolerance::entering * rho, splat(1e-300));
        if (!may_pivot || !any(d_running)) {
            return false;
        }
        const Mask chosen =
            d_running &
            (d_waiting != none ? d_waiting : reinterpret_cast<Mask>(worst) & number_bits);
        d_waiting = Mask{} + none;
        int index[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            index[lane] = static_cast<int>(chosen[lane]);
        }
        const Real* column = d_tableau.read(index);
        Mask active = Tableau::gather(&d_weight[0], index) <= 0.0;
        Real pivot = Tableau::gather(column, index);
        if (const Mask unsafe = d_running & ~active & ~(pivot > safe_pivot); any(unsafe)) {
            for (int lane = 0; lane < lanes; ++lane) {
                index[lane] =
                    unsafe[lane] != 0 ? make_room(lane, index[lane], column) : index[lane];
            }
            active = Tableau::gather(&d_weight[0], index) <= 0.0;
            pivot = Tableau::gather(d_tableau.read(index), index);
        }
        for (int lane = 0; lane < lanes; ++lane) {
            if (d_running[lane] != 0) {
                d_weight[index[lane]][lane] = active[lane] != 0 ? 1.0 : active_weight(index[lane]);
            }
        }
        const Real sense = only(d_running, active ? splat(-1.0) : splat(1.0));
        update_sides(d_tableau.sweep(index, pivot - only(active, splat(2.0)), sense),
                     Tableau::gather(&d_offsets[0], index),
                     d_robust ? Tableau::gather(&d_margins[0], index) : Real{});
        return true;
    }

    /// The ratio test: raises this plane's multiplier until it is met, or until an active one's
    /// reaches zero. Returns the plane to sweep, and stops the lane if there is none.
    int make_room(int lane, int plane, const Real* column)
    {
        const double pivot = column[plane][lane];
        const double sign = direction_of(plane, lane);
        double size = 1.0;
        double shortest = __builtin_inf();
        int blocker = none;
        for (int i = 0; i < d_count; ++i) {
            if (is_active(i, lane)) {
                const double rate = sign * column[i][lane];
                size += rate * rate;
                if (!d_planes[i].equality && rate > 1e-9 && d_values[i][lane] < shortest * rate) {
                    shortest = d_values[i][lane] / rate;
                    blocker = i;
                }
            }
        }
        if (pivot > dependent_pivot * size && sign * d_values[plane][lane] <= shortest * pivot) {
            return plane;
        }
        if (blocker != none) {
            d_waiting[lane] = plane;
            return blocker;
        }
        // The plane is a combination of active ones that contradicts them, and that is the proof.
        for (int i = 0; i < d_count; ++i) {
            d_ray[i][lane] = i == plane ? sign : is_active(i, lane) ? -sign * column[i][lane] : 0.0;
        }
        d_blocked[lane] = -1;
        d_running[lane] = 0;
        return plane;
    }

    double direction_of(int plane, int lane) const
    {
        return d_planes[plane].equality && d_values[plane][lane] < 0.0 ? -1.0 : 1.0;
    }

    void fold(Multipliers& multipliers)
    {
        multipliers.clear(d_receivers);
        for (int i = 0; i < d_count; ++i) {
            const HalfPlane& plane = d_planes[i];
            const Real found = d_blocked ? d_ray[i] : only(d_weight[i] <= 0.0, d_values[i]);
            const Real value = plane.equality ? found : larger(found, Real{});
            const Real scaled = value * d_group.scale(plane.receiver);
            multipliers.amounts[plane.receiver].re += plane.direction.real() * value;
            multipliers.amounts[plane.receiver].im -= plane.direction.imag() * value;
            multipliers.offset += plane.offset * scaled;
            multipliers.margin += plane.margin * scaled;
            multipliers.size += magnitude(value);
        }
    }

    const LeastNormProblem& d_problem;
    const ChannelGroup& d_group;
    const HalfPlane* d_planes;
    int d_count;
    bool d_robust;
    int d_receivers;
    Tableau d_tableau;
    Scratch<Complex> d_correlation;
    Scratch<Turn> d_turn;
    Scratch<Real> d_offsets; //!< The right-hand sides, as the sweeps have left them.
    Scratch<Real> d_margins;
    Scratch<Real> d_robust_values;
    Scratch<Real> d_weight; //!< Turns a value into a score: 1 if inactive, else `active_weight`.
    Scratch<Real> d_ray;
    Real* d_values;       //!< An active plane's multiplier, or how far an inactive one is broken.
    Real d_power[3] = {}; //!< |b|^2 = [0] + 2 * [1] * rho + [2] * rho^2
    Mask d_waiting{};     //!< The plane that enters next, now that another has made room.
    Mask d_blocked{};     //!< The lanes whose multipliers are d_ray.
    Real d_longest{};
    Mask d_running{};
};

} // namespace
} // namespace gr::secprec
