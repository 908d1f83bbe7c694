// SPDX-License-Identifier: GPL-3.0-or-later
// One double for each of SECPREC_LANES problems, on the compiler's vector types.
//
// Everything under lanes/ has internal linkage, so that the linker never hands code built for a
// wider instruction set to a narrower path.
#pragma once

#include <cstddef>
#include <cstdint>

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
    explicit Scratch(int count) : d_items(new Item[count > 0 ? count : 1]()) {}
    ~Scratch() { delete[] d_items; }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    Item& operator[](int index) const { return d_items[index]; }

private:
    Item* d_items;
};

/// Position of row >= column in a lower triangle stored row by row.
constexpr int triangle(int row, int column = 0)
{
    return row * (row + 1) / 2 + column;
}

} // namespace
} // namespace gr::secprec
