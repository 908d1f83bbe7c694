// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_span.h"
#include "kernels.h"

#include <algorithm>
#include <cmath>

namespace gr::secprec
{

void solve(const ArtificialNoiseProblem& problem, const Channels& channels, const Designs& designs,
           std::complex<double>* noise, int threads, const double* gains)
{
    check_sizes(channels, problem.sinr.size());
    check_sizes(channels, problem.thermal_noise.size());
    const auto positive = [](double value) { return std::isfinite(value) && value > 0.0; };
    require(std::all_of(problem.sinr.begin(), problem.sinr.end(), positive) &&
                std::all_of(problem.thermal_noise.begin(), problem.thermal_noise.end(), positive),
            "each SINR and noise power must be finite and positive");
    require(gains == nullptr || std::all_of(gains, gains + channels.problems, positive),
            "a gain must be finite and positive");
    const Kernels& kernels = active_kernels();
    constexpr std::size_t thread_grain = 16;
    run_in_parts(channels.problems, threads, thread_grain, [&](std::size_t begin, std::size_t end) {
        std::vector<ChannelSpan> spans(kernels.lanes, ChannelSpan(problem, channels, gains));
        kernels.solve_artificial_noise(problem, channels, spans.data(), designs, noise, begin, end);
    });
}

} // namespace gr::secprec
