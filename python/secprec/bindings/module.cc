// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/secprec/artificial_noise.h>
#include <gnuradio/secprec/instruction_set.h>
#include <gnuradio/secprec/ldpc.h>
#include <gnuradio/secprec/least_norm.h>
#include <gnuradio/secprec/mixer.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <optional>

using namespace gr::secprec;
using namespace py::literals;

namespace
{

/// Strided arrays of shapes (problems, IRs, antennas) and (problems, Eves, antennas), and the
/// outputs.
class Batch
{
public:
    Batch(const py::buffer& irs, const py::buffer& eves, const py::buffer& weights,
          const py::buffer& power, const py::buffer& status)
        : d_irs(irs.request()), d_eves(eves.request()), d_weights(weights), d_power(power),
          d_status(status, d_power.size())
    {
        expect(d_irs.ndim == 3 && d_eves.ndim == 3 && d_irs.shape[0] == d_power.size() &&
                   d_eves.shape[0] == d_irs.shape[0] && d_eves.shape[2] == d_irs.shape[2] &&
                   d_irs.shape[2] <= max_antennas &&
                   d_irs.shape[1] + d_eves.shape[1] <= max_receivers &&
                   d_weights.size() == d_irs.shape[0] * d_irs.shape[2],
               "the channels have the wrong shape");
        channels.single_precision = holds<std::complex<float>>(d_irs);
        expect(d_irs.format == d_eves.format &&
                   (channels.single_precision || holds<std::complex<double>>(d_irs)),
               "the channels must be both complex64 or both complex128");
        for (const py::buffer_info* view : {&d_irs, &d_eves}) {
            expect(view->size == 0 || view->shape.back() == 1 ||
                       view->strides.back() == view->itemsize,
                   "a channel's antennas must be contiguous");
            for (Size row = 0; row < view->shape[1]; ++row) {
                channels.rows[channels.receivers++] = {
                    static_cast<const char*>(view->ptr) + row * view->strides[1], view->strides[0]};
            }
        }
        channels.problems = d_irs.shape[0];
        channels.antennas = static_cast<int>(d_irs.shape[2]);
        designs = {d_weights.data(), d_power.data(), reinterpret_cast<Status*>(d_status.data())};
    }

    int irs() const { return static_cast<int>(d_irs.shape[1]); }

    /// One for each problem, or null.
    const double* hold_gains(const std::optional<py::buffer>& gains)
    {
        return gains ? d_gains.emplace(*gains, d_power.size()).data() : nullptr;
    }

