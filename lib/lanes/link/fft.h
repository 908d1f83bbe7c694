// SPDX-License-Identifier: GPL-3.0-or-later
// The discrete Fourier transform of one row of samples, with no scaling and nothing to plan.
//
// It is Bailey's four-step FFT. Each lane holds one sample of every `width`, so the
// first step transforms whole vectors. The results get their twiddle factors, lanes and vectors
// swap places, and the last step transforms whole vectors again.
#pragma once

#include "../samples.h"

namespace gr::secprec::radio_link
{
namespace
{

/// `size` is a power of two, and at least 256.
template <int size>
class Fft
{
public:
    /// Of `count` samples with zeros after them. The output may be the input.
    static void forward(const Sample* samples, Sample* bins, Index count = size)
    {
        transform<false>(samples, count, bins);
    }

    static void inverse(const Sample* bins, Sample* samples)
    {
        transform<true>(bins, size, samples);
    }

private:
    static constexpr int width = 2 * lanes;
    static constexpr int vectors = size / width;

    struct Tables {
        Tables()
        {
            for (int at = 0; at < vectors; ++at) {
                reversed[at] = bits_reversed(at, vectors);
                of_passes[at] = Phasor(-2 * pi * at / vectors).rounded();
                for (int lane = 0; lane < width; ++lane) {
                    const Sample factor =
                        Phasor(-2 * pi * at * split_sample(lane) / size).rounded();
                    between_steps[at].re[lane] = factor.re;
                    between_steps[at].im[lane] = factor.im;
                }
            }
        }

        SplitSamples between_steps[vectors];
        Sample of_passes[vectors];
        int reversed[vectors];
    };

    static constexpr int bits_reversed(int number, int count)
    {
        int reversed = 0;
        for (; count > 1; count /= 2, number /= 2) {
            reversed = 2 * reversed + number % 2;
        }
        return reversed;
    }

    /// Swapping I and Q on the way in and out turns the transform into its inverse.
    template <bool is_inverse>
    static SplitSamples swapped_if(const SplitSamples& values)
    {
        return {is_inverse ? values.im : values.re, is_inverse ? values.re : values.im};
    }

    template <bool is_inverse>
    static void transform(const Sample* input, Index count, Sample* output)
    {
        static const Tables tables;
        SplitSamples values[vectors];
        int at = 0;
        for (; at < count / width; ++at) {
            values[at] = swapped_if<is_inverse>(load_split(input + at * width));
        }
        for (; at < vectors; ++at) {
            values[at] = swapped_if<is_inverse>(load_split(input + at * width, count - at * width));
        }
        decimate<vectors, vectors>(tables, values);
        for (int first = 0; first < vectors; first += width) {
            SplitSamples group[width];
            twiddle_and_transpose(tables, values, first, group);
            decimate<width, width>(tables, group);
#pragma GCC unroll 16
            for (int row = 0; row < width; ++row) {
                store_split(output + bits_reversed(row, width) * vectors + first,
                            swapped_if<is_inverse>(group[row]));
            }
        }
    }

    /// Transforms each `length` of `count` vectors in place, by decimation in frequency. Their
    /// places then have their bits reversed.
    template <int count, int length>
    [[gnu::always_inline]] static void decimate(const Tables& tables, SplitSamples* values)
    {
        if constexpr (length == 2) {
#pragma GCC unroll 4
            for (int first = 0; first < count; first += 2) {
                const SplitSamples difference = values[first] - values[first + 1];
                values[first] = values[first] + values[first + 1];
                values[first + 1] = difference;
            }
        } else if constexpr (length > 2) {
#pragma GCC unroll 4
            for (int first = 0; first < count; first += length) {
#pragma GCC unroll 4
                for (int at = 0; at < length / 4; ++at) {
                    butterfly<length>(tables, at, values + first + at);
                }
            }
            decimate<count, length / 4>(tables, values);
        }
    }

    /// Of radix 4.
    template <int length>
    [[gnu::always_inline]] static void butterfly(const Tables& tables, int at, SplitSamples* values)
    {
        constexpr int quarter = length / 4;
        const SplitSamples even_sum = values[0] + values[2 * quarter];
        const SplitSamples even_difference = values[0] - values[2 * quarter];
        const SplitSamples odd_sum = values[quarter] + values[3 * quarter];
        const SplitSamples odd_difference = values[quarter] - values[3 * quarter];
        const SplitSamples odd_turned = {odd_difference.im, -odd_difference.re};
        const auto twiddled = [&](const SplitSamples& value, [[maybe_unused]] int power) {
            if constexpr (length == 4) {
                return value;
            } else {
                return value * tables.of_passes[power * at * (vectors / length)];
            }
        };
        values[0] = even_sum + odd_sum;
        values[quarter] = twiddled(even_sum - odd_sum, 2);
        values[2 * quarter] = twiddled(even_difference + odd_turned, 1);
        values[3 * quarter] = twiddled(even_difference - odd_turned, 3);
    }

    [[gnu::always_inline]] static void twiddle_and_transpose(const Tables& tables,
                                                             const SplitSamples* values, int first,
                                                             SplitSamples* group)
    {
        Floats re[width];
        Floats im[width];
#pragma GCC unroll 16
        for (int row = 0; row < width; ++row) {
            const int at = first + split_sample(row);
            const SplitSamples value = values[tables.reversed[at]] * tables.between_steps[at];
            re[row] = value.re;
            im[row] = value.im;
        }
        transpose(re);
        transpose(im);
#pragma GCC unroll 16
        for (int row = 0; row < width; ++row) {
            group[split_sample(row)] = {re[row], im[row]};
        }
    }
};

} // namespace
} // namespace gr::secprec::radio_link
