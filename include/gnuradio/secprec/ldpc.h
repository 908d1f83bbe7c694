// SPDX-License-Identifier: GPL-3.0-or-later
// Layered, normalised min-sum decoding of quasi-cyclic LDPC codes.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::secprec
{

/// The parity-check matrix has layers x columns blocks of `size` rows. Each is zeros, or the
/// identity turned right by its shift. The data are the first columns - layers blocks of a word.
struct LdpcDecoding {
    int layers = 0;
    int columns = 0;
    int size = 0;
    const std::int64_t* shifts = nullptr; //!< layers x columns; negative for zeros
    int passes = 0;                       //!< at most
    std::size_t words = 0;
    const float* llrs = nullptr;  //!< words x columns x size; positive for 0, in any one scale
    std::uint8_t* bits = nullptr; //!< words x (columns - layers) x size
    std::uint8_t* ok = nullptr;   //!< words: whether every check holds and no bit is in doubt
};

/// A NaN counts as an erasure. Throws std::invalid_argument for a matrix that makes no sense.
void decode(const LdpcDecoding& job);

} // namespace gr::secprec
