// SPDX-License-Identifier: GPL-3.0-or-later
// The peaks, powers and energies of samples.
#pragma once

#include "../samples.h"

namespace gr::secprec::radio_link
{
namespace
{

/// A NaN stays.
inline float higher_peak(float one, float other)
{
    return one > other || one != one ? one : other;
}

/// Of each sample, in double.
[[gnu::always_inline]] inline Real powers(Floats samples)
{
    const FloatMask places = float_numbers();
    const Floats apart = shuffled(samples, samples, places % lanes * 2 + places / lanes);
    float parts[2 * lanes];
    __builtin_memcpy(parts, &apart, sizeof apart);
    return squared(Complex{load_real(parts), load_real(parts + lanes)});
}

template <typename Vector>
double sum_of(Vector values)
{
    double sum = 0;
    for (std::size_t at = 0; at < sizeof values / sizeof values[0]; ++at) {
        sum += values[at];
    }
    return sum;
}

struct Level {
    float peak; //!< The largest I or Q, or NaN if there is one.
    double energy;
};

inline Level level_of(const Sample* samples, Index count)
{
    constexpr int together = 4;
    // Without their signs, floats sort as integers do, and NaN above all of them.
    FloatMask peaks[together] = {};
    Floats sums[together] = {};
    const auto add = [&](int each, Floats parts) {
        const FloatMask bits = reinterpret_cast<FloatMask>(parts) & INT32_MAX;
        peaks[each] = bits > peaks[each] ? bits : peaks[each];
        sums[each] += parts * parts;
    };
    Index at = 0;
    while (at + together * Index{lanes} <= count) {
#pragma GCC unroll 4
        for (int each = 0; each < together; ++each, at += lanes) {
            add(each, load_samples(samples + at));
        }
    }
    for (; at < count; at += lanes) {
        add(0, load_samples(samples + at, count - at));
    }
    for (int each = 1; each < together; ++each) {
        peaks[0] = peaks[each] > peaks[0] ? peaks[each] : peaks[0];
        sums[0] += sums[each];
    }
    Level level{0, sum_of(sums[0])};
    for (int part = 0; part < 2 * lanes; ++part) {
        level.peak = higher_peak(level.peak, reinterpret_cast<Floats>(peaks[0])[part]);
    }
    return level;
}

inline float peak_iq(const Sample* samples, Index count)
{
    return level_of(samples, count).peak;
}

/// The one of some powers that would have the place `rank` if they were sorted, found bit by bit.
inline float ranked(const float* values, Index count, Index rank)
{
    std::int32_t found = 0;
    for (std::int32_t bit = 1 << 30; bit > 0; bit /= 2) {
        std::int32_t below = 0;
        for (Index at = 0; at < count; ++at) {
            std::int32_t bits = 0;
            __builtin_memcpy(&bits, values + at, sizeof bits);
            below += (bits & INT32_MAX) < found + bit ? 1 : 0;
        }
        found += below <= rank ? bit : 0;
    }
    float value = 0;
    __builtin_memcpy(&value, &found, sizeof value);
    return value;
}

inline void beam_energies(const BeamEnergies& job)
{
    // So few at a time stay in the nearest cache.
    constexpr Index most = 12;
    const Scratch<Sample> heard(most * job.frequencies);
    for (Index first = 0; first < job.beams; first += most) {
        const Index count = job.beams - first < most ? job.beams - first : most;
        multiply(job.weights + first * job.antennas, job.responses, count, job.antennas,
                 job.frequencies, &heard[0]);
        for (Index beam = 0; beam < count; ++beam) {
            const float* spectrum = job.spectra + job.rows[first + beam] * job.frequencies;
            const Sample* own = &heard[beam * job.frequencies];
            Real sums{};
            Index at = 0;
            for (; at + lanes <= job.frequencies; at += lanes) {
                sums += load_real(spectrum + at) * powers(load_samples(own + at));
            }
            for (; at < job.frequencies; ++at) {
                sums[0] += spectrum[at] * squared(own[at]);
            }
            job.energies[first + beam] = static_cast<float>(sum_of(sums));
        }
    }
}

inline void measure_windows(const PowerWindows& job)
{
    const Index windows = job.count / job.size;
    for (Index window = 0; window < windows; ++window) {
        const Index first = window * job.size;
        const Index size = window + 1 < windows ? job.size : job.count - first;
        Real sums{};
        Real squares{};
        for (Index at = 0; at < size; at += lanes) {
            const Real own = powers(load_samples(job.samples + first + at, size - at));
            sums += own;
            squares += own * own;
        }
        const double mean = job.means[window] = sum_of(sums) / static_cast<double>(size);
        job.variances[window] = sum_of(squares) / static_cast<double>(size) - mean * mean;
    }
}

inline double harmonic_power(const Sample* samples, Index count, double least)
{
    constexpr Index run = 4;
    const Index runs = count / run;
    const Scratch<double> inverses(runs + lanes);
    for (Index at = 0; at < runs; ++at) {
        float energy = 0;
        for (Index sample = run * at; sample < run * (at + 1); ++sample) {
            energy += samples[sample].re * samples[sample].re;
            energy += samples[sample].im * samples[sample].im;
        }
        inverses[at] = 1 / (energy / double{run} + least);
    }
    Real sums{};
    for (Index at = 0; at < runs; at += lanes) {
        sums += load_real(&inverses[at]);
    }
    return static_cast<double>(runs) / sum_of(sums);
}

} // namespace
} // namespace gr::secprec::radio_link
