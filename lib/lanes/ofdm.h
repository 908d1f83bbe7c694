// SPDX-License-Identifier: GPL-3.0-or-later
// What OFDM does on each side of its FFTs.
#pragma once

#include "samples.h"

namespace gr::secprec::radio_link
{
namespace
{

inline void map_to_carriers(const CarrierMapping& job)
{
    // Used carriers mostly lie in runs of neighbours, which go as vectors.
    const Scratch<Index> run_ends(job.used);
    for (Index carrier = job.used - 1; carrier >= 0; --carrier) {
        const bool goes_on =
            carrier + 1 < job.used && job.places[carrier + 1] == job.places[carrier] + 1;
        run_ends[carrier] = goes_on ? run_ends[carrier + 1] : carrier + 1;
    }
    Sample* bins = job.bins;
    for (Index antenna = 0; antenna < job.antennas; ++antenna) {
        for (Index slot = 0; slot < job.time_slots; ++slot, bins += job.size) {
            const Index first = slot * job.used;
            const Index count = job.count - first < job.used ? job.count - first : job.used;
            __builtin_memset(bins, 0, job.size * sizeof(Sample));
            for (Index carrier = 0; carrier < count; carrier = run_ends[carrier]) {
                const Index bin = job.places[carrier];
                const Index end = run_ends[carrier] < count ? run_ends[carrier] : count;
                multiply_each(job.symbols + antenna * job.count + first + carrier,
                              job.scrambler + slot * job.size + bin, end - carrier, bins + bin);
            }
        }
    }
}

inline void taper(const Tapering& job)
{
    const Index overlap = job.length - job.spacing;
    const Scratch<Sample> extended(job.length);
    const Scratch<float> shape(2 * job.length);
    for (Index part = 0; part < 2 * job.length; ++part) {
        shape[part] = job.shape[part / 2];
    }
    const float* parts = &extended[0].re;
    const Sample* period = job.periods;
    Sample* samples = job.samples;
    for (Index row = 0; row < job.rows; ++row, samples += overlap) {
        __builtin_memset(samples, 0, overlap * sizeof(Sample));
        for (Index symbol = 0; symbol < job.symbols; ++symbol) {
            const Index suffix = job.length - job.prefix - job.size;
            __builtin_memcpy(&extended[0], period + job.size - job.prefix,
                             job.prefix * sizeof(Sample));
            __builtin_memcpy(&extended[job.prefix], period, job.size * sizeof(Sample));
            __builtin_memcpy(&extended[0] + job.prefix + job.size, period, suffix * sizeof(Sample));
            float* output = &samples->re;
            for (Index part = 0; part < 2 * overlap; ++part) {
                output[part] += shape[part] * parts[part];
            }
            for (Index part = 2 * overlap; part < 2 * job.length; ++part) {
                output[part] = shape[part] * parts[part];
            }
            period += job.size;
            samples += job.spacing;
        }
    }
}

inline void derotate(const Derotation& job)
{
    for (Index symbol = 0; symbol < job.symbols; ++symbol) {
        const Sample* bins = job.bins + symbol * job.size;
        Sample* carriers = job.carriers + symbol * 2 * job.reach;
        const double step = 2 * pi * job.delays[symbol] / static_cast<double>(job.size);
        const double lowest = -job.phases[symbol] - step * static_cast<double>(job.reach);
        rotate(bins + job.size - job.reach, job.reach, lowest, step, carriers);
        rotate(bins + 1, job.reach, step - job.phases[symbol], step, carriers + job.reach);
    }
}

} // namespace
} // namespace gr::secprec::radio_link
