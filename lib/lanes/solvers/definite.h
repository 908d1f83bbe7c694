// SPDX-License-Identifier: GPL-3.0-or-later
// Small real symmetric systems of equations, by the L D L^T factorisation.
#pragma once

#include "../vector.h"

namespace gr::secprec
{
namespace
{

/// A real symmetric matrix in each lane, kept as its lower triangle. There is no pivoting, so it
/// must be positive definite but for its last rows.
template <int known = 0>
class Definite
{
public:
    explicit Definite(int size) : d_size{size}, d_entries(triangle(size)), d_scaled(size) {}

    Real* row(int index) const { return &d_entries[triangle(index)]; }

    /// Replaces the matrix by L of L D L^T, with one over D on the diagonal.
    void factorise()
    {
        Real* const scaled = &d_scaled[0];
        for (int i = 0; i < d_size; ++i) {
            Real* const own = row(i);
            const Real* above = row(0);
            Real pivot = own[i];
            for (int j = 0; j < i; above += ++j) {
                Real entry = own[j];
                for (int k = 0; k < j; ++k) {
                    entry -= scaled[k] * above[k];
                }
                scaled[j] = entry;
                own[j] = entry * above[j];
                pivot -= entry * own[j];
            }
            own[i] = 1.0 / pivot;
        }
    }

    /// After `factorise`: the lanes in which the whole matrix was positive definite.
    Mask is_positive() const
    {
        Mask positive = ~Mask{};
        for (int i = 0; i < d_size; ++i) {
            positive &= (row(i)[i] > 0.0) & (row(i)[i] < __builtin_inf());
        }
        return positive;
    }

    /// After `factorise`: replaces `vector` by inv(L) * vector.
    void eliminate(Real* vector) const
    {
        for (int i = 1; i < d_size; ++i) {
            Real sum = vector[i];
            for (int j = 0; j < i; ++j) {
                sum -= row(i)[j] * vector[j];
            }
            vector[i] = sum;
        }
    }

    /// a^T inv(matrix) b, from both as `eliminate` left them.
    Real between(const Real* a, const Real* b) const
    {
        Real sum{};
        for (int i = 0; i < d_size; ++i) {
            sum += a[i] * b[i] * row(i)[i];
        }
        return sum;
    }

    void solve(Real* vector) const
    {
        eliminate(vector);
        for (int i = d_size - 1; i >= 0; --i) {
            Real sum = vector[i] * row(i)[i];
            for (int j = d_size - 1; j > i; --j) {
                sum -= row(j)[i] * vector[j];
            }
            vector[i] = sum;
        }
    }

private:
    Size<known> d_size;
    SizedScratch<Real, triangle(known)> d_entries;
    SizedScratch<Real, known> d_scaled;
};

} // namespace
} // namespace gr::secprec
