// SPDX-License-Identifier: GPL-3.0-or-later
// The arrays that the link's kernels take.
#pragma once

#include "arrays.h"

#include <link_kernels.h>

/// Complex singles.
template <typename Item>
class Samples
    : public Dense<
          std::conditional_t<std::is_const_v<Item>, const std::complex<float>, std::complex<float>>>
{
public:
    using Samples::Dense::Dense;

    Item* data() const { return reinterpret_cast<Item*>(Samples::Dense::data()); }
};

using Input = Samples<const gr::secprec::radio_link::Sample>;
using Output = Samples<gr::secprec::radio_link::Sample>;
using Indices = Dense<const std::int64_t>;
using Array = const py::buffer&;

constexpr const char* wrong_shape = "an array has the wrong shape";

/// Checks that each index is at least `first`, and less than `end`.
inline const std::int64_t* within(Size first, Size end, const Indices& indices)
{
    expect(std::all_of(indices.data(), indices.data() + indices.size(),
                       [=](std::int64_t index) { return index >= first && index < end; }),
           "an index is out of range");
    return indices.data();
}
