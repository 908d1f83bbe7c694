// SPDX-License-Identifier: GPL-3.0-or-later
// Built once for each instruction set, with its own SECPREC_LANES, SECPREC_KERNELS and flags.
#include "../kernels.h"
#include "antenna_limits.h"
#include "cap_descent.h"
#include "detection.h"
#include "gaussians.h"
#include "interior_point.h"
#include "looking_up.h"
#include "min_sum.h"
#include "mixing.h"
#include "mixture.h"
#include "pivoting.h"
#include "propagation.h"
#include "shaping.h"

namespace gr::secprec
{

const Kernels SECPREC_KERNELS = {
    SECPREC_INSTRUCTION_SET,
    lanes,
    &radio_link::SECPREC_LINK_KERNELS,
    solve_by_pivoting,
    solve_caps,
    solve_antenna_limits,
    solve_artificial_noise,
    [](const Mix& job) { return Mixer(job).run(); },
    look_up_samples,
    make_gaussians,
    shape_pulses,
    decode_ldpc,
    make_simulated_gaussians,
    [](const Propagation& job) { return Propagator(job).run(); },
    decide_psk,
    [](const ReceivedRows& heard, const std::uint8_t* sent, Along<float> noise, float* bits) {
        return Weigher(heard, sent, noise, bits).run();
    },
    weigh_mixtures_in_lanes,
    count_wrong,
};

} // namespace gr::secprec
