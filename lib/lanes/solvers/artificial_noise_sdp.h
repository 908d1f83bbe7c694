// SPDX-License-Identifier: GPL-3.0-or-later
// The artificial-noise SDP, by a primal-dual interior-point method. docs/solvers.md gives the
// method.
#pragma once

#include "../../channel_span.h"
#include "hermitian.h"

namespace gr::secprec
{
namespace
{

/// One of the two covariances X, with its dual slack S = I - sum of y_r * gain_r * a_r a_r^H.
struct Cone {
    Cone(int dimension, int receivers)
        : primal(dimension), slack(dimension), inverse(dimension), primal_step(dimension),
          slack_step(dimension), primal_times(receivers * dimension),
          inverse_times(receivers * dimension)
    {
    }

    Real gain[max_receivers] = {}; //!< Of a_r^H X a_r in constraint r.
    Hermitian primal;
    Hermitian slack;
    Hermitian inverse;
    Hermitian primal_step;
    Hermitian slack_step;
    Scratch<Complex> primal_times;  //!< X a_r
    Scratch<Complex> inverse_times; //!< inv(S) a_r
};

/// min tr W + tr N such that the sum over both of gain_r * a_r^H X a_r is at least need_r.
/// Mehrotra's predictor and corrector on the HKM direction. The dual stays strictly feasible, so
/// its objective is a lower bound at every step.
class InteriorPoint
{
public:
    InteriorPoint(const ArtificialNoiseProblem& problem, const Channels& channels)
        : d_sinr(problem.sinr.data()), d_receivers(channels.receivers),
          d_dimension(noise_beams(channels.antennas, channels.receivers)),
          d_directions(d_receivers * d_dimension), d_trial(d_dimension), d_schur(d_receivers),
          d_cones{{d_dimension, d_receivers}, {d_dimension, d_receivers}}
    {
        for (int r = 0; r < d_receivers; ++r) {
            d_cones[0].gain[r] = splat(r == 0 ? 1.0 : -1.0);
            d_cones[1].gain[r] = splat(r == 0 ? -d_sinr[r] : d_sinr[r]);
        }
    }

    void load(int lane, const ChannelSpan& span)
    {
        d_cones[1].gain[0][lane] = -span.served_sinr();
        for (int r = 0; r < d_receivers; ++r) {
            for (int i = 0; i < d_dimension; ++i) {
                direction(r)[i].re[lane] = span.direction(r)[i].real();
                direction(r)[i].im[lane] = span.direction(r)[i].imag();
            }
            d_need[r][lane] = -d_cones[1].gain[r][lane] * span.floor(r);
        }
    }

    void solve(Mask running)
    {
        start();
        for (int iteration = 0; iteration < max_iterations; ++iteration) {
            running &= prepare();
            const Real bound = lower_bound();
            const Real gap = complementarity(Real{}, Real{});
            running &= (bound <= norm_limit * norm_limit) &
                       ~((gap < final_gap * bound) & (d_infeasibility < final_gap));
            if (!any(running)) {
                break;
            }
            find_direction(Real{}, false);
            const Real shrink = complementarity(primal_length(), dual_length()) / gap;
            const Real centring = smaller(splat(1.0), larger(shrink * shrink, splat(0.01)));
            find_direction(centring * gap / (2.0 * d_dimension + d_receivers), true);
            const Real primal = primal_length();
            const Real dual = dual_length();
            running &= (primal > 0.0) | (dual > 0.0);
            advance(primal, dual, running);
        }
    }

    /// Hands over the covariances, and returns the lower bound on their power.
    double unload(int lane, ChannelSpan& span) const
    {
        auto* beam = reinterpret_cast<double*>(span.beam());
        auto* covariance = reinterpret_cast<double*>(span.covariance());
        for (int i = 0; i < d_dimension; ++i) {
            beam[2 * i] = d_cones[0].primal.row(i)[0].re[lane];
            beam[2 * i + 1] = d_cones[0].primal.row(i)[0].im[lane];
            for (int j = 0; j <= i; ++j) {
                covariance[2 * (i * d_dimension + j)] = d_cones[1].primal.row(i)[j].re[lane];
                covariance[2 * (i * d_dimension + j) + 1] = d_cones[1].primal.row(i)[j].im[lane];
            }
        }
        return lower_bound()[lane];
    }

private:
    static constexpr int max_iterations = 200;
    static constexpr double final_gap = 2e-8;
    static constexpr double first_centring = 4.0;
    /// The share of the way to the boundary that a step goes.
    static constexpr double caution = 0.96;

