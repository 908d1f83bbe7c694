// SPDX-License-Identifier: GPL-3.0-or-later
// The checks of one layer share no bit, so each takes a lane. A word at a time keeps the delay of
// a radio frame short, and lets each word stop as soon as it is right.
#pragma once

#include "../vector.h"

#include <gnuradio/secprec/ldpc.h>

namespace gr::secprec
{
namespace
{

class MinSum
{
public:
    explicit MinSum(const LdpcDecoding& job)
        : d_job(job), d_vectors((job.size + width - 1) / width),
          d_stride(job.size + d_vectors * width), d_ends(job.layers),
          d_edges(job.layers * job.columns), d_turns(job.columns),
          d_beliefs(job.columns * d_stride), d_messages(count_edges() * d_vectors),
          d_others(job.columns * d_vectors), d_checks(d_vectors)
    {
    }

    void run()
    {
        const std::size_t length = d_job.columns * d_job.size;
        const std::size_t data = length - d_job.layers * d_job.size;
        for (std::size_t word = 0; word < d_job.words; ++word) {
            load(d_job.llrs + word * length);
            bool ok = is_codeword();
            for (int pass = 0; pass < d_job.passes && !ok; ++pass) {
                for (int layer = 0; layer < d_job.layers; ++layer) {
                    update(layer, pass == 0);
                }
                ok = is_codeword();
            }
            store(d_job.bits + word * data);
            d_job.ok[word] = ok ? 1 : 0;
        }
    }

private:
    using Words = FloatMask;

    static constexpr int width = 2 * lanes;
    static constexpr std::int32_t sign_bit = INT32_MIN;
    // A minimum overstates what a check knows. No other step depends on the scale of the input.
    static constexpr float normalisation = 0.8F;
    // Sums of these stay finite.
    static constexpr float certain = 1e30F;

    struct Edge {
        int column;
        int shift;
    };

    struct Check {
        Floats least;
        Floats second;
        Words signs;
    };

    static Words bits_of(Floats values) { return reinterpret_cast<Words>(values); }
    static Floats size_of(Floats values)
    {
        return reinterpret_cast<Floats>(bits_of(values) & ~sign_bit);
    }

    int count_edges()
    {
        int count = 0;
        for (int layer = 0; layer < d_job.layers; ++layer) {
            for (int column = 0; column < d_job.columns; ++column) {
                if (const auto shift = d_job.shifts[layer * d_job.columns + column]; shift >= 0) {
                    d_edges[count++] = {column, static_cast<int>(shift)};
                }
            }
            d_ends[layer] = count;
        }
        return count;
    }

    int first_edge(int layer) const { return layer == 0 ? 0 : d_ends[layer - 1]; }

    /// A column is kept twice in a row, as its last layer turned it, so any turn is a plain load.
    const float* turned(Edge edge) const
    {
        const int offset = edge.shift - d_turns[edge.column];
        return &d_beliefs[edge.column * d_stride + offset + (offset < 0 ? d_job.size : 0)];
    }

    void load(const float* llrs)
    {
        for (int column = 0; column < d_job.columns; ++column, llrs += d_job.size) {
            float* beliefs = &d_beliefs[column * d_stride];
            for (int row = 0; row < d_job.size; ++row) {
                const float known = llrs[row] == llrs[row] ? llrs[row] : 0.0F;
                const float below = known < certain ? known : certain;
                beliefs[row] = below > -certain ? below : -certain;
            }
            __builtin_memcpy(beliefs + d_job.size, beliefs, d_job.size * sizeof(float));
            d_turns[column] = 0;
        }
    }

    void update(int layer, bool is_first)
    {
        const int first = first_edge(layer);
        const int vectors = d_vectors;
        for (int at = 0; at < vectors; ++at) {
            d_checks[at] = {certain - Floats{}, certain - Floats{}, Words{}};
        }
        for (int edge = first; edge < d_ends[layer]; ++edge) {
            const float* beliefs = turned(d_edges[edge]);
            const Floats* messages = &d_messages[edge * vectors];
            Floats* others = &d_others[(edge - first) * vectors];
            for (int at = 0; at < vectors; ++at) {
                const Floats other =
                    load_floats(beliefs + at * width) - (is_first ? Floats{} : messages[at]);
                const Floats size = size_of(other);
                Check& check = d_checks[at];
                const Floats greater = size > check.least ? size : check.least;
                check.second = greater < check.second ? greater : check.second;
                check.least = size < check.least ? size : check.least;
                check.signs ^= bits_of(other);
                others[at] = other;
            }
        }
        for (int edge = first; edge < d_ends[layer]; ++edge) {
            Floats* messages = &d_messages[edge * vectors];
            Floats* others = &d_others[(edge - first) * vectors];
            for (int at = 0; at < vectors; ++at) {
                const Check& check = d_checks[at];
                const Floats size = size_of(others[at]) == check.least ? check.second : check.least;
                const Words sign = (check.signs ^ bits_of(others[at])) & sign_bit;
                messages[at] = reinterpret_cast<Floats>(bits_of(normalisation * size) | sign);
                others[at] += messages[at];
            }
            keep(d_edges[edge], others, vectors);
        }
    }

    /// The second copy overwrites what the first one's spare lanes wrote.
    void keep(Edge edge, const Floats* beliefs, int vectors)
    {
        float* column = &d_beliefs[edge.column * d_stride];
        for (int copy = 0; copy < 2; ++copy, column += d_job.size) {
            for (int at = 0; at < vectors; ++at) {
                __builtin_memcpy(column + at * width, beliefs + at, sizeof(Floats));
            }
        }
        d_turns[edge.column] = edge.shift;
    }

    /// Zeros would pass every check, so a belief of zero fails.
    bool is_codeword()
    {
        Words rows{};
        for (int lane = 0; lane < width; ++lane) {
            rows[lane] = lane;
        }
        for (int layer = 0; layer < d_job.layers; ++layer) {
            Words wrong{};
            for (int at = 0; at < d_vectors; ++at) {
                Words signs{};
                Words doubts{};
                for (int edge = first_edge(layer); edge < d_ends[layer]; ++edge) {
                    const Floats beliefs = load_floats(turned(d_edges[edge]) + at * width);
                    signs ^= bits_of(beliefs);
                    doubts |= beliefs == 0.0F;
                }
                wrong |= (signs | doubts) & (rows < d_job.size - at * width);
            }
            for (int lane = 0; lane < width; ++lane) {
                if (wrong[lane] < 0) {
                    return false;
                }
            }
        }
        return true;
    }

    void store(std::uint8_t* bits) const
    {
        const int size = d_job.size;
        for (int column = 0; column < d_job.columns - d_job.layers; ++column, bits += size) {
            const float* beliefs = turned({column, 0});
            for (int row = 0; row < size; ++row) {
                bits[row] = beliefs[row] < 0.0F ? 1 : 0;
            }
        }
    }

    const LdpcDecoding d_job;
    const int d_vectors;
    const int d_stride;
    Scratch<int> d_ends;
    Scratch<Edge> d_edges;
    Scratch<int> d_turns;
    Scratch<float> d_beliefs;
    Scratch<Floats> d_messages;
    Scratch<Floats> d_others; //!< What each bit of the present layer knows from its other checks.
    Scratch<Check> d_checks;
};

inline void decode_ldpc(const LdpcDecoding& job)
{
    MinSum(job).run();
}

} // namespace
} // namespace gr::secprec