    Channels channels;
    Designs designs;

private:
    py::buffer_info d_irs;
    py::buffer_info d_eves;
    Dense<std::complex<double>> d_weights;
    Dense<double> d_power;
    Dense<std::uint8_t> d_status;
    std::optional<Dense<const double>> d_gains;
};

/// With no `symbols` the answers are beams, and with no `gains` those are all 1.
std::size_t solve_least_norm(const LeastNormProblem& problem, const py::buffer& irs,
                             const py::buffer& eves, const py::buffer& weights,
                             const py::buffer& power, const py::buffer& status, int threads,
                             const std::optional<py::buffer>& symbols, int levels,
                             const std::optional<py::buffer>& gains,
                             const std::optional<Budget>& budget,
                             const std::optional<py::buffer>& steps, int order)
{
    Batch batch(irs, eves, weights, power, status);
    const auto problems = static_cast<Size>(batch.channels.problems);
    Symbols given;
    std::optional<Dense<const std::complex<double>>> values;
    if (symbols) {
        given = {values.emplace(*symbols, problems * batch.irs()).data(), batch.irs(), levels};
    }
    given.gains = batch.hold_gains(gains);
    std::optional<Dense<const std::uint8_t>> step_view;
    if (steps) {
        const int unserved = batch.channels.receivers - std::max(given.count, 1);
        given.steps = step_view.emplace(*steps, problems * unserved).data();
        given.order = order;
    }
    const py::gil_scoped_release unlocked;
    return budget ? solve(problem, *budget, batch.channels, given, batch.designs, threads)
                  : solve(problem, batch.channels, given, batch.designs, threads);
}

void solve_artificial_noise(const ArtificialNoiseProblem& problem, const py::buffer& ir,
                            const py::buffer& eves, const py::buffer& weights,
                            const py::buffer& power, const py::buffer& status,
                            const py::buffer& noise, int threads,
                            const std::optional<py::buffer>& gains)
{
    Batch batch(ir, eves, weights, power, status);
    const Channels& channels = batch.channels;
    const Dense<std::complex<double>> beams(
        noise, static_cast<Size>(channels.problems) * channels.antennas *
                   noise_beams(channels.antennas, channels.receivers));
    const double* const factors = batch.hold_gains(gains);
    const py::gil_scoped_release unlocked;
    solve(problem, channels, batch.designs, beams.data(), threads, factors);
}

std::size_t mix_arrays(const py::buffer& symbols, const py::buffer& starts,
                       const py::buffer& weights, const py::buffer& noise, const py::buffer& draws,
                       const std::vector<py::buffer>& outputs)
{
    const auto antennas = static_cast<Size>(outputs.size());
    const Dense<const std::complex<float>> symbol_view(symbols);
    const Dense<const std::int64_t> start_view(starts);
    const Dense<const std::complex<double>> weight_view(weights, start_view.size() * antennas);
    const Dense<const std::complex<double>> noise_view(noise);
    const Size beams = weight_view.size() == 0 ? 0 : noise_view.size() / weight_view.size();
    const Dense<const std::complex<float>> draw_view(draws, symbol_view.size() * beams);
    const Streams<std::complex<float>> streams(outputs, symbol_view.size());
    const py::gil_scoped_release unlocked;
    return mix({static_cast<std::size_t>(symbol_view.size()), static_cast<int>(antennas),
                static_cast<int>(beams), static_cast<std::size_t>(start_view.size()),
                symbol_view.data(), start_view.data(), weight_view.data(), noise_view.data(),
                draw_view.data(), streams.data()});
}

void look_up_arrays(const std::vector<py::buffer>& symbols, int order, const py::buffer& table,
                    const py::buffer& entries, const std::vector<py::buffer>& outputs,
                    const std::optional<py::buffer>& choices, int choice_count)
{
    const auto count = static_cast<int>(symbols.size());
    const auto antennas = static_cast<int>(outputs.size());
    const Dense<std::int32_t> entry_view(entries);
    const Dense<const std::complex<float>> table_view(table);
    expect(static_cast<double>(table_view.size()) ==
               antennas * std::pow(order, count - 1) * choice_count,
           "the table has the wrong size");
    const Streams<const std::complex<float>> inputs(symbols, entry_view.size());
    const Streams<std::complex<float>> streams(outputs, entry_view.size());
    std::optional<Dense<const std::uint16_t>> choice_view;
    const auto* chosen =
        choices ? choice_view.emplace(*choices, entry_view.size()).data() : nullptr;
    const py::gil_scoped_release unlocked;
    look_up({static_cast<std::size_t>(entry_view.size()), count, antennas, order, inputs.data(),
             table_view.data(), entry_view.data(), streams.data(), chosen, choice_count});
}

void fill_gaussians(const py::buffer& bytes, const py::buffer& draws)
{
    const Dense<std::complex<float>> draw_view(draws);
    const Dense<const unsigned char> byte_view(bytes, 8 * draw_view.size());
    gaussians(byte_view.data(), draw_view.size(), draw_view.data());
}

void shape_array(const py::buffer& symbols, const py::buffer& taps, const py::buffer& samples)
{
    const Dense<const std::complex<float>> symbol_view(symbols);
    const Dense<const float> tap_view(taps);
    const Dense<std::complex<float>> sample_view(samples, 2 * symbol_view.size());
    shape({static_cast<std::size_t>(symbol_view.size()), static_cast<std::size_t>(tap_view.size()),
           symbol_view.data(), tap_view.data(), sample_view.data()});
}

std::size_t find_changed_rows(const py::buffer& rows, const py::buffer& starts)
{
    const Dense<const std::complex<float>> row_view(rows);
    const Dense<std::int64_t> start_view(starts);
    const Size count = start_view.size();
    const Size row_size = count == 0 ? 0 : row_view.size() / count;
    const py::gil_scoped_release unlocked;
    return find_changes(row_view.data(), count, row_size * sizeof(std::complex<float>),
                        start_view.data());
}

void decode_ldpc(const py::buffer& shifts, int layers, int size, int passes, const py::buffer& llrs,
                 const py::buffer& bits, const py::buffer& ok)
{
    const Dense<const std::int64_t> shift_view(shifts);
    expect(layers > 0 && shift_view.size() % layers == 0, "the shifts have the wrong shape");
    const Size columns = shift_view.size() / layers;
    const Dense<std::uint8_t> ok_view(ok);
    const Dense<const float> llr_view(llrs, ok_view.size() * columns * size);
    const Dense<std::uint8_t> bit_view(bits, ok_view.size() * (columns - layers) * size);
    const py::gil_scoped_release unlocked;
    decode({layers, static_cast<int>(columns), size, shift_view.data(), passes,
            static_cast<std::size_t>(ok_view.size()), llr_view.data(), bit_view.data(),
            ok_view.data()});
}

/// GNU Radio's Python gateway hands over each buffer as a nameless capsule.
py::memoryview view_capsule(const py::capsule& capsule, Size bytes)
{
    return py::memoryview::from_memory(capsule.get_pointer(), bytes);
}

/// Python's own exit hooks cannot change the status without cutting its clean-up short.
void set_failed_exit(bool failed)
{
    static bool should_fail = false;
    [[maybe_unused]] static const int registered = Py_AtExit([] {
        if (should_fail) {
            static_cast<void>(std::fflush(nullptr));
            std::_Exit(EXIT_FAILURE);
        }
    });
    should_fail = failed;
}

} // namespace

