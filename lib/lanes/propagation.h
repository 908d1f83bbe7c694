// SPDX-License-Identifier: GPL-3.0-or-later
// h^T x for each symbol, vectorised along the antennas.
#pragma once

#include "vector.h"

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
        for (d_first = 0; d_first < d_job.length; d_first += tile) {
            const std::size_t left = d_job.length - d_first;
            d_count = left < tile ? static_cast<int>(left) : tile;
            gather();
            for (int r = 0; r < d_job.receivers; ++r) {
                // The usual sizes unroll, which is worth a third.
                if (d_job.antennas == 8) {
                    receive<8>(r);
                } else if (d_job.antennas == 4) {
                    receive<4>(r);
                } else {
                    receive<0>(r);
                }
                add(r);
            }
        }
        return d_lost;
    }

private:
    static constexpr int tile = 32;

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

    void gather()
    {
        for (int n = 0; n < d_job.antennas; ++n) {
            const auto* from =
                reinterpret_cast<const Pair*>(d_job.samples[n]) + d_first * d_job.sample_step;
            for (int t = 0; t < d_count; ++t) {
                d_samples[t * d_width + n] = from[t * d_job.sample_step];
            }
        }
        const auto* channel = reinterpret_cast<const Pair*>(d_job.channels) +
                              d_first / d_job.hold * d_job.channel_step;
        std::size_t served = d_first % d_job.hold;
        for (int t = 0; t < d_count; ++t, ++served) {
            channel += served == d_job.hold ? d_job.channel_step : 0;
            served = served == d_job.hold ? 0 : served;
            d_channels[t] = channel;
        }
    }

    /// For so many antennas, or with 0 for any number.
    template <int known>
    void receive(int receiver)
    {
        const int antennas = known > 0 ? known : d_job.antennas;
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
            d_parts[t] = Quad{straight[0], crossed[0], straight[2], crossed[2]} +
                         Quad{-straight[1], crossed[1], -straight[3], crossed[3]};
        }
    }

    void add(int receiver)
    {
        auto* __restrict out = reinterpret_cast<Pair*>(d_job.outputs[receiver]) + d_first;
        Pair values[tile];
        int unusual = 0;
        for (int t = 0; t < d_count; ++t) {
            values[t] = {d_parts[t][0] + d_parts[t][2], d_parts[t][1] + d_parts[t][3]};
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
        for (int t = 0; t < d_count; ++t) {
            out[t] = kept == 0.0F
                         ? values[t]
                         : Pair{values[t].re + kept * out[t].re, values[t].im + kept * out[t].im};
        }
    }

    static bool is_finite(Pair value) { return 0.0F * value.re + 0.0F * value.im == 0.0F; }

    bool is_silent(int t) const
    {
        bool silent = true;
        for (int n = 0; n < d_job.antennas; ++n) {
            const Pair sample = d_samples[t * d_width + n];
            silent = silent && sample.re == 0.0F && sample.im == 0.0F;
        }
        return silent;
    }

    const Propagation& d_job;
    int d_width;
    Scratch<Pair> d_samples;
    const Pair* d_channels[tile] = {};
    Quad d_parts[tile] = {};
    std::size_t d_first = 0;
    int d_count = 0;
    std::size_t d_lost = 0;
};

} // namespace
} // namespace gr::secprec
