// SPDX-License-Identifier: GPL-3.0-or-later
// The channels of one problem in each lane, and all the work that grows with the antennas.
#pragma once

#include "vector.h"

#include <gnuradio/secprec/batch.h>

namespace gr::secprec
{
namespace
{

/// Solvers see each channel scaled to unit norm, so that gains and path losses drop out.
class ChannelGroup
{
public:
    ChannelGroup(const Channels& channels, const Symbols& symbols)
        : d_channels(channels), d_symbols(symbols), d_antennas(channels.antennas),
          d_receivers(channels.receivers), d_rows(d_receivers * d_antennas), d_weights(d_antennas),
          d_values(symbols.count)
    {
        for (int receiver = 0; receiver < d_receivers; ++receiver) {
            d_is_held = d_is_held && channels.rows[receiver].stride == 0;
        }
    }

    /// Loads `count` problems from `first` on. Spare lanes repeat the last one.
    void load(std::size_t first, int count)
    {
        d_is_new = !d_is_held || d_count == 0;
        d_first = first;
        d_count = count;
        for (int receiver = 0; receiver < d_symbols.count; ++receiver) {
            load_symbol(receiver);
        }
        for (int receiver = 0; receiver < d_receivers && d_is_new; ++receiver) {
            if (d_channels.single_precision) {
                load_row<float>(receiver);
            } else {
                load_row<double>(receiver);
            }
        }
    }

    int antennas() const { return d_antennas; }
    /// Whether the channels may differ from those of the last load.
    bool is_new() const { return d_is_new; }
    bool has_symbols() const { return d_symbols.count > 0; }
    bool has_turns() const { return has_symbols() && d_symbols.levels == 0; }

    /// Of QAM.
    Complex symbol(int receiver) const { return d_values[receiver]; }
    /// What PSK turns her channel by, in all but `correlation`.
    Complex turn(int receiver) const { return d_values[receiver < d_symbols.count ? receiver : 0]; }

    /// One over the channel's norm. A channel too small or too large to square gives NaN, which
    /// fails every check and so sends its lane to the careful method.
    Real scale(int receiver) const { return d_scale[receiver]; }

    /// h_a^T conj(h_b)
    Complex correlation(int a, int b) const
    {
        const Complex* left = &d_rows[a * d_antennas];
        const Complex* right = &d_rows[b * d_antennas];
        Real re_re{}, im_im{}, im_re{}, re_im{};
        for (int n = 0; n < d_antennas; ++n) {
            re_re += left[n].re * right[n].re;
            im_im += left[n].im * right[n].im;
            im_re += left[n].im * right[n].re;
            re_im += left[n].re * right[n].im;
        }
        return Complex{re_re + im_im, im_re - re_im} * (d_scale[a] * d_scale[b]);
    }

    /// Sets the weights to the sum of amounts[r] * conj(h_r), and returns their power.
    Real combine(const Complex* amounts, int receivers)
    {
        Complex scaled[max_receivers];
        for (int r = 0; r < receivers; ++r) {
            scaled[r] = (has_turns() ? amounts[r] * conjugate(turn(r)) : amounts[r]) * d_scale[r];
        }
        Real power{};
        for (int n = 0; n < d_antennas; ++n) {
            Complex weight{};
            for (int r = 0; r < receivers; ++r) {
                add_product(weight, scaled[r], conjugate(d_rows[r * d_antennas + n]));
            }
            d_weights[n] = weight;
            power += squared(weight);
        }
        return power;
    }

    /// h^T b, from the weights themselves: checks owe nothing to the solver's own arithmetic.
    Complex received(int receiver) const
    {
        const Complex* row = &d_rows[receiver * d_antennas];
        Real re_re{}, im_im{}, im_re{}, re_im{};
        for (int n = 0; n < d_antennas; ++n) {
            re_re += row[n].re * d_weights[n].re;
            im_im += row[n].im * d_weights[n].im;
            im_re += row[n].im * d_weights[n].re;
            re_im += row[n].re * d_weights[n].im;
        }
        const Complex point = Complex{re_re - im_im, im_re + re_im} * d_scale[receiver];
        return has_turns() ? point * turn(receiver) : point;
    }