    Complex* direction(int receiver) const { return &d_directions[receiver * d_dimension]; }

    Real lower_bound() const
    {
        Real sum{};
        for (int r = 0; r < d_receivers; ++r) {
            sum += d_need[r] * d_dual[r];
        }
        return sum;
    }

    /// Starts on the central path of a dual point that is well inside.
    void start()
    {
        for (int r = 0; r < d_receivers; ++r) {
            const double inside = r == 0 ? 0.5 : 0.5 / (d_receivers * (1.0 + d_sinr[r]));
            d_dual[r] = smaller(splat(inside), 1.0 / magnitude(d_need[r]));
            d_surplus[r] = first_centring / d_dual[r];
        }
        for (Cone& cone : d_cones) {
            update_slack(cone);
            cone.primal.set_sum(cone.inverse, splat(first_centring), cone.inverse, Real{});
        }
        d_infeasibility = splat(1.0);
    }

    Mask update_slack(Cone& cone)
    {
        cone.slack.set_diagonal(splat(1.0));
        for (int r = 0; r < d_receivers; ++r) {
            cone.slack.add_square(-cone.gain[r] * d_dual[r], direction(r));
        }
        const Mask definite = is_inside(cone.slack, cone.slack, Real{});
        Complex column[max_receivers];
        d_trial.invert_into(cone.inverse, column);
        return definite;
    }

    /// Factorises the Schur complement. Returns the lanes in which rounding still allows a step.
    Mask prepare()
    {
        Mask sound = ~Mask{};
        d_schur.set_diagonal(Real{});
        for (Cone& cone : d_cones) {
            sound &= update_slack(cone);
            for (int r = 0; r < d_receivers; ++r) {
                Complex* primal = &cone.primal_times[r * d_dimension];
                Complex* inverse = &cone.inverse_times[r * d_dimension];
                cone.primal.multiply(direction(r), primal);
                cone.inverse.multiply(direction(r), inverse);
                for (int q = 0; q <= r; ++q) {
                    const Complex x = inner(direction(q), primal, d_dimension);
                    const Complex z = inner(direction(q), inverse, d_dimension);
                    d_schur.row(r)[q].re +=
                        cone.gain[r] * cone.gain[q] * (x.re * z.re + x.im * z.im);
                }
            }
        }
        for (int r = 0; r < d_receivers; ++r) {
            // Repeated channels make the matrix singular at the optimum, up to rounding.
            d_schur.row(r)[r].re = (1.0 + 1e-14) * d_schur.row(r)[r].re + d_surplus[r] / d_dual[r];
        }
        return sound & d_schur.factorise();
    }

    /// The Newton step towards X S = target * I. The corrector reads the predictor's step.
    void find_direction(Real target, bool correct)
    {
        Complex change[max_receivers];
        Complex product[max_receivers];
        Real surplus[max_receivers];
        for (int r = 0; r < d_receivers; ++r) {
            surplus[r] =
                correct ? (target - d_surplus_step[r] * d_dual_step[r]) / d_dual[r] : Real{};
            change[r] = {d_need[r] + surplus[r], Real{}};
        }
        for (Cone& cone : d_cones) {
            if (!correct) {
                cone.primal_step.set_sum(cone.primal, splat(-1.0), cone.primal, Real{});
                continue;
            }
            d_trial.set_sum(cone.inverse, target, cone.inverse, Real{});
            for (int r = 0; r < d_receivers; ++r) {
                cone.primal_step.multiply(direction(r), product);
                d_trial.add_symmetrised(cone.gain[r] * d_dual_step[r], product,
                                        &cone.inverse_times[r * d_dimension]);
            }
            for (int r = 0; r < d_receivers; ++r) {
                d_trial.multiply(direction(r), product);
                change[r].re -= cone.gain[r] * inner(direction(r), product, d_dimension).re;
            }
            cone.primal_step.set_sum(d_trial, splat(1.0), cone.primal, splat(-1.0));
        }
        d_schur.solve(change);
        for (int r = 0; r < d_receivers; ++r) {
            d_dual_step[r] = change[r].re;
            d_surplus_step[r] = surplus[r] - d_surplus[r] * (1.0 + d_dual_step[r] / d_dual[r]);
        }
        for (Cone& cone : d_cones) {
            cone.slack_step.set_diagonal(Real{});
            for (int r = 0; r < d_receivers; ++r) {
                const Real scale = cone.gain[r] * d_dual_step[r];
                cone.slack_step.add_square(-scale, direction(r));
                cone.primal_step.add_symmetrised(scale, &cone.primal_times[r * d_dimension],
                                                 &cone.inverse_times[r * d_dimension]);
            }
        }
    }

