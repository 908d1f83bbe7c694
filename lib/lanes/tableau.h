// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vector.h"

namespace gr::secprec
{
namespace
{

/// A symmetric matrix in each lane, under the sweep operator.
///
/// Start from [[Q, c], [c^T, 0]]. With the set A swept in, the last row holds inv(Q_AA) c_A on A
/// and c - Q x elsewhere, and the corner holds -c_A^T inv(Q_AA) c_A. Sweeping an index in or out
/// is one rank-1 update, which is the same code even where each lane sweeps another index.
class Tableau
{
public:
    explicit Tableau(int size)
        : d_size(size), d_entries(triangle(size)), d_column(size), d_position(size * size)
    {
        for (int row = 0; row < size; ++row) {
            for (int column = 0; column <= row; ++column) {
                d_position[row * size + column] = triangle(row, column);
                d_position[column * size + row] = triangle(row, column);
            }
        }
    }

    /// Entries 0 to `index` of a row.
    Real* row(int index) const { return &d_entries[triangle(index)]; }

    double entry(int row, int column, int lane) const
    {
        return d_entries[d_position[row * d_size + column]][lane];
    }

    /// Sweeps the same index into every lane of `moving`.
    void sweep_in(int index, Mask moving)
    {
        const int* position = &d_position[index * d_size];
        for (int i = 0; i < d_size; ++i) {
            d_column[i] = d_entries[position[i]];
        }
        const Real pivot = d_column[index];
        const Real inverse = only(moving, 1.0 / pivot);
        d_column[index] = pivot - 1.0;
        subtract_outer_product(inverse);
        d_entries[position[index]] = moving ? -inverse : pivot;
    }

    /// Sweeps index[lane] in where `sense` is 1 and out where it is -1. A lane with 0 stays as is.
    void sweep(const int* index, Real sense)
    {
        const int* position[lanes];
        Real pivot;
        for (int lane = 0; lane < lanes; ++lane) {
            position[lane] = &d_position[index[lane] * d_size];
            pivot[lane] = d_entries[position[lane][index[lane]]][lane];
        }
        const Mask moving = sense != 0.0;
        const Real inverse = only(moving, 1.0 / pivot);
        Real chosen;
        for (int lane = 0; lane < lanes; ++lane) {
            chosen[lane] = index[lane];
        }
        for (int i = 0; i < d_size; ++i) {
            Real gathered;
            for (int lane = 0; lane < lanes; ++lane) {
                gathered[lane] = d_entries[position[lane][i]][lane];
            }
            d_column[i] = gathered - only(chosen == static_cast<double>(i), sense);
        }
        subtract_outer_product(inverse);
        const Real diagonal = moving ? -inverse : pivot;
        for (int lane = 0; lane < lanes; ++lane) {
            d_entries[position[lane][index[lane]]][lane] = diagonal[lane];
        }
    }

private:
    void subtract_outer_product(Real factor)
    {
        const Real* __restrict column = &d_column[0];
        Real* __restrict upper = &d_entries[0];
        int i = 0;
        // Two rows at a time share each load of the column.
        for (; i + 1 < d_size; i += 2) {
            Real* lower = upper + i + 1;
            const Real upper_scale = column[i] * factor;
            const Real lower_scale = column[i + 1] * factor;
            for (int j = 0; j <= i; ++j) {
                upper[j] -= upper_scale * column[j];
                lower[j] -= lower_scale * column[j];
            }
            lower[i + 1] -= lower_scale * column[i + 1];
            upper = lower + i + 2;
        }
        if (i < d_size) {
            const Real scale = column[i] * factor;
            for (int j = 0; j <= i; ++j) {
                upper[j] -= scale * column[j];
            }
        }
    }

    int d_size;
    Scratch<Real> d_entries;
    Scratch<Real> d_column;
    Scratch<int> d_position;
};

} // namespace
} // namespace gr::secprec
