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
    const double rho = __builtin_hypot(budget.norm, problem.mask_norm);
    const Real least = splat(budget.least_gain);
    Real gain = larger(first_gain(problem, group, budget.norm), least);
    bounds.set_gain(gain);
    method.solve(multipliers);
    Mask running = ~Mask{};
    Mask found{};
    for (int step = 0;; ++step) {
        const Real norm = root(group.combine(multipliers.amounts, multipliers.receivers));
        const Real spare = norm * budget.norm - multipliers.margin * rho - multipliers.offset;
        // The tangent meets the budget at this gain, and no higher one can be within it.
        const Real highest = gain + gain * spare / multipliers.served;
        running &= multipliers.served > 0.0;
        found |= running & (norm <= budget.norm) & (highest <= gain * (1.0 + tolerance::gain));
        const Real next = larger(highest * (1.0 - 0.5 * tolerance::gain), least);
        running &= ~found & (next != gain);
        if (step == max_steps || !any(running)) {
            break;
        }
        gain = running ? next : gain;
        bounds.set_gain(gain);
        method.solve_again(multipliers, running);
    }
    const Verdict verdict = judge(problem, group, bounds, multipliers);
    const Real blurred = root(verdict.power) + tolerance::rounding * multipliers.size;
    return {verdict.power, verdict.optimal & found,
            usable_lanes(problem, group) & proves_infeasible(multipliers.offset_at(least / gain),
                                                             multipliers.margin, blurred,
                                                             splat(budget.norm))};
}

} // namespace
} // namespace gr::secprec
