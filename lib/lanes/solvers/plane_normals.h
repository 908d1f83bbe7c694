// SPDX-License-Identifier: GPL-3.0-or-later
// The Gram matrix of the half-planes' normals, on which the dual of a least-norm problem rests.
#pragma once

#include "channel_group.h"
#include "hermitian.h"

#include <gnuradio/secprec/least_norm.h>

namespace gr::secprec
{
namespace
{

/// The planes that pivoting sees, and their Gram matrix or its inverse. After the problem's own
/// come two equalities for each cap, which hold its point where the solver has put it.
class Normals
{
public:
    Normals(const LeastNormProblem& problem, const ChannelGroup& group)
        : d_group(group),
          d_count(static_cast<int>(problem.half_planes.size() + 2 * problem.caps.size())),
          d_planes(d_count), d_receivers(collect(problem)), d_turns(triangle(d_count)),
          d_correlation(d_receivers), d_turned(d_receivers)
    {
        Scratch<Pair> directions(d_count);
        for (int i = 0; i < d_count; ++i) {
            directions[i] = {d_planes[i].direction.real(), d_planes[i].direction.imag()};
        }
        d_is_inverse = group.has_symbols() && d_receivers <= group.antennas() && are_paired();
        for (int i = 0; i < d_count && d_is_inverse; i += 2) {
            make_dual(directions[i], directions[i + 1]);
        }
        for (int i = 0; i < d_count; ++i) {
            for (int j = 0; j <= i; ++j) {
                // Only the lower triangle of correlations is kept, so the later receiver leads.
                const bool ordered = d_planes[i].receiver >= d_planes[j].receiver;
                const int first = ordered ? i : j;
                const int second = ordered ? j : i;
                const Pair a = directions[first];
                const Pair b = directions[second];
                d_turns[triangle(i, j)] = {
                    {a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im},
                    triangle(d_planes[first].receiver, d_planes[second].receiver)};
            }
        }
    }

    int count() const { return d_count; }
    int receivers() const { return d_receivers; }
    const HalfPlane& operator[](int plane) const { return d_planes[plane]; }

    /// Whether `fill` gives minus the inverse. That is the tableau with every plane swept in, for
    /// a fifth of the work, and a held channel needs it only once.
    bool is_inverse() const { return d_is_inverse; }

    /// Writes a lower triangle.
    void fill(Real* entries)
    {
        if (d_group.is_new()) {
            correlate();
        }
        const Complex* correlations = d_correlation.row(0);
        if (d_group.has_turns()) {
            for (int a = 0; a < d_receivers; ++a) {
                for (int b = 0; b <= a; ++b) {
                    d_turned.row(a)[b] =
                        d_correlation.row(a)[b] * d_group.turn(a) * conjugate(d_group.turn(b));
                }
            }
            correlations = d_turned.row(0);
        }
        const int count = triangle(d_count);
        const Turn* turns = &d_turns[0];
#pragma GCC unroll 4
        for (int entry = 0; entry < count; ++entry) {
            const Turn& turn = turns[entry];
            const Complex& correlation = correlations[turn.correlation];
            entries[entry] = turn.by.re * correlation.re - turn.by.im * correlation.im;
        }
    }

private:
    struct Pair {
        double re;
        double im;
    };

    /// direction_a * conj(direction_b), and where to find the two receivers' correlation.
    struct Turn {
        Pair by;
        int correlation;
    };

    /// Returns how many receivers the planes reach to.
    int collect(const LeastNormProblem& problem)
    {
        int count = 0;
        for (const HalfPlane& plane : problem.half_planes) {
            d_planes[count++] = plane;
        }
        for (const Cap& cap : problem.caps) {
            d_planes[count++] = {cap.receiver, {1.0, 0.0}, 0.0, 0.0, true};
            d_planes[count++] = {cap.receiver, {0.0, -1.0}, 0.0, 0.0, true};
        }
        int receivers = 0;
        for (int i = 0; i < count; ++i) {
            receivers = d_planes[i].receiver < receivers ? receivers : d_planes[i].receiver + 1;
        }
        return receivers;
    }

    /// Whether each receiver has two planes that cross, and is likely to need both.
    bool are_paired() const
    {
        bool seen[max_receivers] = {};
        for (int i = 0; i + 1 < d_count; i += 2) {
            const HalfPlane& a = d_planes[i];
            const HalfPlane& b = d_planes[i + 1];
            const double sine =
                a.direction.real() * b.direction.imag() - a.direction.imag() * b.direction.real();
            if (a.receiver != b.receiver || seen[a.receiver] || sine * sine < 1e-4) {
                return false;
            }
            seen[a.receiver] = true;
        }
        return d_count == 2 * d_receivers;
    }

    /// Replaces two directions by the pair that is biorthogonal to them.
    static void make_dual(Pair& a, Pair& b)
    {
        const double scale = 1.0 / (a.re * b.im - a.im * b.re);
        const Pair first = {b.im * scale, -b.re * scale};
        b = {-a.im * scale, a.re * scale};
        a = first;
    }

    void correlate()
    {
        d_group.correlate(d_receivers, d_correlation.row(0));
        if (d_is_inverse) {
            d_correlation.sweep_all();
        }
    }

    const ChannelGroup& d_group;
    int d_count;
    Scratch<HalfPlane> d_planes;
    int d_receivers;
    bool d_is_inverse = false;
    Scratch<Turn> d_turns;
    Hermitian d_correlation;
    Hermitian d_turned;
};

} // namespace
} // namespace gr::secprec
