// SPDX-License-Identifier: GPL-3.0-or-later
// Built once for each instruction set, with its own SECPREC_LANES, SECPREC_KERNELS and flags.
#include "../kernels.h"
#include "cap_descent.h"
#include "gaussians.h"
#include "interior_point.h"
#include "looking_up.h"
#include "min_sum.h"
#include "mixing.h"
#include "pivoting.h"
#include "shaping.h"

namespace gr::secprec
{

const Kernels SECPREC_KERNELS = {
    SECPREC_INSTRUCTION_SET,
    lanes,
    solve_in_lanes<Pivoting>,
    solve_in_lanes<CapDescent>,
    solve_artificial_noise,
    [](const Mix& job) { return Mixer(job).run(); },
    look_up_samples,
    make_gaussians,
    shape_pulses,
    decode_ldpc,
};

} // namespace gr::secprec
