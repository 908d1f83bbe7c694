// SPDX-License-Identifier: GPL-3.0-or-later
// The largest gain within a budget, by Newton's method over least-norm solves.
#pragma once

#include "answer_check.h"

namespace gr::secprec
{
namespace
{

/// The gain that would use the budget if the served receivers' planes were at right angles.
inline Real first_gain(const LeastNormProblem& problem, const ChannelGroup& group, double norm)
{
    Real power{};
    for (const HalfPlane& plane : problem.half_planes) {
        if (group.serves(plane.receiver)) {
            const Real need = plane.offset * group.scale(plane.receiver);
            power += need * need;
        }
    }
    return norm / root(power);
}

/// The least norm is convex in the gain, and a solve's multipliers give its tangent. So Newton's
/// steps come down on the budget from above. A lane stays undecided if its constraints end the
/// rise of the gain before the budget does.
template <typename Method>
Verdict fit_budget(const LeastNormProblem& problem, const Budget& budget, ChannelGroup& group,
                   Bounds& bounds, Method& method, Multipliers& multipliers)
{
    constexpr int max_steps = 10;
    const double aim = budget.norm * (1.0 - 0.5 * tolerance::budget);
    const double rho = __builtin_hypot(aim, problem.mask_norm);
    const auto is_on_budget = [&](Real norm) {
        return (norm <= budget.norm) & (norm >= budget.norm * (1.0 - tolerance::budget));
    };
    const Real least = splat(budget.least_gain);
    Real gain = larger(first_gain(problem, group, aim), least);
    bounds.set_gain(gain);
    method.solve(multipliers);
    Mask running = ~Mask{};
    for (int step = 0; step < max_steps; ++step) {
        const Real norm = root(group.combine(multipliers.amounts, multipliers.receivers));
        const Real spare = norm * aim - multipliers.margin * rho - multipliers.offset;
        const Real next = larger(gain + gain * spare / multipliers.served, least);
        running &= ~is_on_budget(norm) & (multipliers.served > 0.0) & (next != gain);
        if (!any(running)) {
            break;
        }
        gain = running ? next : gain;
        bounds.set_gain(gain);
        method.solve_again(multipliers, running);
    }
    const Verdict verdict = judge(problem, group, bounds, multipliers);
    const Real norm = root(verdict.power);
    const Real least_offset = multipliers.offset + (least / gain - 1.0) * multipliers.served;
    return {verdict.power, verdict.optimal & is_on_budget(norm),
            usable_lanes(problem, group) &
                proves_infeasible(least_offset, multipliers.margin,
                                  norm + tolerance::rounding * multipliers.size,
                                  splat(budget.norm))};
}

} // namespace
} // namespace gr::secprec
