// SPDX-License-Identifier: GPL-3.0-or-later
// The linear systems of principal pivoting, kept up to date as constraints enter and leave.
#pragma once

#include "../vector.h"

namespace gr::secprec
{
namespace
{

[[gnu::always_inline]] inline Real gather(const Real* values, const int* index)
{
    return blended([&](int lane) { return values[index[lane]]; });
}

/// By whole vectors, since a load of one that was just stored in part has to wait.
inline void scatter(Real* values, const int* index, Real given)
{
    const Mask own = lane_numbers();
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane) {
        values[index[lane]] = shuffled(values[index[lane]], given, own == lane ? own + lanes : own);
    }
}

/// A symmetric matrix Q in each lane, under the sweep operator.
///
/// With the set A swept in, a right-hand side c becomes x = inv(Q_AA) c_A on A, and c - Q x
/// elsewhere. Sweeping an index in or out is one rank-1 update, which is the same code even where
/// each lane sweeps another index. A sweep needs only its own column, so the updates are not
/// applied but kept, and added to each column as it is read: that saves nearly all stores.
template <int known_size>
class Tableau
{
public:
    explicit Tableau(int size)
        : d_size{size}, d_stride{whole_tiles(size)}, d_entries(triangle(size)),
          d_position(size * d_stride), d_updates(max_kept * d_stride)
    {
        for (int row = 0; row < size; ++row) {
            for (int column = 0; column <= row; ++column) {
                d_position[row * d_stride + column] = triangle(row, column);
                d_position[column * d_stride + row] = triangle(row, column);
            }
        }
    }

    /// Returns the lower triangle to fill.
    Real* restart()
    {
        d_kept = 0;
        return &d_entries[0];
    }

    /// Reads the column of one index. While that is swept in, its own entry is 2 too large.
    const Real* read(int index)
    {
        const int* position = &d_position[index * d_stride];
        return read_column([&](int i) { return d_entries[position[i]]; },
                           [&](const Real* values) { return values[index]; });
    }

    /// Reads the column of index[lane] in each lane.
    const Real* read(const int* index)
    {
        const int* position[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            position[lane] = &d_position[index[lane] * d_stride];
        }
        const auto entry = [&](int i) {
            return blended([&](int lane) { return d_entries[position[lane][i]]; });
        };
        return read_column(entry, [&](const Real* values) { return gather(values, index); });
    }

    /// Sweeps the column last read, of this pivot: in where `sense` is 1, out where it is -1, and
    /// not where it is 0. A right-hand side c then loses update()[i] * c[index] times the result.
    Real sweep(int index, Real pivot, Real sense)
    {
        d_updates[d_kept * d_stride + index] = pivot - sense;
        return d_factors[d_kept++] = only(sense != 0.0, 1.0 / pivot);
    }

    Real sweep(const int* index, Real pivot, Real sense)
    {
        scatter(&d_updates[d_kept * d_stride], index, pivot - sense);
        return d_factors[d_kept++] = only(sense != 0.0, 1.0 / pivot);
    }

    const Real* update() const { return &d_updates[(d_kept - 1) * d_stride]; }

    /// Keeps the cost of a read bounded over many sweeps.
    void apply_updates()
    {
        for (int row = 0; row < d_size && d_kept > 0; ++row) {
            Real scales[max_kept];
            for (int k = 0; k < d_kept; ++k) {
                scales[k] = d_factors[k] * d_updates[k * d_stride + row];
            }
            for (int first = 0; first <= row; first += tile) {
                Real sums[tile] = {};
                for (int k = 0; k < d_kept; ++k) {
                    for (int i = 0; i < tile; ++i) {
                        sums[i] += scales[k] * d_updates[k * d_stride + first + i];
                    }
                }
                for (int i = 0; i < tile && first + i <= row; ++i) {
                    d_entries[triangle(row, first + i)] -= sums[i];
                }
            }
        }
        d_kept = 0;
    }

    /// An entry in the column of an index that is swept in, once the updates are applied.
    Real swept(int row, int column) const
    {
        return d_entries[d_position[column * d_stride + row]] - (row == column ? 2.0 : 0.0);
    }

    /// For a triangle that was filled with minus the inverse: writes inv(Q) * side.
    void solve(const Real* side, Real* result) const
    {
        for (int i = 0; i < d_size; ++i) {
            const Real* row = &d_entries[triangle(i)];
            Real sum = -row[i] * side[i];
            for (int j = 0; j < i; ++j) {
                sum -= row[j] * side[j];
                result[j] -= row[j] * side[i];
            }
            result[i] = sum;
        }
    }

    /// After that, takes every index as swept in.
    void mark_all_swept()
    {
        for (int i = 0; i < d_size; ++i) {
            d_entries[triangle(i, i)] += 2.0;
        }
    }

private:
    static constexpr int tile = known_size > 0 ? known_size : 5;
    static constexpr int max_kept = 16;

    static int whole_tiles(int size) { return (size + tile - 1) / tile * tile; }

    template <typename Entry, typename Own>
    const Real* read_column(const Entry& entry, const Own& own)
    {
        if (d_kept == max_kept) {
            apply_updates();
        }
        Real scales[max_kept];
        for (int k = 0; k < d_kept; ++k) {
            scales[k] = d_factors[k] * own(&d_updates[k * d_stride]);
        }
        Real* column = &d_updates[d_kept * d_stride];
        for (int first = 0; first < d_stride; first += tile) {
            Real sums[tile];
            for (int i = 0; i < tile; ++i) {
                sums[i] = entry(first + i);
            }
            for (int k = 0; k < d_kept; ++k) {
                for (int i = 0; i < tile; ++i) {
                    sums[i] -= scales[k] * d_updates[k * d_stride + first + i];
                }
            }
            for (int i = 0; i < tile; ++i) {
                column[first + i] = sums[i];
            }
        }
        return column;
    }

    Size<known_size> d_size;
    Size<known_size> d_stride; //!< The size, rounded up to whole tiles.
    int d_kept = 0;
    Scratch<Real> d_entries;
    Scratch<int> d_position;
    Scratch<Real> d_updates;
    Real d_factors[max_kept] = {};
};

} // namespace
} // namespace gr::secprec
