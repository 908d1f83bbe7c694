// SPDX-License-Identifier: GPL-3.0-or-later
// A channel's estimate from the blocks of pilots in one frame.
#pragma once

#include "levels.h"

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

inline void fit_each_block(const PilotModel& model, const PilotFit& job)
{
    const Index unknowns = model.antennas * model.dimensions;
    const Index rows = model.rows / model.groups;
    const Index own_unknowns = unknowns / model.groups;
    const Scratch<Sample> received(model.blocks * rows);
    const Scratch<Sample> solved(model.blocks * rows);
    const Scratch<Sample> mixed(model.blocks * unknowns);
    __builtin_memset(job.residuals, 0, model.blocks * sizeof(double));
    for (Index group = 0; group < model.groups; ++group) {
        for (Index block = 0; block < model.blocks; ++block) {
            for (Index row = 0; row < rows; ++row) {
                received[block * rows + row] =
                    job.received[block * model.rows + model.group_rows[group * rows + row]];
            }
        }
        multiply(&received[0], model.solvers + group * rows * rows, model.blocks, rows, rows,
                 &solved[0]);
        for (Index block = 0; block < model.blocks; ++block) {
            copy(&solved[block * rows], own_unknowns,
                 &mixed[block * unknowns + group * own_unknowns]);
            for (Index at = block * rows + own_unknowns; at < (block + 1) * rows; ++at) {
                job.residuals[block] +=
                    squared(solved[at]) / static_cast<double>(model.rows - unknowns);
            }
        }
    }
    for (Index block = 0; block < model.blocks; ++block) {
        Sample* responses = job.responses + block * unknowns;
        multiply(model.to_antennas, &mixed[block * unknowns], model.antennas, model.antennas,
                 model.dimensions, responses);
        for (Index antenna = 0; antenna < model.antennas; ++antenna) {
            const float sign = model.signs[block * model.antennas + antenna];
            float* parts = &responses[antenna * model.dimensions].re;
            for (Index part = 0; part < 2 * model.dimensions; ++part) {
                parts[part] *= sign;
            }
        }
    }
}

/// Takes out the phase and the delay that the oscillators add between the blocks.
class BlockAlignment
{
public:
    BlockAlignment(const PilotModel& model, const PilotFit& job, Index reference)
        : d_model(model), d_job(job), d_count(model.frequencies),
          d_responses(model.blocks * model.antennas * d_count), d_products(model.blocks * d_count),
          d_weights(d_count)
    {
        multiply(job.responses, model.to_grid, model.blocks * model.antennas, model.dimensions,
                 d_count, &d_responses[0]);
        correlate_with(reference);
        find_centre();
    }

    void run()
    {
        for (Index block = 0; block < d_model.blocks; ++block) {
            fit_line(block);
            turn_back(block);
        }
        multiply(&d_responses[0], d_model.from_grid, d_model.blocks * d_model.antennas, d_count,
                 d_model.dimensions, d_job.responses);
    }

private:
    Sample* response(Index block, Index antenna) const
    {
        return &d_responses[(block * d_model.antennas + antenna) * d_count];
    }

