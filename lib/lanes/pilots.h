// SPDX-License-Identifier: GPL-3.0-or-later
// A channel's estimate from the blocks of pilots in one frame.
#pragma once

#include "samples.h"

namespace gr::secprec::radio_link
{
namespace
{

// Keeps a division defined in a frame of zeros.
constexpr double tiny = 1e-30;

inline Index place_of_least(const double* values, Index count)
{
    Index best = 0;
    for (Index at = 1; at < count; ++at) {
        best = values[at] < values[best] ? at : best;
    }
    return best;
}

inline float angle_of(Sample value)
{
    return __builtin_atan2f(value.im, value.re);
}

inline void fit_each_block(const PilotFit& job)
{
    const Index unknowns = job.antennas * job.dimensions;
    const Index spare = job.rows - unknowns;
    const Scratch<Sample> unexplained(job.blocks * spare);
    multiply(job.received, job.inverse, job.blocks, job.rows, unknowns, job.responses);
    multiply(job.received, job.unmodelled, job.blocks, job.rows, spare, &unexplained[0]);
    for (Index block = 0; block < job.blocks; ++block) {
        double energy = 0;
        for (Index at = block * spare; at < (block + 1) * spare; ++at) {
            energy += squared(unexplained[at]);
        }
        job.residuals[block] = energy / static_cast<double>(spare);
    }
    for (Index row = 0; row < job.blocks * job.antennas; ++row) {
        for (Index at = row * job.dimensions; at < (row + 1) * job.dimensions; ++at) {
            job.responses[at] = job.responses[at] * Sample{job.signs[row], 0};
        }
    }
}

/// Takes out the phase and the delay that the oscillators add between the blocks.
class BlockAlignment
{
public:
    BlockAlignment(const PilotFit& job, Index reference)
        : d_job(job), d_count(job.frequencies), d_responses(job.blocks * job.antennas * d_count),
          d_products(job.blocks * d_count), d_weights(d_count)
    {
        multiply(job.responses, job.to_grid, job.blocks * job.antennas, job.dimensions, d_count,
                 &d_responses[0]);
        correlate_with(reference);
        find_centre();
    }

    void run()
    {
        for (Index block = 0; block < d_job.blocks; ++block) {
            fit_line(block);
            turn_back(block);
        }
        multiply(&d_responses[0], d_job.from_grid, d_job.blocks * d_job.antennas, d_count,
                 d_job.dimensions, d_job.responses);
    }

private:
    Sample* response(Index block, Index antenna) const
    {
        return &d_responses[(block * d_job.antennas + antenna) * d_count];
    }

    void correlate_with(Index reference)
    {
        for (Index block = 0; block < d_job.blocks; ++block) {
            Sample* products = &d_products[block * d_count];
            for (Index antenna = 0; antenna < d_job.antennas; ++antenna) {
                const Sample* own = response(block, antenna);
                const Sample* other = response(reference, antenna);
                for (Index at = 0; at < d_count; ++at) {
                    const Sample product = own[at] * conjugate(other[at]);
                    products[at] = {products[at].re + product.re, products[at].im + product.im};
                }
            }
            for (Index at = 0; at < d_count; ++at) {
                d_weights[at] += __builtin_sqrt(squared(products[at])) + tiny;
            }
        }
    }

    void find_centre()
    {
        double total = 0;
        for (Index at = 0; at < d_count; ++at) {
            total += d_weights[at];
            d_centre += d_weights[at] * d_job.grid[at];
        }
        d_centre /= total;
        for (Index at = 0; at < d_count; ++at) {
            d_spread += d_weights[at] * (d_job.grid[at] - d_centre) * (d_job.grid[at] - d_centre);
        }
    }

    /// Through the products' angles over frequency, each weighted by its strength.
    void fit_line(Index block)
    {
        const Sample* products = &d_products[block * d_count];
        double sum_re = 0;
        double sum_im = 0;
        for (Index at = 0; at < d_count; ++at) {
            sum_re += products[at].re;
            sum_im += products[at].im;
        }
        const double middle = __builtin_atan2(sum_im, sum_re);
        const Sample back = Phasor(-middle).rounded();
        double slope = 0;
        for (Index at = 0; at < d_count; ++at) {
            slope += angle_of(products[at] * back) * d_weights[at] * (d_job.grid[at] - d_centre);
        }
        slope /= d_spread;
        const double phase = middle - slope * d_centre;
        const double before = block == 0 ? phase : d_job.phases[block - 1];
        d_job.phases[block] = before + __builtin_remainder(phase - before, 2 * pi);
        d_job.delays[block] = -slope / (2 * pi);
    }

    /// The block's products have served, so their place takes its phasors.
    void turn_back(Index block)
    {
        Sample* phasors = &d_products[block * d_count];
        for (Index at = 0; at < d_count; ++at) {
            const auto angle = static_cast<float>(2 * pi * d_job.delays[block] * d_job.grid[at] -
                                                  d_job.phases[block]);
            phasors[at] = {__builtin_cosf(angle), __builtin_sinf(angle)};
        }
        for (Index antenna = 0; antenna < d_job.antennas; ++antenna) {
            Sample* own = response(block, antenna);
            for (Index at = 0; at < d_count; ++at) {
                own[at] = own[at] * phasors[at];
            }
        }
    }

