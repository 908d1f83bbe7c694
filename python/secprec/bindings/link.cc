// SPDX-License-Identifier: GPL-3.0-or-later
// Most of the link's inner loops take microseconds, so handing the GIL over would not pay.
#include "link_arrays.h"

#include <block_code.h>
#include <noise_floor.h>

using namespace gr::secprec::radio_link;

namespace
{

float peak_iq(Array samples)
{
    const Input view(samples);
    return active_link_kernels().peak_iq(view.data(), view.size());
}

void rotate(Array samples, double phase, double step, Array rotated)
{
    const Input view(samples);
    active_link_kernels().rotate(view.data(), view.size(), phase, step,
                                 Output(rotated, view.size()).data(), 1);
}

void multiply_cyclic(Array samples, Array factors, Array products)
{
    const Input view(samples);
    const Input period(factors);
    expect(period.size() > 0, wrong_shape);
    active_link_kernels().multiply_cyclic(view.data(), view.size(), period.data(), period.size(),
                                          Output(products, view.size()).data());
}

void orthogonal_parts(Array before, Array after, Array parts)
{
    const Input view(before);
    const auto [changes, bands, antennas] = view.shape<3>();
    active_link_kernels().orthogonal_parts(view.data(), Input(after, view.size()).data(),
                                           changes * bands, antennas,
                                           Output(parts, view.size()).data());
}

double align_phases(Array channel, Array reference, Array phasors)
{
    const Input view(channel);
    const auto [antennas, carriers] = view.shape<2>();
    return active_link_kernels().align_phases({antennas, carriers, view.data(),
                                               Input(reference, view.size()).data(),
                                               Output(phasors, carriers).data()});
}

void beam_energies(Array weights, Array responses, Array spectra, Array rows, Array energies)
{
    const Input view(weights);
    const Dense<const float> table(spectra);
    const auto [beams, antennas] = view.shape<2>();
    const auto [known, frequencies] = table.shape<2>();
    active_link_kernels().beam_energies({beams, antennas, frequencies, view.data(),
                                         Input(responses, antennas * frequencies).data(),
                                         table.data(), within(0, known, Indices(rows, beams)),
                                         Dense<float>(energies, beams).data()});
}

void measure_windows(Array samples, Size size, Array moments)
{
    const Input view(samples);
    expect(size > 0, "a window cannot be empty");
    const Size windows = view.size() / size;
    const Dense<double> both(moments, 2 * windows);
    active_link_kernels().measure_windows(
        {view.data(), view.size(), size, both.data(), both.data() + windows});
}

double harmonic_power(Array samples, double least)
{
    const Input view(samples);
    return active_link_kernels().harmonic_power(view.data(), view.size(), least);
}

void decide_softly(Array points, Array noise, Array constellation, float amplitude, Array llrs)
{
    const Dense<float> output(llrs);
    const auto [count, bits] = output.shape<2>();
    expect(bits >= 1 && bits <= max_soft_bits, wrong_shape);
    active_link_kernels().decide_softly(
        {count, Input(points, count).data(), Dense<const float>(noise, count).data(),
         static_cast<int>(bits), Input(constellation, Size{1} << bits).data(), amplitude,
         output.data()});
}

void add_toeplitz_product(Array diagonals, Array vector, Array sums)
{
    const Dense<const std::uint8_t> view(vector);
    const Dense<std::uint8_t> output(sums);
    active_link_kernels().add_toeplitz_product(
        {output.size(), view.size(),
         Dense<const std::uint8_t>(diagonals, output.size() + view.size() - 1).data(), view.data(),
         output.data()});
}

void encode_ldpc(Array shifts, Size size, Array data, Array codewords)
{
    const Indices matrix(shifts);
    const Dense<std::uint8_t> output(codewords);
    const auto [layers, columns] = matrix.shape<2>();
    expect(layers > 0 && columns > layers && size > 0 && output.size() % (columns * size) == 0,
           wrong_shape);
    const Size words = output.size() / (columns * size);
    active_link_kernels().encode_ldpc(
        {layers, columns, size, within(-1, size, matrix), words},
        Dense<const std::uint8_t>(data, words * (columns - layers) * size).data(), output.data());
}

BlockCode block_code(Array shifts, Size size, int passes, Array constellation,
                     const std::vector<std::int64_t>& shuffle)
{
    const Indices matrix(shifts);
    const Input points(constellation);
    return {{matrix.data(), matrix.data() + matrix.size()},
            matrix.shape<2>()[0],
            size,
            passes,
            {points.data(), points.data() + points.size()},
            shuffle};
}

void encode_block(const BlockCode& code, Array block, Array numbers)
{
    code.encode(Dense<const std::uint8_t>(block, code.block_bits()).data(),
                Dense<std::uint8_t>(numbers, code.symbols()).data());
}

bool decode_block(const BlockCode& code, Array points, Array equalised, double gain,
                  bool may_give_up, Array block)
{
    const Input heard(points, code.symbols());
    const Input evened(equalised, code.symbols());
    const Dense<std::uint8_t> output(block, code.block_bits());
    // A block that fails takes the decoder a millisecond.
    const py::gil_scoped_release release;
    return code.decode(heard.data(), evened.data(), gain, may_give_up, output.data());
}

/// Adds a power to each floor. `found` gets their values, and then their deviations.
void add_to_floors(const std::vector<NoiseFloor*>& floors, Array powers, Array found)
{
    const auto count = static_cast<Size>(floors.size());
    const Dense<const double> view(powers, count);
    const Dense<double> output(found, 2 * count);
    for (Size at = 0; at < count; ++at) {
        expect(floors[at] != nullptr, "a floor is missing");
        floors[at]->add(view.data()[at]);
        output.data()[at] = floors[at]->value();
        output.data()[count + at] = floors[at]->deviation();
    }
}

} // namespace

void bind_link(py::module_& module)
{
    module.def("peak_iq", &peak_iq);
    module.def("rotate", &rotate);
    module.def("multiply_cyclic", &multiply_cyclic);
    module.def("orthogonal_parts", &orthogonal_parts);
    module.def("align_phases", &align_phases);
    module.def("beam_energies", &beam_energies);
    module.def("measure_windows", &measure_windows);
    module.def("harmonic_power", &harmonic_power);
    module.def("decide_softly", &decide_softly);
    module.def("add_toeplitz_product", &add_toeplitz_product);
    module.def("encode_ldpc", &encode_ldpc);
    py::class_<BlockCode>(module, "BlockCode")
        .def(py::init(&block_code))
        .def("encode", &encode_block)
        .def("decode", &decode_block);
    py::class_<NoiseFloor>(module, "NoiseFloor")
        .def(py::init<double, double>())
        .def("add", &NoiseFloor::add)
        .def_property_readonly("value", &NoiseFloor::value)
        .def_property_readonly("deviation", &NoiseFloor::deviation);
    module.def("add_to_floors", &add_to_floors);
}
