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
    Floats some{};
#pragma GCC unroll 8
    for (int at = 0; at < lanes - 1; ++at) {
        if (at < left) {
            some[2 * at] = from[at].re;
            some[2 * at + 1] = from[at].im;
        }
    }
    return some;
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

inline void copy(const Sample* from, Index count, Sample* to)
{
    __builtin_memcpy(to, from, count * sizeof(Sample));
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

inline Floats conjugates(Floats values)
{
    return (float_numbers() & 1) == 0 ? values : -values;
}

inline Sample operator*(Sample a, Sample b)
{
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

inline Sample operator+(Sample a, Sample b)
{
    return {a.re + b.re, a.im + b.im};
}

inline Sample operator-(Sample a, Sample b)
{
    return {a.re - b.re, a.im - b.im};
}

inline Sample conjugate(Sample a)
{
    return {a.re, -a.im};
}

inline float angle_of(Sample value)
{
    return __builtin_atan2f(value.im, value.re);
}

/// In double, in which no float's square overflows.
inline double squared(Sample a)
{
    return double{a.re} * a.re + double{a.im} * a.im;
}

/// Twice `lanes` samples with their I and Q apart, in which form a product needs no shuffle.
struct SplitSamples {
    SplitSamples() = default;
    SplitSamples(Floats real, Floats imaginary) : re(real), im(imaginary) {}
    // GCC's own copy would go through memory in small pieces.
    // NOLINTBEGIN(modernize-use-equals-default, bugprone-unhandled-self-assignment)
    SplitSamples(const SplitSamples& other) : re(other.re), im(other.im) {}
    SplitSamples& operator=(const SplitSamples& other)
    {
        re = other.re;
        im = other.im;
        return *this;
    }
    // NOLINTEND(modernize-use-equals-default, bugprone-unhandled-self-assignment)

    Floats re;
    Floats im;
};

inline SplitSamples operator+(const SplitSamples& a, const SplitSamples& b)
{
    return {a.re + b.re, a.im + b.im};
}

inline SplitSamples operator-(const SplitSamples& a, const SplitSamples& b)
{
    return {a.re - b.re, a.im - b.im};
}

/// Times as many other samples, or times one.
template <typename Factor>
SplitSamples operator*(const SplitSamples& a, const Factor& b)
{
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/// Which sample is at a place of `SplitSamples`. In this order no shuffle crosses 128 bits.
constexpr int split_sample(int place)
{
    return place / 4 * 2 + place % 2 + place / 2 % 2 * lanes;
}

[[gnu::always_inline]] inline SplitSamples load_split(const Sample* from, Index left = 2 * lanes)
{
    const Floats low = load_samples(from, left);
    const Floats high = load_samples(from + lanes, left - lanes);
    const FloatMask own = float_numbers();
    const FloatMask real_parts = (own & ~3) + (own & 1) * 2 + (own & 2) * lanes;
    return {shuffled(low, high, real_parts), shuffled(low, high, real_parts + 1)};
}

[[gnu::always_inline]] inline void store_split(Sample* to, const SplitSamples& values)
{
    const FloatMask own = float_numbers();
    const FloatMask low = (own & ~3) + ((own & 2) >> 1) + (own & 1) * (2 * lanes);
    store_samples(to, shuffled(values.re, values.im, low));
    store_samples(to + lanes, shuffled(values.re, values.im, low + 2));
}

/// In double, so that it keeps its size over thousands of steps.
struct Phasor {
    explicit Phasor(double angle, double size = 1)
        : re(size * __builtin_cos(angle)), im(size * __builtin_sin(angle))
    {
    }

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

/// The output may be the input.
inline void rotate(const Sample* samples, Index count, double phase, double step, Sample* rotated,
                   double gain = 1)
{
    // Each run of samples has the same fine phasors, times a coarse one of its own.
    constexpr int together = 4;
    const Phasor one_step(step);
    Phasor across_run(0.0);
    Sample of_run[together * lanes];
    for (Sample& each : of_run) {
        each = across_run.rounded();
        across_run.turn_by(one_step);
    }
    Phasor coarse(phase, gain);
    for (Index first = 0; first < count; first += together * Index{lanes}) {
        const Sample factor = coarse.rounded();
        coarse.turn_by(across_run);
#pragma GCC unroll 4
        for (Index vector = 0; vector < together; ++vector) {
            const Floats fine = load_samples(of_run + vector * lanes);
            const Floats phasors = fine * factor.re + times_j(fine) * factor.im;
            if (const Index at = first + vector * lanes; at < count) {
                store_samples(rotated + at, times(load_samples(samples + at, count - at), phasors),
                              count - at);
            }
        }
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

inline void multiply_cyclic(const Sample* samples, Index count, const Sample* factors, Index period,
                            Sample* products)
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
            overlap = overlap + after[at] * conjugate(before[at]);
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
                sum = sum + left[row * inner + term] * right[term * columns + column];
            }
            product[row * columns + column] = sum;
        }
    }
}

/// (rows x inner) times (inner x columns). For a few rows, BLAS spends most of its time copying.
inline void multiply(const Sample* left, const Sample* right, Index rows, Index inner,
                     Index columns, Sample* product)
{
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