    const PilotFit& d_job;
    const Index d_count;
    Scratch<Sample> d_responses; //!< blocks x antennas x frequencies
    Scratch<Sample> d_products;  //!< blocks x frequencies: with the reference, over all antennas
    Scratch<double> d_weights;
    double d_centre = 0;
    double d_spread = 0;
};

inline Index fit_pilots(const PilotFit& job)
{
    fit_each_block(job);
    const Index reference =
        job.reference < 0 ? place_of_least(job.residuals, job.blocks) : job.reference;
    BlockAlignment(job, reference).run();
    return reference;
}

class BlockAverage
{
public:
    explicit BlockAverage(const PilotAverage& job)
        : d_job(job), d_unknowns(job.antennas * job.dimensions), d_powers(job.dimensions),
          d_variances(job.dimensions)
    {
        for (Index dimension = 0; dimension < job.dimensions; ++dimension) {
            d_unit_variance += job.unit_variances[dimension];
        }
    }

    AveragedPilots run()
    {
        choose_clean_blocks();
        average();
        const double disagreement = compare_blocks();
        const Index kept = worth_keeping();
        return {kept, error_with(kept), disagreement};
    }

private:
    // A block with this many times the least residual was hit by interference.
    static constexpr double hit = 3;
    // A block's response may differ by this multiple of its noise with nothing wrong.
    static constexpr double chance = 3;
    static constexpr Index least_dimensions = 4;

    void choose_clean_blocks()
    {
        const Index cleanest = place_of_least(d_job.residuals, d_job.blocks);
        for (Index block = 0; block < d_job.blocks; ++block) {
            const bool is_clean =
                block == cleanest || d_job.residuals[block] <= hit * d_job.residuals[cleanest];
            d_job.is_clean[block] = is_clean ? 1 : 0;
            d_clean += is_clean ? 1 : 0;
            d_noise += is_clean ? d_job.residuals[block] : 0;
        }
        d_noise /= d_clean;
    }

    void average()
    {
        const auto share = static_cast<float>(1 / d_clean);
        for (Index at = 0; at < d_unknowns; ++at) {
            Sample sum{};
            for (Index block = 0; block < d_job.blocks; ++block) {
                if (d_job.is_clean[block] != 0) {
                    const Sample own = d_job.responses[block * d_unknowns + at];
                    sum = {sum.re + own.re, sum.im + own.im};
                }
            }
            d_job.mean[at] = {share * sum.re, share * sum.im};
            const double power = squared(d_job.mean[at]) / static_cast<double>(d_job.antennas);
            d_powers[at % d_job.dimensions] += power;
            d_strength += power;
        }
    }

    /// Sets each dimension's variance. Returns the most by which a block differs from the mean
    /// beyond its noise, as a share of the power.
    double compare_blocks()
    {
        double observed = 0;
        double worst = -__builtin_inf();
        for (Index block = 0; block < d_job.blocks; ++block) {
            double spread = 0;
            for (Index at = 0; at < d_unknowns; ++at) {
                spread += squared(d_job.responses[block * d_unknowns + at] - d_job.mean[at]);
            }
            spread /= static_cast<double>(d_job.antennas);
            observed += d_job.is_clean[block] != 0 ? spread : 0;
            const double beyond = spread - chance * d_job.residuals[block] * d_unit_variance;
            // A NaN stays, so that such a frame never counts as whole.
            worst = beyond > worst || beyond != beyond ? beyond : worst;
        }
        // What differs from block to block is error too, whatever its cause.
        observed /= __builtin_fmax(d_clean - 1, 1);
        const double excess = __builtin_fmax(observed / (d_noise * d_unit_variance + tiny), 1);
        for (Index dimension = 0; dimension < d_job.dimensions; ++dimension) {
            d_variances[dimension] = d_noise * d_job.unit_variances[dimension] * excess / d_clean;
        }
        return worst / (d_strength + tiny);
    }

    /// How many dimensions give the least error. Each adds its noise, and takes away its signal.
    Index worth_keeping() const
    {
        Index best = least_dimensions < d_job.dimensions ? least_dimensions : d_job.dimensions;
        double change = 0;
        for (Index dimension = best; dimension < d_job.dimensions; ++dimension) {
            change += 2 * d_variances[dimension] - d_powers[dimension];
            if (change < 0) {
                best = dimension + 1;
                change = 0;
            }
        }
        return best;
    }

    /// With the signal in the other dimensions. The next may hold as much as its noise hides.
    double error_with(Index kept) const
    {
        double noise = 0;
        double dropped = 0;
        for (Index dimension = 0; dimension < d_job.dimensions; ++dimension) {
            noise += dimension <= kept ? d_variances[dimension] : 0;
            dropped += dimension >= kept ? d_powers[dimension] - d_variances[dimension] : 0;
        }
        return noise + __builtin_fmax(dropped, 0);
    }

    const PilotAverage& d_job;
    const Index d_unknowns;
    Scratch<double> d_powers;    //!< Of the mean in each dimension, for one antenna.
    Scratch<double> d_variances; //!< Of its error.
    double d_unit_variance = 0;
    double d_clean = 0;
    double d_noise = 0;
    double d_strength = 0;
};

inline AveragedPilots average_pilots(const PilotAverage& job)
{
    return BlockAverage(job).run();
}

} // namespace
} // namespace gr::secprec::radio_link
