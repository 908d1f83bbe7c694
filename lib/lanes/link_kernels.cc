// SPDX-License-Identifier: GPL-3.0-or-later
// Built once for each instruction set, as kernels.cc is.
#include "../link_kernels.h"
#include "codes/binary_codes.h"
#include "codes/soft_decisions.h"
#include "link/frame_writer.h"
#include "link/ofdm_reader.h"
#include "link/single_carrier_reader.h"

namespace gr::secprec::radio_link
{

const LinkKernels SECPREC_LINK_KERNELS = {
    write_frame,     transform_taps,
    read_ofdm,       read_single_carrier,
    fit_pilots,      align_phases,

    peak_iq,         rotate,
    multiply_cyclic, orthogonal_parts,
    beam_energies,   measure_windows,
    harmonic_power,

    decide_softly,   add_toeplitz_product,
    encode_ldpc,     soft_syndrome,
};

} // namespace gr::secprec::radio_link
