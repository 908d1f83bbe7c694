// SPDX-License-Identifier: GPL-3.0-or-later
// Decisions, errors and information, in loops over short runs that the compiler vectorises.
#pragma once

#include "gaussian_noise.h"

#include <gnuradio/secprec/reception.h>

namespace gr::secprec
{
namespace
{

constexpr int run_length = evidence_run;

/// Part of a row, with its real and imaginary parts apart. What lies beyond the row is zero.
struct Run {
    alignas(64) float re[run_length];
    alignas(64) float im[run_length];

    void load(const std::complex<float>* from, int count)
    {
        const auto* __restrict parts = reinterpret_cast<const float*>(from);
        if (count == run_length) {
            for (int t = 0; t < run_length; ++t) {
                re[t] = parts[2 * t];
                im[t] = parts[2 * t + 1];
            }
            return;
        }
        for (int t = 0; t < run_length; ++t) {
            re[t] = t < count ? parts[2 * t] : 0.0F;
            im[t] = t < count ? parts[2 * t + 1] : 0.0F;
        }
    }

    void fill(std::complex<float> value)
    {
        for (int t = 0; t < run_length; ++t) {
            re[t] = value.real();
            im[t] = value.imag();
        }
    }
};

/// Calls work(row, place, count, y, u) on each run, where `place` counts through all rows.
template <typename Work>
void for_each_run(const ReceivedRows& heard, const Work& work)
{
    Run y;
    Run u;
    for (std::size_t row = 0; row < heard.rows; ++row) {
        for (std::size_t first = 0; first < heard.length; first += run_length) {
            const std::size_t place = row * heard.length + first;
            const std::size_t left = heard.length - first;
            const int count = left < run_length ? static_cast<int>(left) : run_length;
            y.load(heard.signal + place, count);
            if (heard.effective.each_symbol) {
                u.load(heard.effective.values + place, count);
            } else {
                u.fill(heard.effective.values[row]);
            }
            work(row, place, count, y, u);
        }
    }
}

inline void decide_psk(const ReceivedRows& heard, std::uint8_t* decisions)
{
    for_each_run(heard, [&](std::size_t, std::size_t place, int count, const Run& y, const Run& u) {
        using Labels = decltype(Floats{} < Floats{});
        alignas(64) std::int32_t nearest[run_length];
        for (int t = 0; t < run_length; t += 2 * lanes) {
            const Floats y_re = load_floats(y.re + t);
            const Floats y_im = load_floats(y.im + t);
            const Floats re = y_re * load_floats(u.re + t) + y_im * load_floats(u.im + t);
            const Floats im = y_im * load_floats(u.re + t) - y_re * load_floats(u.im + t);
            Floats best = Floats{} - __builtin_inff();
            Labels chosen{};
            Labels number{};
            for (int label = 0; label < heard.order; ++label, number += 1) {
                const Floats score =
                    heard.points[label].real() * re + heard.points[label].imag() * im;
                chosen = score > best ? number : chosen;
                best = score > best ? score : best;
            }
            __builtin_memcpy(nearest + t, &chosen, sizeof chosen);
        }
        std::uint8_t* __restrict out = decisions + place;
        for (int t = 0; t < count; ++t) {
            out[t] = static_cast<std::uint8_t>(nearest[t]);
        }
    });
}

/// For an exponent of 0 or less. It is exact at 0, and stops falling near 2^-120.
inline float power_of_two(float exponent)
{
    constexpr float rounder = 0x1.8p23F;
    const float clamped = exponent > -120.0F ? exponent : -120.0F;
    const float shifted = clamped + rounder;
    const float x = (clamped - (shifted - rounder)) * 0.69314718F;
    float series = 1.0F;
    for (int term = 7; term > 0; --term) {
        series = 1.0F + x * (1.0F / static_cast<float>(term)) * series;
    }
    return same_bits<float>(same_bits<std::uint32_t>(series) +
                            (same_bits<std::uint32_t>(shifted) << 23U));
}

class Weigher
{
public:
    Weigher(const ReceivedRows& heard, const std::uint8_t* sent, Along<float> noise, float* bits)
        : d_heard(heard), d_sent(sent), d_noise(noise), d_bits(bits)
    {
    }

