// SPDX-License-Identifier: GPL-3.0-or-later
// One half-plane and caps, by coordinate ascent on the dual. docs/solvers.md gives the method.
#pragma once

#include "batch_loop.h"
#include "hermitian.h"

namespace gr::secprec
{
namespace
{

/// With the served receiver's point fixed at 1, minimising |b|^2 + sum of penalty_k * |u_k|^2 is
/// linear algebra, and 1 / |u_k| is linear in penalty_k. So each step puts one point exactly on its
/// cap, or frees it, with a rank-1 update.
class CapDescent
{
public:
    static constexpr bool takes_budget = true;

    CapDescent(const LeastNormProblem& problem, const ChannelGroup& group, const Bounds& bounds)
        : d_problem(problem), d_group(group), d_bounds(bounds), d_plane(problem.half_planes[0]),
          d_caps(problem.caps.data()), d_count(static_cast<int>(problem.caps.size())),
          d_response(d_count), d_hessian(d_count), d_column(d_count), d_free_points(d_count),
          d_points(d_count), d_penalty(d_count)
    {
    }

    void solve(Multipliers& multipliers)
    {
        start();
        const Real longest = longest_norm(d_problem, d_group, d_bounds);
        Mask running = ~Mask{};
        for (int sweep = 0; sweep < max_sweeps && any(running); ++sweep) {
            const Real rho = rho_of(d_norm);
            const Real served = (d_bounds.offset(0) + d_plane.margin * rho) * scale_of(d_plane);
            d_served = running ? served : d_served;
            Real radii[max_half_planes];
            for (int k = 0; k < d_count; ++k) {
                radii[k] =
                    (d_caps[k].radius - d_caps[k].margin * rho) * scale_of(d_caps[k]) / served;
            }
            if (sweep >= plain_sweeps) {
                newton_step(radii, running);
            }
            Real moved{};
            for (int k = 0; k < d_count; ++k) {
                moved = larger(settle(k, radii[k], running), moved);
            }
            const Real power = fold(multipliers);
            const Real norm = root(power);
            // The dual bound on the norm, with rho(t) replaced by its tangent at the last one.
            const Real slope = rho > 0.0 ? d_norm / rho : splat(1.0);
            const Real bound = (multipliers.offset + multipliers.margin * (rho - slope * d_norm)) /
                               (norm - slope * multipliers.margin);
            const Mask settled =
                (moved * served < settling * norm) & (magnitude(bound - d_norm) < settling * norm);
            running &=
                ~settled & (power > 0.0) &
                ~proves_infeasible(multipliers.offset, multipliers.margin, 1.001 * norm, longest);
            d_norm = running ? larger(bound, d_norm) : d_norm;
        }
    }

    /// From the start, which gives the other lanes the same answers again.
    void solve_again(Multipliers& multipliers, Mask /*changed*/) { solve(multipliers); }

private:
    static constexpr int plain_sweeps = 3;
    static constexpr int max_sweeps = 100;
    static constexpr double max_growth = 4.0;
    static constexpr double settling = 1e-10;

    template <typename Constraint>
    Real scale_of(const Constraint& constraint) const
    {
        return d_group.scale(constraint.receiver);
    }

    Real rho_of(Real norm) const
    {
        return root(norm * norm + d_problem.mask_norm * d_problem.mask_norm);
    }

    void start()
    {
        for (int k = 0; k < d_count; ++k) {
            d_points[k] = d_free_points[k] =
                d_group.correlation(d_caps[k].receiver, d_plane.receiver);
            d_penalty[k] = Real{};
            for (int j = 0; j < k; ++j) {
                d_response.row(k)[j] = d_group.correlation(d_caps[k].receiver, d_caps[j].receiver);
            }
            d_response.row(k)[k] = {splat(1.0), Real{}};
        }
        d_response.add_square(splat(-1.0), &d_free_points[0]);
        d_norm = d_bounds.offset(0) * scale_of(d_plane);
    }

    /// Sets penalty k to its best value, given the others. Returns how far point k moved.
    Real settle(int k, Real radius, Mask running)
    {
        const Real self = d_response.row(k)[k].re;
        const Real distance = root(squared(d_points[k]));
        const Real change =
            only(running & (self > 0.0), larger(excess(distance, radius) / self, -d_penalty[k]));
        penalise(k, change);
        return distance * magnitude(1.0 - 1.0 / (1.0 + change * self));
    }

    /// How far outside its cap a point is, as a share of the radius.
    static Real excess(Real distance, Real radius)
    {
        // A radius that the margin has eaten up still needs a direction to push in.
        return distance / larger(radius, 1e-3 * distance) - 1.0;
    }

