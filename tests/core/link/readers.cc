// SPDX-License-Identifier: GPL-3.0-or-later
// Readers of random tables, whose positions go as near the ends as the bindings allow.
#include "trial.h"

#include <cmath>

namespace
{

/// A model, and the tables that it points to.
struct Pilots {
    Pilots(Trial& trial, Index blocks, Index rows, Index antennas, Index dimensions, Index groups)
        : group_rows(trial.indices(rows, 0, rows - 1)),
          solvers(trial.samples(rows * rows / groups, 0.2F)),
          to_antennas(trial.samples(antennas * antennas)), signs(blocks * antennas, 1.0F),
          grid(trial.numbers(dimensions + 9, 0.5F)),
          to_grid(trial.samples(dimensions * (dimensions + 9), 0.2F)),
          from_grid(trial.samples(dimensions * (dimensions + 9), 0.2F)),
          unit_variances(dimensions, 0.1), model{blocks,
                                                 rows,
                                                 antennas,
                                                 dimensions,
                                                 dimensions + 9,
                                                 groups,
                                                 group_rows.data(),
                                                 solvers.data(),
                                                 to_antennas.data(),
                                                 signs.data(),
                                                 grid.data(),
                                                 to_grid.data(),
                                                 from_grid.data(),
                                                 unit_variances.data()}
    {
    }

    std::vector<std::int64_t> group_rows;
    std::vector<Sample> solvers;
    std::vector<Sample> to_antennas;
    std::vector<float> signs;
    std::vector<float> grid;
    std::vector<Sample> to_grid;
    std::vector<Sample> from_grid;
    std::vector<double> unit_variances;
    PilotModel model;
};

/// Samples, and room for what a reader makes of them.
struct Reading {
    Reading(Trial& trial, Index count, Index header_bytes, Index gains, Index symbols, Index rows)
        : raw(trial.signal(count)), cfo(trial.below(2) == 0 ? 0.01 : trial.spoilt(0.2F)),
          samples(count), quiet_powers(quiet_samples), header(header_bytes), channel(gains),
          points(symbols), pilots(rows)
    {
    }

    FrameReading job()
    {
        return {static_cast<Index>(raw.size()),
                raw.data(),
                cfo,
                samples.data(),
                quiet_powers.data(),
                header.data(),
                channel.data(),
                points.data(),
                pilots.data()};
    }

    void keep_in(Trial& trial, const ReadFrame& read) const
    {
        trial.keep({read.peak_iq, read.typical_power, read.mean_power, read.highest_power,
                    read.noise, read.cfo, read.timing, read.timing_slope});
        trial.keep(quiet_powers);
        trial.keep(header);
        for (const auto* each : {&samples, &channel, &points, &pilots}) {
            trial.keep(*each);
        }
    }

