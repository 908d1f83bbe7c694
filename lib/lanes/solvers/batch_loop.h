// SPDX-License-Identifier: GPL-3.0-or-later
// The loop that takes a batch of least-norm problems through any method, a group of lanes at a
// time.
#pragma once

#include "budget.h"

namespace gr::secprec
{
namespace
{

/// Runs `Method` over the problems [begin, end), one lane each.
template <typename Method>
void solve_in_lanes(const LeastNormProblem& problem, const Channels& channels,
                    const Symbols& symbols, const Budget* budget, const Designs& designs,
                    std::size_t begin, std::size_t end)
{
    ChannelGroup group(channels, symbols);
    Bounds bounds(problem, symbols, 2 * static_cast<int>(problem.caps.size()));
    Method method(problem, group, bounds);
    Multipliers multipliers;
    for (std::size_t first = begin; first < end; first += lanes) {
        group.load(first, end - first < lanes ? static_cast<int>(end - first) : lanes);
        bounds.load(group);
        if constexpr (Method::takes_budget) {
            if (budget != nullptr) {
                group.store(designs,
                            fit_budget(problem, *budget, group, bounds, method, multipliers));
                continue;
            }
        }
        method.solve(multipliers);
        group.store(designs, judge(problem, group, bounds, multipliers));
    }
}

} // namespace
} // namespace gr::secprec
