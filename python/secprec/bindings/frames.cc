// SPDX-License-Identifier: GPL-3.0-or-later
// The writer and the readers of the link's frames. Each checks its tables once, and then does a
// frame in one call, without the GIL.
#include "link_arrays.h"

#include <memory>

using namespace gr::secprec::radio_link;

namespace
{

/// Numbers and arrays by their names. The arrays are kept alive, and must not be changed.
class Tables
{
public:
    explicit Tables(py::dict entries) : d_entries(std::move(entries)) {}

    Index count(const char* name, Index least = 1, Index most = 1 << 20) const
    {
        const auto value = d_entries[name].cast<Index>();
        expect(value >= least && value <= most, "a count is out of range");
        return value;
    }

    template <typename Value>
    Value value(const char* name) const
    {
        return d_entries[name].cast<Value>();
    }

    const Sample* samples(const char* name, Size size) { return kept<Input>(name, size).data(); }

    template <typename Number>
    const Number* numbers(const char* name, Size size)
    {
        return kept<Dense<const Number>>(name, size).data();
    }

    const std::int64_t* indices(const char* name, Size size, Size first, Size end)
    {
        return within(first, end, kept<Indices>(name, size));
    }

private:
    template <typename View>
    const View& kept(const char* name, Size size)
    {
        const auto view = std::make_shared<const View>(d_entries[name].cast<py::buffer>(), size);
        d_views.push_back(view);
        return *view;
    }

    py::dict d_entries;
    std::vector<std::shared_ptr<const void>> d_views;
};

FrameLayout frame_layout(Tables& tables)
{
    FrameLayout layout{};
    layout.antennas = tables.count("antennas", 1, max_antennas);
    layout.samples = tables.count("samples");
    layout.sounding = tables.samples("sounding", layout.antennas * layout.samples);
    layout.is_ofdm = tables.value<bool>("is_ofdm");
    if (layout.is_ofdm) {
        layout.prefix = tables.count("prefix", 0, slot_cells);
        layout.shape_samples = tables.count("shape_samples", layout.prefix + slot_cells,
                                            layout.prefix + 2 * slot_cells);
        layout.spacing = tables.count("spacing", 1, layout.shape_samples);
        layout.header_peak = tables.value<float>("header_peak");
    } else {
        layout.shape_samples = tables.count("shape_samples", 2, slot_cells);
    }
    layout.shape = tables.numbers<float>("shape", layout.shape_samples);

    layout.header_start = tables.count("header_start");
    layout.header_slots = tables.count("header_slots", 1, max_slots);
    layout.header_bytes = tables.count("header_bytes");
    const Size cells = layout.header_slots * slot_cells;
    layout.header_symbols = tables.indices("header_symbols", cells, 0, 4 * layout.header_bytes);
    layout.header_beams = tables.samples("header_beams", layout.antennas * cells);

    layout.segment_slots = tables.count("segment_slots", 1, max_slots);
    layout.scrambler =
        tables.samples("scrambler", payload_segments * layout.segment_slots * slot_cells);
    const Index length = layout.samples_of(layout.segment_slots * slot_cells);
    layout.segment_starts =
        tables.indices("segment_starts", payload_segments, 0, layout.samples - length + 1);
    Index end = layout.header_start + layout.samples_of(cells);
    for (Index segment = 0; segment < payload_segments; ++segment) {
        expect(layout.segment_starts[segment] >= end, "the parts of a frame overlap");
        end = layout.segment_starts[segment] + length;
    }
    return layout;
}

class FrameWriter
{
public:
    /// `taps` is (Eves, antennas, delays). `beams` is empty if each antenna has its own symbols.
    FrameWriter(py::dict layout, Array cells, Array beams, Array taps, Array weights)
        : d_tables(std::move(layout)), d_layout(frame_layout(d_tables)), d_cells(cells),
          d_beams(beams), d_weights(weights)
    {
        const Input echoes(taps);
        const auto [eves, antennas, delays] = echoes.shape<3>();
        const Index bins = d_layout.spectrum_bins();
        expect(antennas == d_layout.antennas && d_weights.size() == eves * bins &&
                   (d_beams.size() == 0 || d_beams.size() == antennas * slot_cells),
               wrong_shape);
        expect(d_cells.size() > 0 && d_cells.size() <= slot_cells, wrong_shape);
        expect(d_layout.samples_of(d_layout.segment_slots * slot_cells) + delays <= bins + 1,
               "a segment and its echoes do not fit the FFT");
        d_responses.reset(new Sample[eves * antennas * bins]);
        for (Size row = 0; row < eves * antennas; ++row) {
            active_link_kernels().transform_taps(d_layout, echoes.data() + row * delays, delays,
                                                 &d_responses[row * bins]);
        }
        d_plan = {d_cells.size(),
                  within(0, slot_cells, d_cells),
                  d_beams.size() > 0 ? d_beams.data() : nullptr,
                  eves,
                  d_responses.get(),
                  d_weights.data()};
    }

