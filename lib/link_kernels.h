// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the radio link, which are compiled once for each instruction set. They are
// private to the Python package, whose bindings check every size. All arrays are dense.
#pragma once

#include "link_frames.h"

namespace gr::secprec::radio_link
{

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

/// Finds each carrier's turn since an earlier estimate of the channel.
struct PhaseAlignment {
    Index antennas;
    Index carriers;
    const Sample* channel;   //!< antennas x carriers
    const Sample* reference; //!< antennas x carriers
    Sample* phasors;         //!< carriers: of size 1, and 1 where either is zero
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
    WrittenPayload (*write_frame)(const FrameLayout&, const FramePlan&, const FrameWriting&);
    /// To the layout's spectrum_bins.
    void (*transform_taps)(const FrameLayout&, const Sample* taps, Index count, Sample* response);
    ReadFrame (*read_ofdm)(const OfdmLayout&, const FrameReading&);
    ReadFrame (*read_single_carrier)(const SingleCarrierLayout&, const FrameReading&);
    FittedPilots (*fit_pilots)(const PilotModel&, const PilotFit&);
    /// Returns the mean power of what still differs, once the channel is turned to the reference.
    double (*align_phases)(const PhaseAlignment&);

    /// The largest I or Q, or NaN if there is one.
    float (*peak_iq)(const Sample*, Index count);
    /// Multiplies sample n by gain exp(j (phase + step n)).
    void (*rotate)(const Sample*, Index count, double phase, double step, Sample* rotated,
                   double gain);
    /// Multiplies the samples by the factors in turn, which start again when they run out.
    void (*multiply_cyclic)(const Sample*, Index count, const Sample* factors, Index period,
                            Sample* products);
    /// Takes from each row of `after` its projection on the same row of `before`.
    void (*orthogonal_parts)(const Sample* before, const Sample* after, Index rows, Index columns,
                             Sample* parts);
    void (*beam_energies)(const BeamEnergies&);
    void (*measure_windows)(const PowerWindows&);
    /// The harmonic mean, over runs of four samples, of each one's mean power plus `least`.
    double (*harmonic_power)(const Sample*, Index count, double least);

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
