// SPDX-License-Identifier: GPL-3.0-or-later
// One double for each of SECPREC_LANES problems, on the compiler's vector types.
//
// Everything under lanes/ has internal linkage, so that the linker never hands code built for a
// wider instruction set to a narrower path.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace gr::secprec
{
namespace
{

constexpr int lanes = SECPREC_LANES;

using Real = double __attribute__((vector_size(8 * lanes)));
using Mask = decltype(Real{} < Real{});

/// Two floats for each lane, such as the parts of a complex one.
using Floats = float __attribute__((vector_size(8 * lanes)));
using FloatMask = decltype(Floats{} < Floats{});

inline Floats load_floats(const float* from)
{
    Floats values;
    __builtin_memcpy(&values, from, sizeof values);
    return values;
}

inline Floats times_j(Floats values)
{
    Floats swapped{};
    Floats signs{};
    for (int part = 0; part < 2 * lanes; ++part) {
        swapped[part] = values[part ^ 1];
        signs[part] = part % 2 == 0 ? -1.0F : 1.0F;
    }
    return swapped * signs;
}

inline Real splat(double value)
{
    return value - Real{};
}

inline Real larger(Real a, Real b)
{
    return a > b ? a : b;
}

inline Real smaller(Real a, Real b)
{
    return a < b ? a : b;
}

inline Real magnitude(Real a)
{
    return larger(a, -a);
}

inline Real only(Mask keep, Real a)
{
    return reinterpret_cast<Real>(keep & reinterpret_cast<Mask>(a));
}

inline Real root(Real a)
{
    Real result;
    for (int lane = 0; lane < lanes; ++lane) {
        result[lane] = __builtin_sqrt(a[lane]);
    }
    return result;
}

inline bool any(Mask mask)
{
#if SECPREC_LANES == 8 && defined(__AVX512DQ__)
    return _mm512_movepi64_mask(reinterpret_cast<__m512i>(mask)) != 0;
#elif SECPREC_LANES == 4 && defined(__AVX__)
    return _mm256_movemask_pd(reinterpret_cast<__m256d>(mask)) != 0;
#else
    std::int64_t found = 0;
    for (int lane = 0; lane < lanes; ++lane) {
        found |= mask[lane];
    }
    return found != 0;
#endif
}

/// Place i takes the number at places[i] of a and b laid end to end.
template <typename Vector, typename Places>
[[gnu::always_inline]] inline Vector shuffled(Vector a, Vector b, Places places)
{
#if defined(__clang__)
    constexpr int count = sizeof(a) / sizeof(a[0]);
    Vector result;
    for (int at = 0; at < count; ++at) {
        result[at] = places[at] < count ? a[places[at]] : b[places[at] - count];
    }
    return result;
#else
    return __builtin_shuffle(a, b, places);
#endif
}

/// 0, 1, 2, and so on.
template <typename Places>
[[gnu::always_inline]] inline Places place_numbers()
{
    Places numbers{};
#pragma GCC unroll 16
    for (int at = 0; at < static_cast<int>(sizeof(numbers) / sizeof(numbers[0])); ++at) {
        numbers[at] = at;
    }
    return numbers;
}

inline Mask lane_numbers()
{
    return place_numbers<Mask>();
}

inline FloatMask float_numbers()
{
    return place_numbers<FloatMask>();
}

/// Each lane from its own vector. Masked loads of whole vectors beat inserting single numbers.
template <typename Source>
[[gnu::always_inline]] inline Real blended(const Source& of_lane)
{
    const Mask own = lane_numbers();
    Real result = of_lane(0);
#pragma GCC unroll 8
    for (int lane = 1; lane < lanes; ++lane) {
        result = shuffled(result, of_lane(lane), own == lane ? own + lanes : own);
    }
    return result;
}

/// Swaps rows and lanes, of doubles or of floats.
template <typename Vector, int count>
[[gnu::always_inline]] inline void transpose(Vector (&rows)[count])
{
    const auto own = place_numbers<decltype(Vector{} < Vector{})>();
#pragma GCC unroll 4
    for (int step = 1; step < count; step *= 2) {
        const auto is_low = (own & step) == 0;
#pragma GCC unroll 16
        for (int row = 0; row < count; ++row) {
            if ((row & step) == 0) {
                const Vector a = rows[row];
                const Vector b = rows[row + step];
                rows[row] = shuffled(a, b, is_low ? own : own - step + count);
                rows[row + step] = shuffled(a, b, is_low ? own + step : own + count);
            }
        }
    }
}

/// The next `lanes` numbers.
inline Real load_real(const double* from)
{
    Real values;
    __builtin_memcpy(&values, from, sizeof values);
    return values;
}

inline Real load_real(const float* from)
{
    using Half = float __attribute__((vector_size(4 * lanes)));
    Half values;
    __builtin_memcpy(&values, from, sizeof values);
#if SECPREC_LANES == 8 && defined(__AVX512F__)
    return _mm512_maskz_cvtps_pd(0xff, values);
#elif SECPREC_LANES == 4 && defined(__AVX__)
    return _mm256_cvtps_pd(values);
#else
    return __builtin_convertvector(values, Real);
#endif
}

struct Complex {
    Real re;
    Real im;
};

inline Complex conjugate(Complex a)
{
    return {a.re, -a.im};
}

inline Complex operator*(Complex a, Real scale)
{
    return {a.re * scale, a.im * scale};
}

inline Complex operator*(Complex a, Complex b)
{
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

inline Real squared(Complex a)
{
    return a.re * a.re + a.im * a.im;
}

/// sum += a * b
inline void add_product(Complex& sum, Complex a, Complex b)
{
    sum.re = sum.re + a.re * b.re - a.im * b.im;
    sum.im = sum.im + a.re * b.im + a.im * b.re;
}

/// Scratch space, allocated once for a batch.
template <typename Item>
class Scratch
{
public:
    explicit Scratch(std::ptrdiff_t count) : d_items(new Item[count > 0 ? count : 1]()) {}
    ~Scratch() { delete[] d_items; }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    Item& operator[](std::ptrdiff_t index) const { return d_items[index]; }

private:
    Item* d_items;
};

/// A size that the compiler knows, and so unrolls its loops. With 0 it is any size.
template <int known>
struct Size {
    int value = known;

    operator int() const { return known > 0 ? known : value; }
};

/// Scratch space of a known size. The compiler sees that nothing else points into it, and so can
/// keep it in registers.
template <typename Item, int known>
class FixedScratch
{
public:
    explicit FixedScratch(std::ptrdiff_t /*count*/) {}

    Item& operator[](std::ptrdiff_t index) const { return d_items[index]; }

private:
    mutable Item d_items[known] = {};
};

/// As for `Size`, 0 is any size.
template <typename Item, int known>
using SizedScratch = std::conditional_t<known == 0, Scratch<Item>, FixedScratch<Item, known>>;

/// Calls `work` with the antennas as a `Size`, which is a known one for the usual arrays.
template <typename Work>
auto with_antennas(int antennas, const Work& work)
{
    return antennas == 8   ? work(Size<8>{})
           : antennas == 4 ? work(Size<4>{})
                           : work(Size<0>{antennas});
}

/// Position of row >= column in a lower triangle stored row by row.
constexpr int triangle(int row, int column = 0)
{
    return row * (row + 1) / 2 + column;
}

} // namespace
} // namespace gr::secprec