    /// Moves all penalties at once. One at a time they creep where caps pull against each other.
    void newton_step(const Real* radii, Mask running)
    {
        Complex change[max_half_planes];
        Complex pulling[max_half_planes];
        for (int k = 0; k < d_count; ++k) {
            const Mask held = d_penalty[k] > 0.0;
            pulling[k] = {only(held, d_points[k].re), only(held, d_points[k].im)};
            const Real power = squared(pulling[k]);
            change[k] = {only(held, power * excess(root(power), radii[k])), Real{}};
            for (int j = 0; j <= k; ++j) {
                Complex response{};
                add_product(response, d_response.row(k)[j], pulling[j]);
                d_hessian.row(k)[j] = {pulling[k].re * response.re + pulling[k].im * response.im,
                                       Real{}};
            }
            Real& diagonal = d_hessian.row(k)[k].re;
            diagonal = held ? (1.0 + 1e-10) * diagonal : splat(1.0);
        }
        running &= d_hessian.factorise();
        d_hessian.solve(change);
        Real length = splat(1.0);
        for (int k = 0; k < d_count; ++k) {
            const Real room =
                change[k].re > 0.0 ? max_growth * (1.0 + d_penalty[k]) : 2.0 * d_penalty[k];
            length = smaller(room / magnitude(change[k].re), length);
        }
        for (int k = 0; k < d_count; ++k) {
            penalise(k, only(running, larger(length * change[k].re, -d_penalty[k])));
        }
    }

    void penalise(int k, Real change)
    {
        if (!any(change != 0.0)) {
            return;
        }
        const Real self = d_response.row(k)[k].re;
        d_penalty[k] += change;
        const Real kept = 1.0 / (1.0 + change * self);
        for (int j = 0; j < d_count; ++j) {
            d_column[j] = j < k ? conjugate(d_response.row(k)[j]) : d_response.row(j)[k];
        }
        const Complex point = d_points[k];
        const Complex push = point * (-change * kept);
        for (int j = 0; j < d_count; ++j) {
            add_product(d_points[j], d_column[j], push);
        }
        d_response.add_square(-change * kept, &d_column[0]);
        // Scaling gives row k without the cancellation of the general update.
        d_points[k] = point * kept;
        for (int j = 0; j < d_count; ++j) {
            (j < k ? d_response.row(k)[j] : d_response.row(j)[k]) =
                (j < k ? conjugate(d_column[j]) : d_column[j]) * kept;
        }
        d_response.row(k)[k].im = Real{};
    }

    /// Returns the power of the weights that the multipliers stand for.
    Real fold(Multipliers& multipliers) const
    {
        multipliers.clear(static_cast<int>(d_problem.resolution.size()));
        const Complex turn = {d_plane.direction.real() * d_served,
                              -d_plane.direction.imag() * d_served};
        Real own = splat(1.0);
        Real power{};
        for (int k = 0; k < d_count; ++k) {
            const Complex amount = d_points[k] * -d_penalty[k];
            own -= amount.re * d_free_points[k].re + amount.im * d_free_points[k].im;
            power -= d_penalty[k] * squared(d_points[k]);
            add_product(multipliers.amounts[d_caps[k].receiver], amount, turn);
            const Real size = root(squared(amount)) * d_served;
            multipliers.add(d_caps[k], d_group, size);
            multipliers.size += size;
        }
        own = larger(own, Real{});
        add_product(multipliers.amounts[d_plane.receiver], {own, Real{}}, turn);
        multipliers.served = own * d_served * d_bounds.offset(0) * scale_of(d_plane);
        multipliers.offset += multipliers.served;
        multipliers.margin += own * d_served * d_plane.margin * scale_of(d_plane);
        multipliers.size += own * d_served;
        return (power + own) * d_served * d_served;
    }

    const LeastNormProblem& d_problem;
    const ChannelGroup& d_group;
    const Bounds& d_bounds;
    const HalfPlane& d_plane;
    const Cap* d_caps;
    int d_count;
    Hermitian d_response; //!< How each point answers a push on another, under the penalties.
    Hermitian d_hessian;
    Scratch<Complex> d_column;
    Scratch<Complex> d_free_points; //!< The points with no penalty.
    Scratch<Complex> d_points;
    Scratch<Real> d_penalty;
    Real d_norm{};   //!< A lower bound on the optimal norm.
    Real d_served{}; //!< The served receiver's point, which scales all others.
};

} // namespace
} // namespace gr::secprec
