// SPDX-License-Identifier: GPL-3.0-or-later
// The peaks, powers and energies of samples.
#pragma once

#include "samples.h"

namespace gr::secprec::radio_link
{
namespace
{

inline float largest_part(const Sample* samples, Index count)
{
    // Without their signs, floats sort as integers do, and NaN above all of them.
    const auto* bytes = reinterpret_cast<const char*>(samples);
    std::int32_t largest = 0;
    for (Index part = 0; part < 2 * count; ++part) {
        std::int32_t bits = 0;
        __builtin_memcpy(&bits, bytes + part * sizeof bits, sizeof bits);
        bits &= INT32_MAX;
        largest = bits > largest ? bits : largest;
    }
    float size = 0;
    __builtin_memcpy(&size, &largest, sizeof size);
    return size;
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

class PeakFinder
{
public:
    explicit PeakFinder(const PeakSearch& job)
        : d_job(job), d_vectors((job.points + width - 1) / width), d_filter(d_vectors * job.taps)
    {
        for (Index tap = 0; tap < job.taps; ++tap) {
            for (Index point = 0; point < job.points; ++point) {
                d_filter[point / width * job.taps + tap][point % width] =
                    job.interpolator[tap * job.points + point];
            }
        }
    }

    float run()
    {
        for (Index first = 0; first < d_job.count; first += lanes) {
            const Floats parts = load_samples(d_job.samples + first, d_job.count - first);
            const Floats sizes = parts < 0.0F ? -parts : parts;
            for (unsigned tall = parts_above(sizes, d_job.threshold); tall != 0; tall &= tall - 1) {
                interpolate(2 * first + __builtin_ctz(tall));
            }
        }
        float peak = 0;
        for (int point = 0; point < width; ++point) {
            peak = d_peaks[point] > peak ? d_peaks[point] : peak;
        }
        return peak;
    }

private:
    static constexpr int width = 2 * lanes;

    /// Around one I or Q. There is silence beyond the samples' ends.
    void interpolate(Index middle)
    {
        const float* parts = &d_job.samples->re;
        for (Index vector = 0; vector < d_vectors; ++vector) {
            Floats values{};
            for (Index tap = 0; tap < d_job.taps; ++tap) {
                const Index at = middle + 2 * (tap - d_job.taps / 2);
                if (at >= 0 && at < 2 * d_job.count) {
                    values += parts[at] * d_filter[vector * d_job.taps + tap];
                }
            }
            values = values < 0.0F ? -values : values;
            d_peaks = values > d_peaks ? values : d_peaks;
        }
    }

    const PeakSearch& d_job;
    const Index d_vectors;
    Scratch<Floats> d_filter; //!< For each vector of points, every tap.
    Floats d_peaks{};
};

inline float peak_between_samples(const PeakSearch& job)
{
    return PeakFinder(job).run();
}

inline double filtered_energy(const FilteredEnergy& job)
{
    const Index vectors = (job.bins + lanes - 1) / lanes;
    const Scratch<Floats> heard(vectors);
    const Scratch<Floats> squares(vectors);
    for (Index segment = 0; segment < job.segments; ++segment) {
        for (Index antenna = 0; antenna < job.antennas; ++antenna) {
            const Sample* spectrum = job.spectra + (antenna * job.segments + segment) * job.bins;
            const Sample* filter = job.filters + antenna * job.bins;
            for (Index at = 0; at < job.bins; at += lanes) {
                const Index left = job.bins - at;
                heard[at / lanes] +=
                    times(load_samples(spectrum + at, left), load_samples(filter + at, left));
            }
        }
        for (Index vector = 0; vector < vectors; ++vector) {
            squares[vector] += heard[vector] * heard[vector];
            heard[vector] = Floats{};
        }
    }
    double energy = 0;
    for (Index bin = 0; bin < job.bins; ++bin) {
        const Floats& parts = squares[bin / lanes];
        energy += job.weights[bin] * (parts[bin % lanes * 2] + parts[bin % lanes * 2 + 1]);
    }
    return energy;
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
            double energy = 0;
            for (Index at = 0; at < job.frequencies; ++at) {
                energy += spectrum[at] * squared(heard[beam * job.frequencies + at]);
            }
            job.energies[first + beam] = static_cast<float>(energy);
        }
    }
}

inline void measure_windows(const PowerWindows& job)
{
    const Index windows = job.count / job.size;
    for (Index window = 0; window < windows; ++window) {
        const Index first = window * job.size;
        const Index size = window + 1 < windows ? job.size : job.count - first;
        double sum = 0;
        double squares = 0;
        for (Index at = first; at < first + size; ++at) {
            const double power = squared(job.samples[at]);
            sum += power;
            squares += power * power;
        }
        const double share = 1 / static_cast<double>(size);
        job.means[window] = share * sum;
        job.variances[window] = share * squares - share * sum * share * sum;
    }
}

} // namespace
} // namespace gr::secprec::radio_link
