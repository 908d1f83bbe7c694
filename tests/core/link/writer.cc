// SPDX-License-Identifier: GPL-3.0-or-later
// Frames of random tables, whose last segment ends where the buffers do.
#include "trial.h"

#include <cmath>

namespace
{

struct Shape {
    bool is_ofdm;
    Index samples;
    Index prefix;
    Index spacing;
    Index slots;
    Index used_cells;
};

void write(Trial& trial, const FrameLayout& layout, const FramePlan& plan, Index count)
{
    const auto header = trial.bytes(layout.header_bytes, 256);
    const auto symbols = trial.signal(count * (plan.beams != nullptr ? 1 : layout.antennas));
    // A sample that is left out stays NaN, which never passes for sound.
    std::vector<std::vector<Sample>> outputs(
        layout.antennas, std::vector<Sample>(layout.samples, {not_a_number, not_a_number}));
    std::vector<Sample*> starts(layout.antennas);
    std::transform(outputs.begin(), outputs.end(), starts.begin(),
                   [](std::vector<Sample>& each) { return each.data(); });
    std::vector<double> energies(plan.eves);
    const WrittenPayload written = active_link_kernels().write_frame(
        layout, plan, {header.data(), count, symbols.data(), starts.data(), energies.data()});
    const bool is_finite = std::all_of(symbols.begin(), symbols.end(), [](Sample each) {
        return std::isfinite(each.re) && std::isfinite(each.im);
    });
    require(is_finite || !std::isfinite(written.peak), "the peak hides a symbol that is no number");
    for (const double energy : energies) {
        require(is_finite || !std::isfinite(energy), "an Eve's energy hides such a symbol");
    }
    if (trial.is(Input::sound)) {
        trial.keep({written.energy, written.peak});
        trial.keep(energies);
        for (const auto& each : outputs) {
            trial.keep(each);
        }
    }
}

void write_payloads(Trial& trial, const FrameLayout& layout, Index used_cells)
{
    constexpr Index delays = 48;
    const Index bins = layout.spectrum_bins();
    const Index eves = trial.below(3);
    std::vector<Sample> responses(eves * layout.antennas * bins);
    for (Index row = 0; row < eves * layout.antennas; ++row) {
        active_link_kernels().transform_taps(layout, trial.samples(delays).data(), delays,
                                             &responses[row * bins]);
    }
    const std::vector<float> weights(eves * bins, 1e-3F);
    const auto beams = trial.samples(layout.antennas * slot_cells);
    std::vector<std::int64_t> cells(used_cells);
    std::generate(cells.begin(), cells.end(), [cell = slot_cells]() mutable { return --cell; });
    if (!layout.is_ofdm) {
        std::reverse(cells.begin(), cells.end());
    }
    const Index most = payload_segments * layout.segment_slots * used_cells;
    for (const Index count : {Index{0}, Index{1}, trial.below(most), most}) {
        for (const Sample* each : {beams.data(), static_cast<const Sample*>(nullptr)}) {
            write(trial, layout,
                  {used_cells, cells.data(), each, eves, responses.data(), weights.data()}, count);
        }
    }
}

void write_frames(Trial& trial, const Shape& shape, Index antennas)
{
    FrameLayout layout{};
    layout.antennas = antennas;
    layout.is_ofdm = shape.is_ofdm;
    layout.shape_samples = shape.samples;
    layout.prefix = shape.prefix;
    layout.spacing = shape.spacing;
    layout.header_start = 1;
    layout.header_slots = layout.segment_slots = shape.slots;
    layout.header_bytes = 16;
    layout.header_peak = 0.6F;
    const Index cells = shape.slots * slot_cells;
    const Index length = layout.samples_of(cells);
    const std::vector<std::int64_t> starts = {1 + length, 8 + 2 * length, 8 + 3 * length,
                                              9 + 4 * length};
    layout.samples = starts.back() + length;
    const auto sounding = trial.samples(antennas * layout.samples);
    const auto window = trial.numbers(shape.samples, 0.1F);
    const auto header_symbols = trial.indices(cells, 0, 4 * layout.header_bytes - 1);
    const auto header_beams = trial.samples(antennas * cells);
    const auto scrambler = trial.samples(payload_segments * cells);
    layout.segment_starts = starts.data();
    layout.sounding = sounding.data();
    layout.shape = window.data();
    layout.header_symbols = header_symbols.data();
    layout.header_beams = header_beams.data();
    layout.scrambler = scrambler.data();
    write_payloads(trial, layout, shape.used_cells);
}

} // namespace

void run_writer(Trial& trial)
{
    write_frames(trial, {true, 320, 40, 304, 6, 171}, 2);
    write_frames(trial, {false, 21, 0, 0, 4, slot_cells}, 2);
    write_frames(trial, {true, slot_cells, 0, slot_cells, 1, 1}, max_antennas);
    // The largest that the bindings let through.
    write_frames(trial, {true, 3 * slot_cells, slot_cells, 200, max_slots, slot_cells}, 1);
    write_frames(trial, {false, slot_cells, 0, 0, max_slots, slot_cells}, 1);
}
