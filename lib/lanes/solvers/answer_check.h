// SPDX-License-Identifier: GPL-3.0-or-later
// The check that every vectorised answer must pass, whatever method found it.
#pragma once

#include "../../tolerances.h"
#include "bounds.h"
#include "channel_group.h"

#include <gnuradio/secprec/least_norm.h>

namespace gr::secprec
{
namespace
{

/// Multipliers of the right sign fold all constraints into one, which every feasible x obeys:
/// <b, x> >= offset + margin * rho(x), where b is the sum of amounts[r] * conj(h_r).
struct Multipliers {
    Complex amounts[max_receivers];
    int receivers;
    Real offset;
    Real margin;
    Real size;   //!< Sum of their magnitudes.
    Real served; //!< The part of the offset that is in proportion to the gain.

    void clear(int used_receivers)
    {
        clear_amounts(used_receivers);
        offset = margin = size = served = Real{};
    }

    void clear_amounts(int used_receivers)
    {
        receivers = used_receivers;
        for (int r = 0; r < receivers; ++r) {
            amounts[r] = Complex{};
        }
    }

    /// With the gain multiplied by this.
    Real offset_at(Real factor) const { return offset + (factor - 1.0) * served; }

    void add(const HalfPlane& plane, Real plane_offset, const ChannelGroup& group, Real value)
    {
        const Real scaled = value * group.scale(plane.receiver);
        amounts[plane.receiver].re += plane.direction.real() * value;
        amounts[plane.receiver].im -= plane.direction.imag() * value;
        offset += plane_offset * scaled;
        margin += plane.margin * scaled;
        size += magnitude(value);
        if (group.serves(plane.receiver)) {
            served += plane_offset * scaled;
        }
    }

    /// For a cap whose amount, of this length, is already in `amounts`.
    void add(const Cap& cap, const ChannelGroup& group, Real length)
    {
        const Real scaled = length * group.scale(cap.receiver);
        offset -= cap.radius * scaled;
        margin += cap.margin * scaled;
    }
};

inline bool has_margins(const LeastNormProblem& problem)
{
    bool found = false;
    for (const HalfPlane& plane : problem.half_planes) {
        found = found || plane.margin > 0.0;
    }
    for (const Cap& cap : problem.caps) {
        found = found || cap.margin > 0.0;
    }
    return found;
}

inline bool has_antenna_limit(const LeastNormProblem& problem)
{
    return problem.antenna_radius < __builtin_inf();
}

/// The longest weights that count as feasible.
inline Real longest_norm(const LeastNormProblem& problem, const ChannelGroup& group,
                         const Bounds& bounds)
{
    Real neediest = splat(problem.mask_norm);
    for (int i = 0; i < static_cast<int>(problem.half_planes.size()); ++i) {
        const Real need = bounds.breach(i, bounds.offset(i));
        neediest = larger(need * group.scale(problem.half_planes[i].receiver), neediest);
    }
    Real longest = neediest > 0.0 ? norm_limit * neediest : splat(__builtin_inf());
    for (const Cap& cap : problem.caps) {
        if (cap.margin > 0.0) {
            longest = smaller(splat(cap.radius / cap.margin), longest);
        }
    }
    return longest;
}

/// Whether the folded constraint shuts out every x up to `longest`, given that |b| <= `norm`.
inline Mask proves_infeasible(Real offset, Real margin, Real norm, Real longest)
{
    return (offset > 0.0) & (offset + longest * margin > longest * norm);
}

/// The lanes whose channels are neither too small nor too large for them.
inline Mask usable_lanes(const LeastNormProblem& problem, const ChannelGroup& group)
{
    Mask usable = ~Mask{};
    for (int r = 0; r < static_cast<int>(problem.resolution.size()); ++r) {
        usable &= group.scale(r) > 0.0;
    }
    return usable;
}

/// Of the group's weights, which have this norm.
inline Mask meets_constraints(const LeastNormProblem& problem, const ChannelGroup& group,
                              const Bounds& bounds, Real norm, Real rho)
{
    Complex point[max_receivers];
    group.receive(point);
    Real allowed[max_receivers];
    for (int r = 0; r < static_cast<int>(problem.resolution.size()); ++r) {
        allowed[r] = smaller(tolerance::violation * norm, problem.resolution[r] * group.scale(r)) -
                     tolerance::rounding * norm;
    }
    const auto shortfall = [&](const HalfPlane& plane, Real offset) {
        const Complex u = point[plane.receiver];
        return (offset + plane.margin * rho) * group.scale(plane.receiver) -
               plane.direction.real() * u.re + plane.direction.imag() * u.im;
    };
    const auto holds = [&](const HalfPlane& side) {
        return shortfall(side, splat(side.offset)) <= allowed[side.receiver];
    };
    Mask feasible = usable_lanes(problem, group);
    for (int i = 0; i < static_cast<int>(problem.half_planes.size()); ++i) {
        const HalfPlane& plane = problem.half_planes[i];
        feasible &= bounds.breach(i, shortfall(plane, bounds.offset(i))) <= allowed[plane.receiver];
    }
    for (const Either& either : problem.eithers) {
        feasible &= holds(either.first) | holds(either.second);
    }
    for (const Cap& cap : problem.caps) {
        const Real radius = (cap.radius - cap.margin * rho) * group.scale(cap.receiver);
        feasible &= root(squared(point[cap.receiver])) - radius <= allowed[cap.receiver];
    }
    if (has_antenna_limit(problem)) {
        feasible &=
            root(group.peak_power()) <= problem.antenna_radius * (1.0 + tolerance::violation);
    }
    return feasible;
}

/// Builds the weights from the multipliers. They are optimal where they are feasible and meet the
/// dual bound.
inline Verdict judge(const LeastNormProblem& problem, ChannelGroup& group, const Bounds& bounds,
                     const Multipliers& multipliers)
{
    const Real power = group.combine(multipliers.amounts, multipliers.receivers);
    const Real norm = root(power);
    const Real rho =
        problem.mask_norm > 0.0 ? root(power + problem.mask_norm * problem.mask_norm) : norm;
    const Mask feasible = meets_constraints(problem, group, bounds, norm, rho);

    // The bound weakens as the margins eat up what a longer b would gain.
    const Real gap = magnitude(power - multipliers.offset - multipliers.margin * rho);
    const Mask tight = gap * rho < tolerance::gap * power * (rho - multipliers.margin);
    const Real longest = longest_norm(problem, group, bounds);
    const Real blur = tolerance::rounding * multipliers.size;
    return {power, feasible & tight & (norm <= longest),
            usable_lanes(problem, group) &
                proves_infeasible(multipliers.offset, multipliers.margin, norm + blur, longest)};
}

} // namespace
} // namespace gr::secprec
