// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <link_kernels.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <random>
#include <stdexcept>
#include <vector>

using namespace gr::secprec::radio_link;

constexpr float not_a_number = std::numeric_limits<float>::quiet_NaN();
constexpr float infinity = std::numeric_limits<float>::infinity();

enum class Input : std::uint8_t { sound, zeros, nans, infinities, huge, tiny, spikes, any_bits };

/// Draws inputs in buffers of exactly their size, and collects every output as numbers.
class Trial
{
public:
    Trial(Input input, unsigned seed) : d_input(input), d_generator(seed) {}

    bool is(Input input) const { return d_input == input; }

    Index below(Index end) { return static_cast<Index>(d_generator() % end); }

    template <typename Number = float>
    std::vector<Number> numbers(Index count, float size = 1)
    {
        return drawn<Number>(count, [&] { return size * uniform(); });
    }

    std::vector<Sample> samples(Index count, float size = 1)
    {
        return drawn<Sample>(count, [&] { return Sample{size * uniform(), size * uniform()}; });
    }

    std::vector<std::uint8_t> bytes(Index count, Index end)
    {
        return drawn<std::uint8_t>(count, [&] { return below(end); });
    }

    /// From `first` to `last`. The first two are those ends.
    std::vector<std::int64_t> indices(Index count, Index first, Index last)
    {
        auto values = drawn<std::int64_t>(count, [&] { return first + below(last + 1 - first); });
        values.at(0) = first;
        values.at(1) = last;
        return values;
    }

    /// What comes from the air or from a user, and so may be garbage.
    std::vector<Sample> signal(Index count)
    {
        return drawn<Sample>(count, [&] { return Sample{spoilt(uniform()), spoilt(uniform())}; });
    }

    float spoilt(float value)
    {
        switch (d_input) {
        case Input::zeros:
            return 0;
        case Input::nans:
            return not_a_number;
        case Input::infinities:
            return value * infinity;
        case Input::huge:
            return value * (below(2) == 0 ? 1e19F : 3e38F);
        case Input::tiny:
            return value * 1e-22F;
        case Input::spikes: {
            const float odd[] = {not_a_number, infinity, -infinity, 3e38F, -1e12F};
            return below(3000) == 0 ? odd[below(5)] : value;
        }
        case Input::any_bits: {
            const auto bits = static_cast<std::uint32_t>(d_generator());
            std::memcpy(&value, &bits, sizeof value);
            return value;
        }
        default:
            return value;
        }
    }

    template <typename Number = double>
    void keep(const std::vector<Number>& values)
    {
        outputs.insert(outputs.end(), values.begin(), values.end());
    }

    void keep(const std::vector<Sample>& values)
    {
        for (const Sample each : values) {
            outputs.insert(outputs.end(), {each.re, each.im});
        }
    }

    std::vector<double> outputs;

private:
    float uniform() { return std::uniform_real_distribution<float>(-1, 1)(d_generator); }

    template <typename Value, typename Draw>
    static std::vector<Value> drawn(Index count, Draw draw)
    {
        std::vector<Value> values(count);
        std::generate(values.begin(), values.end(), draw);
        return values;
    }

    const Input d_input;
    std::mt19937 d_generator;
};

inline void require(bool condition, const char* otherwise)
{
    if (!condition) {
        throw std::runtime_error(otherwise);
    }
}

void run_loops(Trial& trial);
void run_writer(Trial& trial);
void run_ofdm_reader(Trial& trial);
void run_single_carrier_reader(Trial& trial);
void run_pilot_fit(Trial& trial);
void run_block_code(Trial& trial);
void run_noise_floor(Trial& trial);
