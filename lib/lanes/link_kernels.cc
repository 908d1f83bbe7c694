// SPDX-License-Identifier: GPL-3.0-or-later
// Built once for each instruction set, as kernels.cc is.
#include "../link_kernels.h"
#include "binary_codes.h"
#include "levels.h"
#include "ofdm.h"
#include "pilots.h"
#include "soft_decisions.h"

namespace gr::secprec::radio_link
{

const LinkKernels SECPREC_LINK_KERNELS = {
    largest_part,
    rotate,
    multiply_in_turn,
    orthogonal_parts,

    peak_between_samples,
    filtered_energy,
    beam_energies,
    measure_windows,
    map_to_carriers,
    taper,
    derotate,
    fit_pilots,
    average_pilots,
    decide_softly,
    add_toeplitz_product,
    encode_ldpc,
    soft_syndrome,
};

} // namespace gr::secprec::radio_link
