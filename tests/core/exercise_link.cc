// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the link's inner loops on exactly sized buffers, and holds each path to the portable one.
// The Python tests check their values.
#include <gnuradio/secprec/instruction_set.h>
#include <link_kernels.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>

using namespace gr::secprec;
using namespace gr::secprec::radio_link;

namespace
{

/// Draws inputs, and collects every output as numbers.
class Run
{
public:
    explicit Run(Index size) : d_size(size), d_kernels(active_link_kernels())
    {
        on_samples();
        on_carriers();
        on_pilots();
        on_bits();
    }

    std::vector<double> outputs;

private:
    std::vector<float> floats(Index count)
    {
        std::vector<float> values(count);
        std::generate(values.begin(), values.end(), [&] { return d_uniform(d_generator); });
        return values;
    }

    std::vector<Sample> samples(Index count)
    {
        std::vector<Sample> values(count);
        for (Sample& each : values) {
            each = {d_uniform(d_generator), d_uniform(d_generator)};
        }
        return values;
    }

    std::vector<std::uint8_t> bits(Index count)
    {
        std::vector<std::uint8_t> values(count);
        std::generate(values.begin(), values.end(), [&] { return d_generator() % 2; });
        return values;
    }

    template <typename Number>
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

    void on_samples()
    {
        const auto input = samples(6 * d_size);
        auto output = samples(6 * d_size);
        d_kernels.rotate(input.data(), 6 * d_size, 0.3, 0.1, output.data());
        keep(output);
        d_kernels.multiply_in_turn(input.data(), 6 * d_size, samples(d_size + 1).data(), d_size + 1,
                                   output.data());
        keep(output);
        d_kernels.orthogonal_parts(input.data(), samples(6 * d_size).data(), 6, d_size,
                                   output.data());
        keep(output);
        std::vector<double> means(6 * d_size / 5);
        std::vector<double> variances(means);
        d_kernels.measure_windows({input.data(), 6 * d_size, 5, means.data(), variances.data()});
        keep(means);
        keep(variances);
        const std::vector<std::int64_t> rows(3 * d_size, 1);
        std::vector<float> energies(rows.size());
        d_kernels.beam_energies({3 * d_size, 2, d_size, input.data(), samples(2 * d_size).data(),
                                 floats(2 * d_size).data(), rows.data(), energies.data()});
        keep(energies);
        outputs.push_back(d_kernels.largest_part(input.data(), 6 * d_size));
        outputs.push_back(d_kernels.peak_between_samples(
            {input.data(), 6 * d_size, 0.1F, floats(25 * 17).data(), 25, 17}));
        outputs.push_back(d_kernels.filtered_energy(
            {2, 3, d_size, input.data(), samples(2 * d_size).data(), floats(d_size).data()}));
    }

    void on_carriers()
    {
        const Index size = 2 * d_size + 1;
        std::vector<std::int64_t> places = {0};
        for (Index bin = size - d_size; bin < size; ++bin) {
            places.push_back(bin);
        }
        const Index count = 2 * (d_size + 1) - 1;
        std::vector<Sample> bins(2 * 3 * size);
        d_kernels.map_to_carriers({2, count, samples(2 * count).data(), d_size + 1, places.data(),
                                   3, size, samples(3 * size).data(), bins.data()});
        std::vector<Sample> shaped(2 * (2 * (size + 1) + size + 3));
        d_kernels.taper({2, 3, size, bins.data(), 2, size + 3, floats(size + 3).data(), size + 1,
                         shaped.data()});
        keep(shaped);
        const std::vector<double> angles = {0.1, -0.2, 0.3, 4, 5, 6};
        std::vector<Sample> carriers(6 * 2 * d_size);
        d_kernels.derotate(
            {6, size, bins.data(), angles.data(), angles.data(), d_size, carriers.data()});
        keep(carriers);
    }

    void on_pilots()
    {
        constexpr Index blocks = 5;
        const Index unknowns = 2 * d_size;
        const Index rows = unknowns + 3;
        const Index frequencies = d_size + 2;
        // Blocks that are nearly alike keep every angle away from where it wraps.
        auto received = samples(blocks * rows);
        for (Index at = rows; at < blocks * rows; ++at) {
            received[at] = {received[at % rows].re + 0.01F * received[at].re,
                            received[at % rows].im};
        }
        std::vector<Sample> responses(blocks * unknowns);
        std::vector<double> residuals(blocks);
        std::vector<double> phases(blocks);
        std::vector<double> delays(blocks);
        const std::vector<float> signs(2 * blocks, 1.0F);
        d_kernels.fit_pilots(
            {blocks, rows, 2, d_size, frequencies, received.data(), samples(rows * unknowns).data(),
             samples(rows * 3).data(), signs.data(), floats(frequencies).data(),
             samples(d_size * frequencies).data(), samples(d_size * frequencies).data(), -1,
             responses.data(), residuals.data(), phases.data(), delays.data()});
        const std::vector<double> unit_variances(d_size, 0.1);
        std::vector<std::uint8_t> is_clean(blocks);
        std::vector<Sample> mean(unknowns);
        const AveragedPilots found =
            d_kernels.average_pilots({blocks, 2, d_size, responses.data(), residuals.data(),
                                      unit_variances.data(), is_clean.data(), mean.data()});
        keep(std::vector<double>{static_cast<double>(found.kept), found.disagreement});
        keep(residuals);
        keep(phases);
        keep(delays);
    }

    void on_bits()
    {
        auto sums = bits(3 * d_size);
        d_kernels.add_toeplitz_product(
            {3 * d_size, d_size, bits(4 * d_size - 1).data(), bits(d_size).data(), sums.data()});
        keep(sums);
        const std::vector<std::int64_t> shifts = {d_size - 1, 0, 0, 0, -1, d_size / 2, -1, 0};
        const LdpcWords code = {2, 4, d_size, shifts.data(), 3};
        std::vector<std::uint8_t> words(3 * 4 * d_size);
        d_kernels.encode_ldpc(code, bits(3 * 2 * d_size).data(), words.data());
        keep(words);
        std::vector<float> llrs(3 * 4 * d_size);
        const std::vector<float> noise(2 * d_size, 2.0F);
        d_kernels.decide_softly({2 * d_size, samples(2 * d_size).data(), noise.data(),
                                 max_soft_bits, samples(64).data(), 0.5F, llrs.data()});
        keep(llrs);
        outputs.push_back(d_kernels.soft_syndrome(code, floats(3 * 4 * d_size).data()));
    }

    const Index d_size;
    const LinkKernels& d_kernels;
    std::mt19937 d_generator{1};
    std::uniform_real_distribution<float> d_uniform{-1.0F, 1.0F};
};

} // namespace

int main()
try {
    int passed = 0;
    int failed = 0;
    for (const Index size : {1, 3, 8, 22, 81}) {
        use_instruction_set("portable");
        const std::vector<double> expected = Run(size).outputs;
        for (const std::string& name : instruction_sets()) {
            use_instruction_set(name);
            const std::vector<double> found = Run(size).outputs;
            const bool agrees = std::equal(
                found.begin(), found.end(), expected.begin(), expected.end(),
                [](double a, double b) { return std::abs(a - b) <= 1e-3 * (1 + std::abs(b)); });
            ++(agrees ? passed : failed);
            if (!agrees) {
                std::printf("FAILED on %s: size %td\n", name.c_str(), size);
            }
        }
    }
    std::printf("link: %d passed, %d failed\n", passed, failed);
    return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::printf("FAILED: %s\n", error.what());
    return 1;
}
