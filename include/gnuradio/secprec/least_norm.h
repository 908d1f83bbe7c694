// SPDX-License-Identifier: GPL-3.0-or-later
// The shortest weights b that put each received point u = h^T b inside its region.
#pragma once

#include <gnuradio/secprec/batch.h>

#include <limits>
#include <vector>

namespace gr::secprec
{

constexpr int max_half_planes = 132;

/// Re(direction * u) >= offset + margin * rho, where rho = sqrt(|b|^2 + mask_norm^2).
/// A margin of e makes the half-plane hold for every channel error of norm e or less.
struct HalfPlane {
    int receiver = 0;
    std::complex<double> direction = 1.0; //!< Of unit modulus.
    double offset = 0.0;
    double margin = 0.0;
    bool equality = false; //!< Only the boundary line; takes no margin.
    /// For QAM: the offset counts times Re(direction * symbol). On an inner level the plane is an
    /// equality, and on an outermost one it faces outwards. Takes no margin.
    bool on_grid = false;
};

/// At least one of the two holds.
struct Either {
    HalfPlane first;
    HalfPlane second;
};

/// |u| <= radius - margin * rho.
struct Cap {
    int receiver = 0;
    double radius = 0.0;
    double margin = 0.0;
};

struct LeastNormProblem {
    /// For each receiver, the furthest that an accepted u may lie outside its region.
    std::vector<double> resolution;
    std::vector<HalfPlane> half_planes;
    std::vector<Either> eithers;
    std::vector<Cap> caps;
    double mask_norm = 0.0; //!< Norm of a noise sent beside b that channel errors let through.
    int max_nodes = 10000;  //!< Convex problems that the search over `eithers` may solve.
    /// No |b_n| may exceed it, by more than 1e-9 of it. It cannot go with a `mask_norm`.
    double antenna_radius = std::numeric_limits<double>::infinity();
};

/// Turns a problem round: the largest gain, as `Symbols` defines it, for which |b| <= norm.
struct Budget {
    double norm = 0.0;
    double least_gain = 0.0; //!< A problem that cannot reach this is infeasible.
};

/// Solves `problem` on every channel of the batch, allocating once for each call and thread.
/// Results do not depend on `threads` or on how problems are grouped into batches.
/// Returns how many problems the vectorised method left to the careful one.
/// Throws std::invalid_argument for a malformed problem or sizes beyond the limits.
std::size_t solve(const LeastNormProblem& problem, const Channels& channels, const Designs& designs,
                  int threads = 1);

/// The same for each problem's own symbols. The weights are then the antennas' samples.
std::size_t solve(const LeastNormProblem& problem, const Channels& channels, const Symbols& symbols,
                  const Designs& designs, int threads = 1);

/// The weights with the largest gain, by the vectorised methods alone. The symbols are PSK, and
/// have no gains. A problem that those methods cannot decide, or whose input is bad, is `unsolved`:
/// search its gain with `solve`. Returns how many of them there are.
std::size_t solve(const LeastNormProblem& problem, const Budget& budget, const Channels& channels,
                  const Symbols& symbols, const Designs& designs, int threads = 1);

} // namespace gr::secprec
