// SPDX-License-Identifier: GPL-3.0-or-later
// The inner problem of pivoting under caps: where each capped Eve's point lies in her disc.
#pragma once

#include "definite.h"

namespace gr::secprec
{
namespace
{

/// Minimises a quadratic over points that each stay in a disc, by Newton's method on a penalty for
/// each. One over a point's distance is nearly linear in its penalty.
class Discs
{
public:
    explicit Discs(int count)
        : d_count(count), d_size(2 * count), d_hessian(d_size), d_penalised(d_size),
          d_response(count), d_pull(d_size), d_points(d_size), d_trial(d_size),
          d_directions(count * d_size), d_penalty(count), d_change(count)
    {
    }

    /// The lower triangle to fill. Point k has the coordinates 2k and 2k + 1.
    Real* hessian(int row) const { return d_hessian.row(row); }
    Real point(int coordinate) const { return d_points[coordinate]; }

    void restart()
    {
        for (int i = 0; i < d_size; ++i) {
            d_points[i] = Real{};
        }
        d_is_cold = true;
    }

    /// Moves the points of the `running` lanes, given half the gradient where they are.
    void solve(const Real* gradient, const Real* radii, Mask running)
    {
        for (int i = 0; i < d_size; ++i) {
            d_pull[i] = -gradient[i];
            for (int j = 0; j < d_size; ++j) {
                d_pull[i] += (j < i ? hessian(i)[j] : hessian(j)[i]) * d_points[j];
            }
        }
        for (int k = 0; k < d_count && d_is_cold; ++k) {
            const Real stiffness = 0.5 * (hessian(2 * k)[2 * k] + hessian(2 * k + 1)[2 * k + 1]);
            d_penalty[k] = larger(root(power_of(&d_pull[0], k)) / radii[k] - stiffness, Real{});
        }
        d_is_cold = false;
        for (int step = 0; step < max_steps && any(running); ++step) {
            place(running);
            running &= newton_step(radii, running);
        }
    }

private:
    static constexpr int max_steps = 30;
    static constexpr double settling = 1e-11;

    static Real power_of(const Real* coordinates, int k)
    {
        return squared({coordinates[2 * k], coordinates[2 * k + 1]});
    }

    void place(Mask running)
    {
        for (int i = 0; i < d_size; ++i) {
            for (int j = 0; j <= i; ++j) {
                d_penalised.row(i)[j] = hessian(i)[j];
            }
            d_penalised.row(i)[i] += d_penalty[i / 2];
            d_trial[i] = d_pull[i];
        }
        d_penalised.factorise();
        d_penalised.solve(&d_trial[0]);
        for (int i = 0; i < d_size; ++i) {
            d_points[i] = running ? d_trial[i] : d_points[i];
        }
    }

    /// Returns the lanes whose points were not yet in place.
    Mask newton_step(const Real* radii, Mask running)
    {
        Mask unsettled{};
        for (int k = 0; k < d_count; ++k) {
            const Real power = power_of(&d_points[0], k);
            const Real excess = root(power) / radii[k] - 1.0;
            const Mask held = (d_penalty[k] > 0.0) | (excess > 0.0);
            unsettled |= held & (magnitude(excess) > settling);
            d_change[k] = only(held, power * excess);
            for (int i = 0; i < d_size; ++i) {
                d_directions[k * d_size + i] = i / 2 == k ? only(held, d_points[i]) : Real{};
            }
        }
        if (!any(unsettled & running)) {
            return unsettled;
        }
        for (int k = 0; k < d_count; ++k) {
            Real* direction = &d_directions[k * d_size];
            d_penalised.eliminate(direction);
            for (int j = 0; j <= k; ++j) {
                d_response.row(k)[j] = d_penalised.between(direction, &d_directions[j * d_size]);
            }
            d_response.row(k)[k] = d_response.row(k)[k] > 0.0 ? d_response.row(k)[k] : splat(1.0);
        }
        d_response.factorise();
        d_response.solve(&d_change[0]);
        for (int k = 0; k < d_count; ++k) {
            d_penalty[k] += only(unsettled & running, larger(d_change[k], -d_penalty[k]));
        }
        return unsettled;
    }

    int d_count;
    int d_size;
    Definite<> d_hessian;
    Definite<> d_penalised;
    Definite<> d_response; //!< How each distance answers each penalty.
    Scratch<Real> d_pull;  //!< Minus half the gradient at the origin.
    Scratch<Real> d_points;
    Scratch<Real> d_trial;
    Scratch<Real> d_directions;
    Scratch<Real> d_penalty;
    Scratch<Real> d_change;
    bool d_is_cold = true;
};

} // namespace
} // namespace gr::secprec
