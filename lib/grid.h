// SPDX-License-Identifier: GPL-3.0-or-later
// Where a QAM symbol lies on its grid, for one number or a lane's worth.
#pragma once

namespace gr::secprec
{
namespace
{

template <typename Number>
struct Level {
    Number value; //!< Exactly on the grid, or NaN if the symbol was not near it.
    Number sense; //!< Its sign on an outermost level, and 0 on an inner one.
};

/// Square QAM of unit mean power, whose levels are the odd multiples of `unit`.
class Grid
{
public:
    explicit Grid(int levels)
        : d_outermost(levels - 1), d_unit(__builtin_sqrt(1.5 / (levels * levels - 1)))
    {
    }

    template <typename Number>
    Level<Number> nearest(Number part) const
    {
        const Number zero{};
        const Number units = part * (1.0 / d_unit);
        const Number odd = 2.0 * ((0.5 * units - 0.5 + rounder) - rounder) + 1.0;
        const Number miss = (units - odd) * (units - odd);
        const Number beyond = odd * odd - d_outermost * d_outermost;
        const Number inside = beyond <= 0.0 ? odd * d_unit : zero + __builtin_nan("");
        return {miss <= near * near ? inside : zero + __builtin_nan(""),
                beyond == 0.0 ? (odd > 0.0 ? zero + 1.0 : zero - 1.0) : zero};
    }

private:
    /// Adding this leaves a double no bits for a fraction.
    static constexpr double rounder = 0x1.8p52;
    static constexpr double near = 0.01;

    double d_outermost;
    double d_unit;
};

} // namespace
} // namespace gr::secprec
