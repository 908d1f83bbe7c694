// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::secprec
{

/// The least-norm point of the half-spaces added so far, by Goldfarb and Idnani's dual method.
///
/// It keeps a QR factorisation of the active normals and never forms their Gram matrix, so it
/// stays accurate where they are nearly dependent. The point's norm only grows, and is at all times
/// a lower bound on the optimum.
class ActiveSet
{
public:
    /// <normal, x> >= offset, or = offset. `margin` is only carried along, for `weighted_margin`.
    struct Bound {
        double offset;
        double margin;
        bool equality;
    };

    enum class Outcome : std::uint8_t {
        added,
        implied,    //!< The active ones already decide it, and it holds to within rounding.
        infeasible, //!< With the active ones, it leaves no point shorter than `longest`.
        stuck,
    };

    ActiveSet(int dimension, int capacity);

    void clear();

    /// Moves to the least-norm point that also meets this half-space, which the present point
    /// breaks. The normal has norm 1, or 0.
    Outcome add(const double* normal, Bound bound, double longest);

    const double* point() const { return d_point.data(); }
    double norm() const { return d_norm; }
    /// The sum of multiplier times margin.
    double weighted_margin() const;

private:
    double* basis(int column) { return &d_basis[column * d_dimension]; }
    double& factor(int row, int column) { return d_factor[column * d_capacity + row]; }

    double split(const double* normal);
    void back_substitute(std::vector<double>& values);
    void append(Bound bound, double outside);
    void remove(int column);

    int d_dimension;
    int d_capacity;
    int d_count = 0;
    double d_norm = 0.0;
    std::vector<double> d_basis;  //!< Q
    std::vector<double> d_factor; //!< R
    std::vector<Bound> d_bounds;
    std::vector<double> d_multipliers;
    std::vector<double> d_point;
    std::vector<double> d_inside;  //!< The entering normal's coordinates in Q.
    std::vector<double> d_outside; //!< Its part outside Q's span.
    std::vector<double> d_rates;   //!< How fast each multiplier falls as the entering one rises.
};

} // namespace gr::secprec
