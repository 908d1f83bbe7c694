// SPDX-License-Identifier: GPL-3.0-or-later
// The noise that is always there. An Eve can wait out a burst, so that is no part of it.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::secprec::radio_link
{

/// Falls at once, and rises only when four in five of the last `frames` have.
class NoiseFloor
{
public:
    /// `frame_deviation` is the standard error of one frame's power, as a share of it.
    NoiseFloor(double frames, double frame_deviation);

    void add(double power);

    /// Infinite until a power has been added.
    double value() const { return d_value; }
    /// The standard error of the value, as a share of it.
    double deviation() const { return d_deviation; }

private:
    double& power_before(std::size_t frames);
    void forget_if_fallen(std::size_t frames);
    void update();

    std::vector<double> d_powers; //!< A ring, in which what has been forgotten is infinite.
    double d_frame_deviation;
    double d_value;
    double d_deviation;
    std::size_t d_frames = 0;
    std::size_t d_last_fall = 0;
};

} // namespace gr::secprec::radio_link