    Mask is_inside(const Hermitian& point, const Hermitian& step, Real length)
    {
        d_trial.set_sum(point, splat(1.0), step, length);
        return d_trial.factorise();
    }

    /// Bisects a ladder of lengths, which is cheaper in lanes than an eigenvalue.
    Real step_length(Hermitian Cone::* point, Hermitian Cone::* step, const Real* scalars,
                     const Real* scalar_steps)
    {
        static constexpr double ladder[16] = {0.0, 1e-4, 1e-3, 0.01, 0.04, 0.1,  0.2,  0.35,
                                              0.5, 0.65, 0.78, 0.88, 0.95, 0.99, 1.02, 1 / caution};
        int rung[lanes] = {};
        Real length{};
        for (int stride = 8; stride > 0; stride /= 2) {
            Real trial;
            for (int lane = 0; lane < lanes; ++lane) {
                trial[lane] = ladder[rung[lane] + stride];
            }
            Mask inside = is_inside(d_cones[0].*point, d_cones[0].*step, trial) &
                          is_inside(d_cones[1].*point, d_cones[1].*step, trial);
            for (int r = 0; r < d_receivers; ++r) {
                inside &= scalars[r] + trial * scalar_steps[r] > 0.0;
            }
            length = inside ? trial : length;
            for (int lane = 0; lane < lanes; ++lane) {
                rung[lane] += inside[lane] != 0 ? stride : 0;
            }
        }
        return caution * length;
    }

    Real primal_length()
    {
        return step_length(&Cone::primal, &Cone::primal_step, d_surplus, d_surplus_step);
    }

    Real dual_length() { return step_length(&Cone::slack, &Cone::slack_step, d_dual, d_dual_step); }

    /// The duality gap after steps of these lengths.
    Real complementarity(Real primal, Real dual) const
    {
        const Mask moved = (primal > 0.0) | (dual > 0.0);
        Real now{};
        Real change{};
        for (const Cone& cone : d_cones) {
            now += cone.primal.dot(cone.slack);
            if (any(moved)) {
                change += primal * cone.primal_step.dot(cone.slack) +
                          dual * (cone.primal.dot(cone.slack_step) +
                                  primal * cone.primal_step.dot(cone.slack_step));
            }
        }
        for (int r = 0; r < d_receivers; ++r) {
            now += d_surplus[r] * d_dual[r];
            change += primal * d_surplus_step[r] * d_dual[r] +
                      dual * d_dual_step[r] * (d_surplus[r] + primal * d_surplus_step[r]);
        }
        return now + only(moved, change);
    }

    void advance(Real primal, Real dual, Mask moving)
    {
        for (Cone& cone : d_cones) {
            cone.primal.advance(cone.primal_step, primal, moving);
        }
        for (int r = 0; r < d_receivers; ++r) {
            d_surplus[r] += only(moving, primal * d_surplus_step[r]);
            d_dual[r] += only(moving, dual * d_dual_step[r]);
        }
        d_infeasibility *= 1.0 - only(moving, primal);
    }

    const double* d_sinr;
    int d_receivers;
    int d_dimension;
    Scratch<Complex> d_directions;
    Hermitian d_trial;
    Hermitian d_schur;
    Cone d_cones[2]; //!< Data, then noise.
    Real d_need[max_receivers] = {};
    Real d_dual[max_receivers] = {};
    Real d_dual_step[max_receivers] = {};
    Real d_surplus[max_receivers] = {};
    Real d_surplus_step[max_receivers] = {};
    Real d_infeasibility{}; //!< The share of the first point's shortfall that is left.
};

inline void solve_artificial_noise(const ArtificialNoiseProblem& problem, const Channels& channels,
                                   ChannelSpan* spans, const Designs& designs, Sample* noise,
                                   std::size_t begin, std::size_t end)
{
    InteriorPoint method(problem, channels);
    for (std::size_t first = begin; first < end; first += lanes) {
        const int count = end - first < lanes ? static_cast<int>(end - first) : lanes;
        Mask running{};
        for (int lane = 0; lane < count; ++lane) {
            running[lane] = spans[lane].load(first + lane) == Status::optimal ? -1 : 0;
            method.load(lane, spans[lane]);
        }
        method.solve(running);
        for (int lane = 0; lane < count; ++lane) {
            spans[lane].store(first + lane, method.unload(lane, spans[lane]), designs, noise);
        }
    }
}

} // namespace
} // namespace gr::secprec
