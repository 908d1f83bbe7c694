// SPDX-License-Identifier: GPL-3.0-or-later
// The least power that puts one receiver's point at Re u >= 2.
#include <gnuradio/secprec/least_norm.h>

#include <cstdio>

int main()
{
    using namespace gr::secprec;
    const std::complex<double> channel[] = {{3, 0}, {0, 4}};
    const Channels channels = {1, 2, 1, false, {{channel, 0}}};
    LeastNormProblem problem;
    problem.resolution = {1e-7};
    problem.half_planes = {{0, 1.0, 2.0}};
    std::complex<double> weights[2];
    double power = 0.0;
    Status status = Status::unsolved;
    solve(problem, channels, {weights, &power, &status});
    std::printf("power %g\n", power);
    return status == Status::optimal ? 0 : 1;
}
