// SPDX-License-Identifier: GPL-3.0-or-later
// GNU Radio's interpolating filter calls a dot product for each sample, which is too slow for
// several antennas. This one vectorises along time.
#pragma once

#include "vector.h"

#include <gnuradio/secprec/mixer.h>

namespace gr::secprec
{
namespace
{

inline void shape_pulses(const Shape& job)
{
    const auto* symbols = reinterpret_cast<const float*>(job.symbols);
    auto* samples = reinterpret_cast<float*>(job.samples);
    const std::size_t history = job.tap_count / 2;
    for (std::size_t first = 0; first < job.length;) {
        if (first >= history && first + lanes <= job.length) {
            Floats phases[2] = {};
            for (std::size_t tap = 0; tap + 1 < job.tap_count; tap += 2) {
                const Floats earlier = load_floats(symbols + 2 * first - tap);
                phases[0] += job.taps[tap] * earlier;
                phases[1] += job.taps[tap + 1] * earlier;
            }
            if (job.tap_count % 2 == 1) {
                phases[0] += job.taps[2 * history] * load_floats(symbols + 2 * (first - history));
            }
            // A complex float moves as one double.
            double interleaved[2 * lanes];
            for (int lane = 0; lane < lanes; ++lane) {
                interleaved[2 * lane] = reinterpret_cast<Real>(phases[0])[lane];
                interleaved[2 * lane + 1] = reinterpret_cast<Real>(phases[1])[lane];
            }
            __builtin_memcpy(samples + 4 * first, interleaved, sizeof interleaved);
            first += lanes;
            continue;
        }
        float edge[4] = {};
        for (std::size_t tap = 0; tap < job.tap_count && tap / 2 <= first; ++tap) {
            edge[2 * (tap % 2)] += job.taps[tap] * symbols[2 * (first - tap / 2)];
            edge[2 * (tap % 2) + 1] += job.taps[tap] * symbols[2 * (first - tap / 2) + 1];
        }
        __builtin_memcpy(samples + 4 * first++, edge, sizeof edge);
    }
}

} // namespace
} // namespace gr::secprec
