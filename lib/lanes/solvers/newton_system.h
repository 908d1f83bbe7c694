// SPDX-License-Identifier: GPL-3.0-or-later
// The linear system of each interior-point step under antenna limits.
#pragma once

#include "cone_program.h"
#include "definite.h"

namespace gr::secprec
{
namespace
{

/// The Newton steps of a `ConeProgram`.
///
/// The antennas' cones give x a matrix D with a 2 x 2 block for each, and the norm's cone adds a
/// diagonal and one more row. So x is eliminated, in a time that is linear in the antennas. The
/// unknowns that remain are the steps of the rows' multipliers, of rho and of the gain.
template <int known_antennas>
class NewtonSystem
{
public:
    explicit NewtonSystem(ConeProgram& program)
        : d_program(program), d_antennas{program.antennas}, d_rows(program.row_count),
          d_matrix(d_rows + 3), d_steps(d_rows + 3), d_blocks(d_antennas),
          d_norm_normal(d_antennas), d_dual_residual(d_antennas)
    {
    }

    /// Works out how far the point is from the primal and the dual equations.
    void measure()
    {
        const ConeProgram& program = d_program;
        Vector x;
        Vector sum;
        for (int n = 0; n < d_antennas; ++n) {
            x[n] = program.weight(n);
            sum[n] = {-program.norm[1 + 2 * n].dual - program.discs[n][1].dual,
                      -program.norm[2 + 2 * n].dual - program.discs[n][2].dual};
        }
        const bool has_budget = program.budget != nullptr;
        d_rho_residual = (has_budget ? 0.0 : 1.0) - program.norm[0].dual;
        d_gain_residual = splat(has_budget ? -1.0 : 0.0);
        for (int i = 0; i < d_rows; ++i) {
            Row& row = program.rows[i];
            const Coordinate& at = program.coordinates[i];
            row.residual = inner(row.normal, x) + row.per_norm * program.norm[0].slack +
                           row.per_gain * program.gain + row.constant - at.slack;
            d_rho_residual -= row.per_norm * at.dual;
            d_gain_residual -= row.per_gain * at.dual;
        }
        for (int i = 0; i < d_rows; ++i) {
            add_scaled(sum, program.rows[i].normal, -program.coordinates[i].dual);
        }
        for (int n = 0; n < d_antennas; ++n) {
            d_dual_residual[n] = sum[n];
        }
    }

    /// After `measure`: bounds the error of the dual objective, for unknowns of size 1.
    Real dual_error() const
    {
        return root(inner(&d_dual_residual[0], &d_dual_residual[0])) + magnitude(d_rho_residual) +
               magnitude(d_gain_residual);
    }

    /// After the cones have been scaled.
    void factorise()
    {
        invert_blocks();
        for (int i = 0; i <= d_rows; ++i) {
            fill_row(i);
        }
        add_scalings();
        for (int i = 0; i <= d_rows; ++i) {
            d_matrix.row(i)[i] *= 1.0 + regularisation;
        }
        fill_border();
        d_matrix.factorise();
    }

    /// Sets every coordinate's steps from its target, and returns the gain's.
    Real solve()
    {
        const ConeProgram& program = d_program;
        const SecondOrderCone<0>& norm = program.norm;
        Vector x;
        for (int n = 0; n < d_antennas; ++n) {
            x[n] = d_blocks[n].times(pull_on(n));
        }
        for (int i = 0; i < d_rows; ++i) {
            const Row& row = program.rows[i];
            d_steps[i] = program.coordinates[i].target - row.residual - inner(row.normal, x);
        }
        d_steps[d_rows] =
            norm.hyperbolic(&Coordinate::axis, &Coordinate::target) - inner(&d_norm_normal[0], x);
        d_steps[d_rows + 1] = d_rho_residual + norm.inverse_factor() * norm[0].target;
        d_steps[d_rows + 2] = d_gain_residual;
        d_matrix.solve(&d_steps[0]);
        recover_steps(x);
        return d_steps[d_rows + 2];
    }

private:
    /// Keeps the pivots of rows that depend on others above their rounding.
    static constexpr double regularisation = 1e-15;

