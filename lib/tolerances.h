// SPDX-License-Identifier: GPL-3.0-or-later
// Tolerances of the least-norm solvers. Channels are scaled to unit norm, so all are relative to
// the norm of the weights.
#pragma once

namespace gr::secprec::tolerance
{

/// A constraint broken by less than this does not enter the active set.
constexpr double entering = 1e-12;
/// The most that an accepted answer may break a constraint by.
constexpr double violation = 1e-9;
/// The most that an accepted power may differ from the lower bound of its dual.
constexpr double gap = 1e-9;
/// The same for the norm, where an antenna limit binds.
constexpr double interior_gap = 1e-7;
/// Under a budget, the most that an accepted gain may fall short of the upper bound of its dual.
constexpr double gain = 1e-7;
/// Bounds the rounding in a sum of unit vectors, for each unit of their coefficients.
constexpr double rounding = 2e-15;

} // namespace gr::secprec::tolerance
