// SPDX-License-Identifier: GPL-3.0-or-later
// One OFDM frame's samples to its header, channel and points, with timing and phase from the pilots
// alone.
#pragma once

#include "frame_reader.h"
#include "pilots.h"

namespace gr::secprec::radio_link
{
namespace
{

class OfdmReader
{
public:
    OfdmReader(const OfdmLayout& layout, const FrameReading& job)
        : d_layout(layout), d_job(job), d_blocks(layout.pilots.blocks), d_phases(d_blocks),
          d_delays(d_blocks), d_symbol(layout.carriers)
    {
    }

    ReadFrame run()
    {
        ReadFrame read = start_reading(d_layout.quiet, d_job);
        const Index symbols = d_layout.header_repeats + d_layout.data_symbols;
        read.pilots = estimate_channel();
        read.timing = from_pilots(d_layout.to_delays, symbols, d_delays);
        read.cfo =
            (d_phases[d_blocks - 1] - d_phases[0]) /
            (2 * pi * static_cast<double>(d_layout.starts[d_blocks - 1] - d_layout.starts[0]));
        for (Index half = 0; half < 2; ++half) {
            take_carriers(d_blocks + symbols + half, d_layout.carriers, 0, 0, &d_symbol[0]);
            read.noise += level_of(&d_symbol[0], d_layout.carriers).energy /
                          static_cast<double>(2 * d_layout.carriers);
        }
        read_header();
        read.has_carriers = read_payload();
        return read;
    }

private:
    /// One FFT's `count` bins round 0, without this delay and this phase.
    void take_carriers(Index fft, Index count, double delay, double phase, Sample* carriers) const
    {
        Sample bins[slot_cells];
        Fft<slot_cells>::forward(d_job.samples + d_layout.starts[fft], bins);
        const Index reach = count / 2;
        const double step = 2 * pi * delay / slot_cells;
        const double gain = 1 / __builtin_sqrt(double{slot_cells});
        rotate(bins + slot_cells - reach, reach, -phase - step * static_cast<double>(reach), step,
               carriers, gain);
        rotate(bins + 1, reach, step - phase, step, carriers + reach, gain);
    }

    /// Of the header or the data, in the phase and the timing of the channel's estimate.
    void take_symbol(Index symbol) const
    {
        take_carriers(d_blocks + symbol, d_layout.carriers,
                      from_pilots(d_layout.to_delays, symbol, d_delays),
                      from_pilots(d_layout.to_phases, symbol, d_phases), &d_symbol[0]);
    }

    double from_pilots(const double* weights, Index row, const Scratch<double>& of_blocks) const
    {
        double sum = 0;
        for (Index block = 0; block < d_blocks; ++block) {
            sum += weights[row * d_blocks + block] * of_blocks[block];
        }
        return sum;
    }

    FittedPilots estimate_channel() const
    {
        const PilotModel& model = d_layout.pilots;
        for (Index block = 0; block < d_blocks; ++block) {
            take_carriers(block, model.rows, 0, 0, d_job.pilots + block * model.rows);
        }
        const Scratch<Sample> responses(d_blocks * max_antennas * model.dimensions);
        const Scratch<Sample> mean(max_antennas * model.dimensions);
        const Scratch<double> residuals(d_blocks);
        const Scratch<std::uint8_t> is_clean(d_blocks);
        const FittedPilots fitted =
            fit_pilots(model, {d_job.pilots, -1, &responses[0], &residuals[0], &d_phases[0],
                               &d_delays[0], &is_clean[0], &mean[0]});
        multiply(&mean[0], d_layout.to_carriers, max_antennas, model.dimensions, d_layout.carriers,
                 d_job.channel);
        return fitted;
    }

    /// Each repeat came on its own beam and its own carriers. They are combined by maximum ratio.
    void read_header() const
    {
        const Index carriers = d_layout.carriers;
        const Index count = 4 * d_layout.header_bytes;
        const Scratch<Sample> combined(count);
        const Scratch<Sample> gains(carriers);
        for (Index repeat = 0; repeat < d_layout.header_repeats; ++repeat) {
            for (Index next = 0; next < carriers; next += lanes) {
                const Index at = whole_vector_at(next, carriers);
                Floats gain{};
                for (Index antenna = 0; antenna < max_antennas; ++antenna) {
                    const Index beam = antenna * d_layout.header_repeats + repeat;
                    gain += times(load_samples(d_job.channel + antenna * carriers + at),
                                  load_samples(d_layout.header_beams + beam * carriers + at));
                }
                store_samples(&gains[at], gain);
            }
            take_symbol(repeat);
            for (Index symbol = 0; symbol < count; ++symbol) {
                const Index carrier = d_layout.header_places[repeat * count + symbol];
                combined[symbol] = combined[symbol] + d_symbol[carrier] * conjugate(gains[carrier]);
            }
        }
        decide_header(&combined[0], d_layout.header_bytes, d_job.header);
    }

    /// From the carriers that the header names, unless they are too many or too few.
    bool read_payload() const
    {
        const Scratch<Index> used(d_layout.carriers);
        const Scratch<Sample> descrambled(d_layout.carriers);
        Index count = 0;
        for (Index carrier = 0; carrier < d_layout.carriers; ++carrier) {
            used[count] = carrier;
            count += d_job.header[d_layout.map_start + carrier / 8] >> (7 - carrier % 8) & 1;
        }
        if (count != d_layout.used_carriers) {
            return false;
        }
        for (Index symbol = 0; symbol < d_layout.data_symbols; ++symbol) {
            take_symbol(d_layout.header_repeats + symbol);
            multiply_each(&d_symbol[0], d_layout.descrambler + symbol * d_layout.carriers,
                          d_layout.carriers, &descrambled[0]);
            const Index first = symbol * count;
            for (Index at = 0; at < count && first + at < payload_symbols; ++at) {
                d_job.points[first + at] = descrambled[used[at]];
            }
        }
        return true;
    }

    const OfdmLayout& d_layout;
    const FrameReading& d_job;
    const Index d_blocks;
    Scratch<double> d_phases; //!< Of each block of pilots.
    Scratch<double> d_delays;
    Scratch<Sample> d_symbol; //!< The carriers of the OFDM symbol in hand.
};

inline ReadFrame read_ofdm(const OfdmLayout& layout, const FrameReading& job)
{
    return OfdmReader(layout, job).run();
}

} // namespace
} // namespace gr::secprec::radio_link
