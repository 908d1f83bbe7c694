// SPDX-License-Identifier: GPL-3.0-or-later
// A problem with antenna limits, stated as a second-order cone program, and a point of it.
#pragma once

#include "answer_check.h"
#include "cones.h"

namespace gr::secprec
{
namespace
{

/// One coordinate of a receiver's constraint, whose slack is
/// <normal, x> + per_norm * rho + per_gain * gain + constant.
struct Row {
    Complex* normal; //!< Null stands for zero.
    Real per_norm;
    Real per_gain;
    Real constant;
    Real allowed;  //!< How far the slack may end from that sum.
    Real residual; //!< The sum less the slack.
};

/// The unknowns are the weights x, a bound rho on their norm, and under a budget the gain. It
/// minimises rho, or else maximises the gain. x and rho are the slack of the cone `norm`.
///
/// The rows are the half-planes, then three for each cap, and last an upper limit on rho. The unit
/// is the longest norm that is allowed, and the gain's is what the neediest IR could get from that.
struct ConeProgram {
    ConeProgram(const LeastNormProblem& problem, const Budget* budget, int antenna_count)
        : problem(problem), budget(budget), antennas(antenna_count),
          plane_count(static_cast<int>(problem.half_planes.size())),
          cap_count(static_cast<int>(problem.caps.size())),
          row_count(plane_count + 3 * cap_count + 1), size(row_count + 5 * antennas + 1),
          unit(longest_allowed(problem, budget, antennas)), rows(row_count),
          normals((plane_count + 2 * cap_count) * antennas), coordinates(size), planes(plane_count),
          caps(cap_count), discs(antennas)
    {
        int used = 0;
        for (int i = 0; i + 1 < row_count; ++i) {
            const bool is_radius = i >= plane_count && (i - plane_count) % 3 == 0;
            rows[i].normal = is_radius ? nullptr : &normals[antennas * used++];
        }
        for (int i = 0; i < plane_count; ++i) {
            planes[i].place(&coordinates[i]);
        }
        for (int k = 0; k < cap_count; ++k) {
            caps[k].place(&coordinates[first_row_of_cap(k)]);
        }
        norm_limit.place(&coordinates[row_count - 1]);
        norm.place(&coordinates[row_count], 1 + 2 * antennas);
        for (int n = 0; n < antennas; ++n) {
            discs[n].place(&coordinates[row_count + 1 + 2 * antennas + 3 * n]);
        }
    }

    static double longest_allowed(const LeastNormProblem& problem, const Budget* budget, int count)
    {
        const double all_at_limit = problem.antenna_radius * __builtin_sqrt(count);
        return budget != nullptr && budget->norm < all_at_limit ? budget->norm : all_at_limit;
    }

    int first_row_of_cap(int cap) const { return plane_count + 3 * cap; }
    Complex weight(int n) const { return {norm[1 + 2 * n].slack, norm[2 + 2 * n].slack}; }

    template <typename Work>
    void each_cone(const Work& work)
    {
        for (int i = 0; i < plane_count; ++i) {
            work(planes[i]);
        }
        for (int k = 0; k < cap_count; ++k) {
            work(caps[k]);
        }
        work(norm_limit);
        work(norm);
        for (int n = 0; n < antennas; ++n) {
            work(discs[n]);
        }
    }

    /// States each lane's problem, and starts at x = 0 with every product of s and z alike.
    void load(const ChannelGroup& group, const Bounds& bounds)
    {
        load_planes(group, bounds);
        load_caps(group);
        // Without a budget that binds, this only has to be out of the way.
        const bool binds = budget != nullptr && budget->norm < 2.0 * unit;
        const double most = binds ? budget->norm / unit : 2.0;
        Row& last = rows[row_count - 1];
        last = {nullptr, splat(-1.0), Real{}, splat(most), splat(tolerance::entering), Real{}};
        const Real product = splat(first_product);
        norm_limit.start(splat(most - first_rho), product, Mask{});
        norm.start(splat(first_rho), product);
        for (int n = 0; n < antennas; ++n) {
            discs[n].start(splat(problem.antenna_radius / unit), product);
        }
        gain = Real{};
    }

