// SPDX-License-Identifier: GPL-3.0-or-later
// Half-planes, by principal pivoting on the dual. docs/solvers.md gives the method.
#pragma once

#include "batch_loop.h"
#include "discs.h"
#include "plane_normals.h"
#include "tableau.h"

namespace gr::secprec
{
namespace
{

/// Finds multipliers x >= 0 with Q x >= c and x^T (Q x - c) = 0, where Q is the Gram matrix of the
/// half-planes' normals and c their offsets. Each capped point is held still meanwhile, and then
/// moved to its best place on that active set. `Either` constraints are left to `judge`.
///
/// With `plain_planes` above 0, the problem has just so many inequalities, and no margin, cap or
/// symbol. The compiler then drops all that those need.
template <int plain_planes>
class Pivoting
{
public:
    static constexpr bool takes_budget = plain_planes == 0;

    Pivoting(const LeastNormProblem& problem, const ChannelGroup& group, const Bounds& bounds)
        : d_problem(problem), d_group(group), d_bounds(bounds), d_planes(problem, group),
          d_count{d_planes.count()}, d_caps(static_cast<int>(problem.caps.size())),
          d_first_cap(d_count - 2 * d_caps), d_has_margins(has_margins(problem)), d_discs(d_caps),
          d_before(2 * d_caps), d_given(d_count), d_offsets(d_count), d_margins(d_count),
          d_robust_values(d_count), d_weight(d_count), d_ray(d_count),
          d_values(is_robust() ? &d_robust_values[0] : &d_offsets[0]), d_tableau(d_count)
    {
    }

    void solve(Multipliers& multipliers)
    {
        fill_tableau();
        if (!is_plain && d_planes.is_inverse()) {
            enter_all_planes();
        } else {
            enter_obvious_planes();
        }
        d_blocked = Mask{};
        pivot(~Mask{});
        if (!is_plain && d_caps > 0) {
            d_discs.restart();
            settle_caps(~Mask{});
        }
        fold(multipliers);
    }

    /// Goes on from the last answer, in the lanes whose offsets have changed since.
    void solve_again(Multipliers& multipliers, Mask changed)
    {
        changed &= ~d_blocked;
        d_tableau.apply_updates();
        for (int i = 0; i < d_first_cap; ++i) {
            const Real change = only(changed, scaled_offset(i) - d_given[i]);
            const Mask active = d_weight[i] <= 0.0;
            d_given[i] += change;
            shift(i, only(active, change));
            d_offsets[i] += only(~active, change);
        }
        if (is_robust()) {
            d_longest = longest_norm(d_problem, d_group, d_bounds);
        }
        pivot(changed);
        if (d_caps > 0) {
            settle_caps(changed);
        }
        fold(multipliers);
    }

private:
    static constexpr bool is_plain = plain_planes > 0;
    static constexpr int none = -1;
    static constexpr int number_bits = 0x1ff;
    static_assert(2 * max_half_planes <= number_bits);
    /// Lanes that cycle are cut off, fail their check and go to the careful method.
    static constexpr int steps_per_plane = 4;
    static constexpr int max_cap_moves = 40;
    /// A pivot is the squared sine between a normal and the active ones. Below this it takes a
    /// ratio test, since an active plane may have to make room.
    static constexpr double safe_pivot = 0.05;
    static constexpr double dependent_pivot = 1e-12;
    /// A multiplier of the wrong sign goes before a broken plane.
    static constexpr double active_weight = -1e6;

    bool is_robust() const { return !is_plain && d_has_margins; }

    Real breach(int plane, Real shortfall) const
    {
        return is_plain ? shortfall : d_bounds.breach(plane, shortfall);
    }

    Real scaled_offset(int plane) const
    {
        return d_bounds.offset(plane) * d_group.scale(d_planes[plane].receiver);
    }

    void fill_tableau()
    {
        d_planes.fill(d_tableau.restart());
        for (int i = 0; i < d_count; ++i) {
            d_offsets[i] = scaled_offset(i);
            if (takes_budget) {
                d_given[i] = d_offsets[i];
            }
            d_weight[i] = splat(1.0);
        }
        d_power[0] = d_power[1] = d_power[2] = Real{};
        if (is_robust()) {
            for (int i = 0; i < d_count; ++i) {
                d_margins[i] = d_planes[i].margin * d_group.scale(d_planes[i].receiver);
            }
            d_longest = longest_norm(d_problem, d_group, d_bounds);
        }
    }

    /// Zero forcing is the start, from which points are let go outwards.
    void enter_all_planes()
    {
        Real* given = &d_ray[0];
        const auto solve_for = [&](Real* side, Real& power) {
            for (int i = 0; i < d_count; ++i) {
                given[i] = side[i];
            }
            d_tableau.solve(given, side);
            power = dot(given, side);
        };
        solve_for(&d_offsets[0], d_power[0]);
        if (is_robust()) {
            solve_for(&d_margins[0], d_power[2]);
            d_power[1] = dot(given, &d_offsets[0]);
        }
        d_tableau.mark_all_swept();
        for (int i = 0; i < d_count; ++i) {
            d_weight[i] = splat(active_weight);
        }
    }

