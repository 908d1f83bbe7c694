// SPDX-License-Identifier: GPL-3.0-or-later
// h^T x for each symbol, vectorised along time on a held channel, or else along the antennas.
#pragma once

#include "../vector.h"

#include <gnuradio/secprec/batch.h>
#include <gnuradio/secprec/reception.h>

namespace gr::secprec
{
namespace
{

class Propagator
{
public:
    explicit Propagator(const Propagation& job)
        : d_job(job), d_width(job.antennas + job.antennas % 2), d_samples(tile * d_width)
    {
    }

    std::size_t run()
    {
        const bool is_held = d_job.hold >= 2 * lanes && d_job.sample_step == 1;
        for (d_first = 0; d_first < d_job.length; d_first += d_count) {
            const std::size_t place = d_first + d_job.served;
            const std::size_t unserved = d_job.hold - place % d_job.hold;
            std::size_t left = d_job.length - d_first;
            left = is_held && unserved < left ? unserved : left;
            d_count = left < tile ? static_cast<int>(left) : tile;
            const auto* channel = reinterpret_cast<const Pair*>(d_job.channels) +
                                  place / d_job.hold * d_job.channel_step;
            if (is_held) {
                run_along_time(channel);
            } else {
                run_along_antennas(channel, unserved);
            }
        }
        return d_lost;
    }

private:
    static constexpr int tile = 64;

    /// Two complex numbers.
    using Quad = float __attribute__((vector_size(16)));

    struct Pair {
        float re;
        float im;
    };

    static Quad load(const Pair* from)
    {
        Quad values;
        __builtin_memcpy(&values, from, sizeof values);
        return values;
    }

    const Pair* samples_of(int antenna) const
    {
        return reinterpret_cast<const Pair*>(d_job.samples[antenna]) + d_first * d_job.sample_step;
    }

    void run_along_time(const Pair* channel)
    {
        constexpr int vectors = 4;
        for (int n = 0; n < d_job.antennas; ++n) {
            __builtin_memcpy(&d_samples[n * tile], samples_of(n), d_count * sizeof(Pair));
        }
        for (int r = 0; r < d_job.receivers; ++r) {
            const Pair* row = channel + r * d_job.antennas;
            for (int t = 0; t < d_count; t += vectors * lanes) {
                Floats by_re[vectors] = {};
                Floats by_im[vectors] = {};
                for (int n = 0; n < d_job.antennas; ++n) {
                    for (int v = 0; v < vectors; ++v) {
                        const Floats values = load_floats(&d_samples[n * tile + t + v * lanes].re);
                        by_re[v] += row[n].re * values;
                        by_im[v] += row[n].im * values;
                    }
                }
                for (int v = 0; v < vectors; ++v) {
                    const Floats sum = by_re[v] + times_j(by_im[v]);
                    __builtin_memcpy(&d_values[t + v * lanes], &sum, sizeof sum);
                }
            }
            add(r);
        }
    }

    void run_along_antennas(const Pair* channel, std::size_t unserved)
    {
        for (int n = 0; n < d_job.antennas; ++n) {
            const Pair* from = samples_of(n);
            for (int t = 0; t < d_count; ++t) {
                d_samples[t * d_width + n] = from[t * d_job.sample_step];
            }
        }
        for (int t = 0; t < d_count; ++t, --unserved) {
            channel += unserved == 0 ? d_job.channel_step : 0;
            unserved = unserved == 0 ? d_job.hold : unserved;
            d_channels[t] = channel;
        }
        for (int r = 0; r < d_job.receivers; ++r) {
            with_antennas(d_job.antennas, [&](auto antennas) { receive(r, antennas); });
            add(r);
        }
    }

    template <typename Antennas>
    void receive(int receiver, Antennas antennas)
    {
        const int width = antennas + antennas % 2;
        for (int t = 0; t < d_count; ++t) {
            const Pair* row = d_channels[t] + receiver * antennas;
            const Pair* samples = &d_samples[t * width];
            Quad straight{};
            Quad crossed{};
            for (int n = 0; n < antennas; n += 2) {
                const Quad h = n + 1 < antennas ? load(row + n) : Quad{row[n].re, row[n].im};
                const Quad x = load(samples + n);
                straight += h * x;
                crossed += h * Quad{x[1], x[0], x[3], x[2]};
            }
            const Quad parts = Quad{straight[0], crossed[0], straight[2], crossed[2]} +
                               Quad{-straight[1], crossed[1], -straight[3], crossed[3]};
            d_values[t] = {parts[0] + parts[2], parts[1] + parts[3]};
        }
    }

    void add(int receiver)
    {
        auto* __restrict out = reinterpret_cast<Pair*>(d_job.outputs[receiver]) + d_first;
        Pair* __restrict values = d_values;
        int unusual = 0;
        for (int t = 0; t < d_count; ++t) {
            unusual += static_cast<int>(!is_finite(values[t]));
        }
        for (int t = 0; t < d_count && unusual > 0; ++t) {
            if (!is_finite(values[t])) {
                const bool is_lost = !is_silent(t);
                values[t] = {is_lost ? d_job.lost : 0.0F, 0.0F};
                d_lost += static_cast<std::size_t>(is_lost);
            }
        }
        const float kept = d_job.kept[receiver];
        if (kept == 0.0F) {
            __builtin_memcpy(out, values, d_count * sizeof(Pair));
            return;
        }
        for (int t = 0; t < d_count; ++t) {
            out[t] = {values[t].re + kept * out[t].re, values[t].im + kept * out[t].im};
        }
    }

    static bool is_finite(Pair value) { return 0.0F * value.re + 0.0F * value.im == 0.0F; }

    bool is_silent(int t) const
    {
        bool silent = true;
        for (int n = 0; n < d_job.antennas; ++n) {
            const Pair sample = samples_of(n)[t * d_job.sample_step];
            silent = silent && sample.re == 0.0F && sample.im == 0.0F;
        }
        return silent;
    }

    const Propagation& d_job;
    int d_width;
    Scratch<Pair> d_samples;
    const Pair* d_channels[tile] = {};
    Pair d_values[tile] = {};
    std::size_t d_first = 0;
    int d_count = 0;
    std::size_t d_lost = 0;
};

} // namespace
} // namespace gr::secprec
