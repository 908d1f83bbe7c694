// SPDX-License-Identifier: GPL-3.0-or-later
// The mixer's inner loops, vectorised along time.
#pragma once

#include "../vector.h"

#include <gnuradio/secprec/mixer.h>

namespace gr::secprec
{
namespace
{

/// Mixes a tile of symbols at a time, so that its inputs stay in the first-level cache.
/// Input 0 of a tile is the symbols' phases, and the noise draws follow.
class Mixer
{
public:
    explicit Mixer(const Mix& job)
        : d_job(job), d_input_count(1 + job.noise_beams), d_inputs(d_input_count),
          d_gains(job.antennas * d_input_count)
    {
    }

    std::size_t run()
    {
        std::size_t silent = 0;
        std::size_t design = 0;
        for (d_first = 0; d_first < d_job.length; d_first += tile) {
            const std::size_t left = d_job.length - d_first;
            const int count = left < tile ? static_cast<int>(left) : tile;
            silent += take_inputs(count);
            if (d_job.designs == d_job.length && d_job.noise_beams == 0) {
                mix_each_by_its_own(count);
                continue;
            }
            for (int from = 0; from < count;) {
                const auto end = design + 1 < d_job.designs
                                     ? static_cast<std::size_t>(d_job.starts[design + 1])
                                     : d_job.length;
                const bool ends_here = end <= d_first + count;
                const int to = ends_here ? static_cast<int>(end - d_first) : count;
                take_gains(design);
                const int rest =
                    d_input_count == 1 ? mix_blocks<false>(from, to) : mix_blocks<true>(from, to);
                mix_symbols(rest, to);
                design += ends_here ? 1 : 0;
                from = to;
            }
        }
        return silent;
    }

private:
    static constexpr int tile = 256;
    static constexpr int block_vectors = 4;

    struct Pair {
        float re;
        float im;
    };

    struct Tile {
        alignas(64) Pair values[tile];
    };

    /// Returns how many symbols are zero or not finite.
    int take_inputs(int count)
    {
        const auto* __restrict symbols = reinterpret_cast<const Pair*>(d_job.symbols + d_first);
        Pair* __restrict phases = d_inputs[0].values;
        int unusual = 0;
        for (int t = 0; t < count; ++t) {
            const float power = symbols[t].re * symbols[t].re + symbols[t].im * symbols[t].im;
            const float scale = 1.0F / __builtin_sqrtf(power);
            phases[t] = {symbols[t].re * scale, symbols[t].im * scale};
            unusual += 1 - static_cast<int>(power > 1e-30F) * static_cast<int>(power < 1e30F);
        }
        for (int beam = 0; beam < d_job.noise_beams; ++beam) {
            const auto* draws =
                reinterpret_cast<const Pair*>(d_job.draws + d_first * d_job.noise_beams + beam);
            for (int t = 0; t < count; ++t) {
                d_inputs[1 + beam].values[t] = draws[t * d_job.noise_beams];
            }
        }
        return unusual == 0 ? 0 : mend_inputs(symbols, count);
    }

    /// In double, no float's square overflows or vanishes.
    int mend_inputs(const Pair* symbols, int count)
    {
        int silent = 0;
        for (int t = 0; t < count; ++t) {
            const double re = symbols[t].re;
            const double im = symbols[t].im;
            const double size = __builtin_sqrt(re * re + im * im);
            if (!(size > 0.0 && size < __builtin_inf())) {
                for (int input = 0; input < d_input_count; ++input) {
                    d_inputs[input].values[t] = {};
                }
                ++silent;
            } else if (size < 1e-14 || size > 1e14) {
                d_inputs[0].values[t] = {static_cast<float>(re / size),
                                         static_cast<float>(im / size)};
            }
        }
        return silent;
    }

    static Pair narrowed(const std::complex<double>& gain)
    {
        return {static_cast<float>(gain.real()), static_cast<float>(gain.imag())};
    }

    void take_gains(std::size_t design)
    {
        if (design == d_design) {
            return;
        }
        d_design = design;
        for (int n = 0; n < d_job.antennas; ++n) {
            const std::size_t row = design * d_job.antennas + n;
            Pair* gains = &d_gains[n * d_input_count];
            gains[0] = narrowed(d_job.weights[row]);
            for (int beam = 0; beam < d_job.noise_beams; ++beam) {
                gains[1 + beam] = narrowed(d_job.noise[row * d_job.noise_beams + beam]);
            }
        }
    }