    Real dot(const Real* a, const Real* b) const
    {
        Real sum{};
        for (int i = 0; i < d_count; ++i) {
            sum += a[i] * b[i];
        }
        return sum;
    }

    /// Planes that shut out b = 0 mostly end up active, and need no search to find. Those of caps
    /// go first, as they must be active.
    void enter_obvious_planes()
    {
        for (int place = 0; place < d_count; ++place) {
            const int i = place < 2 * d_caps ? d_first_cap + place : place - 2 * d_caps;
            if (d_planes[i].offset > 0.0 || d_planes[i].equality) {
                const Mask wanted = d_planes[i].equality ? ~Mask{} : breach(i, d_offsets[i]) > 0.0;
                const Real pivot = d_tableau.read(i)[i];
                const Mask entering = wanted & (pivot > (i < d_first_cap ? safe_pivot : 1e-6));
                d_weight[i] = entering ? splat(active_weight) : splat(1.0);
                update_sides(d_tableau.sweep(i, pivot, only(entering, splat(1.0))), d_offsets[i],
                             d_margins[i]);
            }
        }
    }

    bool is_active(int plane, int lane) const { return d_weight[plane][lane] <= 0.0; }

    /// Returns those of the lanes that needed any.
    Mask pivot(Mask wanted)
    {
        d_waiting = Mask{} + none;
        d_running = wanted;
        Mask pivoted{};
        for (int steps_left = steps_per_plane * d_count; step(steps_left > 0); --steps_left) {
            pivoted |= d_running;
        }
        return pivoted;
    }

    void settle_caps(Mask wanted)
    {
        Mask unsettled = wanted & ~d_blocked;
        for (int i = d_first_cap; i < d_count; ++i) {
            unsettled &= d_weight[i] <= 0.0;
        }
        for (int move = 0; move < max_cap_moves && any(unsettled); ++move) {
            const Mask moved = move_caps(unsettled);
            // Margins make the caps and the planes follow the norm.
            unsettled = (pivot(unsettled) | (is_robust() ? moved : Mask{})) & ~d_blocked;
        }
    }

    /// Returns the lanes in which a point moved.
    Mask move_caps(Mask moving)
    {
        d_tableau.apply_updates();
        const Real rho = is_robust() ? consistent_rho() : root(d_power[0]);
        Real radii[max_half_planes];
        for (int k = 0; k < d_caps; ++k) {
            const Cap& cap = d_problem.caps[k];
            // A radius that the margin has eaten up still needs a direction to push in.
            radii[k] = larger(cap.radius - cap.margin * rho, splat(1e-6 * cap.radius)) *
                       d_group.scale(cap.receiver);
        }
        Real* before = &d_before[0];
        for (int i = 0; i < 2 * d_caps; ++i) {
            for (int j = 0; j <= i; ++j) {
                d_discs.hessian(i)[j] = -d_tableau.swept(d_first_cap + i, d_first_cap + j);
            }
            before[i] = d_discs.point(i);
        }
        d_discs.solve(d_values + d_first_cap, radii, moving);
        Mask moved{};
        for (int k = 0; k < 2 * d_caps; ++k) {
            const Real change = only(moving, d_discs.point(k) - before[k]);
            moved |= magnitude(change) > tolerance::entering * rho;
            shift(d_first_cap + k, change);
        }
        return moved;
    }

    /// Adds to an active plane's offset.
    void shift(int plane, Real change)
    {
        d_power[0] += change * (2.0 * d_offsets[plane] - change * d_tableau.swept(plane, plane));
        if (is_robust()) {
            d_power[1] += change * d_margins[plane];
        }
        for (int i = 0; i < d_count; ++i) {
            d_offsets[i] -= change * d_tableau.swept(i, plane);
        }
    }

