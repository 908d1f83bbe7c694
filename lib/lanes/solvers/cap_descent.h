// SPDX-License-Identifier: GPL-3.0-or-later
// One half-plane and caps, by ascent on the dual. docs/solvers.md gives the method.
#pragma once

#include "batch_loop.h"
#include "definite.h"

namespace gr::secprec
{
namespace
{

/// With the served receiver's point fixed at 1, minimising |b|^2 + sum of penalty_k * |u_k|^2 is
/// linear algebra. With f the capped receivers' correlations with her, and G their Gram matrix:
///
///     u = inv(I + S diag(penalty)) f,   R = inv(I + S diag(penalty)) S,   S = G - f f^H
///
/// We look for the penalties that put each point u_k on its cap, or are 0 with the point inside.
///
/// `known` is the number of caps, as for `Size`. Loops that must unroll for it copy `d_count`,
/// since GCC ignores the pragma if the condition holds a call.
template <int known>
class CapDescent
{
public:
    static constexpr bool takes_budget = true;

    CapDescent(const LeastNormProblem& problem, const ChannelGroup& group, const Bounds& bounds)
        : d_problem(problem), d_group(group), d_bounds(bounds), d_plane(problem.half_planes[0]),
          d_caps(problem.caps.data()), d_count{static_cast<int>(problem.caps.size())},
          d_has_margins(has_margins(problem)), d_response(triangle(d_count)), d_hessian(d_count),
          d_column(d_count), d_free_points(d_count), d_points(d_count), d_distances(d_count),
          d_inverse_radii(d_count), d_penalty(d_count), d_step(d_count)
    {
    }

    void solve(Multipliers& multipliers)
    {
        start();
        const Real longest = longest_norm(d_problem, d_group, d_bounds);
        Real least_norm = d_bounds.offset(0) * scale_of(d_plane);
        Mask running = ~Mask{};
        for (int pass = 0; pass < max_passes && any(running); ++pass) {
            if (pass == 0 || d_has_margins) {
                aim(least_norm);
            }
            if (pass >= first_newton_pass) {
                newton_step(running);
            }
            if (pass < first_newton_pass || pass >= first_mixed_pass) {
                sweep(running);
            }
            // Until Newton's method starts, only the margins need to know how far we are.
            if (pass + 1 < first_newton_pass && !d_has_margins) {
                continue;
            }
            Mask settled = measure() < settling;
            const Real norm = root(weigh(multipliers));
            running &= (norm > 0.0) & ~proves_infeasible(multipliers.offset, multipliers.margin,
                                                         1.001 * norm, longest);
            if (d_has_margins) {
                const Real bound = dual_bound(multipliers, norm, least_norm);
                settled &= magnitude(bound - least_norm) < settling * norm;
                least_norm = running & ~settled ? larger(bound, least_norm) : least_norm;
            }
            running &= ~settled;
        }
        fold(multipliers);
    }

    /// From the start, which gives the other lanes the same answers again.
    void solve_again(Multipliers& multipliers, Mask /*changed*/) { solve(multipliers); }

private:
    /// Sweeps always gain, but creep where caps pull against each other. Newton's steps are fast
    /// once sweeps have come near, but can circle. So the few problems that last get both.
    static constexpr int first_newton_pass = 2;
    static constexpr int first_mixed_pass = 7;
    static constexpr int max_passes = 100;
    static constexpr double max_growth = 4.0;
    static constexpr double settling = 1e-10;
    /// The inverse of a radius that its margin has eaten up.
    static constexpr double no_radius = 1e300;

    template <typename Constraint>
    Real scale_of(const Constraint& constraint) const
    {
        return d_group.scale(constraint.receiver);
    }

    Real rho_of(Real norm) const
    {
        return root(norm * norm + d_problem.mask_norm * d_problem.mask_norm);
    }

    /// R_kj, for j <= k.
    Complex& response(int k, int j) const { return d_response[triangle(k, j)]; }

    /// With no penalties, u = f and R = S.
    void start()
    {
#pragma GCC unroll 4
        for (int k = 0, count = d_count; k < count; ++k) {
            const Complex free = d_group.correlation(d_caps[k].receiver, d_plane.receiver);
            d_points[k] = d_free_points[k] = free;
            d_penalty[k] = Real{};
            for (int j = 0; j < k; ++j) {
                response(k, j) = d_group.correlation(d_caps[k].receiver, d_caps[j].receiver);
                add_product(response(k, j), free * splat(-1.0), conjugate(d_free_points[j]));
            }
            response(k, k).re = 1.0 - squared(free);
        }
    }

