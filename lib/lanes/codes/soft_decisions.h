// SPDX-License-Identifier: GPL-3.0-or-later
// Each PSK symbol is as likely as the nearest point of its wedge. Each point takes half a lane.
#pragma once

#include "../samples.h"

namespace gr::secprec::radio_link
{
namespace
{

class SoftSlicer
{
public:
    explicit SoftSlicer(const SoftDecisions& job)
        : d_job(job), d_half_wedge(Phasor(pi / (1 << job.bits)).rounded())
    {
    }

    void run() const
    {
        for (Index first = 0; first < d_job.count; first += width) {
            if (const Index left = d_job.count - first; left >= width) {
                decide(first, width);
            } else {
                decide(first, static_cast<int>(left));
            }
        }
    }

private:
    static constexpr int width = 2 * lanes;
    // Squares of larger points would overflow.
    static constexpr float largest = 1e15F;

    [[gnu::always_inline]] void decide(Index first, int count) const
    {
        Floats re{};
        Floats im{};
        Floats noise = 1.0F - Floats{};
        for (int at = 0; at < count; ++at) {
            re[at] = d_job.points[first + at].re;
            im[at] = d_job.points[first + at].im;
            noise[at] = d_job.noise[first + at];
        }
        const auto is_sane = re * re + im * im < largest * largest;
        re = is_sane ? re : Floats{};
        im = is_sane ? im : Floats{};

        Floats nearest[max_soft_bits][2];
        for (int bit = 0; bit < d_job.bits; ++bit) {
            nearest[bit][0] = nearest[bit][1] = __builtin_inff() - Floats{};
        }
        for (int symbol = 0; symbol < 1 << d_job.bits; ++symbol) {
            const Floats distance = squared_distance(re, im, d_job.constellation[symbol]);
            for (int bit = 0; bit < d_job.bits; ++bit) {
                Floats& least = nearest[bit][symbol >> (d_job.bits - 1 - bit) & 1];
                least = distance < least ? distance : least;
            }
        }
        for (int bit = 0; bit < d_job.bits; ++bit) {
            const Floats llrs = (nearest[bit][1] - nearest[bit][0]) / noise;
            for (int at = 0; at < count; ++at) {
                d_job.llrs[(first + at) * d_job.bits + bit] = llrs[at];
            }
        }
    }

    /// To the wedge round a symbol, whose tip is the amplitude out.
    Floats squared_distance(Floats re, Floats im, Sample symbol) const
    {
        const Floats depth = re * symbol.re + im * symbol.im - d_job.amplitude;
        const Floats across = im * symbol.re - re * symbol.im;
        const Floats aside = across < 0.0F ? -across : across;
        Floats outside = aside * d_half_wedge.re - depth * d_half_wedge.im;
        Floats behind = aside * d_half_wedge.im + depth * d_half_wedge.re;
        outside = outside > 0.0F ? outside : Floats{};
        behind = behind < 0.0F ? behind : Floats{};
        return outside * outside + behind * behind;
    }

    const SoftDecisions d_job;
    const Sample d_half_wedge;
};

inline void decide_softly(const SoftDecisions& job)
{
    SoftSlicer(job).run();
}

} // namespace
} // namespace gr::secprec::radio_link