    /// Follows a sweep, whose plane had this offset and margin.
    void update_sides(Real inverse, Real offset, Real margin)
    {
        const Real* update = d_tableau.update();
        const Real offset_step = offset * inverse;
        d_power[0] += offset * offset_step;
        for (int i = 0; i < d_count; ++i) {
            d_offsets[i] -= update[i] * offset_step;
        }
        if (is_robust()) {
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
        const Real rho = is_robust() ? consistent_rho() : root(d_power[0]);
        if (is_robust()) {
            for (int i = 0; i < d_count; ++i) {
                d_values[i] = d_offsets[i] + rho * d_margins[i];
            }
        }
        // The plane's number rides in the score's lowest bits, so one maximum finds both.
        Real worst{};
        Mask number{};
        for (int i = 0; i < d_count; ++i, number += 1) {
            const Real value = breach(i, d_values[i]);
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
        Real weight = gather(&d_weight[0], index);
        Real pivot = gather(column, index);
        if (const Mask unsafe = d_running & (weight > 0.0) & ~(pivot > safe_pivot); any(unsafe)) {
            for (int lane = 0; lane < lanes; ++lane) {
                index[lane] =
                    unsafe[lane] != 0 ? make_room(lane, index[lane], column) : index[lane];
            }
            weight = gather(&d_weight[0], index);
            pivot = gather(d_tableau.read(index), index);
        }
        const Mask active = weight <= 0.0;
        scatter(&d_weight[0], index, d_running ? 1.0 + active_weight - weight : weight);
        const Real sense = only(d_running, active ? splat(-1.0) : splat(1.0));
        update_sides(d_tableau.sweep(index, pivot - only(active, splat(2.0)), sense),
                     gather(&d_offsets[0], index),
                     is_robust() ? gather(&d_margins[0], index) : Real{});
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
                size += column[i][lane] * column[i][lane];
                const double sense = d_bounds.sense(i)[lane];
                const double rate = sense * sign * column[i][lane];
                if (rate > 1e-9 && sense * d_values[i][lane] < shortest * rate) {
                    shortest = sense * d_values[i][lane] / rate;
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
        const double sense = d_bounds.sense(plane)[lane];
        return (sense == 0.0 ? d_values[plane][lane] : sense) < 0.0 ? -1.0 : 1.0;
    }

    Real multiplier(int plane) const
    {
        const Real found = d_blocked ? d_ray[plane] : only(d_weight[plane] <= 0.0, d_values[plane]);
        return only(found * d_bounds.sense(plane) >= 0.0, found);
    }

    void fold(Multipliers& multipliers)
    {
        multipliers.clear(d_planes.receivers());
        for (int i = 0; i < d_count; ++i) {
            multipliers.add(d_planes[i], d_bounds.offset(i), d_group, multiplier(i));
        }
        for (int k = 0; k < d_caps; ++k) {
            const int first = d_first_cap + 2 * k;
            multipliers.add(d_problem.caps[k], d_group,
                            root(squared({multiplier(first), multiplier(first + 1)})));
        }
    }

    const LeastNormProblem& d_problem;
    const ChannelGroup& d_group;
    const Bounds& d_bounds;
    Normals d_planes;
    Size<plain_planes> d_count;
    int d_caps;
    int d_first_cap;
    bool d_has_margins;
    Discs d_discs;
    Scratch<Real> d_before;  //!< The capped points, before they move.
    Scratch<Real> d_given;   //!< The right-hand sides, before any sweep.
    Scratch<Real> d_offsets; //!< The right-hand sides, as the sweeps have left them.
    Scratch<Real> d_margins;
    Scratch<Real> d_robust_values;
    Scratch<Real> d_weight; //!< Turns a value into a score: 1 if inactive, else `active_weight`.
    Scratch<Real> d_ray;
    Real* d_values; //!< An active plane's multiplier, or how far an inactive one is broken.
    Tableau<plain_planes> d_tableau;
    Real d_power[3] = {}; //!< |b|^2 = [0] + 2 * [1] * rho + [2] * rho^2
    Mask d_waiting{};     //!< The plane that enters next, now that another has made room.
    Mask d_blocked{};     //!< The lanes whose multipliers are d_ray.
    Real d_longest{};
    Mask d_running{};
};

/// These stages are so short that the calls between them show. Inlining slows the general case.
template <int planes>
[[gnu::flatten]] void solve_plain(const LeastNormProblem& problem, const Channels& channels,
                                  const Symbols& symbols, const Budget* budget,
                                  const Designs& designs, std::size_t begin, std::size_t end)
{
    solve_in_lanes<Pivoting<planes>>(problem, channels, symbols, budget, designs, begin, end);
}

/// P2 for one, two and four Eves has code of its own.
inline void solve_by_pivoting(const LeastNormProblem& problem, const Channels& channels,
                              const Symbols& symbols, const Budget* budget, const Designs& designs,
                              std::size_t begin, std::size_t end)
{
    bool is_plain =
        problem.caps.empty() && symbols.count == 0 && budget == nullptr && !has_margins(problem);
    for (const HalfPlane& plane : problem.half_planes) {
        is_plain = is_plain && !plane.equality;
    }
    const std::size_t planes = is_plain ? problem.half_planes.size() : 0;
    const auto solve = planes == 4    ? solve_plain<4>
                       : planes == 6  ? solve_plain<6>
                       : planes == 10 ? solve_plain<10>
                                      : solve_in_lanes<Pivoting<0>>;
    solve(problem, channels, symbols, budget, designs, begin, end);
}

} // namespace
} // namespace gr::secprec
