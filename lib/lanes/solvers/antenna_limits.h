// SPDX-License-Identifier: GPL-3.0-or-later
// Antenna limits that bind, by an interior-point method. docs/solvers.md gives the method.
#pragma once

#include "newton_system.h"

namespace gr::secprec
{
namespace
{

/// Mehrotra's predictor and corrector, from a start that need not be feasible. The weights stay
/// strictly within the antennas' limits throughout. `Either` constraints are left to the check.
template <int known_antennas>
class AntennaLimits
{
public:
    AntennaLimits(const LeastNormProblem& problem, const Budget* budget, ChannelGroup& group,
                  Bounds& bounds)
        : d_group(group), d_bounds(bounds), d_program(problem, budget, group.antennas()),
          d_system(d_program)
    {
    }

    /// Leaves the weights in the group.
    Verdict solve(Mask running)
    {
        d_program.load(d_group, d_bounds);
        Real degree{};
        d_program.each_cone([&](const auto& cone) { degree += cone.degree(); });
        for (int step = 0; step < max_steps; ++step) {
            d_system.measure();
            const Real gap = duality_gap();
            running &= (gap > 0.0) & ~has_converged(gap) & ~is_infeasible();
            if (!any(running)) {
                break;
            }
            take_step(gap / degree, running);
        }
        return judge();
    }

private:
    static constexpr int max_steps = 50;
    /// Of the way to a cone's boundary.
    static constexpr double step_share = 0.97;

    Real duality_gap() const
    {
        Real gap{};
        for (int i = 0; i < d_program.size; ++i) {
            gap += d_program.coordinates[i].slack * d_program.coordinates[i].dual;
        }
        return gap;
    }

    Mask has_converged(Real gap) const
    {
        const Real allowed = d_program.budget != nullptr
                                 ? tolerance::gain * d_program.gain
                                 : tolerance::interior_gap * d_program.norm[0].slack;
        Mask converged = gap + d_system.dual_error() < 0.5 * allowed;
        for (int i = 0; i < d_program.row_count; ++i) {
            converged &= magnitude(d_program.rows[i].residual) <= d_program.rows[i].allowed;
        }
        return converged;
    }

    /// Whether the dual objective has passed the worst value that a feasible point could have.
    Mask is_infeasible() const
    {
        Real bound = -2.0 * d_system.dual_error();
        for (int i = 0; i < d_program.row_count; ++i) {
            bound -= d_program.rows[i].constant * d_program.coordinates[i].dual;
        }
        for (int n = 0; n < d_program.antennas; ++n) {
            bound -= d_program.discs[n][0].slack * d_program.discs[n][0].dual;
        }
        const Budget* budget = d_program.budget;
        return budget != nullptr ? bound * d_program.gain_unit > -budget->least_gain : bound > 1.0;
    }

    StepLimits step_limits()
    {
        StepLimits found;
        d_program.each_cone([&](const auto& cone) { cone.limit_step(found); });
        return found;
    }

    void take_step(Real mean_product, Mask running)
    {
        d_program.each_cone([](auto& cone) { cone.scale(); });
        d_system.factorise();
        for (int i = 0; i < d_program.size; ++i) {
            d_program.coordinates[i].target = -d_program.coordinates[i].slack;
        }
        d_system.solve();
        const StepLimits predicted = step_limits();
        // The less of the way the predictor can go, the more the corrector centres.
        const Real left = 1.0 - 1.0 / larger(larger(predicted.slack, predicted.dual), splat(1.0));
        const Real product = mean_product * left * left;
        d_program.each_cone([&](auto& cone) { cone.correct(product); });
        const Real gain_step = d_system.solve();
        const StepLimits corrected = step_limits();
        const Real length =
            step_share / larger(larger(corrected.slack, corrected.dual), splat(step_share));
        // A lane that rounding has broken keeps its last point, which may still pass the check.
        running &= magnitude(gain_step) < __builtin_inf();
        for (int i = 0; i < d_program.size; ++i) {
            Coordinate& at = d_program.coordinates[i];
            at.slack = running ? at.slack + length * at.slack_step : at.slack;
            at.dual = running ? at.dual + length * at.dual_step : at.dual;
        }
        d_program.gain += only(running, length * gain_step);
    }

