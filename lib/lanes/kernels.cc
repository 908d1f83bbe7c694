// SPDX-License-Identifier: GPL-3.0-or-later
// Built once for each instruction set, with its own SECPREC_LANES, SECPREC_KERNELS and flags.
#include "../kernels.h"
#include "codes/min_sum.h"
#include "shaping.h"
#include "simulation/detection.h"
#include "simulation/gaussian_noise.h"
#include "simulation/mixing.h"
#include "simulation/mixture.h"
#include "simulation/propagation.h"
#include "simulation/table_look_up.h"
#include "solvers/antenna_limits.h"
#include "solvers/artificial_noise_sdp.h"
#include "solvers/cap_descent.h"
#include "solvers/pivoting.h"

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
