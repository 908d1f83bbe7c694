// SPDX-License-Identifier: GPL-3.0-or-later
#include "careful_solver.h"
#include "kernels.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>

namespace gr::secprec
{
namespace
{

/// Fewer problems than this take less time than starting a thread.
constexpr std::size_t thread_grain = 512;
constexpr int max_levels = 256;

bool is_size(double value)
{
    return std::isfinite(value) && value >= 0.0;
}

void check(const LeastNormProblem& problem, const Channels& channels, const Symbols& symbols)
{
    check_sizes(channels, problem.resolution.size());
    require(symbols.count >= 0 && symbols.count <= channels.receivers,
            "there are more symbols than receivers");
    require(symbols.levels >= 0 && symbols.levels <= max_levels && symbols.levels % 2 == 0,
            "a grid has an even number of levels, up to 256");
    require(symbols.gains == nullptr ||
                std::all_of(symbols.gains, symbols.gains + channels.problems,
                            [](double gain) { return is_size(gain) && gain > 0.0; }),
            "a gain must be finite and positive");
    const auto check_common = [&](const auto& constraint) {
        require(constraint.receiver >= 0 && constraint.receiver < channels.receivers,
                "a constraint names a receiver that has no channel");
        require(is_size(constraint.margin), "a margin must be finite and not negative");
    };
    const auto check_plane = [&](const HalfPlane& plane) {
        check_common(plane);
        require(std::abs(std::norm(plane.direction) - 1.0) < 1e-14,
                "a half-plane's direction must have unit modulus");
        require(std::isfinite(plane.offset), "a half-plane's offset must be finite");
        require(!plane.equality || plane.margin == 0.0, "an equality cannot have a margin");
        require(!plane.on_grid ||
                    (symbols.levels > 0 && plane.receiver < symbols.count && plane.margin == 0.0),
                "a half-plane on the grid needs a QAM symbol, and cannot have a margin");
    };
    require(problem.half_planes.size() + problem.eithers.size() + problem.caps.size() <=
                max_half_planes,
            "a problem can have at most 132 constraints");
    for (const HalfPlane& plane : problem.half_planes) {
        check_plane(plane);
    }
    for (const Either& either : problem.eithers) {
        check_plane(either.first);
        check_plane(either.second);
        require(either.first.receiver == either.second.receiver && !either.first.equality &&
                    !either.second.equality && !either.first.on_grid && !either.second.on_grid,
                "the sides of an either must be inequalities on one receiver");
    }
    for (const Cap& cap : problem.caps) {
        check_common(cap);
        require(is_size(cap.radius), "a cap's radius must be finite and not negative");
    }
    for (const double resolution : problem.resolution) {
        require(is_size(resolution) && resolution > 0.0,
                "a resolution must be finite and positive");
    }
    require(is_size(problem.mask_norm), "mask_norm must be finite and not negative");
    require(problem.max_nodes >= 1, "max_nodes must be 1 or more");
}

/// Either method leaves the constraints that it does not know to the check that follows it.
LaneSolver choose_method(const LeastNormProblem& problem, const Symbols& symbols)
{
    const std::vector<HalfPlane>& planes = problem.half_planes;
    const bool one_served = !planes.empty() && !planes[0].equality && planes[0].offset > 0.0 &&
                            std::all_of(planes.begin(), planes.end(), [&](const HalfPlane& plane) {
                                return plane.receiver == planes[0].receiver;
                            });
    const Kernels& kernels = active_kernels();
    return one_served && !problem.caps.empty() && symbols.count == 0 ? kernels.solve_caps
                                                                     : kernels.solve_by_pivoting;
}

} // namespace

std::size_t solve(const LeastNormProblem& problem, const Channels& channels, const Designs& designs,
                  int threads)
{
    return solve(problem, channels, Symbols{}, designs, threads);
}

std::size_t solve(const LeastNormProblem& problem, const Channels& channels, const Symbols& symbols,
                  const Designs& designs, int threads)
{
    check(problem, channels, symbols);
    const LaneSolver solve_in_lanes = choose_method(problem, symbols);
    std::atomic<std::size_t> undecided{0};
    run_in_parts(channels.problems, threads, thread_grain, [&](std::size_t begin, std::size_t end) {
        solve_in_lanes(problem, channels, symbols, designs, begin, end);
        std::optional<CarefulSolver> careful;
        for (std::size_t index = begin; index < end; ++index) {
            if (designs.status[index] == Status::unsolved) {
                if (!careful) {
                    careful.emplace(problem, channels, symbols);
                }
                careful->solve(index, designs);
                ++undecided;
            }
        }
    });
    return undecided;
}

} // namespace gr::secprec
