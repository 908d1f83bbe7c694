// SPDX-License-Identifier: GPL-3.0-or-later
// The products with binary matrices that the wiretap code and the LDPC codes need.
#pragma once

#include "../../link_kernels.h"
#include "../vector.h"

namespace gr::secprec::radio_link
{
namespace
{

using Byte = std::uint8_t;

/// Eight columns go at once, as the bits of a byte. No branch or address depends on the vector,
/// which is secret.
inline void add_toeplitz_product(const ToeplitzProduct& job)
{
    using Bytes = Mask;
    constexpr Index width = sizeof(Bytes);
    constexpr std::uint64_t each_byte = 0x0101010101010101;
    constexpr Index together = 8;
    const Index count = job.rows + job.columns - 1;
    const Scratch<Byte> next_eight(count + together * width);
    Byte* __restrict windows = &next_eight[0];
    Byte* __restrict sums = job.sums;
    __builtin_memcpy(windows, job.diagonals, count);
#pragma GCC unroll 3
    for (int bits = 1; bits < 8; bits *= 2) {
        for (Index at = 0; at < count; ++at) {
            windows[at] |= windows[at + bits] << bits;
        }
    }
    const Index groups = (job.columns + 7) / 8;
    const Scratch<std::uint64_t> factors(groups);
    for (Index column = 0; column < job.columns; ++column) {
        factors[column / 8] |= each_byte * job.vector[job.columns - 1 - column] << column % 8;
    }
    for (Index first = 0; first < job.rows; first += together * width) {
        Bytes terms[together] = {};
        for (Index group = 0; group < groups; ++group) {
#pragma GCC unroll 8
            for (Index each = 0; each < together; ++each) {
                Bytes window;
                __builtin_memcpy(&window, windows + first + each * width + 8 * group, width);
                terms[each] ^= window & static_cast<std::int64_t>(factors[group]);
            }
        }
        Byte parities[together * width];
#pragma GCC unroll 8
        for (Index each = 0; each < together; ++each) {
            // This leaves each byte's parity in its lowest bit.
            Bytes folded = terms[each] ^ terms[each] >> 4;
            folded ^= folded >> 2;
            folded ^= folded >> 1;
            __builtin_memcpy(parities + each * width, &folded, width);
        }
        const Index rows =
            job.rows - first < together * width ? job.rows - first : together * width;
        for (Index row = 0; row < rows; ++row) {
            sums[first + row] ^= parities[row] & 1;
        }
    }
}

/// Adds a block of bits, turned by its shift, to a layer's checks. A negative shift adds nothing.
inline void add_block(const Byte* __restrict bits, Index shift, Index size, Byte* __restrict sums)
{
    if (shift < 0) {
        return;
    }
    for (Index row = 0; row < size - shift; ++row) {
        sums[row] ^= bits[row + shift];
    }
    for (Index row = 0; row < shift; ++row) {
        sums[size - shift + row] ^= bits[row];
    }
}

inline void encode_ldpc(const LdpcWords& code, const Byte* data, Byte* codewords)
{
    const Index size = code.size;
    const Index data_columns = code.columns - code.layers;
    const Scratch<Byte> checks(code.layers * size);
    for (Index word = 0; word < code.words; ++word) {
        Byte* codeword = codewords + word * code.columns * size;
        Byte* parity = codeword + data_columns * size;
        __builtin_memcpy(codeword, data + word * data_columns * size, data_columns * size);
        __builtin_memset(parity, 0, code.layers * size);
        __builtin_memset(&checks[0], 0, code.layers * size);
        // The parity's first block is in three layers, and so is the sum of all the data's checks.
        for (Index layer = 0; layer < code.layers; ++layer) {
            const std::int64_t* shifts = code.shifts + layer * code.columns;
            for (Index column = 0; column < data_columns; ++column) {
                add_block(codeword + column * size, shifts[column], size, &checks[layer * size]);
            }
            add_block(&checks[layer * size], 0, size, parity);
        }
        // Each other block is in two layers that are neighbours, and follows from the one before.
        for (Index layer = 0; layer + 1 < code.layers; ++layer) {
            Byte* block = parity + (layer + 1) * size;
            add_block(&checks[layer * size], 0, size, block);
            add_block(parity, code.shifts[layer * code.columns + data_columns], size, block);
            if (layer > 0) {
                add_block(block - size, 0, size, block);
            }
        }
    }
}

/// Each check counts with the least of its bits' LLRs, and with the product of their signs.
inline double soft_syndrome(const LdpcWords& code, const float* llrs)
{
    constexpr Index width = 2 * lanes;
    // Each column is kept twice in a row, so that any turn of it is a plain load.
    const Index stride = 2 * code.size + width;
    const Scratch<float> twice(code.columns * stride);
    double sum = 0;
    double squares = 0;
    for (Index word = 0; word < code.words; ++word) {
        for (Index column = 0; column < code.columns; ++column, llrs += code.size) {
            __builtin_memcpy(&twice[column * stride], llrs, code.size * sizeof(float));
            __builtin_memcpy(&twice[column * stride + code.size], llrs, code.size * sizeof(float));
        }
        for (Index layer = 0; layer < code.layers; ++layer) {
            for (Index first = 0; first < code.size; first += width) {
                Floats least = __FLT_MAX__ - Floats{};
                Floats signs = 1.0F - Floats{};
                for (Index column = 0; column < code.columns; ++column) {
                    if (const Index shift = code.shifts[layer * code.columns + column];
                        shift >= 0) {
                        const Floats own = load_floats(&twice[column * stride + shift + first]);
                        const Floats size = own < 0.0F ? -own : own;
                        least = size < least ? size : least;
                        signs = own < 0.0F ? -signs : signs;
                    }
                }
                for (Index row = 0; row < width && first + row < code.size; ++row) {
                    sum += signs[row] * least[row];
                    squares += double{least[row]} * least[row];
                }
            }
        }
    }
    return squares > 0 ? sum / __builtin_sqrt(squares) : 0;
}

} // namespace
} // namespace gr::secprec::radio_link
