// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_floor.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

namespace gr::secprec::radio_link
{
namespace
{

constexpr double forgotten = std::numeric_limits<double>::infinity();
constexpr double low_share = 0.2;
/// A change of so many standard errors is no chance.
constexpr double deviations = 5;
constexpr std::size_t recent_frames = 8;
/// A floor that rests on more frames than this hardly moves with one more.
constexpr std::size_t settled_frames = 64;

} // namespace

NoiseFloor::NoiseFloor(double frames, double frame_deviation)
    : d_powers(std::max(2 * recent_frames, static_cast<std::size_t>(std::ceil(frames))), forgotten),
      d_frame_deviation(frame_deviation), d_value(forgotten), d_deviation(frame_deviation)
{
}

void NoiseFloor::add(double power)
{
    ++d_frames;
    power_before(0) = power;
    forget_if_fallen(recent_frames);
    forget_if_fallen(1);
    if (d_frames - d_last_fall <= settled_frames || d_frames % recent_frames == 0) {
        update();
    }
}

double& NoiseFloor::power_before(std::size_t frames)
{
    return d_powers[(d_frames + d_powers.size() - 1 - frames) % d_powers.size()];
}

/// Keeps only the last few frames, if their mean is too low for the floor.
void NoiseFloor::forget_if_fallen(std::size_t frames)
{
    double sum = 0;
    for (std::size_t age = 0; age < frames; ++age) {
        sum += power_before(age);
    }
    const auto count = static_cast<double>(frames);
    if (sum < count * (1 - deviations * d_frame_deviation / std::sqrt(count)) * d_value) {
        for (std::size_t age = frames; age < d_powers.size(); ++age) {
            power_before(age) = forgotten;
        }
        d_last_fall = d_frames;
    }
}

/// The floor is the mean of the powers that are not far over a low one.
void NoiseFloor::update()
{
    std::vector<double> kept;
    kept.reserve(d_powers.size());
    std::copy_if(d_powers.begin(), d_powers.end(), std::back_inserter(kept),
                 [](double power) { return power < forgotten; });
    if (kept.empty()) {
        return;
    }
    const auto low =
        kept.begin() + static_cast<std::ptrdiff_t>(low_share * static_cast<double>(kept.size()));
    std::nth_element(kept.begin(), low, kept.end());
    const double spread = 1 + deviations * d_frame_deviation;
    const auto risen = std::count_if(kept.begin(), kept.end(),
                                     [&](double power) { return power > spread * d_value; });
    // Four in five of a short history have not lasted.
    const bool has_lasted =
        static_cast<double>(risen) >= (1 - low_share) * static_cast<double>(d_powers.size());
    const double highest = spread * (has_lasted ? *low : std::min(*low, d_value));
    double sum = 0;
    double count = 0;
    for (const double power : kept) {
        sum += power <= highest ? power : 0;
        count += power <= highest ? 1 : 0;
    }
    if (count > 0) {
        d_value = sum / count;
        d_deviation = d_frame_deviation / std::sqrt(count);
    }
}

} // namespace gr::secprec::radio_link
