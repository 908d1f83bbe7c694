// SPDX-License-Identifier: GPL-3.0-or-later
// The largest I or Q of OFDM's samples once a radio has interpolated them.
#pragma once

#include "levels.h"

namespace gr::secprec::radio_link
{
namespace
{

inline Floats sizes_of(Floats parts)
{
    return reinterpret_cast<Floats>(reinterpret_cast<FloatMask>(parts) & INT32_MAX);
}

/// A bit for each.
inline unsigned parts_above(Floats parts, float threshold)
{
#if SECPREC_LANES == 8 && defined(__AVX512F__)
    return _mm512_cmp_ps_mask(parts, threshold - Floats{}, _CMP_GT_OQ);
#elif SECPREC_LANES == 4 && defined(__AVX__)
    return _mm256_movemask_ps(reinterpret_cast<Floats>(parts > threshold));
#else
    unsigned bits = 0;
    for (int part = 0; part < 2 * lanes; ++part) {
        bits |= parts[part] > threshold ? 1U << part : 0U;
    }
    return bits;
#endif
}

/// Interpolates only beside the samples that are tall.
class PeakFinder
{
public:
    /// With the largest I or Q of all the samples themselves.
    explicit PeakFinder(float largest)
        : d_largest(largest),
          d_threshold(largest * (largest > far_from_limit ? least_share : usual_share))
    {
    }

    /// In samples that fade in and out, and whose own largest I or Q is known.
    void search(const Sample* samples, Index count, float largest)
    {
        for (Index first = 0; largest > d_threshold && first < count; first += run * lanes) {
            std::uint64_t tall = 0;
#pragma GCC unroll 4
            for (Index at = 0; at < run * lanes; at += lanes) {
                const Floats parts = load_samples(samples + first + at, count - first - at);
                tall |= std::uint64_t{parts_above(sizes_of(parts), d_threshold)} << 2 * at;
            }
            for (; tall != 0; tall &= tall - 1) {
                interpolate(&samples->re, 2 * count, 2 * first + __builtin_ctzll(tall));
            }
        }
    }

    float peak() const
    {
        float peak = d_largest;
        for (int point = 0; point < width; ++point) {
            peak = higher_peak(peak, d_peaks[point]);
        }
        return margin * peak;
    }

private:
    static constexpr int width = 2 * lanes;
    /// Vectors that are searched at once.
    static constexpr Index run = 4;
    static constexpr int reach = 12;
    /// A sixteenth of a sample apart, up to half a sample to each side.
    static constexpr int points = 16;
    static constexpr int vectors = points / width;
    /// For the interpolator's own error.
    static constexpr float margin = 1.01F;
    // Half a sample from a peak, a signal of up to 0.42 cycles a sample has at least cos(0.42 π) of
    // it. So thorough a search is needed only near the DAC's limit.
    static constexpr float least_share = 0.2486F;
    static constexpr float far_from_limit = 0.6F;
    static constexpr float usual_share = 2.0F / 3;

    /// A sinc under a Kaiser window with β = 6.
    struct Interpolator {
        Interpolator()
        {
            for (int tap = 0; tap <= 2 * reach; ++tap) {
                for (int point = 0; point < points; ++point) {
                    // The sample itself needs no point.
                    const int sixteenths = point - points / 2 + (point >= points / 2 ? 1 : 0);
                    const double distance = tap - reach - sixteenths / double{points};
                    const double edge = distance / (reach + 0.5);
                    const double window = bessel_i0(6 * __builtin_sqrt(1 - edge * edge));
                    taps[tap][point / width][point % width] = static_cast<float>(
                        __builtin_sin(pi * distance) / (pi * distance) * window / bessel_i0(6));
                }
            }
        }

        static double bessel_i0(double x)
        {
            double sum = 1;
            double root = 1;
            for (int order = 1; order < 20; ++order) {
                root *= x / (2 * order);
                sum += root * root;
            }
            return sum;
        }

        Floats taps[2 * reach + 1][vectors];
    };

    /// Around one of `count` I or Q parts. There is silence beyond their ends.
    void interpolate(const float* parts, Index count, Index middle)
    {
        static const Interpolator interpolator;
        const float* around = nullptr;
        float padded[4 * reach + 1];
        if (middle < 2 * Index{reach} || middle + 2 * Index{reach} >= count) {
            for (int part = 0; part <= 4 * reach; ++part) {
                const Index at = middle + part - 2 * Index{reach};
                padded[part] = at >= 0 && at < count ? parts[at] : 0.0F;
            }
            around = padded;
        } else {
            around = parts + middle - 2 * Index{reach};
        }
        // Several sums, so that no addition waits for the last.
        Floats sums[2][vectors] = {};
#pragma GCC unroll 25
        for (int tap = 0; tap <= 2 * reach; ++tap) {
            for (int vector = 0; vector < vectors; ++vector) {
                sums[tap % 2][vector] += around[2 * tap] * interpolator.taps[tap][vector];
            }
        }
        for (int vector = 0; vector < vectors; ++vector) {
            const Floats sizes = sizes_of(sums[0][vector] + sums[1][vector]);
            d_peaks = sizes > d_peaks ? sizes : d_peaks;
        }
    }

    Floats d_peaks{};
    const float d_largest;
    const float d_threshold;
};

} // namespace
} // namespace gr::secprec::radio_link
