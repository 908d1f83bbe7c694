// SPDX-License-Identifier: GPL-3.0-or-later
// From a delivery's block to a frame's PSK symbols, and back: LDPC words that are shuffled
// together, so that they share any damage.
#pragma once

#include "link_kernels.h"

#include <vector>

namespace gr::secprec::radio_link
{

/// Bits are one to a byte.
class BlockCode
{
public:
    /// The LDPC code is as in `LdpcWords`. Bit b of symbol s, from the highest, is the words' bit
    /// shuffle[s x bits + b]. Throws std::invalid_argument unless all these fit each other.
    BlockCode(std::vector<std::int64_t> shifts, Index layers, Index size, int passes,
              std::vector<Sample> constellation, const std::vector<std::int64_t>& shuffle);

    Index symbols() const { return static_cast<Index>(d_shuffle.size()) / d_bits; }
    Index block_bits() const { return d_words * (d_columns - d_layers) * d_size; }

    void encode(const std::uint8_t* block, std::uint8_t* numbers) const;

    /// Writes the best guess from `equalised`, whose amplitude is `gain` times that of `points`.
    /// If it `may_give_up`, it returns false for points that meet the checks only as noise would.
    bool decode(const Sample* points, const Sample* equalised, double gain, bool may_give_up,
                std::uint8_t* block) const;

private:
    LdpcWords words() const { return {d_layers, d_columns, d_size, d_shifts.data(), d_words}; }
    double measure_levels(const Sample* points, float* noise) const;

    std::vector<std::int64_t> d_shifts;
    std::vector<Sample> d_constellation;
    std::vector<std::uint16_t> d_shuffle;
    Index d_layers;
    Index d_columns = 0;
    Index d_size;
    Index d_words = 0;
    int d_passes;
    int d_bits = 0;
};

} // namespace gr::secprec::radio_link
