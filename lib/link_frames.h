// SPDX-License-Identifier: GPL-3.0-or-later
// What it takes to write one of the link's frames, and to read one. The tables come from the Python
// package's waveforms, which alone say where each part of a frame is. The bindings check them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::secprec::radio_link
{

using Index = std::ptrdiff_t;

/// Laid out as std::complex<float>, whose inline functions must not be built with wide vectors.
struct Sample {
    float re;
    float im;
};

constexpr Index max_antennas = 8;
constexpr Index payload_symbols = 4096;
constexpr Index payload_segments = 4;
/// A time slot is the bins of one OFDM symbol, or so many of the single carrier's symbols in a row.
constexpr Index slot_cells = 256;
/// In a header, or in a segment of payload.
constexpr Index max_slots = 6;
constexpr Index quiet_samples = 512;
/// The sizes of FFTs that hold a segment of payload and its echoes.
constexpr Index ofdm_bins = 2048;
constexpr Index single_carrier_bins = 4096;

/// What the frames of one waveform share, for one number of antennas.
struct FrameLayout {
    Index antennas;
    Index samples;
    const Sample* sounding; //!< antennas x samples: the preamble and the pilots
    bool is_ofdm;
    Index shape_samples;
    const float* shape; //!< OFDM's window, or the single carrier's pulse
    Index prefix;       //!< The samples of OFDM's window before its FFT's first.
    Index spacing;      //!< From one OFDM symbol to the next.

    Index header_start;
    Index header_slots;
    Index header_bytes;
    const std::int64_t* header_symbols; //!< header_slots x slot_cells: which one each cell has
    const Sample* header_beams;         //!< antennas x header_slots x slot_cells
    float header_peak;                  //!< What OFDM's header is scaled to.

    const std::int64_t* segment_starts; //!< payload_segments
    Index segment_slots;
    const Sample* scrambler; //!< (payload_segments x segment_slots) x slot_cells

    /// The samples that so many cells make, from the start of a time slot.
    [[gnu::always_inline]] Index samples_of(Index cells) const
    {
        return is_ofdm ? (cells - 1) / slot_cells * spacing + shape_samples
                       : 2 * (cells - 1) + shape_samples;
    }

    [[gnu::always_inline]] Index spectrum_bins() const
    {
        return is_ofdm ? ofdm_bins : single_carrier_bins;
    }
};

/// What the frames of one design share.
struct FramePlan {
    Index used_cells;
    const std::int64_t* cells; //!< used_cells: those that the symbols take in turn
    const Sample* beams;       //!< antennas x slot_cells, or null if each has symbols of its own
    Index eves;
    const Sample* eve_responses; //!< eves x antennas x spectrum_bins
    const float* eve_weights;    //!< eves x spectrum_bins: what the power in each counts for
};

struct FrameWriting {
    const std::uint8_t* header;
    Index count;
    const Sample* symbols;  //!< count, for each antenna unless there are beams
    Sample* const* outputs; //!< For each antenna, room for a frame.
    double* eve_energies;   //!< eves
};

struct WrittenPayload {
    double energy;
    /// The largest I or Q: of OFDM's samples and between them, or of the single carrier's symbols.
    float peak;
};

/// How blocks of pilots arrive, under a response of a few dimensions from each antenna.
struct PilotModel {
    Index blocks;
    Index rows;
    Index antennas;
    Index dimensions;
    Index frequencies;
    /// Each group of rows has unknowns of its own, so the fit takes them one group at a time.
    Index groups;
    const std::int64_t* group_rows; //!< groups x (rows / groups)
    /// For each group, a square matrix that takes its rows to its unknowns by least squares, and
    /// then to an orthonormal basis of what no response gives.
    const Sample* solvers;
    const Sample* to_antennas; //!< antennas x antennas: from all the groups' unknowns
    const float* signs;        //!< blocks x antennas: what each block's pilots were multiplied by
    const float* grid;         //!< frequencies, in cycles a sample
    const Sample* to_grid;     //!< dimensions x frequencies
    const Sample* from_grid;   //!< frequencies x dimensions
    const double* unit_variances; //!< dimensions: of one block's estimate, in unit noise
};

/// Each block is fitted by least squares, and brought to the reference's phase and delay.
struct PilotFit {
    const Sample* received; //!< blocks x rows
    Index reference;        //!< If negative, the block of least residual.
    Sample* responses;      //!< blocks x antennas x dimensions
    double* residuals;      //!< blocks: the noise in one row
    double* phases;         //!< blocks, unwrapped
    double* delays;         //!< blocks, in samples
    std::uint8_t* is_clean; //!< blocks: whether interference spared it
    Sample* mean;           //!< antennas x dimensions, of the clean blocks, and 0 beyond those kept
};

struct FittedPilots {
    Index reference;
    Index kept;
    double variance; //!< Of the error in one antenna's response, with only those dimensions.
    /// The most by which a block's response differs beyond its noise, as a share of the power.
    double disagreement;
};

/// Where a receiver finds a frame's quiet part.
struct QuietLayout {
    Index start;
    const Sample* window; //!< quiet_samples
    Index reach;          //!< The bins from -reach to reach are in the signal's band.
};

struct OfdmLayout {
    QuietLayout quiet;
    PilotModel pilots; //!< For max_antennas, on the bins round 0 but not on 0.
    Index carriers;    //!< They lie round 0 in the same way.
    Index used_carriers;
    Index header_repeats;
    Index header_bytes;
    Index map_start; //!< The header's first byte of those with a bit for each carrier.
    Index data_symbols;
    /// Of the FFTs: each pilot's, the header's, the data's, and two in the quiet part.
    const std::int64_t* starts;
    const double* to_delays;           //!< (header_repeats + data_symbols + 1) x pilot blocks
    const double* to_phases;           //!< (header_repeats + data_symbols) x pilot blocks
    const Sample* to_carriers;         //!< dimensions x carriers
    const Sample* header_beams;        //!< max_antennas x header_repeats x carriers
    const std::int64_t* header_places; //!< header_repeats x (4 x header_bytes) carriers
    const Sample* descrambler;         //!< data_symbols x carriers
};

/// Its places are in symbols, each of two samples.
struct SingleCarrierLayout {
    QuietLayout quiet;
    Index pilot_blocks;
    Index pilot_symbols;
    const std::int64_t* pilots; //!< pilot_blocks
    const Sample* despreader;   //!< max_antennas x pilot_symbols
    Index taps;
    Index shifts;
    const Sample* filters; //!< taps x shifts: the matched filter, at each timing that is tried
    Index header_bytes;
    const Sample* header_beams; //!< max_antennas x (max_antennas repeats) x (4 x header_bytes)
    /// Of slot_cells symbols each: the header's, one in the quiet part, and the payload's.
    const std::int64_t* slots;

    [[gnu::always_inline]] Index header_slots() const
    {
        return max_antennas * 4 * header_bytes / slot_cells;
    }
    [[gnu::always_inline]] Index slot_count() const
    {
        return header_slots() + 1 + payload_symbols / slot_cells;
    }
};

struct FrameReading {
    Index count;
    const Sample* raw;   //!< count
    double cfo;          //!< In cycles a sample.
    Sample* samples;     //!< count, without that offset
    float* quiet_powers; //!< quiet_samples: the quiet part's spectrum
    std::uint8_t* header;
    /// OFDM's max_antennas x carriers, or the single carrier's pilot_blocks x max_antennas.
    Sample* channel;
    /// payload_symbols. The single carrier has as many again, half a symbol later.
    Sample* points;
    Sample* pilots; //!< OFDM's blocks x rows
};

struct ReadFrame {
    float peak_iq;
    double typical_power; //!< Of the quiet part's bins in the band, from their median.
    double mean_power;    //!< Of the same bins.
    double highest_power; //!< Of all its bins.
    double noise;         //!< In a symbol of the quiet part.
    double cfo;           //!< What is left of it.
    /// OFDM's delay of the next frame, in samples, or the single carrier's timing at symbol 0.
    double timing;
    double timing_slope; //!< The single carrier's, in shifts for each symbol.
    FittedPilots pilots; //!< OFDM's.
    bool has_carriers;   //!< Whether OFDM's header names as many as a payload uses.
};

} // namespace gr::secprec::radio_link
