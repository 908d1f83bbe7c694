// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the link's native code on sound input and on garbage. On sound input it holds each path to
// the portable one. The Python tests check the values.
#include "link/trial.h"

#include <gnuradio/secprec/instruction_set.h>

#include <cmath>
#include <cstdio>

using namespace gr::secprec;

namespace
{

struct Part {
    const char* name;
    void (*run)(Trial&);
};

constexpr Part parts[] = {{"loops", run_loops},
                          {"writer", run_writer},
                          {"OFDM reader", run_ofdm_reader},
                          {"single carrier's reader", run_single_carrier_reader},
                          {"pilot fit", run_pilot_fit},
                          {"block code", run_block_code},
                          {"noise floor", run_noise_floor}};

bool are_close(double found, double expected)
{
    return std::abs(found - expected) <= 1e-3 * (1 + std::abs(expected));
}

bool passes(const Part& part, Input input, unsigned seed, const std::string& path)
try {
    use_instruction_set(path);
    Trial found(input, seed);
    part.run(found);
    if (input == Input::sound) {
        use_instruction_set("portable");
        Trial expected(input, seed);
        part.run(expected);
        require(std::equal(found.outputs.begin(), found.outputs.end(), expected.outputs.begin(),
                           expected.outputs.end(), are_close),
                "it differs from the portable path, or is not finite");
    }
    return true;
} catch (const std::exception& error) {
    std::printf("FAILED on %s: %s, input %d, seed %u: %s\n", path.c_str(), part.name,
                static_cast<int>(input), seed, error.what());
    return false;
}

} // namespace

int main()
try {
    int passed = 0;
    int failed = 0;
    for (const Part& part : parts) {
        for (const Input input : {Input::sound, Input::zeros, Input::nans, Input::infinities,
                                  Input::huge, Input::tiny, Input::spikes, Input::any_bits}) {
            for (const std::string& path : instruction_sets()) {
                for (const unsigned seed : {1, 2}) {
                    ++(passes(part, input, seed, path) ? passed : failed);
                }
            }
        }
    }
    std::printf("link: %d passed, %d failed\n", passed, failed);
    return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::printf("FAILED: %s\n", error.what());
    return 1;
}
