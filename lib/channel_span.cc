// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_span.h"

#include <algorithm>
#include <cmath>

namespace gr::secprec
{
namespace
{

/// A channel this close to the span of the others adds no dimension.
constexpr double dependent = 1e-13;
/// An accepted SINR and an accepted power are within these shares of their bounds.
constexpr double sinr_tolerance = 1e-7;
constexpr double power_tolerance = 1e-6;
/// A receiver this deaf cannot be reached within the norm limit, so a larger floor changes nothing.
constexpr double deaf = 100.0 * norm_limit * norm_limit;

Sample inner(const Sample* a, const Sample* b, int size)
{
    Sample sum = 0.0;
    for (int i = 0; i < size; ++i) {
        sum += std::conj(a[i]) * b[i];
    }
    return sum;
}

} // namespace

ChannelSpan::ChannelSpan(const ArtificialNoiseProblem& problem, const Channels& channels,
                         const double* gains)
    : d_problem(problem), d_gains(gains), d_sinr(problem.sinr), d_channels(channels),
      d_dimension(noise_beams(channels.antennas, channels.receivers)),
      d_basis(d_dimension * channels.antennas), d_residual(channels.antennas),
      d_directions(channels.receivers * d_dimension), d_floors(channels.receivers),
      d_beam(d_dimension), d_covariance(d_dimension * d_dimension)
{
}

Status ChannelSpan::load(std::size_t index)
{
    if (!d_channels.load(index)) {
        return d_status = Status::bad_channel;
    }
    if (d_channels.norm(0) == 0.0) {
        return d_status = Status::infeasible;
    }
    if (d_gains != nullptr) {
        d_sinr[0] = d_problem.sinr[0] * d_gains[index] * d_gains[index];
    }
    d_unit = std::sqrt(d_sinr[0] * d_problem.thermal_noise[0]) / d_channels.norm(0);
    if (!std::isnormal(d_unit * d_unit)) {
        return d_status = Status::unsolved;
    }
    for (int r = 0; r < d_channels.receivers(); ++r) {
        const double gain = d_channels.norm(r) * d_unit;
        d_floors[r] = std::min(d_problem.thermal_noise[r] / (gain * gain), deaf / d_sinr[r]);
    }
    orthogonalise();
    return d_status = Status::optimal;
}

void ChannelSpan::orthogonalise()
{
    const int antennas = d_channels.antennas();
    std::fill(d_basis.begin(), d_basis.end(), 0.0);
    std::fill(d_directions.begin(), d_directions.end(), 0.0);
    int rank = 0;
    for (int r = 0; r < d_channels.receivers(); ++r) {
        Sample* direction = &d_directions[r * d_dimension];
        std::transform(d_channels.row(r), d_channels.row(r) + antennas, d_residual.begin(),
                       [](Sample value) { return std::conj(value); });
        // Twice, so that nearly dependent channels leave the basis orthogonal.
        for (int pass = 0; pass < 2; ++pass) {
            for (int i = 0; i < rank; ++i) {
                const Sample* basis = &d_basis[i * antennas];
                const Sample along = inner(basis, d_residual.data(), antennas);
                direction[i] += along;
                for (int n = 0; n < antennas; ++n) {
                    d_residual[n] -= along * basis[n];
                }
            }
        }
        const double left = std::sqrt(inner(d_residual.data(), d_residual.data(), antennas).real());
        if (left > dependent && rank < d_dimension) {
            direction[rank] = left;
            for (int n = 0; n < antennas; ++n) {
                d_basis[rank * antennas + n] = d_residual[n] * (1.0 / left);
            }
            ++rank;
        }
    }
}

void ChannelSpan::store(std::size_t index, double lower_bound, const Designs& designs,
                        Sample* noise)
{
    const int antennas = d_channels.antennas();
    Sample* weights = designs.weights + index * antennas;
    Sample* beams = noise + index * antennas * d_dimension;
    const auto clear = [&] {
        std::fill_n(weights, antennas, 0.0);
        std::fill_n(beams, antennas * d_dimension, 0.0);
    };
    clear();
    designs.power[index] = 0.0;
    if (d_status == Status::optimal && lower_bound > norm_limit * norm_limit) {
        d_status = Status::infeasible;
    }
    if (d_status == Status::optimal) {
        mend();
        factorise();
        for (int i = 0; i < d_dimension; ++i) {
            for (int n = 0; n < antennas; ++n) {
                const Sample basis = d_unit * d_basis[i * antennas + n];
                weights[n] += basis * d_beam[i];
                for (int j = 0; j <= i; ++j) {
                    beams[n * d_dimension + j] += basis * d_covariance[i * d_dimension + j];
                }
            }
        }
        const double power = inner(weights, weights, antennas).real() +
                             inner(beams, beams, antennas * d_dimension).real();
        if (std::abs(power / (d_unit * d_unit) - lower_bound) <= power_tolerance * lower_bound &&
            passes(weights, beams)) {
            designs.power[index] = power;
        } else {
            clear();
            d_status = Status::unsolved;
        }
    }
    designs.status[index] = d_status;
}

/// Of the data covariance W, receiver 0 hears only the beam along W's first column. Dropping the
/// rest saves power and leaks less. Then noise that it cannot hear closes what rounding left open.
void ChannelSpan::mend()
{
    const double wanted = std::sqrt(1.0 + d_sinr[0] * d_covariance[0].real());
    const double scale = wanted / d_beam[0].real();
    for (Sample& weight : d_beam) {
        weight *= scale;
    }
    double extra = 0.0;
    for (int r = 1; r < d_channels.receivers(); ++r) {
        const Sample* a = direction(r);
        double jamming = 0.0;
        double size = 0.0;
        for (int i = 0; i < d_dimension; ++i) {
            const Sample* row = &d_covariance[i * d_dimension];
            jamming += row[i].real() * std::norm(a[i]);
            size += row[i].real();
            for (int j = 0; j < i; ++j) {
                jamming += 2.0 * (std::conj(a[i]) * row[j] * a[j]).real();
            }
        }
        const double signal = std::norm(inner(a, d_beam.data(), d_dimension));
        const double lacking = signal / d_sinr[r] - floor(r) - jamming + 1e-15 * size;
        const double reach = inner(a + 1, a + 1, d_dimension - 1).real();
        if (reach > dependent) {
            extra = std::max(extra, lacking / reach);
        }
    }
    for (int i = 1; i < d_dimension; ++i) {
        d_covariance[i * d_dimension + i] += extra;
    }
}

/// Cholesky, in place. A direction whose power has rounded away gets no beam.
void ChannelSpan::factorise()
{
    for (int i = 0; i < d_dimension; ++i) {
        Sample* row = &d_covariance[i * d_dimension];
        for (int j = 0; j < i; ++j) {
            const Sample* earlier = &d_covariance[j * d_dimension];
            const double pivot = earlier[j].real();
            row[j] = pivot > 0.0 ? (row[j] - inner(earlier, row, j)) / pivot : 0.0;
        }
        row[i] = std::sqrt(std::max(row[i].real() - inner(row, row, i).real(), 0.0));
    }
}

/// Each SINR, from the channels and what the antennas will send.
bool ChannelSpan::passes(const Sample* weights, const Sample* noise) const
{
    const auto heard = [&](int receiver, const Sample* beam, int stride) {
        Sample sum = 0.0;
        for (int n = 0; n < d_channels.antennas(); ++n) {
            sum += d_channels.row(receiver)[n] * beam[n * stride];
        }
        return std::norm(sum / d_unit);
    };
    for (int r = 0; r < d_channels.receivers(); ++r) {
        double disturbance = floor(r);
        for (int j = 0; j < d_dimension; ++j) {
            disturbance += heard(r, noise + j, d_dimension);
        }
        const double share = heard(r, weights, 1) / (disturbance * d_sinr[r]);
        const bool met = r == 0 ? share >= 1.0 - sinr_tolerance : share <= 1.0 + sinr_tolerance;
        if (!met) {
            return false;
        }
    }
    return true;
}

} // namespace gr::secprec