    /// As for the other methods, but the weights are not the multipliers' own sum b.
    Verdict judge()
    {
        const LeastNormProblem& problem = d_program.problem;
        const Budget* budget = d_program.budget;
        Real gain{};
        if (budget != nullptr) {
            gain = larger(d_program.gain * d_program.gain_unit, splat(budget->least_gain));
            d_bounds.set_gain(gain);
        }
        Multipliers multipliers;
        d_program.fold(d_group, d_bounds, multipliers);
        d_group.combine(multipliers.amounts, multipliers.receivers);
        Real sum_power{};
        Real power{};
        for (int n = 0; n < d_program.antennas; ++n) {
            const Complex own = {d_program.discs[n][1].dual, d_program.discs[n][2].dual};
            Complex& weight = d_group.weight(n);
            sum_power += squared({weight.re + own.re, weight.im + own.im});
            multipliers.offset -= problem.antenna_radius * root(squared(own));
            weight = d_program.weight(n) * splat(d_program.unit);
            power += squared(weight);
        }
        const Real norm = root(power);
        const Real sum_norm = root(sum_power) + tolerance::rounding * multipliers.size;
        const Real reach = sum_norm - multipliers.margin;
        const Mask feasible = meets_constraints(problem, d_group, d_bounds, norm, norm) &
                              (norm <= longest_norm(problem, d_group, d_bounds));
        const auto proves_none = [&](Real offset) {
            return usable_lanes(problem, d_group) &
                   proves_infeasible(offset, multipliers.margin, sum_norm, splat(d_program.unit));
        };
        if (budget == nullptr) {
            const Mask tight = multipliers.offset > (1.0 - tolerance::interior_gap) * norm * reach;
            return {power, feasible & tight, proves_none(multipliers.offset)};
        }
        const Mask tight = proves_none(multipliers.offset_at(splat(1.0 + tolerance::gain)));
        return {power, feasible & tight & (norm <= budget->norm),
                proves_none(multipliers.offset_at(budget->least_gain / gain))};
    }

    ChannelGroup& d_group;
    Bounds& d_bounds;
    ConeProgram d_program;
    NewtonSystem<known_antennas> d_system;
};

template <int known_antennas>
void solve_open_lanes(const LeastNormProblem& problem, const Channels& channels,
                      const Symbols& symbols, const Budget* budget, const Designs& designs,
                      std::size_t begin, std::size_t end)
{
    ChannelGroup group(channels, symbols);
    Bounds bounds(problem, symbols, 0);
    AntennaLimits<known_antennas> method(problem, budget, group, bounds);
    for (std::size_t first = begin; first < end; first += lanes) {
        const int count = end - first < lanes ? static_cast<int>(end - first) : lanes;
        Mask open{};
        for (int lane = 0; lane < count; ++lane) {
            open[lane] = designs.status[first + lane] == Status::unsolved ? -1 : 0;
        }
        if (any(open)) {
            group.load(first, count);
            bounds.load(group);
            if (budget != nullptr) {
                bounds.set_gain(splat(1.0));
            }
            group.store_some(designs, method.solve(open), open);
        }
    }
}

/// Takes those of the problems [begin, end) that are still `unsolved`.
inline void solve_antenna_limits(const LeastNormProblem& problem, const Channels& channels,
                                 const Symbols& symbols, const Budget* budget,
                                 const Designs& designs, std::size_t begin, std::size_t end)
{
    const auto solve = channels.antennas == 8 ? solve_open_lanes<8> : solve_open_lanes<0>;
    solve(problem, channels, symbols, budget, designs, begin, end);
}

} // namespace
} // namespace gr::secprec