    py::tuple write(const py::bytes& header, Array symbols, const std::vector<py::buffer>& outputs)
    {
        const std::string bytes = header;
        const Input view(symbols);
        const auto [rows, count] = view.shape<2>();
        expect(static_cast<Index>(bytes.size()) == d_layout.header_bytes &&
                   static_cast<Index>(outputs.size()) == d_layout.antennas &&
                   rows == (d_plan.beams != nullptr ? 1 : d_layout.antennas) &&
                   count <= payload_segments * d_layout.segment_slots * d_plan.used_cells,
               wrong_shape);
        const Streams<std::complex<float>> streams(outputs, d_layout.samples);
        std::vector<double> energies(d_plan.eves);
        WrittenPayload written{};
        {
            const py::gil_scoped_release release;
            written = active_link_kernels().write_frame(
                d_layout, d_plan,
                {reinterpret_cast<const std::uint8_t*>(bytes.data()), count, view.data(),
                 reinterpret_cast<Sample* const*>(streams.data()), energies.data()});
        }
        return py::make_tuple(written.energy, energies, written.peak);
    }

private:
    Tables d_tables;
    FrameLayout d_layout;
    Indices d_cells;
    Input d_beams;
    Dense<const float> d_weights;
    std::unique_ptr<Sample[]> d_responses;
    FramePlan d_plan{};
};

PilotModel pilot_model(Tables& tables)
{
    PilotModel model{};
    model.blocks = tables.count("blocks");
    model.antennas = tables.count("antennas");
    model.dimensions = tables.count("dimensions");
    model.frequencies = tables.count("frequencies");
    const Size unknowns = model.antennas * model.dimensions;
    model.rows = tables.count("rows", unknowns + 1);
    model.groups = tables.count("groups");
    expect(model.rows % model.groups == 0 && model.antennas % model.groups == 0, wrong_shape);
    model.group_rows = tables.indices("group_rows", model.rows, 0, model.rows);
    model.solvers = tables.samples("solvers", model.rows * model.rows / model.groups);
    model.to_antennas = tables.samples("to_antennas", model.antennas * model.antennas);
    model.signs = tables.numbers<float>("signs", model.blocks * model.antennas);
    model.grid = tables.numbers<float>("grid", model.frequencies);
    model.to_grid = tables.samples("to_grid", model.dimensions * model.frequencies);
    model.from_grid = tables.samples("from_grid", model.dimensions * model.frequencies);
    model.unit_variances = tables.numbers<double>("unit_variances", model.dimensions);
    return model;
}

/// For the frames that are reported on. `of_blocks` gets the residuals, the phases and the delays.
FittedPilots fit_pilots(py::dict entries, Array received, Size reference, Array responses,
                        Array of_blocks, Array is_clean, Array mean)
{
    Tables tables(std::move(entries));
    const PilotModel model = pilot_model(tables);
    const Size blocks = model.blocks;
    const Size unknowns = model.antennas * model.dimensions;
    expect(reference < blocks, "there is no such block");
    const Dense<double> found(of_blocks, 3 * blocks);
    return active_link_kernels().fit_pilots(
        model, {Input(received, blocks * model.rows).data(), reference,
                Output(responses, blocks * unknowns).data(), found.data(), found.data() + blocks,
                found.data() + 2 * blocks, Dense<std::uint8_t>(is_clean, blocks).data(),
                Output(mean, unknowns).data()});
}

QuietLayout quiet_layout(Tables& tables, Size samples)
{
    return {tables.count("quiet_start", 0, samples - quiet_samples),
            tables.samples("quiet_window", quiet_samples),
            tables.count("quiet_reach", 0, quiet_samples / 2 - 1)};
}

/// How many of each output a waveform's reader fills.
struct ReadSizes {
    Size channel;
    Size points;
    Size pilots;
};

ReadSizes fill(OfdmLayout& layout, Tables& tables, Size samples)
{
    layout.pilots = pilot_model(tables);
    const PilotModel& model = layout.pilots;
    layout.carriers = tables.count("carriers", 16, slot_cells - 1);
    expect(model.antennas == max_antennas && model.rows < slot_cells && model.rows % 2 == 0 &&
               layout.carriers % 8 == 0,
           wrong_shape);
    layout.used_carriers = tables.count("used_carriers");
    layout.header_repeats = tables.count("header_repeats");
    layout.map_start = tables.count("map_start", 0, layout.header_bytes - layout.carriers / 8);
    layout.data_symbols =
        tables.count("data_symbols", (payload_symbols - 1) / layout.used_carriers + 1);
    const Size symbols = layout.header_repeats + layout.data_symbols;
    layout.starts =
        tables.indices("starts", model.blocks + symbols + 2, 0, samples - slot_cells + 1);
    layout.to_delays = tables.numbers<double>("to_delays", (symbols + 1) * model.blocks);
    layout.to_phases = tables.numbers<double>("to_phases", symbols * model.blocks);
    layout.to_carriers = tables.samples("to_carriers", model.dimensions * layout.carriers);
    layout.header_beams =
        tables.samples("header_beams", max_antennas * layout.header_repeats * layout.carriers);
    layout.header_places = tables.indices(
        "header_places", layout.header_repeats * 4 * layout.header_bytes, 0, layout.carriers);
    layout.descrambler = tables.samples("descrambler", layout.data_symbols * layout.carriers);
    return {max_antennas * layout.carriers, payload_symbols, model.blocks * model.rows};
}

ReadSizes fill(SingleCarrierLayout& layout, Tables& tables, Size samples)
{
    layout.taps = tables.count("taps");
    layout.shifts = tables.count("shifts");
    layout.filters = tables.samples("filters", layout.taps * layout.shifts);
    // The matched filter must lie within the samples, for each symbol and a sample later.
    const Size first = layout.taps / 4 + 1;
    const Size end = (samples - layout.taps / 2) / 2 + 1;
    layout.pilot_blocks = tables.count("pilot_blocks", 2);
    layout.pilot_symbols = tables.count("pilot_symbols");
    layout.pilots =
        tables.indices("pilots", layout.pilot_blocks, first, end - layout.pilot_symbols);
    expect(layout.pilots[0] < layout.pilots[1], "the blocks of pilots must be in order");
    layout.despreader = tables.samples("despreader", max_antennas * layout.pilot_symbols);
    expect(layout.header_slots() * slot_cells == max_antennas * 4 * layout.header_bytes,
           wrong_shape);
    layout.header_beams =
        tables.samples("header_beams", max_antennas * layout.header_slots() * slot_cells);
    layout.slots = tables.indices("slots", layout.slot_count(), first, end - slot_cells);
    return {layout.pilot_blocks * max_antennas, 2 * payload_symbols, 0};
}

/// Any thread may read with it, since it keeps nothing from one frame to the next.
template <typename Layout, auto kernel>
class FrameReader
{
public:
    explicit FrameReader(py::dict layout)
        : d_tables(std::move(layout)), d_samples(d_tables.count("samples"))
    {
        d_layout.quiet = quiet_layout(d_tables, d_samples);
        d_layout.header_bytes = d_tables.count("header_bytes");
        d_sizes = fill(d_layout, d_tables, d_samples);
    }