    /// A number for each antenna. With a known size it stays in registers.
    using Vector = Complex[known_antennas > 0 ? known_antennas : max_antennas];

    /// A symmetric 2 x 2 matrix on a complex number's parts.
    struct Block {
        Complex times(Complex a) const
        {
            return {re_re * a.re + re_im * a.im, re_im * a.re + im_im * a.im};
        }

        Real re_re, re_im, im_im;
        Real per_head; //!< Of the antenna's cone: the factor, over the first entry of W^2.
    };

    const Complex* normal_of(int row) const
    {
        return row < d_rows ? d_program.rows[row].normal : &d_norm_normal[0];
    }

    /// Over the real and imaginary parts. Here and below, a null normal is zero.
    Real inner(const Complex* normal, const Complex* other) const
    {
        Real re{};
        Real im{};
        for (int n = 0; n < d_antennas && normal != nullptr; ++n) {
            re += normal[n].re * other[n].re;
            im += normal[n].im * other[n].im;
        }
        return re + im;
    }

    void add_scaled(Complex* sum, const Complex* normal, Real scale) const
    {
        for (int n = 0; n < d_antennas && normal != nullptr; ++n) {
            sum[n] = {sum[n].re + scale * normal[n].re, sum[n].im + scale * normal[n].im};
        }
    }

    /// Each block of D is a multiple of the identity, plus a square of its antenna's axis.
    void invert_blocks()
    {
        const SecondOrderCone<0>& norm = d_program.norm;
        for (int n = 0; n < d_antennas; ++n) {
            const DiscCone& disc = d_program.discs[n];
            const Complex axis = {disc[1].axis, disc[2].axis};
            const Real diagonal = norm.inverse_factor() + disc.inverse_factor();
            const Real weight = 2.0 * disc.inverse_factor();
            const Real inverse = 1.0 / (diagonal * (diagonal + weight * squared(axis)));
            d_blocks[n] = {(diagonal + weight * axis.im * axis.im) * inverse,
                           -weight * axis.re * axis.im * inverse,
                           (diagonal + weight * axis.re * axis.re) * inverse,
                           1.0 / (1.0 + 2.0 * squared(axis))};
            d_norm_normal[n] = {-norm[1 + 2 * n].axis, -norm[2 + 2 * n].axis};
        }
    }

    void fill_row(int i)
    {
        const Complex* normal = normal_of(i);
        Vector x;
        for (int n = 0; n < d_antennas; ++n) {
            x[n] = normal != nullptr ? d_blocks[n].times(normal[n]) : Complex{};
        }
        Real* entries = d_matrix.row(i);
        for (int j = 0; j <= i; ++j) {
            entries[j] = normal != nullptr ? inner(normal_of(j), x) : Real{};
        }
    }

    void add_scalings()
    {
        const ConeProgram& program = d_program;
        for (int i = 0; i < program.plane_count; ++i) {
            d_matrix.row(i)[i] += program.planes[i].squared_scaling();
        }
        for (int k = 0; k < program.cap_count; ++k) {
            const int first = program.first_row_of_cap(k);
            for (int i = 0; i < 3; ++i) {
                for (int j = 0; j <= i; ++j) {
                    d_matrix.row(first + i)[first + j] += program.caps[k].squared_scaling(i, j);
                }
            }
        }
        d_matrix.row(d_rows - 1)[d_rows - 1] += program.norm_limit.squared_scaling();
        d_matrix.row(d_rows)[d_rows] += 0.5 * program.norm.factor();
    }

