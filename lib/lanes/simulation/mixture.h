// SPDX-License-Identifier: GPL-3.0-or-later
// The likelihood of a signal under mixtures of Gaussians, which the compiler vectorises.
#pragma once

#include "detection.h"

namespace gr::secprec
{
namespace
{

/// Writes the signal's squared distance from each point.
inline void measure_distances(const Mixtures& job, const float* __restrict signal,
                              const float* __restrict points, float* __restrict distances)
{
    for (std::size_t i = 0; i < job.points; ++i) {
        distances[i] = 0.0F;
    }
    for (std::size_t dimension = 0; dimension < job.dimensions; ++dimension) {
        const float* row = points + dimension * job.points;
        const float own = signal[dimension];
        for (std::size_t i = 0; i < job.points; ++i) {
            distances[i] += (row[i] - own) * (row[i] - own);
        }
    }
}

/// The sum is taken relative to the nearest point, so that no signal is too far for a float.
inline double log_of_mixture(const Mixtures& job, const float* signal, const float* points,
                             float* __restrict distances)
{
    constexpr int width = 2 * lanes;
    measure_distances(job, signal, points, distances);
    Floats least = load_floats(distances);
    for (std::size_t first = width; first < job.points; first += width) {
        const Floats next = load_floats(distances + first);
        least = next < least ? next : least;
    }
    float nearest = least[0];
    for (int i = 1; i < width; ++i) {
        nearest = least[i] < nearest ? least[i] : nearest;
    }
    for (std::size_t i = 0; i < job.points; ++i) {
        distances[i] = power_of_two((nearest - distances[i]) * 1.44269504F);
    }
    Floats sums{};
    for (std::size_t first = 0; first < job.points; first += width) {
        sums += load_floats(distances + first);
    }
    float sum = 0.0F;
    for (int i = 0; i < width; ++i) {
        sum += sums[i];
    }
    return static_cast<double>(__builtin_logf(sum)) - nearest;
}

inline void weigh_mixtures_in_lanes(const Mixtures& job)
{
    Scratch<float> distances(static_cast<int>(job.points));
    for (std::size_t listener = 0; listener < job.listeners; ++listener) {
        for (std::size_t mixture = 0; mixture < job.mixtures; ++mixture) {
            const float* points =
                job.centres + (listener * job.mixtures + mixture) * job.dimensions * job.points;
            for (std::size_t t = listener * job.length; t < (listener + 1) * job.length; ++t) {
                job.logs[t * job.mixtures + mixture] =
                    log_of_mixture(job, job.signals + t * job.dimensions, points, &distances[0]);
            }
        }
    }
}

} // namespace
} // namespace gr::secprec