    /// The receivers' multipliers, in the channels' own units.
    void fold(const ChannelGroup& group, const Bounds& bounds, Multipliers& multipliers) const
    {
        multipliers.clear(static_cast<int>(problem.resolution.size()));
        for (int i = 0; i < plane_count; ++i) {
            const Real value = facing(bounds, i) * coordinates[i].dual;
            multipliers.add(problem.half_planes[i], bounds.offset(i), group,
                            only(value * bounds.sense(i) >= 0.0, value));
        }
        for (int k = 0; k < cap_count; ++k) {
            const Cap& cap = problem.caps[k];
            const Complex amount = {caps[k][1].dual, caps[k][2].dual};
            multipliers.amounts[cap.receiver].re += amount.re;
            multipliers.amounts[cap.receiver].im += amount.im;
            const Real length = root(squared(amount));
            multipliers.add(cap, group, length);
            multipliers.size += length;
        }
    }

    // The start that took the fewest steps on Rayleigh channels.
    static constexpr double first_rho = 0.7;
    static constexpr double first_slack = 0.1;
    static constexpr double first_product = 0.1;

    const LeastNormProblem& problem;
    const Budget* budget;
    int antennas;
    int plane_count;
    int cap_count;
    int row_count;
    int size; //!< Of `coordinates`, where the rows' come first.
    double unit;
    Scratch<Row> rows;
    Scratch<Complex> normals;
    Scratch<Coordinate> coordinates;
    Scratch<LinearCone> planes;
    Scratch<DiscCone> caps;
    Scratch<DiscCone> discs; //!< One for each antenna.
    LinearCone norm_limit;
    SecondOrderCone<0> norm;
    Real gain{};
    Real gain_unit{};

private:
    static Real facing(const Bounds& bounds, int plane)
    {
        return bounds.sense(plane) < 0.0 ? splat(-1.0) : splat(1.0);
    }

    /// Makes the row's sum Re(direction * u).
    void aim(Row& row, const ChannelGroup& group, int receiver, Complex direction) const
    {
        group.normal(receiver, direction, row.normal);
        const Real resolution = problem.resolution[receiver] / unit * group.scale(receiver);
        row.allowed = 0.1 * smaller(splat(tolerance::violation), resolution);
    }

    void load_planes(const ChannelGroup& group, const Bounds& bounds)
    {
        Real neediest{};
        for (int i = 0; i < plane_count; ++i) {
            const HalfPlane& plane = problem.half_planes[i];
            const Real side = facing(bounds, i);
            const Real scale = group.scale(plane.receiver);
            const Real offset = side * bounds.offset(i) * scale / unit;
            const bool follows_gain = budget != nullptr && group.serves(plane.receiver);
            Row& row = rows[i];
            aim(row, group, plane.receiver,
                {side * plane.direction.real(), side * plane.direction.imag()});
            row.per_norm = -plane.margin * scale;
            row.per_gain = follows_gain ? -offset : Real{};
            row.constant = follows_gain ? Real{} : -offset;
            neediest = larger(-row.per_gain, neediest);
            planes[i].start(larger(row.constant, splat(first_slack)), splat(first_product),
                            bounds.sense(i) == 0.0);
        }
        gain_unit = budget != nullptr ? 1.0 / neediest : splat(1.0);
        for (int i = 0; i < plane_count; ++i) {
            rows[i].per_gain *= gain_unit;
        }
    }

    void load_caps(const ChannelGroup& group)
    {
        for (int k = 0; k < cap_count; ++k) {
            const Cap& cap = problem.caps[k];
            Row* row = &rows[first_row_of_cap(k)];
            aim(row[1], group, cap.receiver, {splat(1.0), Real{}});
            aim(row[2], group, cap.receiver, {Real{}, splat(-1.0)});
            row->per_norm = -cap.margin * group.scale(cap.receiver);
            row->constant = cap.radius / unit * group.scale(cap.receiver);
            row->allowed = row[1].allowed;
            caps[k].start(larger(row->constant, splat(first_slack)), splat(first_product));
        }
    }
};

} // namespace
} // namespace gr::secprec
