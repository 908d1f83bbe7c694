// SPDX-License-Identifier: GPL-3.0-or-later
// Writes one frame for every antenna, and measures the payload's samples where they then stand.
#pragma once

#include "../shaping.h"
#include "fft.h"
#include "levels.h"
#include "peaks.h"

namespace gr::secprec::radio_link
{
namespace
{

/// Extends each slot's inverse FFT cyclically, shapes it, and adds its start to the last one's end.
class OfdmModulator
{
public:
    explicit OfdmModulator(const FrameLayout& layout) : d_layout(layout)
    {
        for (Index part = 0; part < 2 * layout.shape_samples; ++part) {
            d_shape[part] = layout.shape[part / 2];
        }
    }

    void modulate(const Sample* cells, Index count, Sample* samples)
    {
        const Index prefix = d_layout.prefix;
        const Index length = d_layout.shape_samples;
        const Index overlap = length - d_layout.spacing;
        Sample* period = d_extended + slot_cells;
        const float* parts = &(period - prefix)->re;
        __builtin_memset(samples, 0, overlap * sizeof(Sample));
        for (Index first = 0; first < count; first += slot_cells, samples += d_layout.spacing) {
            Fft<slot_cells>::inverse(cells + first, period);
            copy(period + slot_cells - prefix, prefix, period - prefix);
            copy(period, length - prefix - slot_cells, period + slot_cells);
            float* __restrict output = &samples->re;
            for (Index part = 0; part < 2 * overlap; ++part) {
                output[part] += d_shape[part] * parts[part];
            }
            for (Index part = 2 * overlap; part < 2 * length; ++part) {
                output[part] = d_shape[part] * parts[part];
            }
        }
    }

private:
    alignas(Floats) Sample d_extended[3 * slot_cells];
    alignas(Floats) float d_shape[2 * 3 * slot_cells]; //!< For I and for Q.
    const FrameLayout& d_layout;
};

class PulseModulator
{
public:
    explicit PulseModulator(const FrameLayout& layout) : d_layout(layout) {}

    void modulate(const Sample* cells, Index count, Sample* samples)
    {
        // Zeros let the last pulse die away.
        const Index tail = d_layout.shape_samples / 2;
        copy(cells, count, d_symbols);
        __builtin_memset(&d_symbols[count], 0, tail * sizeof(Sample));
        shape_pulses({static_cast<std::size_t>(count + tail),
                      static_cast<std::size_t>(d_layout.shape_samples),
                      reinterpret_cast<const std::complex<float>*>(d_symbols), d_layout.shape,
                      reinterpret_cast<std::complex<float>*>(d_shaped)});
        copy(d_shaped, d_layout.samples_of(count), samples);
    }

private:
    alignas(Floats) Sample d_symbols[(max_slots + 1) * slot_cells];
    alignas(Floats) Sample d_shaped[2 * (max_slots + 1) * slot_cells];
    const FrameLayout& d_layout;
};

/// The energy at each Eve: Σ_segments Σ_k weight(k) |Σ_antennas H(k) X(k)|², where X is the
/// spectrum of an antenna's samples in one segment and H is that of her taps.
template <int bins>
class EveEnergies
{
public:
    EveEnergies(const FramePlan& plan, Index antennas, double* energies)
        : d_plan(plan), d_antennas(antennas), d_energies(energies), d_heard(plan.eves * vectors)
    {
        for (Index eve = 0; eve < plan.eves; ++eve) {
            energies[eve] = 0;
        }
    }

    void add_antenna(Index antenna, const Sample* samples, Index count)
    {
        if (d_plan.eves == 0) {
            return;
        }
        Fft<bins>::forward(samples, d_spectrum, count);
        for (Index eve = 0; eve < d_plan.eves; ++eve) {
            const Sample* response = d_plan.eve_responses + (eve * d_antennas + antenna) * bins;
            Floats* heard = &d_heard[eve * vectors];
            for (Index at = 0; at < vectors; ++at) {
                heard[at] += times(load_samples(d_spectrum + at * lanes),
                                   load_samples(response + at * lanes));
            }
        }
    }

    void end_segment()
    {
        for (Index eve = 0; eve < d_plan.eves; ++eve) {
            Floats* heard = &d_heard[eve * vectors];
            Real energy{};
            for (Index at = 0; at < vectors; ++at) {
                energy +=
                    load_real(d_plan.eve_weights + eve * bins + at * lanes) * powers(heard[at]);
                heard[at] = Floats{};
            }
            d_energies[eve] += sum_of(energy);
        }
    }

private:
    static constexpr Index vectors = bins / lanes;

    alignas(Floats) Sample d_spectrum[bins];
    const FramePlan& d_plan;
    const Index d_antennas;
    double* d_energies;
    Scratch<Floats> d_heard; //!< eves x bins
};

template <typename Modulator, int spectrum_bins>
class FrameWriter
{
public:
    FrameWriter(const FrameLayout& layout, const FramePlan& plan, const FrameWriting& job)
        : d_eves(plan, layout.antennas, job.eve_energies), d_modulator(layout), d_layout(layout),
          d_plan(plan), d_job(job)
    {
    }

    WrittenPayload run()
    {
        write_header();
        const Index most = d_layout.segment_slots * d_plan.used_cells;
        for (; d_segments * most < d_job.count; ++d_segments) {
            const Index first = d_segments * most;
            write_segment(first, d_job.count - first < most ? d_job.count - first : most);
        }
        write_sounding_up_to(d_layout.samples);
        return {d_energy, d_layout.is_ofdm ? peak_between_samples() : d_peak};
    }

private:
    /// The sounding goes only where nothing else does, since a frame is large.
    void write_sounding_up_to(Index end)
    {
        for (Index antenna = 0; antenna < d_layout.antennas; ++antenna) {
            copy(d_layout.sounding + antenna * d_layout.samples + d_written, end - d_written,
                 d_job.outputs[antenna] + d_written);
        }
        d_written = end;
    }