    /// The rows of rho and the gain. Their pivots are negative, which does no harm as they are
    /// last.
    void fill_border()
    {
        Real* of_rho = d_matrix.row(d_rows + 1);
        Real* of_gain = d_matrix.row(d_rows + 2);
        for (int i = 0; i < d_rows; ++i) {
            of_rho[i] = d_program.rows[i].per_norm;
            of_gain[i] = d_program.rows[i].per_gain;
        }
        of_rho[d_rows] = d_program.norm[0].axis;
        of_rho[d_rows + 1] = d_program.norm.inverse_factor();
        of_gain[d_rows] = of_gain[d_rows + 1] = Real{};
        of_gain[d_rows + 2] = splat(d_program.budget != nullptr ? 0.0 : 1.0);
    }

    /// The right-hand side of one antenna's weight. Its radius is fixed, so that drops out.
    Complex pull_on(int n) const
    {
        const SecondOrderCone<0>& norm = d_program.norm;
        const DiscCone& disc = d_program.discs[n];
        const Real along = -2.0 * disc.hyperbolic(&Coordinate::axis, &Coordinate::target);
        const auto part = [&](int i) {
            return norm.inverse_factor() * norm[i + 2 * n].target +
                   disc.inverse_factor() * (disc[i].target + along * disc[i].axis);
        };
        return {part(1) - d_dual_residual[n].re, part(2) - d_dual_residual[n].im};
    }

    /// The slacks' steps come from the primal equations and the antennas' multipliers from the dual
    /// ones, so that rounding spoils neither.
    void recover_steps(Complex* x)
    {
        const ConeProgram& program = d_program;
        const SecondOrderCone<0>& norm = program.norm;
        const Real rho_step = d_steps[d_rows + 1];
        Vector push;
        for (int n = 0; n < d_antennas; ++n) {
            push[n] = Complex{};
        }
        for (int i = 0; i <= d_rows; ++i) {
            add_scaled(push, normal_of(i), d_steps[i]);
        }
        for (int n = 0; n < d_antennas; ++n) {
            const Complex moved = d_blocks[n].times(push[n]);
            x[n] = {x[n].re + moved.re, x[n].im + moved.im};
        }
        for (int i = 0; i < d_rows; ++i) {
            const Row& row = program.rows[i];
            Coordinate& at = program.coordinates[i];
            const Real step = inner(row.normal, x) + row.per_norm * rho_step +
                              row.per_gain * d_steps[d_rows + 2] + row.residual;
            const bool may_be_equality = i < program.plane_count;
            at.slack_step = may_be_equality ? only(at.slack != 0.0, step) : step;
            at.dual_step = d_steps[i];
        }
        norm[0].slack_step = rho_step;
        norm[0].dual_step =
            d_steps[d_rows] * norm[0].axis - norm.inverse_factor() * (norm[0].target - rho_step);
        for (int n = 0; n < d_antennas; ++n) {
            const DiscCone& disc = program.discs[n];
            const auto set_part = [&](int i, Real step, Real unmet) {
                Coordinate& at = norm[i + 2 * n];
                const Real own = norm.inverse_factor() * (at.target - step);
                at.slack_step = disc[i].slack_step = step;
                at.dual_step = own - d_steps[d_rows] * at.axis;
                disc[i].dual_step = unmet - own;
            };
            set_part(1, x[n].re, d_dual_residual[n].re - push[n].re);
            set_part(2, x[n].im, d_dual_residual[n].im - push[n].im);
            const Real along = disc.tail(&Coordinate::axis, &Coordinate::dual_step);
            disc[0].dual_step =
                (disc.inverse_factor() * disc[0].target - 2.0 * disc[0].axis * along) *
                d_blocks[n].per_head;
        }
    }

    ConeProgram& d_program;
    Size<known_antennas> d_antennas;
    int d_rows; //!< The program's. The norm's comes next, and then those of rho and the gain.
    Definite<> d_matrix;
    Scratch<Real> d_steps;
    Scratch<Block> d_blocks; //!< Of inv(D).
    Scratch<Complex> d_norm_normal;
    Scratch<Complex> d_dual_residual;
    Real d_rho_residual{};
    Real d_gain_residual{};
};

} // namespace
} // namespace gr::secprec
