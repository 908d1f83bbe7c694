// SPDX-License-Identifier: GPL-3.0-or-later
// The mixer's inner loops, in a shape that the compiler vectorises along time.
#pragma once

#include <gnuradio/secprec/mixer.h>

namespace gr::secprec
{
namespace
{

/// Mixes a tile of symbols at a time, so that its inputs stay in the first-level cache.
class Mixer
{
public:
    explicit Mixer(const Mix& job) : d_job(job) {}

    std::size_t run()
    {
        std::size_t silent = 0;
        std::size_t design = 0;
        for (d_first = 0; d_first < d_job.length; d_first += tile) {
            const std::size_t left = d_job.length - d_first;
            const int count = left < tile ? static_cast<int>(left) : tile;
            silent += take_phases(count);
            for (int from = 0; from < count;) {
                const auto end = static_cast<std::size_t>(
                    design + 1 < d_job.designs ? d_job.starts[design + 1] : d_job.length);
                const bool ends_here = end <= d_first + count;
                const int to = ends_here ? static_cast<int>(end - d_first) : count;
                if (to - from < short_run) {
                    for (int t = from; t < to; ++t) {
                        mix_symbol(design, t);
                    }
                } else {
                    mix_run(design, from, to);
                }
                design += ends_here ? 1 : 0;
                from = to;
            }
        }
        return silent;
    }

private:
    static constexpr int tile = 256;
    static constexpr int short_run = 8;

    /// A tile of one input, and the same times j, so that a complex product is two real ones.
    struct Tile {
        alignas(64) float plain[2 * tile];
        alignas(64) float turned[2 * tile];

        void set(int t, float re, float im)
        {
            plain[2 * t] = turned[2 * t + 1] = re;
            plain[2 * t + 1] = im;
            turned[2 * t] = -im;
        }
    };

    int take_phases(int count)
    {
        const auto* symbols = reinterpret_cast<const float*>(d_job.symbols + d_first);
        int silent = 0;
        for (int t = 0; t < count; ++t) {
            // In double, no float's square overflows or vanishes.
            const double re = symbols[2 * t];
            const double im = symbols[2 * t + 1];
            const double power = re * re + im * im;
            const double scale = 1.0 / __builtin_sqrt(power);
            const auto phase_re = static_cast<float>(re * scale);
            const auto phase_im = static_cast<float>(im * scale);
            // Zero, infinite and NaN symbols all give a NaN here.
            const bool sent = phase_re * phase_re + phase_im * phase_im > 0.5F;
            d_phases.set(t, sent ? phase_re : 0.0F, sent ? phase_im : 0.0F);
            d_gate[t] = sent ? 1.0F : 0.0F;
            silent += sent ? 0 : 1;
        }
        return silent;
    }

    const double* weights_of(std::size_t design) const
    {
        return reinterpret_cast<const double*>(d_job.weights + design * d_job.antennas);
    }

    const double* noise_of(std::size_t design, int antenna) const
    {
        return reinterpret_cast<const double*>(d_job.noise + (design * d_job.antennas + antenna) *
                                                                 d_job.noise_beams);
    }

    const float* draws_of(int t) const
    {
        return reinterpret_cast<const float*>(d_job.draws + (d_first + t) * d_job.noise_beams);
    }

    float* output(int antenna) const
    {
        return reinterpret_cast<float*>(d_job.outputs[antenna] + d_first);
    }

    void mix_symbol(std::size_t design, int t)
    {
        const double* weights = weights_of(design);
        const double phase_re = d_phases.plain[2 * t];
        const double phase_im = d_phases.plain[2 * t + 1];
        const int beams = d_gate[t] > 0.0F ? d_job.noise_beams : 0;
        for (int n = 0; n < d_job.antennas; ++n) {
            double re = weights[2 * n] * phase_re - weights[2 * n + 1] * phase_im;
            double im = weights[2 * n] * phase_im + weights[2 * n + 1] * phase_re;
            for (int beam = 0; beam < beams; ++beam) {
                const double* gain = noise_of(design, n) + 2 * beam;
                const float* draw = draws_of(t) + 2 * beam;
                re += gain[0] * draw[0] - gain[1] * draw[1];
                im += gain[0] * draw[1] + gain[1] * draw[0];
            }
            output(n)[2 * t] = static_cast<float>(re);
            output(n)[2 * t + 1] = static_cast<float>(im);
        }
    }

    void mix_run(std::size_t design, int from, int to)
    {
        for (int n = 0; n < d_job.antennas; ++n) {
            apply<false>(weights_of(design) + 2 * n, d_phases, output(n), from, to);
        }
        for (int beam = 0; beam < d_job.noise_beams; ++beam) {
            for (int t = from; t < to; ++t) {
                const float* draw = draws_of(t) + 2 * beam;
                d_draws.set(t, d_gate[t] * draw[0], d_gate[t] * draw[1]);
            }
            for (int n = 0; n < d_job.antennas; ++n) {
                apply<true>(noise_of(design, n) + 2 * beam, d_draws, output(n), from, to);
            }
        }
    }

    template <bool add>
    static void apply(const double* gain, const Tile& input, float* __restrict out, int from,
                      int to)
    {
        const auto re = static_cast<float>(gain[0]);
        const auto im = static_cast<float>(gain[1]);
        for (int i = 2 * from; i < 2 * to; ++i) {
            const float product = re * input.plain[i] + im * input.turned[i];
            out[i] = add ? out[i] + product : product;
        }
    }

    const Mix& d_job;
    std::size_t d_first = 0;
    float d_gate[tile];
    Tile d_phases;
    Tile d_draws;
};

} // namespace
} // namespace gr::secprec