    Evidence run()
    {
        for_each_run(d_heard, [&](std::size_t row, std::size_t place, int count, Run& y, Run& u) {
            load(row, place, count);
            whiten(count, y, u);
            inform(place, count, y, u);
            compare(count, y, u);
        });
        const auto total = [&](Sum which) {
            double sum = 0.0;
            for (const double part : d_sums[which]) {
                sum += part;
            }
            return sum;
        };
        return {total(bits_sum),
                total(squares_sum),
                total(noise_sum),
                total(snr_sum),
                {total(along_sum), total(across_sum)},
                total(residual_sum),
                d_runs,
                d_leftover};
    }

private:
    enum Sum : std::uint8_t {
        bits_sum,
        squares_sum,
        noise_sum,
        snr_sum,
        along_sum,
        across_sum,
        residual_sum,
        sums
    };
    static constexpr int width = 16;
    /// complex64 holds a signal to about this share of its amplitude.
    static constexpr float rounding = 1e-6F;
    static constexpr float bits_in_a_nat = 1.44269504F;

    void load(std::size_t row, std::size_t place, int count)
    {
        std::uint8_t sent[run_length] = {};
        __builtin_memcpy(sent, d_sent + place, count);
        for (int t = 0; t < run_length; ++t) {
            d_labels[t] = sent[t];
            d_stated[t] = d_noise.each_symbol ? 1.0F : d_noise.values[row];
        }
        if (d_noise.each_symbol) {
            __builtin_memcpy(d_stated, d_noise.values + place, count * sizeof(float));
        }
    }

    void whiten(int count, Run& y, Run& u)
    {
        for (int t = 0; t < run_length; ++t) {
            const float stated = __builtin_sqrtf(d_stated[t]);
            const float re = __builtin_fabsf(u.re[t]);
            const float im = __builtin_fabsf(u.im[t]);
            const float least = rounding * (re > im ? re : im) + 1e-37F;
            const float scale = t < count ? 1.0F / (stated < least ? least : stated) : 0.0F;
            y.re[t] *= scale;
            y.im[t] *= scale;
            u.re[t] *= scale;
            u.im[t] *= scale;
            // An infinite noise would hide anything. It leaves a NaN here.
            d_terms[t] = (stated * scale) * (stated * scale);
        }
        add(noise_sum, d_terms);
    }

    void inform(std::size_t place, int count, const Run& y, const Run& u)
    {
        Run matched;
        alignas(64) float best[run_length];
        alignas(64) float total[run_length];
        for (int t = 0; t < run_length; ++t) {
            matched.re[t] = 2 * bits_in_a_nat * (y.re[t] * u.re[t] + y.im[t] * u.im[t]);
            matched.im[t] = 2 * bits_in_a_nat * (y.im[t] * u.re[t] - y.re[t] * u.im[t]);
            best[t] = -__builtin_inff();
            d_terms[t] = total[t] = d_symbols.re[t] = d_symbols.im[t] = 0.0F;
        }
        // Scores are stored, not worked out twice: at a high SNR one rounding is many bits.
        for (int label = 0; label < d_heard.order; ++label) {
            const float re = d_heard.points[label].real();
            const float im = d_heard.points[label].imag();
            for (int t = 0; t < run_length; ++t) {
                const float score = re * matched.re[t] + im * matched.im[t];
                d_scores[label][t] = score;
                best[t] = score > best[t] ? score : best[t];
                d_terms[t] = d_labels[t] == label ? score : d_terms[t];
                d_symbols.re[t] = d_labels[t] == label ? re : d_symbols.re[t];
                d_symbols.im[t] = d_labels[t] == label ? im : d_symbols.im[t];
            }
        }
        for (int label = 0; label < d_heard.order; ++label) {
            for (int t = 0; t < run_length; ++t) {
                total[t] += power_of_two(d_scores[label][t] - best[t]);
            }
        }
        const auto order = static_cast<float>(d_heard.order);
        for (int t = 0; t < run_length; ++t) {
            d_terms[t] = (d_terms[t] - best[t]) - bits_in_a_nat * logarithm(total[t] / order);
        }
        __builtin_memcpy(d_bits + place, d_terms, count * sizeof(float));
        // In double, so that a figure hardly depends on where calls divide a stream.
        for (int first = 0; first < run_length; first += width) {
            for (int t = 0; t < width; ++t) {
                const double term = d_terms[first + t];
                d_sums[bits_sum][t] += term;
                d_sums[squares_sum][t] += term * term;
            }
        }
    }

