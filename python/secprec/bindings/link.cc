// SPDX-License-Identifier: GPL-3.0-or-later
// The link's inner loops take microseconds, so handing the GIL over would cost more than it frees.
#include "arrays.h"

#include <link_kernels.h>

#include <algorithm>

using namespace gr::secprec::radio_link;

namespace
{

/// Complex singles, as the kernels take them.
template <typename Item>
class Samples
    : public Dense<
          std::conditional_t<std::is_const_v<Item>, const std::complex<float>, std::complex<float>>>
{
public:
    using Samples::Dense::Dense;

    Item* data() const { return reinterpret_cast<Item*>(Samples::Dense::data()); }
};

using Input = Samples<const Sample>;
using Output = Samples<Sample>;
using Array = const py::buffer&;

constexpr const char* wrong_shape = "an array has the wrong shape";

/// Checks some indices.
const std::int64_t* below(Size bound, const Dense<const std::int64_t>& indices)
{
    expect(std::all_of(indices.data(), indices.data() + indices.size(),
                       [bound](std::int64_t index) { return index >= 0 && index < bound; }),
           "an index is out of range");
    return indices.data();
}

float largest_part(Array samples)
{
    const Input view(samples);
    return active_link_kernels().largest_part(view.data(), view.size());
}

void rotate(Array samples, double phase, double step, Array rotated)
{
    const Input view(samples);
    active_link_kernels().rotate(view.data(), view.size(), phase, step,
                                 Output(rotated, view.size()).data());
}

/// `factors` has a row for each row of `products`.
void multiply_in_turn(Array samples, Array factors, Array products)
{
    const Input view(samples);
    const Input patterns(factors);
    const auto [rows, period] = patterns.shape<2>();
    const Output output(products, rows * view.size());
    expect(period > 0, wrong_shape);
    for (Size row = 0; row < rows; ++row) {
        active_link_kernels().multiply_in_turn(view.data(), view.size(),
                                               patterns.data() + row * period, period,
                                               output.data() + row * view.size());
    }
}

void orthogonal_parts(Array before, Array after, Array parts)
{
    const Input view(before);
    const auto [changes, bands, antennas] = view.shape<3>();
    active_link_kernels().orthogonal_parts(view.data(), Input(after, view.size()).data(),
                                           changes * bands, antennas,
                                           Output(parts, view.size()).data());
}

/// The first sample, and how many.
using Segment = std::pair<Size, Size>;
/// Samples of (antennas, segments, length), and where each segment goes.
using Piece = std::pair<py::buffer, std::vector<Segment>>;

/// Each output gets a row of `base`, with the pieces in place of parts of it. They must be in
/// order.
void assemble(Array base, const std::vector<Piece>& pieces, const std::vector<py::buffer>& outputs)
{
    const Input view(base);
    const auto [antennas, count] = view.shape<2>();
    expect(static_cast<Size>(outputs.size()) == antennas, wrong_shape);
    const Streams<std::complex<float>> rows(outputs, count);
    Size done = 0;
    const auto append = [&rows, &done, &outputs, end = count](const Sample* samples, Size stride,
                                                              Size size) {
        expect(size >= 0 && size <= end - done, "the pieces overlap, or do not fit");
        for (std::size_t row = 0; row < outputs.size(); ++row) {
            std::copy_n(samples + row * stride, size,
                        reinterpret_cast<Sample*>(rows.data()[row]) + done);
        }
        done += size;
    };
    for (const auto& [samples, segments] : pieces) {
        const Input piece(samples);
        const auto [piece_rows, parts, length] = piece.shape<3>();
        expect(piece_rows == antennas && parts == static_cast<Size>(segments.size()), wrong_shape);
        for (Size part = 0; part < parts; ++part) {
            const auto [first, size] = segments[part];
            expect(size <= length, wrong_shape);
            append(view.data() + done, count, first - done);
            append(piece.data() + part * length, parts * length, size);
        }
    }
    append(view.data() + done, count, count - done);
}

float peak_between_samples(Array samples, float threshold, Array interpolator)
{
    const Input view(samples);
    const Dense<const float> filter(interpolator);
    const auto [taps, points] = filter.shape<2>();
    return active_link_kernels().peak_between_samples(
        {view.data(), view.size(), threshold, filter.data(), taps, points});
}

double filtered_energy(Array spectra, Array filters, Array weights)
{
    const Input view(spectra);
    const auto [antennas, segments, bins] = view.shape<3>();
    return active_link_kernels().filtered_energy({antennas, segments, bins, view.data(),
                                                  Input(filters, antennas * bins).data(),
                                                  Dense<const float>(weights, bins).data()});
}

void beam_energies(Array weights, Array responses, Array spectra, Array rows, Array energies)
{
    const Input view(weights);
    const Dense<const float> table(spectra);
    const auto [beams, antennas] = view.shape<2>();
    const auto [known, frequencies] = table.shape<2>();
    active_link_kernels().beam_energies(
        {beams, antennas, frequencies, view.data(), Input(responses, antennas * frequencies).data(),
         table.data(), below(known, Dense<const std::int64_t>(rows, beams)),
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

void map_to_carriers(Array symbols, Array places, Array scrambler, Array bins)
{
    const Input view(symbols);
    const Dense<const std::int64_t> used(places);
    const Output output(bins);
    const auto [antennas, time_slots, size] = output.shape<3>();
    const auto [rows, count] = view.shape<2>();
    expect(rows == antennas && count <= time_slots * used.size(), wrong_shape);
    active_link_kernels().map_to_carriers(
        {antennas, count, view.data(), used.size(), below(size, used), time_slots, size,
         Input(scrambler, time_slots * size).data(), output.data()});
}

void taper(Array periods, Size prefix, Array shape, Size spacing, Array samples)
{
    const Input view(periods);
    const Dense<const float> window(shape);
    const auto [rows, symbols, size] = view.shape<3>();
    const Size length = window.size();
    const Size suffix = length - prefix - size;
    expect(symbols > 0 && size > 0 && prefix >= 0 && prefix <= size && suffix >= 0 &&
               suffix <= size && spacing > 0 && spacing <= length,
           wrong_shape);
    active_link_kernels().taper(
        {rows, symbols, size, view.data(), prefix, length, window.data(), spacing,
         Output(samples, rows * ((symbols - 1) * spacing + length)).data()});
}

void derotate(Array bins, Array delays, Array phases, Array carriers)
{
    const Input view(bins);
    const Output output(carriers);
    const auto [symbols, size] = view.shape<2>();
    const auto [rows, count] = output.shape<2>();
    expect(rows == symbols && count % 2 == 0 && count < size, wrong_shape);
    active_link_kernels().derotate(
        {symbols, size, view.data(), Dense<const double>(delays, symbols).data(),
         Dense<const double>(phases, symbols).data(), count / 2, output.data()});
}

/// `of_blocks` gets the residuals, the phases and the delays.
Size fit_pilots(Array received, Array inverse, Array unmodelled, Array signs, Array grid,
                Array to_grid, Array from_grid, Size reference, Array responses, Array of_blocks)
{
    const Input view(received);
    const Dense<const float> frequencies(grid);
    const Output output(responses);
    const auto [blocks, antennas, dimensions] = output.shape<3>();
    const auto [count, rows] = view.shape<2>();
    const Size unknowns = antennas * dimensions;
    expect(count == blocks && output.size() > 0 && rows > unknowns && frequencies.size() > 0 &&
               reference < blocks,
           wrong_shape);
    const Dense<double> found(of_blocks, 3 * blocks);
    return active_link_kernels().fit_pilots(
        {blocks, rows, antennas, dimensions, frequencies.size(), view.data(),
         Input(inverse, rows * unknowns).data(), Input(unmodelled, rows * (rows - unknowns)).data(),
         Dense<const float>(signs, blocks * antennas).data(), frequencies.data(),
         Input(to_grid, dimensions * frequencies.size()).data(),
         Input(from_grid, dimensions * frequencies.size()).data(), reference, output.data(),
         found.data(), found.data() + blocks, found.data() + 2 * blocks});
}

py::tuple average_pilots(Array responses, Array residuals, Array unit_variances, Array is_clean,
                         Array mean)
{
    const Input view(responses);
    const auto [blocks, antennas, dimensions] = view.shape<3>();
    expect(view.size() > 0, wrong_shape);
    const AveragedPilots found = active_link_kernels().average_pilots(
        {blocks, antennas, dimensions, view.data(), Dense<const double>(residuals, blocks).data(),
         Dense<const double>(unit_variances, dimensions).data(),
         Dense<std::uint8_t>(is_clean, blocks).data(), Output(mean, antennas * dimensions).data()});
    return py::make_tuple(found.kept, found.variance, found.disagreement);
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

/// For the words that so many bits make.
LdpcWords ldpc_words(const Dense<const std::int64_t>& shifts, Size size, Size bits)
{
    const auto [layers, columns] = shifts.shape<2>();
    expect(layers > 0 && columns > layers && size > 0 && bits % (columns * size) == 0, wrong_shape);
    expect(*std::max_element(shifts.data(), shifts.data() + shifts.size()) < size,
           "a shift must be less than the size of a block");
    return {layers, columns, size, shifts.data(), bits / (columns * size)};
}

void encode_ldpc(Array shifts, Size size, Array data, Array codewords)
{
    const Dense<const std::int64_t> matrix(shifts);
    const Dense<std::uint8_t> output(codewords);
    const LdpcWords code = ldpc_words(matrix, size, output.size());
    const Dense<const std::uint8_t> view(data, code.words * (code.columns - code.layers) * size);
    active_link_kernels().encode_ldpc(code, view.data(), output.data());
}

double soft_syndrome(Array shifts, Size size, Array llrs)
{
    const Dense<const std::int64_t> matrix(shifts);
    const Dense<const float> view(llrs);
    return active_link_kernels().soft_syndrome(ldpc_words(matrix, size, view.size()), view.data());
}

} // namespace

void bind_link(py::module_& module)
{
    module.def("largest_part", &largest_part);
    module.def("rotate", &rotate);
    module.def("multiply_in_turn", &multiply_in_turn);
    module.def("orthogonal_parts", &orthogonal_parts);
    module.def("assemble", &assemble);
    module.def("peak_between_samples", &peak_between_samples);
    module.def("filtered_energy", &filtered_energy);
    module.def("beam_energies", &beam_energies);
    module.def("measure_windows", &measure_windows);
    module.def("map_to_carriers", &map_to_carriers);
    module.def("taper", &taper);
    module.def("derotate", &derotate);
    module.def("fit_pilots", &fit_pilots);
    module.def("average_pilots", &average_pilots);
    module.def("decide_softly", &decide_softly);
    module.def("add_toeplitz_product", &add_toeplitz_product);
    module.def("encode_ldpc", &encode_ldpc);
    module.def("soft_syndrome", &soft_syndrome);
}
