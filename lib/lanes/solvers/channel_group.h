// SPDX-License-Identifier: GPL-3.0-or-later
// The channels of one problem in each lane, and all the work that grows with the antennas.
#pragma once

#include "../vector.h"

#include <gnuradio/secprec/batch.h>

namespace gr::secprec
{
namespace
{

/// A lane that is neither optimal nor infeasible is `unsolved`.
struct Verdict {
    Real power;
    Mask optimal;
    Mask infeasible;

    Status status(int lane) const
    {
        const Status failure = infeasible[lane] != 0 ? Status::infeasible : Status::unsolved;
        return optimal[lane] != 0 ? Status::optimal : failure;
    }
};

/// Solvers see each channel scaled to unit norm, so that gains and path losses drop out.
class ChannelGroup
{
public:
    ChannelGroup(const Channels& channels, const Symbols& symbols)
        : d_channels(channels), d_symbols(symbols), d_antennas(channels.antennas),
          d_receivers(channels.receivers), d_rows(d_receivers * d_antennas), d_weights(d_antennas),
          d_values(symbols.count), d_is_held(symbols.steps == nullptr)
    {
        for (int step = 0; step < 256 && symbols.steps != nullptr; ++step) {
            const double angle = -6.283185307179586 * step / symbols.order;
            d_steps[step] = step < symbols.order ? Step{__builtin_cos(angle), __builtin_sin(angle)}
                                                 : d_steps[step - symbols.order];
        }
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
        with_antennas(d_antennas, [&](auto antennas) {
            for (int receiver = 0; receiver < d_receivers && d_is_new; ++receiver) {
                if (d_channels.single_precision) {
                    load_row<float>(receiver, antennas);
                } else {
                    load_row<double>(receiver, antennas);
                }
                if (d_symbols.steps != nullptr && !serves(receiver)) {
                    turn_by_steps(receiver, antennas);
                }
            }
        });
        // Together, so that the slow roots overlap.
        for (int receiver = 0; receiver < d_receivers && d_is_new; ++receiver) {
            d_scale[receiver] = unit_scale(d_scale[receiver]);
        }
    }

    int antennas() const { return d_antennas; }
    /// Whether the channels may differ from those of the last load.
    bool is_new() const { return d_is_new; }
    bool has_symbols() const { return d_symbols.count > 0; }
    bool has_turns() const { return has_symbols() && d_symbols.levels == 0; }

    bool serves(int receiver) const { return d_symbols.serves(receiver); }

    /// Only if the symbols have gains.
    Real gain() const
    {
        Real gains{};
        for (int lane = 0; lane < lanes; ++lane) {
            gains[lane] = d_symbols.gains[d_first + (lane < d_count ? lane : d_count - 1)];
        }
        return gains;
    }

    /// Of QAM.
    Complex symbol(int receiver) const { return d_values[receiver]; }
    /// What PSK turns her channel by, in all but `correlate`.
    Complex turn(int receiver) const { return d_values[receiver < d_symbols.count ? receiver : 0]; }

    /// One over the channel's norm. A channel too small or too large to square gives NaN, which
    /// fails every check and so sends its lane to the careful method.
    Real scale(int receiver) const { return d_scale[receiver]; }

    /// h_a^T conj(h_b)
    Complex correlation(int a, int b) const
    {
        return with_antennas(d_antennas,
                             [&](auto antennas) { return correlation(a, b, antennas); });
    }

    /// Writes the lower triangle of those, over the first so many receivers.
    void correlate(int receivers, Complex* entries) const
    {
        with_antennas(d_antennas, [&](auto antennas) {
            for (int a = 0; a < receivers; ++a) {
                Complex* row = entries + triangle(a);
                for (int b = 0; b < a; ++b) {
                    row[b] = correlation(a, b, antennas);
                }
                row[a] = {splat(1.0), Real{}};
            }
        });
    }

    /// Writes the a for which <a, b> = Re(direction * u).
    void normal(int receiver, Complex direction, Complex* entries) const
    {
        const Complex scaled = direction * d_scale[receiver];
        const Complex factor = has_turns() ? scaled * turn(receiver) : scaled;
        for (int n = 0; n < d_antennas; ++n) {
            entries[n] = conjugate(factor * d_rows[receiver * d_antennas + n]);
        }
    }

    Complex& weight(int antenna) { return d_weights[antenna]; }

