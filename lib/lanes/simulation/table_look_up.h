// SPDX-License-Identifier: GPL-3.0-or-later
// The table look-up's inner loops, which the compiler vectorises along time.
#pragma once

#include "../vector.h"

#include <gnuradio/secprec/mixer.h>

namespace gr::secprec
{
namespace
{

class TableReader
{
public:
    explicit TableReader(const LookUp& job) : d_job(job)
    {
        for (int step = 0; step < job.order; ++step) {
            const double angle = 6.283185307179586 * step / job.order;
            d_steps[step] = {static_cast<float>(__builtin_cos(angle)),
                             static_cast<float>(__builtin_sin(angle))};
        }
    }

    void run()
    {
        for (d_first = 0; d_first < d_job.length; d_first += tile) {
            const std::size_t left = d_job.length - d_first;
            d_count = left < tile ? static_cast<int>(left) : tile;
            take_first_stream();
            int size = 1;
            for (int stream = 1; stream < d_job.streams; ++stream, size *= d_job.order) {
                add_digit(stream, size);
            }
            if (d_job.choices != nullptr) {
                add_choice(size);
            }
            write(size * d_job.choice_count);
        }
    }

private:
    static constexpr int tile = 256;
    /// In radians: a few roundings of a float. A symbol further off is not the entry's.
    static constexpr float tolerance = 1e-6F;

    struct Pair {
        float re;
        float im;
    };

    const Pair* input(int stream) const
    {
        return reinterpret_cast<const Pair*>(d_job.symbols[stream] + d_first);
    }

    static int is_usual(float size)
    {
        return static_cast<int>(size > 1e-15F) * static_cast<int>(size < 1e15F);
    }

    void take_first_stream()
    {
        const Pair* __restrict symbols = input(0);
        for (int t = 0; t < d_count; ++t) {
            const float size =
                __builtin_sqrtf(symbols[t].re * symbols[t].re + symbols[t].im * symbols[t].im);
            const float scale = 1.0F / size;
            d_re[t] = symbols[t].re * scale;
            d_im[t] = symbols[t].im * scale;
            d_found[t] = is_usual(size);
            d_entries[t] = 0;
        }
    }

    void add_digit(int stream, int weight)
    {
        const Pair* __restrict symbols = input(stream);
        int matched[tile];
        for (int t = 0; t < d_count; ++t) {
            matched[t] = 0;
        }
        for (int step = 0; step < d_job.order; ++step) {
            const Pair by = d_steps[step];
            for (int t = 0; t < d_count; ++t) {
                const float re = symbols[t].re * d_re[t] + symbols[t].im * d_im[t];
                const float im = symbols[t].im * d_re[t] - symbols[t].re * d_im[t];
                const float along = re * by.re + im * by.im;
                const float across = __builtin_fabsf(im * by.re - re * by.im);
                const int is_this = static_cast<int>(across <= tolerance * along) * is_usual(along);
                matched[t] += is_this;
                d_entries[t] += is_this * step * weight;
            }
        }
        for (int t = 0; t < d_count; ++t) {
            d_found[t] *= matched[t];
        }
    }

    void add_choice(int weight)
    {
        const std::uint16_t* __restrict choices = d_job.choices + d_first;
        for (int t = 0; t < d_count; ++t) {
            d_found[t] *= static_cast<int>(choices[t] < d_job.choice_count);
            d_entries[t] += d_found[t] == 1 ? choices[t] * weight : 0;
        }
    }

    void write(int size)
    {
        for (int t = 0; t < d_count; ++t) {
            const bool found = d_found[t] == 1;
            d_job.entries[d_first + t] = found ? d_entries[t] : -1;
            d_entries[t] = found ? d_entries[t] : 0;
            d_re[t] = found ? d_re[t] : 0.0F;
            d_im[t] = found ? d_im[t] : 0.0F;
        }
        Pair values[tile];
        for (int n = 0; n < d_job.antennas; ++n) {
            const auto* row = reinterpret_cast<const Pair*>(d_job.table) + n * size;
            auto* __restrict out = reinterpret_cast<Pair*>(d_job.outputs[n] + d_first);
            for (int t = 0; t < d_count; ++t) {
                values[t] = row[d_entries[t]];
            }
            for (int t = 0; t < d_count; ++t) {
                out[t] = {values[t].re * d_re[t] - values[t].im * d_im[t],
                          values[t].re * d_im[t] + values[t].im * d_re[t]};
            }
        }
    }

    const LookUp& d_job;
    Pair d_steps[64] = {};
    std::size_t d_first = 0;
    int d_count = 0;
    float d_re[tile] = {}; //!< The first stream's phases.
    float d_im[tile] = {};
    int d_entries[tile] = {};
    int d_found[tile] = {};
};

inline void look_up_samples(const LookUp& job)
{
    TableReader(job).run();
}

} // namespace
} // namespace gr::secprec
