// SPDX-License-Identifier: GPL-3.0-or-later
// The small loops, at sizes round those of the vectors.
#include "trial.h"

namespace
{

void on_samples(Trial& trial, const LinkKernels& kernels, Index size)
{
    const Index count = 6 * size;
    const auto input = trial.signal(count);
    std::vector<Sample> output(count);
    kernels.rotate(input.data(), count, 0.3, 0.1, output.data(), 2);
    trial.keep(output);
    kernels.multiply_cyclic(input.data(), count, trial.samples(size + 1).data(), size + 1,
                            output.data());
    trial.keep(output);
    kernels.orthogonal_parts(input.data(), trial.signal(count).data(), 6, size, output.data());
    trial.keep(output);
    std::vector<double> means(count / 5);
    std::vector<double> variances(means);
    kernels.measure_windows({input.data(), count, 5, means.data(), variances.data()});
    trial.keep(means);
    trial.keep(variances);
    const std::vector<std::int64_t> rows(3 * size, 1);
    std::vector<float> energies(rows.size());
    kernels.beam_energies({3 * size, 2, size, input.data(), trial.samples(2 * size).data(),
                           trial.numbers(2 * size).data(), rows.data(), energies.data()});
    trial.keep(energies);
    std::vector<Sample> phasors(size);
    trial.keep({kernels.peak_iq(input.data(), count),
                kernels.harmonic_power(input.data(), count, 0.1),
                kernels.align_phases(
                    {6, size, input.data(), trial.signal(count).data(), phasors.data()})});
    trial.keep(phasors);
}

void on_bits(Trial& trial, const LinkKernels& kernels, Index size)
{
    auto sums = trial.bytes(3 * size, 2);
    kernels.add_toeplitz_product({3 * size, size, trial.bytes(4 * size - 1, 2).data(),
                                  trial.bytes(size, 2).data(), sums.data()});
    trial.keep(sums);
    const std::vector<std::int64_t> shifts = {size - 1, 0, 0, 0, -1, size / 2, -1, 0};
    const LdpcWords code = {2, 4, size, shifts.data(), 3};
    std::vector<std::uint8_t> words(3 * 4 * size);
    kernels.encode_ldpc(code, trial.bytes(3 * 2 * size, 2).data(), words.data());
    trial.keep(words);
    std::vector<float> llrs(3 * 4 * size);
    const std::vector<float> noise(2 * size, 2.0F);
    kernels.decide_softly({2 * size, trial.signal(2 * size).data(), noise.data(), max_soft_bits,
                           trial.samples(64).data(), 0.5F, llrs.data()});
    trial.keep(llrs);
    trial.outputs.push_back(kernels.soft_syndrome(code, trial.numbers(3 * 4 * size).data()));
}

} // namespace

void run_loops(Trial& trial)
{
    for (const Index size : {1, 3, 8, 22, 81}) {
        on_samples(trial, active_link_kernels(), size);
        on_bits(trial, active_link_kernels(), size);
    }
}
