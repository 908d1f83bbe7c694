// SPDX-License-Identifier: GPL-3.0-or-later
#include "active_set.h"

#include "tolerances.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::secprec
{
namespace
{

/// The dimension is even, as it holds complex numbers; two sums let the loop vectorise.
double dot(const double* a, const double* b, int size)
{
    double even = 0.0;
    double odd = 0.0;
    for (int i = 0; i < size; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd;
}

void add_scaled(double* sum, double scale, const double* term, int size)
{
    for (int i = 0; i < size; ++i) {
        sum[i] += scale * term[i];
    }
}

void rotate(double& a, double& b, double cosine, double sine)
{
    const double rotated = cosine * a + sine * b;
    b = cosine * b - sine * a;
    a = rotated;
}

} // namespace

ActiveSet::ActiveSet(int dimension, int capacity)
    : d_dimension(dimension), d_capacity(capacity), d_basis(dimension * capacity),
      d_factor(capacity * capacity), d_bounds(capacity), d_multipliers(capacity),
      d_point(dimension), d_inside(capacity), d_outside(dimension), d_rates(capacity)
{
}

void ActiveSet::clear()
{
    d_count = 0;
    d_norm = 0.0;
    std::fill(d_point.begin(), d_point.end(), 0.0);
}

double ActiveSet::weighted_margin() const
{
    double sum = 0.0;
    for (int i = 0; i < d_count; ++i) {
        sum += d_multipliers[i] * d_bounds[i].margin;
    }
    return sum;
}

ActiveSet::Outcome ActiveSet::add(const double* normal, Bound bound, double longest)
{
    constexpr double never = std::numeric_limits<double>::infinity();
    double shortfall = bound.offset - dot(normal, point(), d_dimension);
    // Each pass either ends or removes an active half-space.
    for (bool first_pass = true;; first_pass = false) {
        const double outside = split(normal);
        double size = 1.0;
        double blocked_at = never;
        int blocker = -1;
        for (int i = 0; i < d_count; ++i) {
            size += std::abs(d_rates[i]);
            if (!d_bounds[i].equality && d_rates[i] > 0.0 &&
                d_multipliers[i] < blocked_at * d_rates[i]) {
                blocked_at = d_multipliers[i] / d_rates[i];
                blocker = i;
            }
        }
        const double blur = tolerance::rounding * size;
        const bool independent = d_count < d_capacity && outside > 8.0 * blur;
        if (independent && shortfall <= blocked_at * outside * outside) {
            append(bound, outside);
            return d_norm > longest ? Outcome::infeasible : Outcome::added;
        }
        if (!independent && first_pass && shortfall <= 8.0 * blur * d_norm) {
            return Outcome::implied;
        }
        if (blocker < 0) {
            // Only a step along `outside` can help, and it must be longer than allowed.
            return outside == 0.0 || shortfall > outside * longest ? Outcome::infeasible
                                                                   : Outcome::stuck;
        }
        add_scaled(d_multipliers.data(), -blocked_at, d_rates.data(), d_count);
        if (independent) {
            shortfall -= blocked_at * outside * outside;
        }
        remove(blocker);
    }
}

/// Fills d_inside, d_outside and d_rates, and returns the norm of d_outside.
double ActiveSet::split(const double* normal)
{
    std::copy_n(normal, d_dimension, d_outside.begin());
    std::fill_n(d_inside.begin(), d_count, 0.0);
    double left = 1.0;
    for (int pass = 0; pass < 3; ++pass) {
        for (int i = 0; i < d_count; ++i) {
            const double along = dot(basis(i), d_outside.data(), d_dimension);
            d_inside[i] += along;
            add_scaled(d_outside.data(), -along, basis(i), d_dimension);
        }
        // Only a pass that cancels most of the vector costs orthogonality.
        const double before = left;
        left = dot(d_outside.data(), d_outside.data(), d_dimension);
        if (left > 0.25 * before) {
            break;
        }
    }
    std::copy_n(d_inside.begin(), d_count, d_rates.begin());
    back_substitute(d_rates);
    return std::sqrt(left);
}

void ActiveSet::back_substitute(std::vector<double>& values)
{
    for (int column = d_count - 1; column >= 0; --column) {
        values[column] /= factor(column, column);
        add_scaled(values.data(), -values[column], &factor(0, column), column);
    }
}

void ActiveSet::append(Bound bound, double outside)
{
    const int last = d_count++;
    d_bounds[last] = bound;
    std::copy_n(d_inside.begin(), last, &factor(0, last));
    factor(last, last) = outside;
    for (int i = 0; i < d_dimension; ++i) {
        basis(last)[i] = d_outside[i] * (1.0 / outside);
    }
    // The point and multipliers are rebuilt from the factors, so no error accumulates in them.
    std::fill(d_point.begin(), d_point.end(), 0.0);
    for (int column = 0; column < d_count; ++column) {
        double coordinate = d_bounds[column].offset;
        for (int row = 0; row < column; ++row) {
            coordinate -= factor(row, column) * d_multipliers[row];
        }
        d_multipliers[column] = coordinate / factor(column, column);
        add_scaled(d_point.data(), d_multipliers[column], basis(column), d_dimension);
    }
    d_norm = std::sqrt(dot(point(), point(), d_dimension));
    back_substitute(d_multipliers);
    for (int i = 0; i < d_count; ++i) {
        if (!d_bounds[i].equality) {
            d_multipliers[i] = std::max(d_multipliers[i], 0.0);
        }
    }
}

void ActiveSet::remove(int column)
{
    --d_count;
    for (int i = column; i < d_count; ++i) {
        d_bounds[i] = d_bounds[i + 1];
        d_multipliers[i] = d_multipliers[i + 1];
        std::copy_n(&factor(0, i + 1), i + 2, &factor(0, i));
    }
    // Givens rotations make R triangular again.
    for (int i = column; i < d_count; ++i) {
        const double length =
            std::sqrt(factor(i, i) * factor(i, i) + factor(i + 1, i) * factor(i + 1, i));
        const double cosine = factor(i, i) / length;
        const double sine = factor(i + 1, i) / length;
        for (int j = i; j < d_count; ++j) {
            rotate(factor(i, j), factor(i + 1, j), cosine, sine);
        }
        for (int n = 0; n < d_dimension; ++n) {
            rotate(basis(i)[n], basis(i + 1)[n], cosine, sine);
        }
    }
}

} // namespace gr::secprec
