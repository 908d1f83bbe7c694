// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_code.h"

#include <gnuradio/secprec/ldpc.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace gr::secprec::radio_link
{
namespace
{

/// A third of an OFDM symbol, and shorter than most bursts of interference.
constexpr Index window = 57;
/// In standard deviations of `soft_syndrome`. The weakest blocks that decode have twice this.
constexpr double least_syndrome = 3;

/// The value that a third of these lie under.
double quiet_level(std::vector<double> values)
{
    std::replace_if(
        values.begin(), values.end(), [](double value) { return std::isnan(value); },
        std::numeric_limits<double>::infinity());
    const auto third = values.begin() + static_cast<Index>(values.size() / 3);
    std::nth_element(values.begin(), third, values.end());
    return std::max(*third, 1e-12);
}

} // namespace

BlockCode::BlockCode(std::vector<std::int64_t> shifts, Index layers, Index size, int passes,
                     std::vector<Sample> constellation, const std::vector<std::int64_t>& shuffle)
    : d_shifts(std::move(shifts)), d_constellation(std::move(constellation)),
      d_shuffle(shuffle.begin(), shuffle.end()), d_layers(layers), d_size(size), d_passes(passes)
{
    const auto count = static_cast<Index>(shuffle.size());
    while (std::size_t{2} << d_bits <= d_constellation.size()) {
        ++d_bits;
    }
    d_columns = layers > 0 ? static_cast<Index>(d_shifts.size()) / layers : 0;
    d_words = layers > 0 && d_columns > layers && size > 0 ? count / (d_columns * size) : 0;
    const auto all_below = [](const std::vector<std::int64_t>& values, Index least, Index end) {
        return std::all_of(values.begin(), values.end(),
                           [=](std::int64_t value) { return value >= least && value < end; });
    };
    if (d_bits < 1 || d_bits > max_soft_bits || count != d_words * d_columns * size ||
        count % d_bits != 0 || symbols() < window || count > 1 << 16 ||
        !all_below(shuffle, 0, count) || !all_below(d_shifts, -1, size)) {
        throw std::invalid_argument("a block's code, constellation and shuffle do not fit");
    }
}

void BlockCode::encode(const std::uint8_t* block, std::uint8_t* numbers) const
{
    std::vector<std::uint8_t> coded(d_shuffle.size());
    active_link_kernels().encode_ldpc(words(), block, coded.data());
    const std::uint8_t* bits = coded.data();
    const std::uint16_t* place = d_shuffle.data();
    const int symbol_bits = d_bits;
    std::generate_n(numbers, symbols(), [&] {
        unsigned number = 0;
        for (int bit = 0; bit < symbol_bits; ++bit) {
            number = 2 * number + bits[*place++];
        }
        return static_cast<std::uint8_t>(number);
    });
}

bool BlockCode::decode(const Sample* points, const Sample* equalised, double gain, bool may_give_up,
                       std::uint8_t* block) const
{
    std::vector<float> noise(symbols());
    std::vector<float> shuffled(d_shuffle.size());
    std::vector<float> llrs(d_shuffle.size());
    const auto amplitude = static_cast<float>(gain * measure_levels(points, noise.data()));
    active_link_kernels().decide_softly({symbols(), equalised, noise.data(), d_bits,
                                         d_constellation.data(), amplitude, shuffled.data()});
    for (std::size_t at = 0; at < d_shuffle.size(); ++at) {
        llrs[d_shuffle[at]] = shuffled[at];
    }
    // A decoder is slow to find that out.
    if (may_give_up && active_link_kernels().soft_syndrome(words(), llrs.data()) < least_syndrome) {
        return false;
    }
    std::vector<std::uint8_t> ok(d_words);
    secprec::decode({static_cast<int>(d_layers), static_cast<int>(d_columns),
                     static_cast<int>(d_size), d_shifts.data(), d_passes, ok.size(), llrs.data(),
                     block, ok.data()});
    return true;
}

/// Returns the symbols' amplitude, and gives each one's noise against that of the quiet windows. A
/// burst throws points deep into wrong wedges, where only their power gives them away.
double BlockCode::measure_levels(const Sample* points, float* noise) const
{
    const Index windows = symbols() / window;
    std::vector<double> means(windows);
    std::vector<double> variances(windows);
    active_link_kernels().measure_windows(
        {points, symbols(), window, means.data(), variances.data()});
    const double power = quiet_level(means);
    const double spread = quiet_level(variances);
    const double quiet_noise = std::min(spread / (2 * power), power / 2);
    const double usual = power + 2.5 * std::sqrt(spread / window);
    for (Index each = 0; each < windows; ++each) {
        std::fill(noise + each * window,
                  noise + (each + 1 < windows ? (each + 1) * window : symbols()),
                  static_cast<float>(1 + std::max(means[each] - usual, 0.0) / quiet_noise));
    }
    return std::sqrt(power - quiet_noise);
}

} // namespace gr::secprec::radio_link
