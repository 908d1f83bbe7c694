// SPDX-License-Identifier: GPL-3.0-or-later
// Arithmetic on rows of complex samples, one to a lane.
#pragma once

#include "../link_kernels.h"
#include "vector.h"

namespace gr::secprec::radio_link
{
namespace
{

constexpr double pi = 3.14159265358979323846;

/// The next `lanes` samples, with zeros in place of all but the `left` that the row still has.
[[gnu::always_inline]] inline Floats load_samples(const Sample* from, Index left = lanes)
{
    if (left >= lanes) {
        return load_floats(&from->re);
    }
    Sample some[lanes] = {};
    __builtin_memcpy(some, from, left * sizeof(Sample));
    return load_floats(&some->re);
}

[[gnu::always_inline]] inline void store_samples(Sample* to, Floats values, Index left = lanes)
{
    if (left >= lanes) {
        __builtin_memcpy(to, &values, sizeof values);
        return;
    }
    Sample some[lanes];
    __builtin_memcpy(some, &values, sizeof values);
    __builtin_memcpy(to, some, left * sizeof(Sample));
}

/// Lets a row's last vector overlap the one before, since a whole one loads faster than a part.
inline Index whole_vector_at(Index first, Index count)
{
    return first + lanes > count && count >= lanes ? count - lanes : first;
}

/// The real part (0) or the imaginary one (1) of each sample, twice.
inline Floats doubled_part(Floats values, int which)
{
    Floats parts{};
    for (int part = 0; part < 2 * lanes; ++part) {
        parts[part] = values[(part & ~1) + which];
    }
    return parts;
}

inline Floats times(Floats a, Floats b)
{
    return a * doubled_part(b, 0) + times_j(a) * doubled_part(b, 1);
}

inline Sample operator*(Sample a, Sample b)
{
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

inline Sample operator-(Sample a, Sample b)
{
    return {a.re - b.re, a.im - b.im};
}

inline Sample conjugate(Sample a)
{
    return {a.re, -a.im};
}

/// In double, in which no float's square overflows.
inline double squared(Sample a)
{
    return double{a.re} * a.re + double{a.im} * a.im;
}

/// In double, so that it keeps its size over thousands of steps.
struct Phasor {
    explicit Phasor(double angle) : re(__builtin_cos(angle)), im(__builtin_sin(angle)) {}

    void turn_by(Phasor step)
    {
        const double next = re * step.re - im * step.im;
        im = re * step.im + im * step.re;
        re = next;
    }

    Sample rounded() const { return {static_cast<float>(re), static_cast<float>(im)}; }

    double re;
    double im;
};

inline void rotate(const Sample* samples, Index count, double phase, double step, Sample* rotated)
{
    const Phasor one_step(step);
    Phasor across_lanes(0.0);
    Sample of_lanes[lanes];
    for (Sample& each : of_lanes) {
        each = across_lanes.rounded();
        across_lanes.turn_by(one_step);
    }
    const Floats fine = load_samples(of_lanes);
    Phasor coarse(phase);
    for (Index at = 0; at < count; at += lanes, coarse.turn_by(across_lanes)) {
        const Floats phasors = fine * coarse.rounded().re + times_j(fine) * coarse.rounded().im;
        const Index left = count - at;
        store_samples(rotated + at, times(load_samples(samples + at, left), phasors), left);
    }
}

/// The products must not overlap the samples.
inline void multiply_each(const Sample* samples, const Sample* factors, Index count,
                          Sample* products)
{
    for (Index at = 0; count < lanes && at < count; ++at) {
        products[at] = samples[at] * factors[at];
    }
    for (Index next = 0; count >= lanes && next < count; next += lanes) {
        const Index at = whole_vector_at(next, count);
        store_samples(products + at, times(load_samples(samples + at), load_samples(factors + at)));
    }
}

inline void multiply_in_turn(const Sample* samples, Index count, const Sample* factors,
                             Index period, Sample* products)
{
    for (Index first = 0; first < count; first += period) {
        multiply_each(samples + first, factors, count - first < period ? count - first : period,
                      products + first);
    }
}

inline void orthogonal_parts(const Sample* before, const Sample* after, Index rows, Index columns,
                             Sample* parts)
{
    for (Index first = 0; first < rows * columns; first += columns) {
        Sample overlap{};
        float energy = 1e-30F;
        for (Index at = first; at < first + columns; ++at) {
            const Sample term = after[at] * conjugate(before[at]);
            overlap = {overlap.re + term.re, overlap.im + term.im};
            energy += before[at].re * before[at].re + before[at].im * before[at].im;
        }
        const Sample along = {overlap.re / energy, overlap.im / energy};
        for (Index at = first; at < first + columns; ++at) {
            parts[at] = after[at] - along * before[at];
        }
    }
}

inline void multiply_narrow(const Sample* left, const Sample* right, Index rows, Index inner,
                            Index columns, Sample* product)
{
    for (Index row = 0; row < rows; ++row) {
        for (Index column = 0; column < columns; ++column) {
            Sample sum{};
            for (Index term = 0; term < inner; ++term) {
                const Sample part = left[row * inner + term] * right[term * columns + column];
                sum = {sum.re + part.re, sum.im + part.im};
            }
            product[row * columns + column] = sum;
        }
    }
}

/// (rows x inner) times (inner x columns). For a few rows, BLAS spends most of its time copying.
inline void multiply(const Sample* left, const Sample* right, Index rows, Index inner,
                     Index columns, Sample* product)
{
    // Loading part of a vector calls memcpy, which would push the sums below out of the registers.
    if (columns < lanes) {
        multiply_narrow(left, right, rows, inner, columns, product);
        return;
    }
    // As many as fit in AVX2's registers. Past the last row, that row is worked out again.
    constexpr int together = 6;
    for (Index first = 0; first < rows; first += together) {
        Index numbers[together];
        for (int row = 0; row < together; ++row) {
            numbers[row] = first + row < rows ? first + row : rows - 1;
        }
        for (Index column = 0; column < columns; column += lanes) {
            const Index at = whole_vector_at(column, columns);
            Floats by_real[together] = {};
            Floats by_imaginary[together] = {};
            for (Index term = 0; term < inner; ++term) {
                const Floats factors = load_samples(right + term * columns + at);
#pragma GCC unroll 6
                for (int row = 0; row < together; ++row) {
                    const Sample& factor = left[numbers[row] * inner + term];
                    by_real[row] += factor.re * factors;
                    by_imaginary[row] += factor.im * factors;
                }
            }
#pragma GCC unroll 6
            for (int row = 0; row < together; ++row) {
                store_samples(product + numbers[row] * columns + at,
                              by_real[row] + times_j(by_imaginary[row]));
            }
        }
    }
}

} // namespace
} // namespace gr::secprec::radio_link
