// SPDX-License-Identifier: GPL-3.0-or-later
// Small Hermitian matrices, for the Gram matrices of channels and for the SDP.
#pragma once

#include "../vector.h"

#include <gnuradio/secprec/batch.h>

namespace gr::secprec
{
namespace
{

/// a^H b
inline Complex inner(const Complex* a, const Complex* b, int size)
{
    Complex sum{};
    for (int i = 0; i < size; ++i) {
        add_product(sum, conjugate(a[i]), b[i]);
    }
    return sum;
}

/// A Hermitian matrix in each lane, kept as its lower triangle.
class Hermitian
{
public:
    explicit Hermitian(int size) : d_size(size), d_entries(triangle(size)) {}

    Complex* row(int index) const { return &d_entries[triangle(index)]; }

    void set_diagonal(Real value)
    {
        for (int i = 0; i < d_size; ++i) {
            for (int j = 0; j < i; ++j) {
                row(i)[j] = Complex{};
            }
            row(i)[i] = {value, Real{}};
        }
    }

    /// this = a * scale_a + b * scale_b
    void set_sum(const Hermitian& a, Real scale_a, const Hermitian& b, Real scale_b)
    {
        for (int i = 0; i < triangle(d_size); ++i) {
            const Complex left = a.d_entries[i] * scale_a;
            d_entries[i] = {left.re + b.d_entries[i].re * scale_b,
                            left.im + b.d_entries[i].im * scale_b};
        }
    }

    /// this += change * step, in the lanes of `moving` alone, whatever the others hold.
    void advance(const Hermitian& change, Real step, Mask moving)
    {
        for (int i = 0; i < triangle(d_size); ++i) {
            d_entries[i].re += only(moving, change.d_entries[i].re * step);
            d_entries[i].im += only(moving, change.d_entries[i].im * step);
        }
    }

    /// this += scale * a a^H
    void add_square(Real scale, const Complex* a)
    {
        for (int i = 0; i < d_size; ++i) {
            const Complex left = a[i] * scale;
            for (int j = 0; j <= i; ++j) {
                add_product(row(i)[j], left, conjugate(a[j]));
            }
        }
    }

    /// this += scale * (a b^H + b a^H) / 2
    void add_symmetrised(Real scale, const Complex* a, const Complex* b)
    {
        for (int i = 0; i < d_size; ++i) {
            const Complex from_a = a[i] * (0.5 * scale);
            const Complex from_b = b[i] * (0.5 * scale);
            for (int j = 0; j <= i; ++j) {
                Complex entry = row(i)[j];
                add_product(entry, from_a, conjugate(b[j]));
                add_product(entry, from_b, conjugate(a[j]));
                row(i)[j] = entry;
            }
            row(i)[i].im = Real{};
        }
    }

    void multiply(const Complex* vector, Complex* product) const
    {
        for (int i = 0; i < d_size; ++i) {
            Complex sum = vector[i] * row(i)[i].re;
            for (int j = 0; j < i; ++j) {
                add_product(sum, row(i)[j], vector[j]);
                add_product(product[j], conjugate(row(i)[j]), vector[i]);
            }
            product[i] = sum;
        }
    }

    /// trace(this * other)
    Real dot(const Hermitian& other) const
    {
        Real sum{};
        for (int i = 0; i < d_size; ++i) {
            sum += row(i)[i].re * other.row(i)[i].re + 2.0 * inner(row(i), other.row(i), i).re;
        }
        return sum;
    }

    /// Replaces the matrix by its Cholesky factor L, with one over L's diagonal on the diagonal.
    /// Returns the lanes in which it was positive definite.
    Mask factorise()
    {
        Mask definite = ~Mask{};
        for (int i = 0; i < d_size; ++i) {
            Real pivot = row(i)[i].re;
            for (int j = 0; j < i; ++j) {
                const Complex known = inner(row(j), row(i), j);
                row(i)[j] =
                    Complex{row(i)[j].re - known.re, row(i)[j].im - known.im} * row(j)[j].re;
                pivot -= squared(row(i)[j]);
            }
            definite &= pivot > 0.0;
            row(i)[i] = {1.0 / root(pivot), Real{}};
        }
        return definite;
    }

    /// After `factorise`: replaces `vector` by inv(matrix) * vector.
    void solve(Complex* vector) const
    {
        for (int i = 0; i < d_size; ++i) {
            Complex known{};
            for (int j = 0; j < i; ++j) {
                add_product(known, row(i)[j], vector[j]);
            }
            vector[i] = Complex{vector[i].re - known.re, vector[i].im - known.im} * row(i)[i].re;
        }
        for (int i = d_size - 1; i >= 0; --i) {
            vector[i] = vector[i] * row(i)[i].re;
            const Complex negated = {-vector[i].re, -vector[i].im};
            for (int j = 0; j < i; ++j) {
                add_product(vector[j], conjugate(row(i)[j]), negated);
            }
        }
    }

    /// After `factorise`: writes the matrix's inverse.
    void invert_into(Hermitian& inverse, Complex* column) const
    {
        for (int j = 0; j < d_size; ++j) {
            for (int i = 0; i < d_size; ++i) {
                column[i] = {splat(i == j ? 1.0 : 0.0), Real{}};
            }
            solve(column);
            for (int i = j; i < d_size; ++i) {
                inverse.row(i)[j] = column[i];
            }
        }
    }

    /// Replaces a positive definite matrix by minus its inverse.
    void sweep_all()
    {
        Complex column[max_receivers];
        for (int k = 0; k < d_size; ++k) {
            for (int i = 0; i < d_size; ++i) {
                column[i] = i < k ? conjugate(row(k)[i]) : row(i)[k];
            }
            const Real inverse = 1.0 / column[k].re;
            add_square(-inverse, column);
            for (int i = 0; i < d_size; ++i) {
                (i < k ? row(k)[i] : row(i)[k]) =
                    (i < k ? conjugate(column[i]) : column[i]) * inverse;
            }
            row(k)[k] = {-inverse, Real{}};
        }
    }

private:
    int d_size;
    Scratch<Complex> d_entries;
};

} // namespace
} // namespace gr::secprec
