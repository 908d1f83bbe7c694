// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "batch_support.h"

#include <gnuradio/secprec/artificial_noise.h>

namespace gr::secprec
{

/// One artificial-noise problem inside the span of its channels, where its optimum lies: the way
/// from the antennas into that span, and back with a check of the answer.
///
/// Power is in units of what receiver 0 needs alone, and its channel is the first basis vector.
class ChannelSpan
{
public:
    ChannelSpan(const ArtificialNoiseProblem& problem, const Channels& channels,
                const double* gains);

    /// Returns `optimal` if there is a problem to solve, or else why not.
    Status load(std::size_t index);

    /// The vector a for which the receiver hears a^H x.
    const Sample* direction(int receiver) const { return &d_directions[receiver * d_dimension]; }
    /// The thermal noise, as transmit power along that direction.
    double floor(int receiver) const { return d_floors[receiver]; }

    /// Receiver 0's, in the problem that was last loaded.
    double served_sinr() const { return d_sinr[0]; }

    /// For the solver to fill: the first column of the data covariance, and the lower triangle of
    /// the noise covariance in a row-major square.
    Sample* beam() { return d_beam.data(); }
    Sample* covariance() { return d_covariance.data(); }

    /// Writes the design if it meets every constraint with a power close to `lower_bound`.
    void store(std::size_t index, double lower_bound, const Designs& designs, Sample* noise);

private:
    void orthogonalise();
    void mend();
    void factorise();
    bool passes(const Sample* weights, const Sample* noise) const;

    const ArtificialNoiseProblem& d_problem;
    const double* d_gains;
    std::vector<double> d_sinr;
    UnitChannels d_channels;
    int d_dimension;
    Status d_status = Status::unsolved;
    double d_unit = 0.0; //!< The norm of receiver 0's beam alone.
    std::vector<Sample> d_basis;
    std::vector<Sample> d_residual;
    std::vector<Sample> d_directions;
    std::vector<double> d_floors;
    std::vector<Sample> d_beam;
    std::vector<Sample> d_covariance;
};

} // namespace gr::secprec