    void store(const Designs& designs, Real power, Mask optimal, Mask infeasible) const
    {
        const int whole = d_count == lanes ? d_antennas / half * half : 0;
        for (int n = 0; n < whole; n += half) {
            Real parts[lanes];
            for (int i = 0; i < half; ++i) {
                parts[2 * i] = d_weights[n + i].re;
                parts[2 * i + 1] = d_weights[n + i].im;
            }
            transpose(parts);
            for (int lane = 0; lane < lanes; ++lane) {
                void* to = designs.weights + (d_first + lane) * d_antennas + n;
                __builtin_memcpy(to, &parts[lane], sizeof(Real));
            }
        }
        for (int lane = 0; lane < d_count; ++lane) {
            const std::size_t problem = d_first + lane;
            auto* weights = reinterpret_cast<double*>(designs.weights + problem * d_antennas);
            if (optimal[lane] != 0) {
                for (int n = whole; n < d_antennas; ++n) {
                    weights[2 * n] = d_weights[n].re[lane];
                    weights[2 * n + 1] = d_weights[n].im[lane];
                }
                designs.power[problem] = power[lane];
                designs.status[problem] = Status::optimal;
            } else {
                __builtin_memset(weights, 0, 2 * sizeof(double) * d_antennas);
                designs.power[problem] = 0.0;
                designs.status[problem] =
                    infeasible[lane] != 0 ? Status::infeasible : Status::unsolved;
            }
        }
    }

private:
    /// The complex numbers that fill a vector.
    static constexpr int half = lanes / 2;

    void load_symbol(int receiver)
    {
        const auto* from = reinterpret_cast<const double*>(d_symbols.values +
                                                           d_first * d_symbols.count + receiver);
        Complex symbol;
        for (int lane = 0; lane < lanes; ++lane) {
            const int place = 2 * d_symbols.count * (lane < d_count ? lane : d_count - 1);
            symbol.re[lane] = from[place];
            symbol.im[lane] = from[place + 1];
        }
        d_values[receiver] = has_turns() ? conjugate(symbol) * unit_scale(squared(symbol)) : symbol;
    }

    static Real unit_scale(Real power)
    {
        return (power > 1e-200) & (power < 1e200) ? 1.0 / root(power) : splat(__builtin_nan(""));
    }

    template <typename Sample>
    void load_row(int receiver)
    {
        const ChannelRow& source = d_channels.rows[receiver];
        const Sample* from[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            const auto problem =
                static_cast<std::ptrdiff_t>(d_first + (lane < d_count ? lane : d_count - 1));
            from[lane] = reinterpret_cast<const Sample*>(static_cast<const char*>(source.data) +
                                                         problem * source.stride);
        }
        if (d_first + 3 * static_cast<std::size_t>(lanes) <= d_channels.problems) {
            for (const Sample* start : from) {
                __builtin_prefetch(reinterpret_cast<const char*>(start) +
                                   2 * source.stride * lanes);
            }
        }
        Complex* row = &d_rows[receiver * d_antennas];
        Real gain{};
        int n = 0;
        for (; n + half <= d_antennas; n += half) {
            Real parts[lanes];
            for (int lane = 0; lane < lanes; ++lane) {
                parts[lane] = load_real(from[lane] + 2 * n);
            }
            transpose(parts);
            for (int i = 0; i < half; ++i) {
                row[n + i] = {parts[2 * i], parts[2 * i + 1]};
                gain += squared(row[n + i]);
            }
        }
        for (; n < d_antennas; ++n) {
            Complex value;
            for (int lane = 0; lane < lanes; ++lane) {
                value.re[lane] = from[lane][2 * n];
                value.im[lane] = from[lane][2 * n + 1];
            }
            row[n] = value;
            gain += squared(value);
        }
        d_scale[receiver] = unit_scale(gain);
    }

    const Channels& d_channels;
    const Symbols& d_symbols;
    int d_antennas;
    int d_receivers;
    Scratch<Complex> d_rows;
    Scratch<Complex> d_weights;
    Scratch<Complex> d_values; //!< Each QAM symbol, or each PSK symbol's turn.
    bool d_is_held = true;
    bool d_is_new = true;
    std::size_t d_first = 0;
    int d_count = 0;
    Real d_scale[max_receivers];
};

} // namespace
} // namespace gr::secprec
