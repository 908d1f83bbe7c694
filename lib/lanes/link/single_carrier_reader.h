// SPDX-License-Identifier: GPL-3.0-or-later
// One frame of the single carrier to its header, channel and points, with timing, frequency and
// phase from the pilots alone.
#pragma once

#include "frame_reader.h"

namespace gr::secprec::radio_link
{
namespace
{

class SingleCarrierReader
{
public:
    SingleCarrierReader(const SingleCarrierLayout& layout, const FrameReading& job)
        : d_layout(layout), d_job(job), d_blocks(layout.pilot_blocks),
          d_responses(d_blocks * max_antennas * layout.shifts), d_phases(d_blocks)
    {
    }

    ReadFrame run()
    {
        ReadFrame read = start_reading(d_layout.quiet, d_job);
        despread_pilots();
        fit_timing();
        estimate_channel();
        read.timing = d_timing;
        read.timing_slope = d_slope;
        read.cfo = d_phases[d_blocks - 1] / (4 * pi * (middle_of(d_blocks - 1) - middle_of(0)));

        const Index header_slots = d_layout.header_slots();
        const Scratch<Sample> symbols((header_slots + 1) * slot_cells);
        Sample unused[slot_cells];
        for (Index slot = 0; slot <= header_slots; ++slot) {
            filter(slot, &symbols[slot * slot_cells], unused);
        }
        read_header(&symbols[0]);
        read.noise = level_of(&symbols[header_slots * slot_cells], slot_cells).energy / slot_cells;
        for (Index first = 0; first < payload_symbols; first += slot_cells) {
            filter(header_slots + 1 + first / slot_cells, d_job.points + first,
                   d_job.points + payload_symbols + first);
        }
        return read;
    }

private:
    /// The first sample that the matched filter takes for a symbol.
    const Sample* samples_of(Index symbol) const
    {
        return d_job.samples + 2 * symbol - d_layout.taps / 2;
    }

    double middle_of(Index block) const
    {
        return static_cast<double>(2 * d_layout.pilots[block] + d_layout.pilot_symbols - 1) / 2;
    }

    Sample& response(Index block, Index antenna, Index shift) const
    {
        return d_responses[(block * max_antennas + antenna) * d_layout.shifts + shift];
    }

    /// Despreading comes before the matched filter, so that trying every timing is cheap.
    void despread_pilots() const
    {
        const Index taps = d_layout.taps;
        const Scratch<Sample> rows(d_layout.pilot_symbols * taps);
        const Scratch<Sample> despread(d_blocks * max_antennas * taps);
        for (Index block = 0; block < d_blocks; ++block) {
            for (Index symbol = 0; symbol < d_layout.pilot_symbols; ++symbol) {
                copy(samples_of(d_layout.pilots[block] + symbol), taps, &rows[symbol * taps]);
            }
            multiply(d_layout.despreader, &rows[0], max_antennas, d_layout.pilot_symbols, taps,
                     &despread[block * max_antennas * taps]);
        }
        multiply(&despread[0], d_layout.filters, d_blocks * max_antennas, taps, d_layout.shifts,
                 &d_responses[0]);
    }

    Index strongest_shift(Index block) const
    {
        Index best = 0;
        double highest = 0;
        for (Index shift = 0; shift < d_layout.shifts; ++shift) {
            double power = 0;
            for (Index antenna = 0; antenna < max_antennas; ++antenna) {
                power += squared(response(block, antenna, shift));
            }
            best = power > highest ? shift : best;
            highest = power > highest ? power : highest;
        }
        return best;
    }

    /// A line through the blocks' strongest shifts, by least squares. It is always finite.
    void fit_timing()
    {
        double centre = 0;
        for (Index block = 0; block < d_blocks; ++block) {
            centre += middle_of(block) / static_cast<double>(d_blocks);
        }
        double spread = 0;
        for (Index block = 0; block < d_blocks; ++block) {
            const auto shift = static_cast<double>(strongest_shift(block));
            d_timing += shift / static_cast<double>(d_blocks);
            d_slope += shift * (middle_of(block) - centre);
            spread += (middle_of(block) - centre) * (middle_of(block) - centre);
        }
        d_slope /= spread;
        d_timing -= d_slope * centre;
    }

