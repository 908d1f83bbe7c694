// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the radio link, which are compiled once for each instruction set. They are
// private to the Python package, whose bindings check every size. All arrays are dense.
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

/// The largest I or Q between samples, beside each one that is larger than `threshold`.
struct PeakSearch {
    const Sample* samples;
    Index count;
    float threshold;
    const float* interpolator; //!< taps x points, centred on the middle tap
    Index taps;
    Index points;
};

/// The energy of all antennas' segments, once each has passed its filter and they are summed.
struct FilteredEnergy {
    Index antennas;
    Index segments;
    Index bins;
    const Sample* spectra; //!< antennas x segments x bins
    const Sample* filters; //!< antennas x bins
    const float* weights;  //!< bins: what the power in each counts for
};

/// For each beam: the power that it gives at each frequency, summed with its own weights.
struct BeamEnergies {
    Index beams;
    Index antennas;
    Index frequencies;
    const Sample* weights;    //!< beams x antennas
    const Sample* responses;  //!< antennas x frequencies
    const float* spectra;     //!< any number x frequencies: what each frequency counts for
    const std::int64_t* rows; //!< beams: which of the spectra is its own
    float* energies;          //!< beams
};

/// The mean and the variance of the samples' power in each window. The last takes any remainder.
struct PowerWindows {
    const Sample* samples;
    Index count;
    Index size;
    double* means;     //!< count / size
    double* variances; //!< count / size
};

/// Deals each antenna's symbols to the used carriers in turn, and leaves all other bins zero.
struct CarrierMapping {
    Index antennas;
    Index count;
    const Sample* symbols; //!< antennas x count
    Index used;
    const std::int64_t* places; //!< used: the bin of each carrier
    Index time_slots;
    Index size;
    const Sample* scrambler; //!< time_slots x size
    Sample* bins;            //!< antennas x time_slots x size
};

/// Extends OFDM symbols cyclically, shapes them, and adds the end of each to the next one's start.
struct Tapering {
    Index rows;
    Index symbols;
    Index size;
    const Sample* periods; //!< rows x symbols x size
    Index prefix;          //!< The samples of `shape` that come before the period's first.
    Index length;
    const float* shape; //!< length
    Index spacing;      //!< From one symbol to the next.
    Sample* samples;    //!< rows x ((symbols - 1) x spacing + length)
};

/// Takes the carriers from -reach to reach, without 0, and undoes each symbol's delay and phase.
struct Derotation {
    Index symbols;
    Index size;
    const Sample* bins;   //!< symbols x size
    const double* delays; //!< symbols, in samples
    const double* phases; //!< symbols
    Index reach;
    Sample* carriers; //!< symbols x (2 x reach)
};

/// Fits a response to each block of pilots by least squares, and aligns them in phase and delay.
struct PilotFit {
    Index blocks;
    Index rows;
    Index antennas;
    Index dimensions;
    Index frequencies;
    const Sample* received;   //!< blocks x rows
    const Sample* inverse;    //!< rows x (antennas x dimensions)
    const Sample* unmodelled; //!< rows x the rest: an orthonormal basis of what no response gives
    const float* signs;       //!< blocks x antennas: what each block's pilots were multiplied by
    const float* grid;        //!< frequencies, in cycles a sample
    const Sample* to_grid;    //!< dimensions x frequencies
    const Sample* from_grid;  //!< frequencies x dimensions
    Index reference;          //!< The block to align with. If negative, that of least residual.
    Sample* responses;        //!< blocks x antennas x dimensions
    double* residuals;        //!< blocks: the noise in one row
    double* phases;           //!< blocks, unwrapped
    double* delays;           //!< blocks, in samples
};

/// Averages the blocks' responses, and chooses how many of their dimensions to keep.
struct PilotAverage {
    Index blocks;
    Index antennas;
    Index dimensions;
    const Sample* responses;
    const double* residuals;
    const double* unit_variances; //!< dimensions: of one block's estimate, in unit noise
    std::uint8_t* is_clean;       //!< blocks: whether interference spared it
    Sample* mean;                 //!< antennas x dimensions, of the clean blocks
};

struct AveragedPilots {
    Index kept;
    double variance; //!< Of the error in one antenna's response, with only those dimensions.
    double disagreement;
};

/// LLRs of PSK points that may lie anywhere in their symbol's wedge.
struct SoftDecisions {
    Index count;
    const Sample* points;
    const float* noise; //!< count, by which each point's LLRs are divided
    int bits;           //!< 1 to max_soft_bits
    const Sample* constellation;
    float amplitude;
    float* llrs; //!< count x bits
};

constexpr int max_soft_bits = 6;

/// Adds a Toeplitz matrix times a vector to `sums`, modulo 2. Bits are one to a byte.
struct ToeplitzProduct {
    Index rows;
    Index columns;
    const std::uint8_t* diagonals; //!< rows + columns - 1, from the top right corner on
    const std::uint8_t* vector;
    std::uint8_t* sums;
};

/// Words of a quasi-cyclic LDPC code, whose matrix is as in `LdpcDecoding`.
struct LdpcWords {
    Index layers;
    Index columns;
    Index size;
    const std::int64_t* shifts;
    Index words;
};

struct LinkKernels {
    /// The largest I or Q, or NaN if there is one.
    float (*largest_part)(const Sample*, Index count);
    /// Multiplies sample n by exp(j (phase + step n)).
    void (*rotate)(const Sample*, Index count, double phase, double step, Sample* rotated);
    /// Multiplies the samples by the factors in turn, which start again when they run out.
    void (*multiply_in_turn)(const Sample*, Index count, const Sample* factors, Index period,
                             Sample* products);
    /// Takes from each row of `after` its projection on the same row of `before`.
    void (*orthogonal_parts)(const Sample* before, const Sample* after, Index rows, Index columns,
                             Sample* parts);
    float (*peak_between_samples)(const PeakSearch&);
    double (*filtered_energy)(const FilteredEnergy&);
    void (*beam_energies)(const BeamEnergies&);
    void (*measure_windows)(const PowerWindows&);
    void (*map_to_carriers)(const CarrierMapping&);
    void (*taper)(const Tapering&);
    void (*derotate)(const Derotation&);
    /// Returns the reference block.
    Index (*fit_pilots)(const PilotFit&);
    AveragedPilots (*average_pilots)(const PilotAverage&);
    void (*decide_softly)(const SoftDecisions&);
    void (*add_toeplitz_product)(const ToeplitzProduct&);
    /// The parity must have the dual-diagonal form of IEEE 802.11.
    void (*encode_ldpc)(const LdpcWords&, const std::uint8_t* data, std::uint8_t* codewords);
    /// By how many standard deviations the LLRs meet the parity checks better than chance.
    double (*soft_syndrome)(const LdpcWords&, const float* llrs);
};

extern const LinkKernels portable_link_kernels;
extern const LinkKernels avx2_link_kernels;
extern const LinkKernels avx512_link_kernels;

const LinkKernels& active_link_kernels();

} // namespace gr::secprec::radio_link
