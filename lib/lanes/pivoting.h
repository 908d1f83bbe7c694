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
          d_tableau(d_count + (d_robust ? 2 : 1)),
          d_correlation(triangle(max_receivers_of(problem))), d_turn(triangle(d_count)),
          d_value(d_count), d_active(d_count)
    {
        d_receivers = max_receivers_of(problem);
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
        for (int lane = 0; lane < lanes; ++lane) {
            d_waiting[lane] = d_blocked[lane] = none;
        }
        d_running = ~Mask{};
        for (int steps_left = steps_per_plane * d_count; step(steps_left > 0); --steps_left) {
        }
        fold(multipliers);
    }

private:
    static constexpr int none = -1;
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

    Real* offsets() const { return d_tableau.row(d_count); }
    Real* margins() const { return d_tableau.row(d_count + 1); }

    void fill_tableau()
    {
        for (int a = 0; a < d_receivers; ++a) {
            for (int b = 0; b < a; ++b) {
                d_correlation[triangle(a, b)] = d_group.correlation(a, b);
            }
            d_correlation[triangle(a, a)] = {splat(1.0), Real{}};
        }
        Real* gram = d_tableau.row(0);
        for (int entry = 0; entry < triangle(d_count); ++entry) {
            const Turn& turn = d_turn[entry];
            const Complex& correlation = d_correlation[turn.correlation];
            gram[entry] = turn.re * correlation.re - turn.im * correlation.im;
        }
        for (int i = 0; i < d_count; ++i) {
            offsets()[i] = d_planes[i].offset * d_group.scale(d_planes[i].receiver);
            d_active[i] = Mask{};
        }
        offsets()[d_count] = Real{};
        if (d_robust) {
            for (int i = 0; i < d_count; ++i) {
                margins()[i] = d_planes[i].margin * d_group.scale(d_planes[i].receiver);
            }
            margins()[d_count] = margins()[d_count + 1] = Real{};
            d_longest = longest_norm(d_problem, d_group);
        }
    }

    /// Planes that shut out b = 0 mostly end up active, and need no search to find.
    void enter_obvious_planes()
    {
        for (int i = 0; i < d_count; ++i) {
            if (d_planes[i].offset > 0.0 || d_planes[i].equality) {
                const Mask wanted = d_planes[i].equality ? ~Mask{} : offsets()[i] > 0.0;
                d_active[i] = wanted & (d_tableau.row(i)[i] > safe_pivot);
                d_tableau.sweep_in(i, d_active[i]);
            }
        }
    }

    /// On a fixed active set |b|^2 is a quadratic in rho, so rho^2 = |b|^2 + mask^2 has a closed
    /// form. Where it has no root, the longest norm leads the pivots to a proof of infeasibility.
    Real consistent_rho() const
    {
        const Real constant = d_problem.mask_norm * d_problem.mask_norm - offsets()[d_count];
        const Real linear = -margins()[d_count];
        const Real quadratic = 1.0 + margins()[d_count + 1];
        const Real divisor = root(linear * linear + quadratic * constant) - linear;
        return divisor * d_longest > constant ? constant / divisor
                                              : only(constant > 0.0, d_longest);
    }

    /// Makes one pivot in each lane that needs one. Returns whether any did.
    bool step(bool may_pivot)
    {
        const Real rho = d_robust ? consistent_rho() : root(-offsets()[d_count]);
        // d_value is an active plane's multiplier, or how far an inactive one is broken.
        Real worst_multiplier = larger(tolerance::entering * rho, Real{});
        Real worst_violation = worst_multiplier;
        Real leaving = splat(none);
        Real entering = splat(none);
        for (int i = 0; i < d_count; ++i) {
            const Real value = d_robust ? offsets()[i] + rho * margins()[i] : offsets()[i];
            d_value[i] = value;
            const bool equality = d_planes[i].equality;
            const Real violation = only(~d_active[i], equality ? magnitude(value) : value);
            entering = violation > worst_violation ? splat(i) : entering;
            worst_violation = larger(violation, worst_violation);
            if (!equality) {
                const Real deficit = only(d_active[i], -value);
                leaving = deficit > worst_multiplier ? splat(i) : leaving;
                worst_multiplier = larger(deficit, worst_multiplier);
            }
        }
        d_running &= (leaving >= 0.0) | (entering >= 0.0);
        if (!may_pivot || !any(d_running)) {
            return false;
        }
        int index[lanes] = {};
        Real sense{};
        for (int lane = 0; lane < lanes; ++lane) {
            if (d_running[lane] == 0) {
                continue;
            }
            const int plane =
                choose(lane, static_cast<int>(leaving[lane]), static_cast<int>(entering[lane]));
            if (plane == none) {
                d_running[lane] = 0;
                continue;
            }
            index[lane] = plane;
            sense[lane] = d_active[plane][lane] != 0 ? -1.0 : 1.0;
            d_active[plane][lane] = ~d_active[plane][lane];
        }
        d_tableau.sweep(index, sense);
        return true;
    }

    /// The plane to sweep in or out of one lane, or `none` where a broken plane cannot enter.
    int choose(int lane, int leaving, int entering)
    {
        const int waiting = d_waiting[lane];
        d_waiting[lane] = none;
        if (waiting == none && leaving != none) {
            return leaving;
        }
        const int plane = waiting != none ? waiting : entering;
        const double pivot = d_tableau.entry(plane, plane, lane);
        if (pivot > safe_pivot) {
            return plane;
        }
        // Raise this plane's multiplier until it is met, or until an active one's reaches zero.
        const double sign = direction_of(plane, lane);
        double size = 1.0;
        double shortest = __builtin_inf();
        int blocker = none;
        for (int i = 0; i < d_count; ++i) {
            if (d_active[i][lane] != 0) {
                const double rate = sign * d_tableau.entry(plane, i, lane);
                size += rate * rate;
                if (!d_planes[i].equality && rate > 1e-9 && d_value[i][lane] < shortest * rate) {
                    shortest = d_value[i][lane] / rate;
                    blocker = i;
                }
            }
        }
        const bool independent = pivot > dependent_pivot * size;
        if (independent && sign * d_value[plane][lane] <= shortest * pivot) {
            return plane;
        }
        (blocker == none ? d_blocked : d_waiting)[lane] = plane;
        return blocker;
    }

    double direction_of(int plane, int lane) const
    {
        return d_planes[plane].equality && d_value[plane][lane] < 0.0 ? -1.0 : 1.0;
    }

    void fold(Multipliers& multipliers)
    {
        for (int lane = 0; lane < lanes; ++lane) {
            // A blocked plane is a combination of active ones that contradicts them: that ray,
            // not the last point, is the proof.
            const int plane = d_blocked[lane];
            if (plane != none) {
                const double sign = direction_of(plane, lane);
                for (int i = 0; i < d_count; ++i) {
                    d_value[i][lane] = i == plane ? sign : -sign * d_tableau.entry(plane, i, lane);
                }
                d_active[plane][lane] = -1;
            }
        }
        multipliers.clear(d_receivers);
        for (int i = 0; i < d_count; ++i) {
            const HalfPlane& plane = d_planes[i];
            const Real value =
                only(d_active[i], plane.equality ? d_value[i] : larger(d_value[i], Real{}));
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
    int d_receivers;
    bool d_robust;
    Tableau d_tableau;
    Scratch<Complex> d_correlation;
    Scratch<Turn> d_turn;
    Scratch<Real> d_value;
    Scratch<Mask> d_active;
    int d_waiting[lanes] = {}; //!< The plane that enters next, now that another has made room.
    int d_blocked[lanes] = {}; //!< The plane for which nothing can make room.
    Real d_longest{};
    Mask d_running{};
};

} // namespace
} // namespace gr::secprec
