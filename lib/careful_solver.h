// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "active_set.h"
#include "batch_support.h"

#include <gnuradio/secprec/least_norm.h>

namespace gr::secprec
{

/// Solves one problem of any kind, for the lanes that the vectorised methods could not decide.
///
/// Three loops nest: branch and bound over the `Either` constraints, Newton's method on rho for the
/// margins, and the active set, which meets a cap through tangents to it. An antenna limit is a
/// cap on a further receiver, who hears that antenna alone.
class CarefulSolver
{
public:
    CarefulSolver(const LeastNormProblem& problem, const Channels& channels,
                  const Symbols& symbols);

    void solve(std::size_t index, const Designs& designs);

private:
    struct Breach {
        HalfPlane plane;
        double amount;
        int index; //!< Among the convex constraints, or the eithers.
    };

    Status decide(std::size_t index);
    bool take_symbols(std::size_t index);
    bool set_scales();
    Status search(double known_norm);
    Status solve_robust(double known_norm);
    Status solve_at(double rho);
    void set_normal(const HalfPlane& plane, double sign);
    void receive(const double* weights);
    double shortfall(const HalfPlane& plane, double rho) const;
    double negligible(int receiver, double norm) const;
    HalfPlane tangent(const Cap& cap) const;
    Breach worst_convex(double rho) const;
    Breach worst_either(double rho) const;
    bool meets_resolution();
    double rho_of(double norm) const;

    const LeastNormProblem& d_problem;
    const Symbols& d_symbols;
    UnitChannels d_channels;
    ActiveSet d_active;
    std::vector<HalfPlane> d_planes; //!< The problem's own, then those the search has chosen.
    std::vector<Cap> d_caps;         //!< The problem's own, then the antennas'.
    std::vector<double> d_resolution;
    std::vector<char> d_implied;
    std::vector<double> d_scale;
    std::vector<Sample> d_points;
    std::vector<double> d_normal;
    std::vector<double> d_best;
    double d_unit = 1.0;    //!< The norm that counts as 1, which keeps every square in range.
    double d_longest = 0.0; //!< The norm limit, and then the best norm found.
    bool d_found = false;
    int d_nodes = 0;
};

} // namespace gr::secprec
