// SPDX-License-Identifier: GPL-3.0-or-later
// The cones of a primal-dual interior-point method, each under Nesterov and Todd's scaling W.
//
// A cone holds a slack s and its multiplier z. A Newton step obeys step(s) + W^2 step(z) = target,
// where the target is -s for Mehrotra's predictor, and `correct` makes it his corrector's.
#pragma once

#include "../vector.h"

namespace gr::secprec
{
namespace
{

struct Coordinate {
    Real slack;
    Real dual;
    Real slack_step;
    Real dual_step;
    Real target;
    Real axis;   //!< Of the hyperbolic rotation in W.
    Real scaled; //!< W z, which is also inv(W) s.
};

/// One over the longest steps that keep the slacks and the multipliers in their cones.
struct StepLimits {
    Real slack{};
    Real dual{};
};

/// s >= 0. In the lanes where it is an equality, s is 0 and z has either sign.
class LinearCone
{
public:
    void place(Coordinate* at) { d_at = at; }

    void start(Real slack, Real product, Mask is_equality)
    {
        d_is_bound = ~is_equality;
        d_at->slack = only(d_is_bound, slack);
        d_at->dual = only(d_is_bound, product / slack);
    }

    /// How many products of s and z it adds to the duality gap.
    Real degree() const { return only(d_is_bound, splat(1.0)); }

    void scale()
    {
        const Real inverse = only(d_is_bound, 1.0 / (d_at->slack * d_at->dual));
        d_per_slack = inverse * d_at->dual;
        d_per_dual = inverse * d_at->slack;
    }

    /// W^2
    Real squared_scaling() const { return d_at->slack * d_per_dual; }

    void limit_step(StepLimits& limits) const
    {
        limits.slack = larger(-d_at->slack_step * d_per_slack, limits.slack);
        limits.dual = larger(-d_at->dual_step * d_per_dual, limits.dual);
    }

    /// After the predictor's steps: aims for this product of s and z.
    void correct(Real product)
    {
        d_at->target += (product - d_at->slack_step * d_at->dual_step) * d_per_dual;
    }

private:
    Coordinate* d_at = nullptr;
    Mask d_is_bound{};
    Real d_per_slack{};
    Real d_per_dual{};
};

/// The first coordinate is at least the norm of the others. With J = diag(1, -1, ..., -1) and the
/// coordinates' axis w, W^2 = factor * (2 w w^T - J).
template <int known_size>
class SecondOrderCone
{
public:
    void place(Coordinate* at, int size = known_size)
    {
        d_at = at;
        d_size = {size};
    }

    Coordinate& operator[](int index) const { return d_at[index]; }

    /// On the cone's centre line.
    void start(Real slack, Real product)
    {
        d_at[0].slack = slack;
        d_at[0].dual = product / slack;
        for (int i = 1; i < d_size; ++i) {
            d_at[i].slack = d_at[i].dual = Real{};
        }
    }

    Real degree() const { return splat(1.0); }

    void scale()
    {
        const Real slack_size = root(hyperbolic(&Coordinate::slack, &Coordinate::slack));
        const Real dual_size = root(hyperbolic(&Coordinate::dual, &Coordinate::dual));
        const Real per_sizes = 1.0 / (slack_size * dual_size);
        d_per_slack = per_sizes * dual_size;
        d_per_dual = per_sizes * slack_size;
        d_factor = slack_size * d_per_dual;
        d_inverse_factor = dual_size * d_per_slack;
        const Real product =
            d_at[0].slack * d_at[0].dual + tail(&Coordinate::slack, &Coordinate::dual);
        const Real normaliser = 1.0 / root(2.0 + 2.0 * product * per_sizes);
        const Real of_slack = normaliser * d_per_slack;
        const Real of_dual = normaliser * d_per_dual;
        d_at[0].axis = of_slack * d_at[0].slack + of_dual * d_at[0].dual;
        for (int i = 1; i < d_size; ++i) {
            d_at[i].axis = of_slack * d_at[i].slack - of_dual * d_at[i].dual;
        }
    }

    Real factor() const { return d_factor; }
    Real inverse_factor() const { return d_inverse_factor; }

    /// An entry of W^2.
    Real squared_scaling(int row, int column) const
    {
        const double sign = row != column ? 0.0 : row == 0 ? -1.0 : 1.0;
        return d_factor * (2.0 * d_at[row].axis * d_at[column].axis + sign);
    }

    void limit_step(StepLimits& limits) const
    {
        limits.slack = larger(
            inverse_step(&Coordinate::slack, &Coordinate::slack_step, d_per_slack), limits.slack);
        limits.dual = larger(inverse_step(&Coordinate::dual, &Coordinate::dual_step, d_per_dual),
                             limits.dual);
    }

    /// After the predictor's steps: aims for this product of s and z. With d = W step(z), the
    /// target is W (d + q) - s, where q solves (W z) o q = product + d o d in the Jordan product o.
    /// The factor is left out of every W here, and put back at the end.
    void correct(Real product)
    {
        constexpr Part point = &Coordinate::scaled;
        constexpr Part step = &Coordinate::target;
        const Real per_head = 1.0 / (1.0 + d_at[0].axis);
        rotate(&Coordinate::dual, point, per_head);
        rotate(&Coordinate::dual_step, step, per_head);
        const Real first = d_at[0].*step;
        const Real wanted = product * d_inverse_factor + first * first + tail(step, step);
        const Real quotient =
            (d_at[0].*point * wanted - 2.0 * first * tail(point, step)) * d_per_dual * d_per_dual;
        const Real per_point = 1.0 / d_at[0].*point;
        d_at[0].*step += quotient;
        for (int i = 1; i < d_size; ++i) {
            d_at[i].*step += (2.0 * first * d_at[i].*step - quotient * d_at[i].*point) * per_point;
        }
        rotate(step, step, per_head);
        for (int i = 0; i < d_size; ++i) {
            d_at[i].target = d_factor * d_at[i].*step - d_at[i].slack;
        }
    }

    using Part = Real Coordinate::*;

    /// a^T J b
    Real hyperbolic(Part a, Part b) const { return d_at[0].*a * d_at[0].*b - tail(a, b); }

    /// The inner product of all coordinates but the first.
    Real tail(Part a, Part b) const
    {
        Real sum = d_at[1].*a * d_at[1].*b;
        for (int i = 2; i < d_size; ++i) {
            sum += d_at[i].*a * d_at[i].*b;
        }
        return sum;
    }

private:
    Real inverse_step(Part point, Part step, Real per_size) const
    {
        const Real along = hyperbolic(point, step) * per_size;
        return (root(larger(along * along - hyperbolic(step, step), Real{})) - along) * per_size;
    }

    void rotate(Part from, Part to, Real per_head)
    {
        const Real first = d_at[0].*from;
        const Real along = tail(&Coordinate::axis, from);
        const Real amount = first + along * per_head;
        d_at[0].*to = d_at[0].axis * first + along;
        for (int i = 1; i < d_size; ++i) {
            d_at[i].*to = d_at[i].*from + amount * d_at[i].axis;
        }
    }

    Coordinate* d_at = nullptr;
    Size<known_size> d_size;
    Real d_per_slack{}; //!< One over sqrt(s^T J s).
    Real d_per_dual{};
    Real d_factor{};
    Real d_inverse_factor{};
};

/// A complex number within a radius, which comes first.
using DiscCone = SecondOrderCone<3>;

} // namespace
} // namespace gr::secprec