    void write_header()
    {
        const Index start = d_layout.header_start;
        const Index cells = d_layout.header_slots * slot_cells;
        const Index length = d_layout.samples_of(cells);
        for (Index cell = 0; cell < cells; ++cell) {
            d_cells[cell] = header_qpsk(d_layout.header_symbols[cell]);
        }
        write_sounding_up_to(start);
        float peak = 0;
        for (Index antenna = 0; antenna < d_layout.antennas; ++antenna) {
            multiply_each(d_cells, d_layout.header_beams + antenna * cells, cells, d_beamed);
            d_modulator.modulate(d_beamed, cells, d_job.outputs[antenna] + start);
            peak = higher_peak(peak, peak_iq(d_job.outputs[antenna] + start, length));
        }
        // OFDM's is as strong as its own peaks allow. Its ends overlap those of the pilots.
        const float gain = d_layout.is_ofdm ? d_layout.header_peak / peak : 1.0F;
        for (Index antenna = 0; antenna < d_layout.antennas; ++antenna) {
            float* __restrict parts = &d_job.outputs[antenna][start].re;
            const float* sounding = &d_layout.sounding[antenna * d_layout.samples + start].re;
            for (Index part = 0; part < 2 * length; ++part) {
                parts[part] = gain * parts[part] + sounding[part];
            }
        }
        d_written += length;
    }

    /// Each byte makes four symbols, from its highest bit on. A bit of 1 is a negative I or Q.
    Sample header_qpsk(Index symbol) const
    {
        constexpr float levels[2] = {0.70710678F, -0.70710678F};
        const int bits = d_job.header[symbol / 4] >> (6 - 2 * (symbol % 4));
        return {levels[bits >> 1 & 1], levels[bits & 1]};
    }

    void write_segment(Index first, Index count)
    {
        const Index start = d_layout.segment_starts[d_segments];
        const Index slots = (count + d_plan.used_cells - 1) / d_plan.used_cells;
        const Index cells = d_layout.is_ofdm ? slots * slot_cells : count;
        const Index length = d_lengths[d_segments] = d_layout.samples_of(cells);
        write_sounding_up_to(start);
        for (Index antenna = 0; antenna < d_layout.antennas; ++antenna) {
            if (d_plan.beams == nullptr || antenna == 0) {
                deal(d_job.symbols + antenna * d_job.count + first, count, slots);
            }
            const Sample* own = d_cells;
            if (d_plan.beams != nullptr) {
                multiply_cyclic(own, cells, d_plan.beams + antenna * slot_cells, slot_cells,
                                d_beamed);
                own = d_beamed;
            }
            Sample* samples = d_job.outputs[antenna] + start;
            d_modulator.modulate(own, cells, samples);
            const Level level = level_of(samples, length);
            const float peak = d_layout.is_ofdm ? level.peak : peak_iq(own, cells);
            d_peak = higher_peak(d_peak, d_peaks[d_segments][antenna] = peak);
            d_energy += level.energy;
            d_eves.add_antenna(antenna, samples, length);
        }
        d_eves.end_segment();
        d_written += length;
    }

    /// To the used cells of this segment's time slots in turn, scrambled.
    void deal(const Sample* symbols, Index count, Index slots)
    {
        const Sample* scrambler =
            d_layout.scrambler + d_segments * d_layout.segment_slots * slot_cells;
        __builtin_memset(d_beamed, 0, slots * slot_cells * sizeof(Sample));
        for (Index slot = 0; slot < slots; ++slot, count -= d_plan.used_cells) {
            Sample* cells = &d_beamed[slot * slot_cells];
            for (Index at = 0; at < d_plan.used_cells && at < count; ++at) {
                cells[d_plan.cells[at]] = *symbols++;
            }
        }
        multiply_each(d_beamed, scrambler, slots * slot_cells, d_cells);
    }

    float peak_between_samples() const
    {
        PeakFinder finder(d_peak);
        for (Index segment = 0; segment < d_segments; ++segment) {
            for (Index antenna = 0; antenna < d_layout.antennas; ++antenna) {
                finder.search(d_job.outputs[antenna] + d_layout.segment_starts[segment],
                              d_lengths[segment], d_peaks[segment][antenna]);
            }
        }
        return finder.peak();
    }

    alignas(Floats) Sample d_cells[max_slots * slot_cells];
    alignas(Floats) Sample d_beamed[max_slots * slot_cells]; //!< Times one antenna's weights.
    EveEnergies<spectrum_bins> d_eves;
    Modulator d_modulator;
    const FrameLayout& d_layout;
    const FramePlan& d_plan;
    const FrameWriting& d_job;
    Index d_written = 0; //!< Samples of each output.
    Index d_segments = 0;
    Index d_lengths[payload_segments] = {};
    float d_peaks[payload_segments][max_antennas] = {};
    float d_peak = 0;
    double d_energy = 0;
};

inline WrittenPayload write_frame(const FrameLayout& layout, const FramePlan& plan,
                                  const FrameWriting& job)
{
    return layout.is_ofdm
               ? FrameWriter<OfdmModulator, ofdm_bins>(layout, plan, job).run()
               : FrameWriter<PulseModulator, single_carrier_bins>(layout, plan, job).run();
}

inline void transform_taps(const FrameLayout& layout, const Sample* taps, Index count,
                           Sample* response)
{
    (layout.is_ofdm ? Fft<ofdm_bins>::forward : Fft<single_carrier_bins>::forward)(taps, response,
                                                                                   count);
}

} // namespace
} // namespace gr::secprec::radio_link