    Pair* output(int antenna) const
    {
        return reinterpret_cast<Pair*>(d_job.outputs[antenna] + d_first);
    }

    /// Mixes whole blocks, and returns where they end. The gains' real and imaginary parts are
    /// summed apart, so that each output needs only one multiplication by j.
    template <bool noisy>
    int mix_blocks(int from, int to)
    {
        constexpr int block = block_vectors * lanes;
        const int end = from + (to - from) / block * block;
        for (int n = 0; n < d_job.antennas && from < end; ++n) {
            const Pair* gains = &d_gains[n * d_input_count];
            Pair* __restrict out = output(n);
            for (int t = from; t < end; t += block) {
                // Large buffers are not in the cache, and a page ends the hardware's own prefetch.
                for (int line = 0; line < block; line += 8) {
                    __builtin_prefetch(out + t + tile + line, 1);
                }
                Floats by_re[block_vectors] = {};
                Floats by_im[block_vectors] = {};
                for (int input = 0; input < (noisy ? d_input_count : 1); ++input) {
                    for (int v = 0; v < block_vectors; ++v) {
                        const Floats values =
                            load_floats(&d_inputs[input].values[t + v * lanes].re);
                        by_re[v] += gains[input].re * values;
                        by_im[v] += gains[input].im * values;
                    }
                }
                for (int v = 0; v < block_vectors; ++v) {
                    const Floats sum = by_re[v] + times_j(by_im[v]);
                    __builtin_memcpy(out + t + v * lanes, &sum, sizeof sum);
                }
            }
        }
        return end;
    }

    /// For a design for each symbol. An antenna's weights are gathered first, so that the products
    /// can go along time.
    void mix_each_by_its_own(int count)
    {
        const int antennas = d_job.antennas;
        const bool has_next_tile = d_job.length - d_first >= std::size_t{2} * tile;
        const Pair* __restrict phases = d_inputs[0].values;
        for (int n = 0; n < antennas; ++n) {
            const std::complex<double>* weights = d_job.weights + d_first * antennas + n;
            Pair* __restrict out = output(n);
            // Each antenna's turn fetches its share of the next tile's weights.
            const std::complex<double>* ahead = d_job.weights + (d_first + tile) * antennas;
            for (int t = 0; t < count && has_next_tile; t += 4) {
                __builtin_prefetch(ahead + n * tile + t);
                __builtin_prefetch(out + tile + t, 1);
            }
            Tile gains;
            for (int t = 0; t < count; ++t) {
                using Wide = double __attribute__((vector_size(16)));
                using Narrow = float __attribute__((vector_size(8)));
                Wide weight;
                __builtin_memcpy(&weight, weights + t * antennas, sizeof weight);
                const Narrow gain = __builtin_convertvector(weight, Narrow);
                __builtin_memcpy(&gains.values[t], &gain, sizeof gain);
            }
            for (int t = 0; t < count; ++t) {
                const Pair gain = gains.values[t];
                out[t] = {gain.re * phases[t].re - gain.im * phases[t].im,
                          gain.re * phases[t].im + gain.im * phases[t].re};
            }
        }
    }

    void mix_symbols(int from, int to)
    {
        for (int t = from; t < to; ++t) {
            for (int n = 0; n < d_job.antennas; ++n) {
                Pair by_re{};
                Pair by_im{};
                for (int input = 0; input < d_input_count; ++input) {
                    const Pair gain = d_gains[n * d_input_count + input];
                    const Pair value = d_inputs[input].values[t];
                    by_re = {by_re.re + gain.re * value.re, by_re.im + gain.re * value.im};
                    by_im = {by_im.re + gain.im * value.re, by_im.im + gain.im * value.im};
                }
                output(n)[t] = {by_re.re - by_im.im, by_re.im + by_im.re};
            }
        }
    }

    const Mix& d_job;
    int d_input_count;
    Scratch<Tile> d_inputs;
    Scratch<Pair> d_gains;
    std::size_t d_first = 0;
    std::size_t d_design = SIZE_MAX;
};

} // namespace
} // namespace gr::secprec
