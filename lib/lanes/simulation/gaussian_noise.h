// SPDX-License-Identifier: GPL-3.0-or-later
// Box and Muller's transform. The C library's log, sin and cos do not vectorise, and NumPy's take
// most of a noisy precoder's time, so short series stand in for them.
#pragma once

#include <gnuradio/secprec/mixer.h>

namespace gr::secprec
{
namespace
{

template <typename To, typename From>
To same_bits(From from)
{
    To to;
    __builtin_memcpy(&to, &from, sizeof to);
    return to;
}

inline float logarithm(float value)
{
    // value = 2^exponent * mantissa, with the mantissa between the roots of 1/2 and 2.
    constexpr std::int32_t root_of_half = 0x3f3504f3;
    const std::int32_t shifted = same_bits<std::int32_t>(value) - root_of_half;
    const auto exponent = static_cast<float>(shifted >> 23);
    const auto mantissa = same_bits<float>((shifted & 0x7fffff) + root_of_half);
    const float s = (mantissa - 1.0F) / (mantissa + 1.0F);
    const float s2 = s * s;
    return 0.69314718F * exponent +
           s * (2.0F + s2 * (2.0F / 3 + s2 * (2.0F / 5 + s2 * (2.0F / 7 + s2 * (2.0F / 9)))));
}

inline void make_gaussians(const unsigned char* __restrict bytes, std::size_t count,
                           std::complex<float>* draws)
{
    auto* __restrict parts = reinterpret_cast<float*>(draws);
    for (std::size_t i = 0; i < count; ++i) {
        std::int32_t size_bits = 0;
        std::int32_t angle_bits = 0;
        __builtin_memcpy(&size_bits, bytes + 8 * i, 4);
        __builtin_memcpy(&angle_bits, bytes + 8 * i + 4, 4);
        const float uniform = (static_cast<float>(size_bits & 0x7fffffff) + 0.5F) * 0x1p-31F;
        const float radius = __builtin_sqrtf(-logarithm(uniform));
        // The angle covers half a turn, and the spare bit picks which half.
        const float signed_radius = size_bits < 0 ? -radius : radius;
        const float a = static_cast<float>(angle_bits) * (3.14159265F * 0x1p-32F);
        const float a2 = a * a;
        float cosine = 1.0F;
        float sine = 1.0F;
        for (int term = 12; term > 0; term -= 2) {
            cosine = 1.0F - a2 * (1.0F / static_cast<float>(term * (term - 1))) * cosine;
            sine = 1.0F - a2 * (1.0F / static_cast<float>(term * (term + 1))) * sine;
        }
        parts[2 * i] = signed_radius * cosine;
        parts[2 * i + 1] = signed_radius * a * sine;
    }
}

/// SplitMix64 is a function of its counter, so a stream can be entered anywhere.
inline void make_simulated_gaussians(std::uint64_t key, std::uint64_t first, std::size_t count,
                                     std::complex<float>* draws)
{
    constexpr std::size_t piece = 256;
    constexpr std::uint64_t step = 0x9e3779b97f4a7c15;
    std::uint64_t words[piece];
    std::uint64_t counter = key + first * step;
    for (std::size_t done = 0; done < count; done += piece) {
        const std::size_t size = count - done < piece ? count - done : piece;
        for (std::size_t i = 0; i < size; ++i) {
            counter += step;
            std::uint64_t word = (counter ^ (counter >> 30U)) * 0xbf58476d1ce4e5b9;
            word = (word ^ (word >> 27U)) * 0x94d049bb133111eb;
            words[i] = word ^ (word >> 31U);
        }
        make_gaussians(reinterpret_cast<const unsigned char*>(words), size, draws + done);
    }
}

} // namespace
} // namespace gr::secprec
