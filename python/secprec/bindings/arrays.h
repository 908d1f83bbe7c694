// SPDX-License-Identifier: GPL-3.0-or-later
// Arrays cross through the buffer protocol, so one build serves NumPy 1 and 2. The caller
// allocates.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>

namespace py = pybind11;

using Size = py::ssize_t;

inline void expect(bool condition, const char* message)
{
    if (!condition) {
        throw py::value_error(message);
    }
}

template <typename Item>
bool holds(const py::buffer_info& view)
{
    if constexpr (std::is_same_v<Item, std::int64_t>) {
        return view.itemsize == 8 && (view.format == "l" || view.format == "q");
    } else {
        return view.format == py::format_descriptor<Item>::format();
    }
}

/// A C-contiguous array of a known type, kept alive for as long as this is.
template <typename Item>
class Dense
{
public:
    explicit Dense(const py::buffer& array) : d_view(array.request(!std::is_const_v<Item>))
    {
        expect(holds<std::remove_const_t<Item>>(d_view), "an array has the wrong type");
        expect(PyBuffer_IsContiguous(d_view.view(), 'C') != 0, "an array is not contiguous");
    }

    Dense(const py::buffer& array, Size size) : Dense(array)
    {
        expect(d_view.size == size, "an array has the wrong size");
    }

    Item* data() const { return static_cast<Item*>(d_view.ptr); }
    Size size() const { return d_view.size; }

    template <int axes>
    std::array<Size, axes> shape() const
    {
        expect(d_view.ndim == axes, "an array has the wrong number of axes");
        std::array<Size, axes> sizes{};
        std::copy(d_view.shape.begin(), d_view.shape.end(), sizes.begin());
        return sizes;
    }

private:
    py::buffer_info d_view;
};

/// One array of `length` items for each stream.
template <typename Item>
class Streams
{
public:
    Streams(const std::vector<py::buffer>& arrays, Size length)
    {
        d_starts.reserve(arrays.size());
        for (const py::buffer& array : arrays) {
            d_starts.push_back(d_views.emplace_back(array, length).data());
        }
    }

    Item* const* data() const { return d_starts.data(); }

private:
    std::vector<Dense<Item>> d_views;
    std::vector<Item*> d_starts;
};

void bind_bit_generator(py::module_& module);
void bind_frames(py::module_& module);
void bind_link(py::module_& module);
void bind_reception(py::module_& module);
