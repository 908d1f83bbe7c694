// SPDX-License-Identifier: GPL-3.0-or-later
// The data beam and Gaussian noise of least total power that meet a bound on each receiver's SINR.
#pragma once

#include <gnuradio/secprec/batch.h>

#include <vector>

namespace gr::secprec
{

/// Receiver 0 gets an SINR of at least sinr[0], and each other receiver r of at most sinr[r].
struct ArtificialNoiseProblem {
    std::vector<double> sinr;
    std::vector<double> thermal_noise;
};

/// The columns that a design's noise factor has.
constexpr int noise_beams(int antennas, int receivers)
{
    return antennas < receivers ? antennas : receivers;
}

/// Fills `designs`, and `noise` (problems x antennas x noise_beams) with a factor F of the noise's
/// covariance F F^H. The power includes the noise. Allocates once for each call and thread.
/// `gains` has a factor on receiver 0's amplitude for each problem, and null is 1 for all.
/// Throws std::invalid_argument for a malformed problem or sizes beyond the limits.
void solve(const ArtificialNoiseProblem& problem, const Channels& channels, const Designs& designs,
           std::complex<double>* noise, int threads = 1, const double* gains = nullptr);

} // namespace gr::secprec