    /// The most that the weights put on one antenna.
    Real peak_power() const
    {
        Real peak{};
        for (int n = 0; n < d_antennas; ++n) {
            peak = larger(squared(d_weights[n]), peak);
        }
        return peak;
    }

    /// Sets the weights to the sum of amounts[r] * conj(h_r), and returns their power.
    Real combine(const Complex* amounts, int receivers)
    {
        Complex scaled[max_receivers];
        for (int r = 0; r < receivers; ++r) {
            scaled[r] = amounts[r] * d_scale[r];
        }
        for (int r = 0; r < receivers && has_turns(); ++r) {
            scaled[r] = scaled[r] * conjugate(turn(r));
        }
        Real power{};
        int n = 0;
        for (; n + 4 <= d_antennas; n += 4) {
            power += combine_antennas<4>(n, scaled, receivers);
        }
        for (; n < d_antennas; ++n) {
            power += combine_antennas<1>(n, scaled, receivers);
        }
        return power;
    }

    /// Each h^T b, from the weights themselves: checks owe nothing to the solver's own arithmetic.
    void receive(Complex* points) const
    {
        with_antennas(d_antennas, [&](auto antennas) {
            for (int r = 0; r < d_receivers; ++r) {
                Products sums;
                for (int n = 0; n < antennas; ++n) {
                    sums.add(d_rows[r * antennas + n], d_weights[n]);
                }
                points[r] = Complex{sums.re_re - sums.im_im, sums.im_re + sums.re_im} * d_scale[r];
            }
        });
        for (int r = 0; r < d_receivers && has_turns(); ++r) {
            points[r] = points[r] * turn(r);
        }
    }

    void store(const Designs& designs, const Verdict& verdict) const
    {
        const Mask optimal = verdict.optimal;
        const int antennas = d_antennas;
        const int whole = d_count == lanes ? antennas / half * half : 0;
        auto* const first = reinterpret_cast<double*>(designs.weights + d_first * antennas);
        const Complex* const weights = &d_weights[0];
        for (int n = 0; n < whole; n += half) {
            Real parts[lanes];
            for (int i = 0; i < half; ++i) {
                parts[2 * i] = only(optimal, weights[n + i].re);
                parts[2 * i + 1] = only(optimal, weights[n + i].im);
            }
            transpose(parts);
            for (int lane = 0; lane < lanes; ++lane) {
                double* to = first + 2 * (lane * antennas + n);
                __builtin_memcpy(to, &parts[lane], sizeof(Real));
                __builtin_prefetch(to + 4 * lanes * antennas, 1);
            }
        }
        for (int n = whole; n < antennas; ++n) {
            const Complex weight = {only(optimal, weights[n].re), only(optimal, weights[n].im)};
            for (int lane = 0; lane < d_count; ++lane) {
                first[2 * (lane * antennas + n)] = weight.re[lane];
                first[2 * (lane * antennas + n) + 1] = weight.im[lane];
            }
        }
        const Real powers = only(optimal, verdict.power);
        for (int lane = 0; lane < d_count; ++lane) {
            designs.power[d_first + lane] = powers[lane];
            designs.status[d_first + lane] = verdict.status(lane);
        }
    }

    /// For lanes that were stored as `unsolved`, and so hold zeros. The others stay as they are.
    void store_some(const Designs& designs, const Verdict& verdict, Mask chosen) const
    {
        for (int lane = 0; lane < d_count; ++lane) {
            const std::size_t problem = d_first + lane;
            if (chosen[lane] != 0) {
                designs.status[problem] = verdict.status(lane);
            }
            if ((chosen & verdict.optimal)[lane] != 0) {
                designs.power[problem] = verdict.power[lane];
                auto* to = reinterpret_cast<double*>(designs.weights + problem * d_antennas);
                for (int n = 0; n < d_antennas; ++n) {
                    to[2 * n] = d_weights[n].re[lane];
                    to[2 * n + 1] = d_weights[n].im[lane];
                }
            }
        }
    }

private:
    /// The complex numbers that fill a vector.
    static constexpr int half = lanes / 2;

    /// The four real sums in a product of two rows.
    struct Products {
        void add(Complex left, Complex right)
        {
            re_re += left.re * right.re;
            im_im += left.im * right.im;
            im_re += left.im * right.re;
            re_im += left.re * right.im;
        }

        Real re_re{}, im_im{}, im_re{}, re_im{};
    };

