// SPDX-License-Identifier: GPL-3.0-or-later
#include "trial.h"

#include <block_code.h>

#include <cmath>
#include <numeric>

namespace
{

void code_a_block(Trial& trial, Index size, int bits)
{
    std::vector<Sample> constellation(Index{1} << bits);
    for (std::size_t place = 0; place < constellation.size(); ++place) {
        const float angle = std::ldexp(6.2831853F * static_cast<float>(place), -bits);
        constellation[place ^ place >> 1] = {std::cos(angle), std::sin(angle)};
    }
    std::vector<std::int64_t> shuffle(bits * 2 * 5 * size);
    std::iota(shuffle.begin(), shuffle.end(), 0);
    std::shuffle(shuffle.begin(), shuffle.end(), std::mt19937(bits));
    const BlockCode code({size - 1, 3, 1, 0, -1, 2, -1, 0, 0, 0, 0, size / 2, 1, -1, 0}, 3, size, 5,
                         constellation, shuffle);
    const auto block = trial.bytes(code.block_bits(), 2);
    std::vector<std::uint8_t> numbers(code.symbols());
    code.encode(block.data(), numbers.data());
    trial.keep(numbers);

    std::vector<Sample> points(numbers.size());
    std::transform(numbers.begin(), numbers.end(), points.begin(), [&](std::uint8_t number) {
        return Sample{trial.spoilt(constellation.at(number).re),
                      trial.spoilt(constellation.at(number).im)};
    });
    for (const bool may_give_up : {false, true}) {
        std::vector<std::uint8_t> guess(block.size());
        const bool has_tried =
            code.decode(points.data(), points.data(), 1, may_give_up, guess.data());
        require(has_tried || may_give_up, "it gives up unasked");
        require(guess == block || !trial.is(Input::sound), "a clean block does not come back");
        require(*std::max_element(guess.begin(), guess.end()) <= 1, "a guess is not of bits");
    }
}

} // namespace

void run_block_code(Trial& trial)
{
    for (const Index size : {27, 81}) {
        for (const int bits : {1, 2, 3, max_soft_bits}) {
            code_a_block(trial, size, bits);
        }
    }
}