PYBIND11_MODULE(_core, module)
{
    py::class_<HalfPlane>(module, "HalfPlane")
        .def(py::init<int, std::complex<double>, double, double, bool, bool>(), "receiver"_a,
             "direction"_a, "offset"_a, "margin"_a = 0.0, "equality"_a = false, "on_grid"_a = false)
        .def_readonly("receiver", &HalfPlane::receiver)
        .def_readonly("direction", &HalfPlane::direction)
        .def_readonly("offset", &HalfPlane::offset)
        .def_readonly("margin", &HalfPlane::margin)
        .def_readonly("equality", &HalfPlane::equality)
        .def_readonly("on_grid", &HalfPlane::on_grid);
    py::class_<Either>(module, "Either")
        .def(py::init<HalfPlane, HalfPlane>())
        .def_readonly("first", &Either::first)
        .def_readonly("second", &Either::second);
    py::class_<Cap>(module, "Cap")
        .def(py::init<int, double, double>(), "receiver"_a, "radius"_a, "margin"_a)
        .def_readonly("receiver", &Cap::receiver)
        .def_readonly("radius", &Cap::radius)
        .def_readonly("margin", &Cap::margin);
    py::class_<Budget>(module, "Budget").def(py::init<double, double>(), "norm"_a, "least_gain"_a);
    py::class_<LeastNormProblem>(module, "LeastNormProblem")
        .def(py::init<std::vector<double>, std::vector<HalfPlane>, std::vector<Either>,
                      std::vector<Cap>, double, int, double>(),
             "resolution"_a, "half_planes"_a, "eithers"_a, "caps"_a, "mask_norm"_a, "max_nodes"_a,
             "antenna_radius"_a)
        .def_readonly("half_planes", &LeastNormProblem::half_planes)
        .def_readonly("eithers", &LeastNormProblem::eithers)
        .def_readonly("caps", &LeastNormProblem::caps)
        .def_readonly("mask_norm", &LeastNormProblem::mask_norm)
        .def_readonly("max_nodes", &LeastNormProblem::max_nodes)
        .def_readonly("antenna_radius", &LeastNormProblem::antenna_radius)
        .def("solve", &solve_least_norm, "irs"_a, "eves"_a, "weights"_a, "power"_a, "status"_a,
             "threads"_a, "symbols"_a = py::none(), "levels"_a = 0, "gains"_a = py::none(),
             "budget"_a = py::none(), "steps"_a = py::none(), "order"_a = 0);
    py::class_<ArtificialNoiseProblem>(module, "ArtificialNoiseProblem")
        .def(py::init<std::vector<double>, std::vector<double>>(), "sinr"_a, "thermal_noise"_a)
        .def("solve", &solve_artificial_noise);

    bind_bit_generator(module);
    bind_frames(module);
    bind_link(module);
    bind_reception(module);
    module.def("mix", &mix_arrays);
    module.def("look_up", &look_up_arrays);
    module.def("gaussians", &fill_gaussians);
    module.def("shape", &shape_array);
    module.def("find_changes", &find_changed_rows);
    module.def("decode_ldpc", &decode_ldpc);
    module.def("view_capsule", &view_capsule);
    module.def("set_failed_exit", &set_failed_exit);
    module.def("instruction_sets", &instruction_sets,
               "The names of the C++ core's paths that this processor can run, fastest first.\n\n"
               "They are among avx512, avx2 and portable, and the last is always there.");
    module.def("instruction_set", &instruction_set,
               "The name of the path that the C++ core is using: avx512, avx2 or portable.\n\n"
               "It starts as the fastest of `instruction_sets()`.");
    module.def(
        "use_instruction_set", &use_instruction_set,
        "Switches the C++ core to another path, for the whole process.\n\n"
        "Its one argument is a name from `instruction_sets()`. Any other raises ValueError.");
    module.attr("MAX_ANTENNAS") = max_antennas;
    module.attr("MAX_CONSTRAINTS") = max_half_planes;
    module.attr("MAX_EVES") = max_receivers / 2;
    module.attr("MAX_IRS") = max_receivers / 2;
    module.attr("NORM_LIMIT") = norm_limit;
}