    void correlate_with(Index reference)
    {
        for (Index block = 0; block < d_model.blocks; ++block) {
            Sample* products = &d_products[block * d_count];
            for (Index antenna = 0; antenna < d_model.antennas; ++antenna) {
                const Sample* own = response(block, antenna);
                const Sample* other = response(reference, antenna);
                for (Index at = 0; at < d_count; ++at) {
                    products[at] = products[at] + own[at] * conjugate(other[at]);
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
            d_centre += d_weights[at] * d_model.grid[at];
        }
        d_centre /= total;
        for (Index at = 0; at < d_count; ++at) {
            d_spread +=
                d_weights[at] * (d_model.grid[at] - d_centre) * (d_model.grid[at] - d_centre);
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
            slope += angle_of(products[at] * back) * d_weights[at] * (d_model.grid[at] - d_centre);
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
            const auto angle = static_cast<float>(2 * pi * d_job.delays[block] * d_model.grid[at] -
                                                  d_job.phases[block]);
            phasors[at] = {__builtin_cosf(angle), __builtin_sinf(angle)};
        }
        for (Index antenna = 0; antenna < d_model.antennas; ++antenna) {
            Sample* own = response(block, antenna);
            for (Index at = 0; at < d_count; ++at) {
                own[at] = own[at] * phasors[at];
            }
        }
    }

    const PilotModel& d_model;
    const PilotFit& d_job;
    const Index d_count;
    Scratch<Sample> d_responses; //!< blocks x antennas x frequencies
    Scratch<Sample> d_products;  //!< blocks x frequencies: with the reference, over all antennas
    Scratch<double> d_weights;
    double d_centre = 0;
    double d_spread = 0;
};

class BlockAverage
{
public:
    BlockAverage(const PilotModel& model, const PilotFit& job)
        : d_model(model), d_job(job), d_unknowns(model.antennas * model.dimensions),
          d_powers(model.dimensions), d_variances(model.dimensions)
    {
        for (Index dimension = 0; dimension < model.dimensions; ++dimension) {
            d_unit_variance += model.unit_variances[dimension];
        }
    }

    FittedPilots run(Index reference)
    {
        choose_clean_blocks();
        average();
        const double disagreement = compare_blocks();
        const Index kept = worth_keeping();
        for (Index at = 0; at < d_unknowns; ++at) {
            d_job.mean[at] = at % d_model.dimensions < kept ? d_job.mean[at] : Sample{};
        }
        return {reference, kept, error_with(kept), disagreement};
    }

private:
    // A block with this many times the least residual was hit by interference.
    static constexpr double hit = 3;
    // A block's response may differ by this multiple of its noise with nothing wrong.
    static constexpr double chance = 3;
    static constexpr Index least_dimensions = 4;

    void choose_clean_blocks()
    {
        const Index cleanest = place_of_least(d_job.residuals, d_model.blocks);
        for (Index block = 0; block < d_model.blocks; ++block) {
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
            for (Index block = 0; block < d_model.blocks; ++block) {
                if (d_job.is_clean[block] != 0) {
                    sum = sum + d_job.responses[block * d_unknowns + at];
                }
            }
            d_job.mean[at] = {share * sum.re, share * sum.im};
            const double power = squared(d_job.mean[at]) / static_cast<double>(d_model.antennas);
            d_powers[at % d_model.dimensions] += power;
            d_strength += power;
        }
    }

    /// Sets each dimension's variance. Returns the most by which a block differs from the mean
    /// beyond its noise, as a share of the power.
    double compare_blocks()
    {
        double observed = 0;
        double worst = -__builtin_inf();
        for (Index block = 0; block < d_model.blocks; ++block) {
            double spread = 0;
            for (Index at = 0; at < d_unknowns; ++at) {
                spread += squared(d_job.responses[block * d_unknowns + at] - d_job.mean[at]);
            }
            spread /= static_cast<double>(d_model.antennas);
            observed += d_job.is_clean[block] != 0 ? spread : 0;
            const double beyond = spread - chance * d_job.residuals[block] * d_unit_variance;
            // A NaN stays, so that such a frame never counts as whole.
            worst = beyond > worst || beyond != beyond ? beyond : worst;
        }
        // What differs from block to block is error too, whatever its cause.
        observed /= __builtin_fmax(d_clean - 1, 1);
        const double excess = __builtin_fmax(observed / (d_noise * d_unit_variance + tiny), 1);
        for (Index dimension = 0; dimension < d_model.dimensions; ++dimension) {
            d_variances[dimension] = d_noise * d_model.unit_variances[dimension] * excess / d_clean;
        }
        return worst / (d_strength + tiny);
    }

    /// How many dimensions give the least error. Each adds its noise, and takes away its signal.
    Index worth_keeping() const
    {
        Index best = least_dimensions < d_model.dimensions ? least_dimensions : d_model.dimensions;
        double change = 0;
        for (Index dimension = best; dimension < d_model.dimensions; ++dimension) {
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
        for (Index dimension = 0; dimension < d_model.dimensions; ++dimension) {
            noise += dimension <= kept ? d_variances[dimension] : 0;
            dropped += dimension >= kept ? d_powers[dimension] - d_variances[dimension] : 0;
        }
        return noise + __builtin_fmax(dropped, 0);
    }

    const PilotModel& d_model;
    const PilotFit& d_job;
    const Index d_unknowns;
    Scratch<double> d_powers;    //!< Of the mean in each dimension, for one antenna.
    Scratch<double> d_variances; //!< Of its error.
    double d_unit_variance = 0;
    double d_clean = 0;
    double d_noise = 0;
    double d_strength = 0;
};

inline FittedPilots fit_pilots(const PilotModel& model, const PilotFit& job)
{
    fit_each_block(model, job);
    const Index reference =
        job.reference < 0 ? place_of_least(job.residuals, model.blocks) : job.reference;
    BlockAlignment(model, job, reference).run();
    return BlockAverage(model, job).run(reference);
}

inline double align_phases(const PhaseAlignment& job)
{
    double difference = 0;
    for (Index first = 0; first < job.carriers; first += lanes) {
        const Index left = job.carriers - first;
        const auto load = [&](const Sample* rows, Index antenna) {
            return load_samples(rows + antenna * job.carriers + first, left);
        };
        Floats overlap{};
        for (Index antenna = 0; antenna < job.antennas; ++antenna) {
            overlap += times(load(job.reference, antenna), conjugates(load(job.channel, antenna)));
        }
        const Real sizes = root(powers(overlap));
        Sample phasors[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            const double scale = 1 / sizes[lane];
            phasors[lane] = sizes[lane] > 0
                                ? Sample{static_cast<float>(overlap[2 * lane] * scale),
                                         static_cast<float>(overlap[2 * lane + 1] * scale)}
                                : Sample{1, 0};
        }
        const Floats turns = load_samples(phasors);
        store_samples(job.phasors + first, turns, left);
        Real sums{};
        for (Index antenna = 0; antenna < job.antennas; ++antenna) {
            sums += powers(times(load(job.channel, antenna), turns) - load(job.reference, antenna));
        }
        difference += sum_of(sums);
    }
    return difference / static_cast<double>(job.antennas * job.carriers);
}

} // namespace
} // namespace gr::secprec::radio_link
