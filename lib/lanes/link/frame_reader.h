// SPDX-License-Identifier: GPL-3.0-or-later
// What the readers of both waveforms share. They take whatever is on the air, so no index depends
// on a sample unless it is bounded, and NaN only ever makes NaN.
#pragma once

#include "fft.h"
#include "levels.h"

namespace gr::secprec::radio_link
{
namespace
{

/// Takes out the carrier's offset, and measures the quiet part's spectrum.
inline ReadFrame start_reading(const QuietLayout& quiet, const FrameReading& job)
{
    ReadFrame read{};
    read.peak_iq = peak_iq(job.raw, job.count);
    rotate(job.raw, job.count, 0, -2 * pi * job.cfo, job.samples);

    Sample bins[quiet_samples];
    multiply_each(job.samples + quiet.start, quiet.window, quiet_samples, bins);
    Fft<quiet_samples>::forward(bins, bins);
    for (Index bin = 0; bin < quiet_samples; ++bin) {
        job.quiet_powers[bin] = bins[bin].re * bins[bin].re + bins[bin].im * bins[bin].im;
        read.highest_power = __builtin_fmax(read.highest_power, job.quiet_powers[bin]);
    }
    const Index count = 2 * quiet.reach + 1;
    float in_band[quiet_samples];
    for (Index at = 0; at < count; ++at) {
        in_band[at] = job.quiet_powers[(quiet_samples - quiet.reach + at) % quiet_samples];
        read.mean_power += in_band[at] / static_cast<double>(count);
    }
    // The median of exponential terms is ln 2 of their mean, and tones hardly move it.
    read.typical_power = ranked(in_band, count, count / 2) / __builtin_log(2.0);
    return read;
}

/// Each byte takes four symbols, from its highest bit on. A negative I or Q is a bit of 1.
inline void decide_header(const Sample* symbols, Index bytes, std::uint8_t* header)
{
    const float* parts = &symbols->re;
    for (Index byte = 0; byte < bytes; ++byte) {
        unsigned bits = 0;
        for (int bit = 0; bit < 8; ++bit) {
            bits = bits << 1U | (*parts++ < 0 ? 1U : 0U);
        }
        header[byte] = static_cast<std::uint8_t>(bits);
    }
}

} // namespace
} // namespace gr::secprec::radio_link