    template <typename Antennas>
    Complex correlation(int a, int b, Antennas antennas) const
    {
        Products sums;
        for (int n = 0; n < antennas; ++n) {
            sums.add(d_rows[a * antennas + n], d_rows[b * antennas + n]);
        }
        return Complex{sums.re_re + sums.im_im, sums.im_re - sums.re_im} *
               (d_scale[a] * d_scale[b]);
    }

    template <int count>
    Real combine_antennas(int first, const Complex* amounts, int receivers)
    {
        Complex sums[count] = {};
        const Complex* row = &d_rows[first];
#pragma GCC unroll 1
        for (int r = 0; r < receivers; ++r, row += d_antennas) {
            for (int i = 0; i < count; ++i) {
                add_product(sums[i], amounts[r], conjugate(row[i]));
            }
        }
        Real power{};
        for (int i = 0; i < count; ++i) {
            d_weights[first + i] = sums[i];
            power += squared(sums[i]);
        }
        return power;
    }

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

    /// The row itself is turned, so that the solvers for plain beams serve unchanged.
    template <typename Antennas>
    void turn_by_steps(int receiver, Antennas antennas)
    {
        const int served = d_symbols.count > 0 ? d_symbols.count : 1;
        const int others = d_receivers - served;
        const std::uint8_t* from = d_symbols.steps + d_first * others + (receiver - served);
        Complex by;
        for (int lane = 0; lane < lanes; ++lane) {
            const int place = others * (lane < d_count ? lane : d_count - 1);
            by.re[lane] = d_steps[from[place]].re;
            by.im[lane] = d_steps[from[place]].im;
        }
        Complex* row = &d_rows[receiver * antennas];
        for (int n = 0; n < antennas; ++n) {
            row[n] = row[n] * by;
        }
    }

    static Real unit_scale(Real power)
    {
        const Mask is_usable = (power > 1e-200) & (power < 1e200);
        return is_usable ? 1.0 / root(power) : splat(__builtin_nan(""));
    }

    /// Leaves her gain in place of her scale.
    template <typename Sample, typename Antennas>
    void load_row(int receiver, Antennas antennas)
    {
        const ChannelRow& source = d_channels.rows[receiver];
        const Sample* from[lanes];
        for (int lane = 0; lane < lanes; ++lane) {
            const auto problem =
                static_cast<std::ptrdiff_t>(d_first + (lane < d_count ? lane : d_count - 1));
            from[lane] = reinterpret_cast<const Sample*>(static_cast<const char*>(source.data) +
                                                         problem * source.stride);
        }
        if (d_first + 5 * static_cast<std::size_t>(lanes) <= d_channels.problems) {
            for (const Sample* start : from) {
                __builtin_prefetch(reinterpret_cast<const char*>(start) +
                                   4 * source.stride * lanes);
            }
        }
        Complex* row = &d_rows[receiver * antennas];
        Real gain{};
        Real other_gain{};
        const int whole = antennas / half * half;
        for (int n = 0; n < whole; n += half) {
            Real parts[lanes];
            for (int lane = 0; lane < lanes; ++lane) {
                parts[lane] = load_real(from[lane] + 2 * n);
            }
            transpose(parts);
            for (int i = 0; i < half; ++i) {
                row[n + i] = {parts[2 * i], parts[2 * i + 1]};
                gain += parts[2 * i] * parts[2 * i];
                other_gain += parts[2 * i + 1] * parts[2 * i + 1];
            }
        }
        for (int n = whole; n < antennas; ++n) {
            Complex value;
            for (int lane = 0; lane < lanes; ++lane) {
                value.re[lane] = from[lane][2 * n];
                value.im[lane] = from[lane][2 * n + 1];
            }
            row[n] = value;
            gain += squared(value);
        }
        d_scale[receiver] = gain + other_gain;
    }

    struct Step {
        double re;
        double im;
    };

    Real d_scale[max_receivers];
    Step d_steps[256];
    const Channels& d_channels;
    const Symbols& d_symbols;
    int d_antennas;
    int d_receivers;
    Scratch<Complex> d_rows;
    Scratch<Complex> d_weights;
    Scratch<Complex> d_values; //!< Each QAM symbol, or each PSK symbol's turn.
    std::size_t d_first = 0;
    int d_count = 0;
    bool d_is_held;
    bool d_is_new = true;
};

} // namespace
} // namespace gr::secprec