    /// Sets the served point and the radii, with the margins that weights of this norm need.
    void aim(Real norm)
    {
        const Real rho = d_has_margins ? rho_of(norm) : Real{};
        d_served = (d_bounds.offset(0) + d_plane.margin * rho) * scale_of(d_plane);
        for (int k = 0; k < d_count; ++k) {
            const Real radius = (d_caps[k].radius - d_caps[k].margin * rho) * scale_of(d_caps[k]);
            d_inverse_radii[k] = radius > 0.0 ? d_served / radius : splat(no_radius);
        }
    }

    /// |u_k| / radius_k - 1. It has a limit, so that penalties stay finite with no radius.
    Real excess(int k, Real distance) const
    {
        return smaller(splat(1e3), distance * d_inverse_radii[k]) - 1.0;
    }

    /// Puts each point in turn on its cap, or frees it. 1 / |u_k| is linear in penalty_k, so the
    /// change that does this is exactly excess_k / R_kk.
    void sweep(Mask running)
    {
#pragma GCC unroll 4
        for (int k = 0, count = d_count; k < count; ++k) {
            const Real self = response(k, k).re;
            const Real change = excess(k, root(squared(d_points[k]))) * (1.0 / self);
            penalise(k, only(running & (self > 0.0), larger(change, -d_penalty[k])));
        }
    }

    /// Newton's method on 1 / |u_k| = 1 / radius_k, over the points that are held or outside:
    ///
    ///     sum over j of Re(conj(u_k) R_kj u_j) step_j = |u_k|^2 excess_k
    void newton_step(Mask running)
    {
        Complex* const pulling = &d_column[0];
#pragma GCC unroll 4
        for (int k = 0, count = d_count; k < count; ++k) {
            const Real outside = excess(k, d_distances[k]);
            const Mask held = (d_penalty[k] > 0.0) | (outside > 0.0);
            pulling[k] = {only(held, d_points[k].re), only(held, d_points[k].im)};
            const Real power = squared(pulling[k]);
            d_step[k] = power * outside;
            for (int j = 0; j < k; ++j) {
                const Complex answer = response(k, j) * pulling[j];
                d_hessian.row(k)[j] = pulling[k].re * answer.re + pulling[k].im * answer.im;
            }
            d_hessian.row(k)[k] = held ? (1.0 + 1e-10) * response(k, k).re * power : splat(1.0);
        }
        d_hessian.factorise();
        d_hessian.solve(&d_step[0]);
        running &= d_hessian.is_positive();
        const Real length = step_length();
#pragma GCC unroll 4
        for (int k = 0, count = d_count; k < count; ++k) {
            penalise(k, only(running, larger(length * d_step[k], -d_penalty[k])));
        }
    }

    /// The share of Newton's step in which no penalty grows too much, or goes far below 0.
    Real step_length() const
    {
        Real length = splat(1.0);
        for (int k = 0; k < d_count; ++k) {
            const Real room =
                d_step[k] > 0.0 ? max_growth * (1.0 + d_penalty[k]) : 2.0 * d_penalty[k];
            const Mask too_far = (magnitude(d_step[k]) > room) & (room > 0.0);
            if (any(too_far)) {
                length = too_far ? smaller(room / magnitude(d_step[k]), length) : length;
            }
        }
        return length;
    }

    /// Adds to penalty k. With c the column k of R, and kept = 1 / (1 + change * R_kk):
    ///
    ///     u -= change * kept * c u_k,   R -= change * kept * c c^H
    ///
    /// For u_k and c themselves that is a scaling by `kept`, which is free of cancellation.
    [[gnu::always_inline]] void penalise(int k, Real change)
    {
        // A few caps are updated in less time than a wrongly guessed branch takes.
        if (known == 0 && !any(change != 0.0)) {
            return;
        }
        d_penalty[k] += change;
        const Real kept = 1.0 / (1.0 + change * response(k, k).re);
        const Real push = -change * kept;
#pragma GCC unroll 4
        for (int i = 0, count = d_count; i < count; ++i) {
            if (i == k) {
                continue;
            }
            Complex& entry = i < k ? response(k, i) : response(i, k);
            d_column[i] = i < k ? conjugate(entry) : entry;
            entry = entry * kept;
            const Complex pushed = d_column[i] * push;
            add_product(d_points[i], pushed, d_points[k]);
            for (int j = 0; j < i; ++j) {
                if (j != k) {
                    add_product(response(i, j), pushed, conjugate(d_column[j]));
                }
            }
            Real& self = response(i, i).re;
            self = self + pushed.re * d_column[i].re + pushed.im * d_column[i].im;
        }
        d_points[k] = d_points[k] * kept;
        response(k, k).re *= kept;
    }