    std::vector<Sample> raw;
    double cfo;
    std::vector<Sample> samples;
    std::vector<float> quiet_powers;
    std::vector<std::uint8_t> header;
    std::vector<Sample> channel;
    std::vector<Sample> points;
    std::vector<Sample> pilots;
};

void read_ofdm(Trial& trial, Index carriers, Index rows, Index groups)
{
    constexpr Index count = 1001;
    constexpr Index blocks = 6;
    constexpr Index dimensions = 5;
    constexpr Index repeats = 4;
    constexpr Index data_symbols = 64;
    constexpr Index symbols = repeats + data_symbols;
    const Index bytes = 3 + carriers / 8;
    const Pilots pilots(trial, blocks, rows, max_antennas, dimensions, groups);
    const auto window = trial.samples(quiet_samples, 0.05F);
    const auto starts = trial.indices(blocks + symbols + 2, 0, count - slot_cells);
    const auto to_delays = trial.numbers<double>((symbols + 1) * blocks, 0.2F);
    const auto to_phases = trial.numbers<double>(symbols * blocks, 0.2F);
    const auto to_carriers = trial.samples(dimensions * carriers);
    const auto beams = trial.samples(max_antennas * repeats * carriers);
    const auto places = trial.indices(repeats * 4 * bytes, 0, carriers - 1);
    const auto descrambler = trial.samples(data_symbols * carriers);
    OfdmLayout layout = {{count - quiet_samples, window.data(), quiet_samples / 2 - 1},
                         pilots.model,
                         carriers,
                         carriers,
                         repeats,
                         bytes,
                         3,
                         data_symbols,
                         starts.data(),
                         to_delays.data(),
                         to_phases.data(),
                         to_carriers.data(),
                         beams.data(),
                         places.data(),
                         descrambler.data()};
    Reading reading(trial, count, bytes, max_antennas * carriers, payload_symbols, blocks * rows);
    ReadFrame read = active_link_kernels().read_ofdm(layout, reading.job());
    Index named = 0;
    for (Index byte = layout.map_start; byte < bytes; ++byte) {
        named += __builtin_popcount(reading.header[byte]);
    }
    require(read.has_carriers == (named == carriers), "it miscounts the header's carriers");
    require(!trial.is(Input::nans) || std::isnan(read.pilots.disagreement), "NaN pilots agree");
    // Again, with a layout that takes whichever carriers this header names.
    if (named * data_symbols >= payload_symbols) {
        layout.used_carriers = named;
        read = active_link_kernels().read_ofdm(layout, reading.job());
    }
    require(read.has_carriers || !trial.is(Input::sound), "it reads no payload");
    reading.keep_in(trial, read);
}

void read_single_carrier(Trial& trial, Index count, Index taps, Index shifts)
{
    constexpr Index blocks = 5;
    constexpr Index length = 127;
    constexpr Index bytes = 16;
    const Index first = taps / 4 + 1;
    const Index end = (count - taps / 2) / 2 + 1;
    const std::vector<std::int64_t> pilots = {first, 150, 300, 400, end - length - 1};
    const auto window = trial.samples(quiet_samples, 0.05F);
    const auto despreader = trial.samples(max_antennas * length, 0.1F);
    const auto filters = trial.samples(taps * shifts, 0.2F);
    const auto beams = trial.samples(max_antennas * max_antennas * 4 * bytes);
    SingleCarrierLayout layout = {
        {0, window.data(), 0}, blocks, length,       pilots.data(), despreader.data(), taps, shifts,
        filters.data(),        bytes,  beams.data(), nullptr};
    const auto slots = trial.indices(layout.slot_count(), first, end - slot_cells - 1);
    layout.slots = slots.data();
    Reading reading(trial, count, bytes, blocks * max_antennas, 2 * payload_symbols, 0);
    const ReadFrame read = active_link_kernels().read_single_carrier(layout, reading.job());
    require(std::isfinite(read.timing + read.timing_slope), "its timing is not finite");
    reading.keep_in(trial, read);
}

} // namespace

void run_ofdm_reader(Trial& trial)
{
    read_ofdm(trial, 200, 224, max_antennas);
    read_ofdm(trial, slot_cells - 8, slot_cells - 2, 1);
}

void run_single_carrier_reader(Trial& trial)
{
    read_single_carrier(trial, 1500, 25, 129);
    read_single_carrier(trial, 1501, 27, 3);
    read_single_carrier(trial, 1500, 4, 1);
}

void run_pilot_fit(Trial& trial)
{
    constexpr Index blocks = 5;
    for (const Index dimensions : {1, 3, 8, 22}) {
        const Index rows = 2 * dimensions + 4;
        const Pilots pilots(trial, blocks, rows, 2, dimensions, 1 + dimensions % 2);
        std::vector<Sample> responses(blocks * 2 * dimensions);
        std::vector<double> residuals(blocks);
        std::vector<double> phases(blocks);
        std::vector<double> delays(blocks);
        std::vector<std::uint8_t> is_clean(blocks);
        std::vector<Sample> mean(2 * dimensions);
        const FittedPilots fitted = active_link_kernels().fit_pilots(
            pilots.model,
            {trial.signal(blocks * rows).data(), trial.below(2) == 0 ? -1 : blocks - 1,
             responses.data(), residuals.data(), phases.data(), delays.data(), is_clean.data(),
             mean.data()});
        require(fitted.reference >= 0 && fitted.reference < blocks, "there is no such block");
        require(fitted.kept > 0 && fitted.kept <= dimensions, "there are no such dimensions");
        trial.keep({static_cast<double>(fitted.kept), fitted.variance, fitted.disagreement});
        for (const auto* each : {&residuals, &phases, &delays}) {
            trial.keep(*each);
        }
        trial.keep(mean);
    }
}