    Index shift_at(double symbol) const
    {
        const auto shift = static_cast<Index>(__builtin_rint(d_timing + d_slope * symbol));
        return shift < 0 ? 0 : shift < d_layout.shifts ? shift : d_layout.shifts - 1;
    }

    /// Each block's, in the phase of the first.
    void estimate_channel() const
    {
        Sample last[max_antennas] = {};
        for (Index block = 0; block < d_blocks; ++block) {
            Sample turn{};
            for (Index antenna = 0; antenna < max_antennas; ++antenna) {
                const Sample own = response(block, antenna, shift_at(middle_of(block)));
                turn = turn + own * conjugate(last[antenna]);
                last[antenna] = own;
            }
            d_phases[block] = block == 0 ? 0 : d_phases[block - 1] + angle_of(turn);
            rotate(last, max_antennas, -d_phases[block], 0, d_job.channel + block * max_antennas);
        }
    }

    /// The matched filter, with one timing for a whole slot: at its symbols, and a sample later.
    void filter(Index slot, Sample* symbols, Sample* later) const
    {
        const Index first = d_layout.slots[slot];
        const Index shift = shift_at(static_cast<double>(2 * first + slot_cells - 1) / 2);
        constexpr int together = 4;
        Sample both[2 * slot_cells];
        for (Index at = 0; at < 2 * slot_cells; at += together * lanes) {
            Floats sums[together] = {};
            for (Index tap = 0; tap < d_layout.taps; ++tap) {
                const float factor = d_layout.filters[tap * d_layout.shifts + shift].re;
                for (int each = 0; each < together; ++each) {
                    sums[each] +=
                        factor * load_samples(samples_of(first) + at + each * lanes + tap);
                }
            }
            __builtin_memcpy(both + at, sums, sizeof sums);
        }
        for (Index at = 0; at < slot_cells; ++at) {
            symbols[at] = both[2 * at];
            later[at] = both[2 * at + 1];
        }
        // The phase follows the line through the two nearest blocks of pilots.
        Index block = 0;
        while (block + 2 < d_blocks && d_layout.pilots[block + 1] < first) {
            ++block;
        }
        const double step =
            (d_phases[block] - d_phases[block + 1]) / (middle_of(block + 1) - middle_of(block));
        const double phase =
            step * (static_cast<double>(first) - middle_of(block)) - d_phases[block];
        rotate(symbols, slot_cells, phase, step, symbols);
        rotate(later, slot_cells, phase, step, later);
    }

    /// Each repeat came on its own beam. They are combined by maximum ratio.
    void read_header(const Sample* repeats) const
    {
        const Index count = 4 * d_layout.header_bytes;
        const Scratch<Sample> gains(max_antennas * count);
        const Scratch<Sample> combined(count);
        multiply(d_job.channel, d_layout.header_beams, 1, max_antennas, max_antennas * count,
                 &gains[0]);
        for (Index at = 0; at < max_antennas * count; ++at) {
            combined[at % count] = combined[at % count] + repeats[at] * conjugate(gains[at]);
        }
        decide_header(&combined[0], d_layout.header_bytes, d_job.header);
    }

    const SingleCarrierLayout& d_layout;
    const FrameReading& d_job;
    const Index d_blocks;
    Scratch<Sample> d_responses; //!< blocks x antennas x shifts
    Scratch<double> d_phases;    //!< Of each block of pilots, against the first.
    double d_timing = 0;         //!< The shift at symbol 0.
    double d_slope = 0;
};

inline ReadFrame read_single_carrier(const SingleCarrierLayout& layout, const FrameReading& job)
{
    return SingleCarrierReader(layout, job).run();
}

} // namespace
} // namespace gr::secprec::radio_link
