// SPDX-License-Identifier: GPL-3.0-or-later
// What the solvers share in handling a batch: its limits, its threads and its scalar channels.
#pragma once

#include <gnuradio/secprec/batch.h>

#include <functional>
#include <vector>

namespace gr::secprec
{

using Sample = std::complex<double>;

/// Throws std::invalid_argument with `message` unless `condition` holds.
void require(bool condition, const char* message);

void check_sizes(const Channels& channels, std::size_t receivers);

/// Calls work(begin, end) on parts of [0, count) from up to `threads` threads, none of which is
/// started for fewer than `grain` items.
void run_in_parts(std::size_t count, int threads, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& work);

/// One problem's channels, each scaled to unit norm without overflow or underflow.
class UnitChannels
{
public:
    explicit UnitChannels(const Channels& channels);

    /// Returns false if a channel is not finite.
    bool load(std::size_t problem);
    void turn(int receiver, Sample phase);

    int antennas() const { return d_channels.antennas; }
    int receivers() const { return d_channels.receivers; }
    /// All zero for a channel that is zero.
    const Sample* row(int receiver) const { return &d_rows[receiver * antennas()]; }
    double norm(int receiver) const { return d_norms[receiver]; }

private:
    const Channels& d_channels;
    std::vector<Sample> d_rows;
    std::vector<double> d_norms;
};

} // namespace gr::secprec