    void compare(int count, const Run& y, const Run& u)
    {
        Run rest;
        Run correlation;
        alignas(64) float snr[run_length];
        for (int t = 0; t < run_length; ++t) {
            rest.re[t] = y.re[t] * d_symbols.re[t] + y.im[t] * d_symbols.im[t] - u.re[t];
            rest.im[t] = y.im[t] * d_symbols.re[t] - y.re[t] * d_symbols.im[t] - u.im[t];
            correlation.re[t] = u.re[t] * rest.re[t] + u.im[t] * rest.im[t];
            correlation.im[t] = u.re[t] * rest.im[t] - u.im[t] * rest.re[t];
            snr[t] = u.re[t] * u.re[t] + u.im[t] * u.im[t];
            d_terms[t] = rest.re[t] * rest.re[t] + rest.im[t] * rest.im[t];
        }
        add(along_sum, correlation.re);
        add(across_sum, correlation.im);
        add(snr_sum, snr);
        add(residual_sum, d_terms);
        if (count == run_length || d_heard.length < run_length) {
            const double re = sum_of(rest.re);
            const double im = sum_of(rest.im);
            d_leftover += (re * re + im * im) / count;
            ++d_runs;
        }
    }

    static float folded(const float* terms, int t)
    {
        static_assert(run_length == 4 * width);
        return (terms[t] + terms[t + width]) + (terms[t + 2 * width] + terms[t + 3 * width]);
    }

    void add(Sum which, const float* terms)
    {
        for (int t = 0; t < width; ++t) {
            d_sums[which][t] += folded(terms, t);
        }
    }

    static float sum_of(const float* terms)
    {
        float parts[4] = {};
        for (int first = 0; first < width; first += 4) {
            for (int t = 0; t < 4; ++t) {
                parts[t] += folded(terms, first + t);
            }
        }
        return (parts[0] + parts[1]) + (parts[2] + parts[3]);
    }

    alignas(64) float d_stated[run_length] = {};
    alignas(64) float d_terms[run_length] = {};
    alignas(64) float d_scores[64][run_length] = {};
    alignas(64) std::int32_t d_labels[run_length] = {};
    alignas(64) double d_sums[sums][width] = {};
    Run d_symbols{};
    const ReceivedRows& d_heard;
    const std::uint8_t* d_sent;
    Along<float> d_noise;
    float* d_bits;
    std::size_t d_runs = 0;
    double d_leftover = 0.0;
};

inline Errors count_wrong(const std::uint8_t* sent, const std::uint8_t* decided, std::size_t length,
                          int undecided)
{
    // Short enough for sums of 16 bits.
    constexpr std::size_t piece = 4096;
    const auto skipped = static_cast<std::uint8_t>(undecided);
    const auto skips_none = static_cast<std::uint8_t>(skipped != undecided);
    Errors totals;
    for (std::size_t first = 0; first < length; first += piece) {
        const std::size_t end = length - first < piece ? length : first + piece;
        std::uint16_t symbols = 0;
        std::uint16_t errors = 0;
        std::uint16_t bit_errors = 0;
        for (std::size_t t = first; t < end; ++t) {
            const std::uint8_t counts =
                static_cast<std::uint8_t>(decided[t] != skipped) | skips_none;
            auto wrong = static_cast<std::uint8_t>((sent[t] ^ decided[t]) & -counts);
            symbols += counts;
            errors += static_cast<std::uint16_t>(wrong != 0);
            wrong = (wrong & 0x55) + ((wrong >> 1) & 0x55);
            wrong = (wrong & 0x33) + ((wrong >> 2) & 0x33);
            bit_errors += (wrong & 0x0f) + (wrong >> 4);
        }
        totals = {totals.symbols + symbols, totals.errors + errors, totals.bit_errors + bit_errors};
    }
    return totals;
}

} // namespace
} // namespace gr::secprec