    /// Returns the header's bytes, and the frame's figures.
    py::tuple read(Array raw, double cfo, Array samples, Array quiet_powers, Array channel,
                   Array points, Array pilots) const
    {
        const Input input(raw, d_samples);
        const Output outputs[] = {Output(samples, d_samples), Output(channel, d_sizes.channel),
                                  Output(points, d_sizes.points), Output(pilots, d_sizes.pilots)};
        const Dense<float> powers(quiet_powers, quiet_samples);
        std::string header(d_layout.header_bytes, '\0');
        ReadFrame found{};
        {
            const py::gil_scoped_release release;
            found = (active_link_kernels().*kernel)(
                d_layout, {d_samples, input.data(), cfo, outputs[0].data(), powers.data(),
                           reinterpret_cast<std::uint8_t*>(header.data()), outputs[1].data(),
                           outputs[2].data(), outputs[3].data()});
        }
        return py::make_tuple(py::bytes(header), found);
    }

    static void bind(py::module_& module, const char* name)
    {
        py::class_<FrameReader>(module, name)
            .def(py::init<py::dict>())
            .def("read", &FrameReader::read);
    }

private:
    Tables d_tables;
    Size d_samples;
    Layout d_layout{};
    ReadSizes d_sizes{};
};

} // namespace

void bind_frames(py::module_& module)
{
    module.attr("SLOT_CELLS") = slot_cells;
    py::class_<FrameWriter>(module, "FrameWriter")
        .def(py::init<py::dict, Array, Array, Array, Array>())
        .def("write", &FrameWriter::write);
    FrameReader<OfdmLayout, &LinkKernels::read_ofdm>::bind(module, "OfdmReader");
    FrameReader<SingleCarrierLayout, &LinkKernels::read_single_carrier>::bind(
        module, "SingleCarrierReader");
    module.def("fit_pilots", &fit_pilots);
    py::class_<FittedPilots>(module, "FittedPilots")
        .def_readonly("reference", &FittedPilots::reference)
        .def_readonly("kept", &FittedPilots::kept)
        .def_readonly("variance", &FittedPilots::variance)
        .def_readonly("disagreement", &FittedPilots::disagreement);
    py::class_<ReadFrame>(module, "ReadFrame")
        .def_readonly("peak_iq", &ReadFrame::peak_iq)
        .def_readonly("typical_power", &ReadFrame::typical_power)
        .def_readonly("mean_power", &ReadFrame::mean_power)
        .def_readonly("highest_power", &ReadFrame::highest_power)
        .def_readonly("noise", &ReadFrame::noise)
        .def_readonly("cfo", &ReadFrame::cfo)
        .def_readonly("timing", &ReadFrame::timing)
        .def_readonly("timing_slope", &ReadFrame::timing_slope)
        .def_readonly("pilots", &ReadFrame::pilots)
        .def_readonly("has_carriers", &ReadFrame::has_carriers);
}
