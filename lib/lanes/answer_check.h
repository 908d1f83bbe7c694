// SPDX-License-Identifier: GPL-3.0-or-later
// The check that every vectorised answer must pass, whatever method found it.
#pragma once

#include "../tolerances.h"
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
    Real size; //!< Sum of their magnitudes.

    void clear(int used_receivers)
    {
        receivers = used_receivers;
        for (int r = 0; r < receivers; ++r) {
            amounts[r] = Complex{};
        }
        offset = margin = size = Real{};
    }
};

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

/// Builds the weights from the multipliers and stores them where they are feasible and meet the
/// dual bound. Stores `infeasible` where the multipliers prove that, and `unsolved` elsewhere.
inline void judge(const LeastNormProblem& problem, ChannelGroup& group, const Bounds& bounds,
                  const Multipliers& multipliers, const Designs& designs)
{
    const Real power = group.combine(multipliers.amounts, multipliers.receivers);
    const Real norm = root(power);
    const Real rho =
        problem.mask_norm > 0.0 ? root(power + problem.mask_norm * problem.mask_norm) : norm;

    Complex point[max_receivers];
    group.receive(point);
    Real allowed[max_receivers];
    Mask usable = ~Mask{};
    for (int r = 0; r < static_cast<int>(problem.resolution.size()); ++r) {
        allowed[r] = smaller(tolerance::violation * norm, problem.resolution[r] * group.scale(r)) -
                     tolerance::rounding * norm;
        usable &= group.scale(r) > 0.0;
    }
    const auto shortfall = [&](const HalfPlane& plane, Real offset) {
        const Complex u = point[plane.receiver];
        return (offset + plane.margin * rho) * group.scale(plane.receiver) -
               plane.direction.real() * u.re + plane.direction.imag() * u.im;
    };
    const auto holds = [&](const HalfPlane& side) {
        return shortfall(side, splat(side.offset)) <= allowed[side.receiver];
    };
    Mask feasible = usable;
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

    // The bound weakens as the margins eat up what a longer b would gain.
    const Real gap = magnitude(power - multipliers.offset - multipliers.margin * rho);
    const Mask tight = gap * rho < tolerance::gap * power * (rho - multipliers.margin);
    const Real longest = longest_norm(problem, group, bounds);
    const Real blur = tolerance::rounding * multipliers.size;
    group.store(
        designs, power, feasible & tight & (norm <= longest),
        usable & proves_infeasible(multipliers.offset, multipliers.margin, norm + blur, longest));
}

/// Runs `Method` over the problems [begin, end), one lane each.
template <typename Method>
void solve_in_lanes(const LeastNormProblem& problem, const Channels& channels,
                    const Symbols& symbols, const Designs& designs, std::size_t begin,
                    std::size_t end)
{
    ChannelGroup group(channels, symbols);
    Bounds bounds(problem, symbols, 2 * static_cast<int>(problem.caps.size()));
    Method method(problem, group, bounds);
    Multipliers multipliers;
    for (std::size_t first = begin; first < end; first += lanes) {
        group.load(first, end - first < lanes ? static_cast<int>(end - first) : lanes);
        bounds.load(group);
        method.solve(multipliers);
        judge(problem, group, bounds, multipliers, designs);
    }
}

} // namespace
} // namespace gr::secprec
