// SPDX-License-Identifier: GPL-3.0-or-later
// The right-hand sides of the half-planes, which depend on the symbols and on the gain.
#pragma once

#include "../../grid.h"
#include "channel_group.h"

#include <gnuradio/secprec/least_norm.h>

namespace gr::secprec
{
namespace
{

/// The side of each half-plane that its lane's symbols ask for:
/// sense * (Re(direction * u) - offset) >= 0, or equality where the sense is 0.
class Bounds
{
public:
    /// Leaves room for `more` equalities through the origin.
    Bounds(const LeastNormProblem& problem, const Symbols& symbols, int more)
        : d_symbols(symbols), d_planes(problem.half_planes.data()),
          d_count(static_cast<int>(problem.half_planes.size())), d_grid(symbols.levels),
          d_has_levels(symbols.levels > 0), d_offsets(d_count + more), d_senses(d_count + more)
    {
        for (int i = 0; i < d_count; ++i) {
            d_offsets[i] = splat(d_planes[i].offset);
            d_senses[i] = splat(d_planes[i].equality ? 0.0 : 1.0);
        }
    }

    void load(const ChannelGroup& group)
    {
        const bool has_gains = d_symbols.gains != nullptr;
        const Real gain = has_gains ? group.gain() : splat(1.0);
        if (has_gains) {
            set_gain(gain);
        }
        for (int i = 0; i < d_count && d_has_levels; ++i) {
            const HalfPlane& plane = d_planes[i];
            if (plane.on_grid) {
                const Complex symbol = group.symbol(plane.receiver);
                const Level<Real> level = d_grid.nearest(plane.direction.real() * symbol.re -
                                                         plane.direction.imag() * symbol.im);
                d_offsets[i] = plane.offset * gain * level.value;
                d_senses[i] = plane.equality ? Real{} : level.sense;
            }
        }
    }

    /// Not for planes on the grid.
    void set_gain(Real gain)
    {
        for (int i = 0; i < d_count; ++i) {
            if (d_symbols.serves(d_planes[i].receiver)) {
                d_offsets[i] = d_planes[i].offset * gain;
            }
        }
    }

    Real offset(int plane) const { return d_offsets[plane]; }
    Real sense(int plane) const { return d_senses[plane]; }

    /// How far a plane is broken, given how far its offset exceeds Re(direction * u).
    Real breach(int plane, Real shortfall) const
    {
        return d_senses[plane] == 0.0 ? magnitude(shortfall) : d_senses[plane] * shortfall;
    }

private:
    const Symbols& d_symbols;
    const HalfPlane* d_planes;
    int d_count;
    Grid d_grid;
    bool d_has_levels;
    Scratch<Real> d_offsets;
    Scratch<Real> d_senses;
};

} // namespace
} // namespace gr::secprec