    /// Finds each |u_k|. Returns the most that one is from where it must be, over its radius.
    Real measure()
    {
        Real worst{};
        for (int k = 0; k < d_count; ++k) {
            d_distances[k] = root(squared(d_points[k]));
            const Real outside = excess(k, d_distances[k]);
            const Real error = d_penalty[k] > 0.0 ? magnitude(outside) : outside;
            // With no radius, a point can do no better than 0.
            const Mask is_nulled = (d_inverse_radii[k] == no_radius) & (d_distances[k] < settling);
            worst = larger(only(~is_nulled, error), worst);
        }
        return worst;
    }

    /// Sets the multipliers' sums, and returns the power of the weights that they stand for:
    ///
    ///     b = own conj(h) - sum of penalty_k u_k conj(h_k)
    ///     |b|^2 = own - sum of penalty_k |u_k|^2
    ///
    /// Here own = 1 + sum of penalty_k Re(u_k conj(f_k)), which keeps the served point at 1.
    Real weigh(Multipliers& multipliers)
    {
        multipliers.clear(0);
        Real own = splat(1.0);
        Real penalties{};
        for (int k = 0; k < d_count; ++k) {
            const Complex free = d_free_points[k];
            own += d_penalty[k] * (d_points[k].re * free.re + d_points[k].im * free.im);
            const Real size = d_penalty[k] * d_distances[k];
            penalties += size * d_distances[k];
            multipliers.add(d_caps[k], d_group, size * d_served);
            multipliers.size += size * d_served;
        }
        d_own = larger(own, Real{});
        const Real scaled = d_own * d_served * scale_of(d_plane);
        multipliers.served = scaled * d_bounds.offset(0);
        multipliers.offset += multipliers.served;
        multipliers.margin += scaled * d_plane.margin;
        multipliers.size += d_own * d_served;
        return (d_own - penalties) * d_served * d_served;
    }

    /// The least t with norm * t >= offset + margin * rho(t), for rho's tangent at `last`.
    Real dual_bound(const Multipliers& multipliers, Real norm, Real last) const
    {
        const Real rho = rho_of(last);
        const Real slope = rho > 0.0 ? last / rho : splat(1.0);
        return (multipliers.offset + multipliers.margin * (rho - slope * last)) /
               (norm - slope * multipliers.margin);
    }

    /// Adds each receiver's amount in b to the sums that `weigh` left.
    void fold(Multipliers& multipliers) const
    {
        multipliers.clear_amounts(static_cast<int>(d_problem.resolution.size()));
        const Complex turn = {d_plane.direction.real() * d_served,
                              -d_plane.direction.imag() * d_served};
        multipliers.amounts[d_plane.receiver] = turn * d_own;
        for (int k = 0; k < d_count; ++k) {
            add_product(multipliers.amounts[d_caps[k].receiver], d_points[k] * -d_penalty[k], turn);
        }
    }

    const LeastNormProblem& d_problem;
    const ChannelGroup& d_group;
    const Bounds& d_bounds;
    const HalfPlane& d_plane;
    const Cap* d_caps;
    Size<known> d_count;
    bool d_has_margins;
    /// R: how each point answers a push on another, under the penalties.
    SizedScratch<Complex, triangle(known)> d_response;
    Definite<known> d_hessian;
    SizedScratch<Complex, known> d_column;
    SizedScratch<Complex, known> d_free_points; //!< f
    SizedScratch<Complex, known> d_points;      //!< u
    SizedScratch<Real, known> d_distances;      //!< |u|, as `measure` left it.
    SizedScratch<Real, known> d_inverse_radii;
    SizedScratch<Real, known> d_penalty;
    SizedScratch<Real, known> d_step;
    Real d_own{};
    Real d_served{}; //!< The served receiver's point, which scales all others.
};

/// One, two and four Eves have code of their own.
inline void solve_caps(const LeastNormProblem& problem, const Channels& channels,
                       const Symbols& symbols, const Budget* budget, const Designs& designs,
                       std::size_t begin, std::size_t end)
{
    const std::size_t caps = problem.caps.size();
    const auto solve = caps == 1   ? solve_in_lanes<CapDescent<1>>
                       : caps == 2 ? solve_in_lanes<CapDescent<2>>
                       : caps == 4 ? solve_in_lanes<CapDescent<4>>
                                   : solve_in_lanes<CapDescent<0>>;
    solve(problem, channels, symbols, budget, designs, begin, end);
}

} // namespace
} // namespace gr::secprec
