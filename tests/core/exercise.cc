// SPDX-License-Identifier: GPL-3.0-or-later
// Runs every method on every instruction-set path, on exactly sized buffers, and compares the
// paths. It uses the public headers alone, so it serves ctest, the sanitizers and other processors.
#include <gnuradio/secprec/artificial_noise.h>
#include <gnuradio/secprec/instruction_set.h>
#include <gnuradio/secprec/ldpc.h>
#include <gnuradio/secprec/least_norm.h>
#include <gnuradio/secprec/mixer.h>
#include <gnuradio/secprec/reception.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <limits>
#include <numeric>
#include <random>

using namespace gr::secprec;

namespace
{

using Single = std::complex<float>;

int passed = 0;
int failed = 0;

void expect(bool condition, const std::string& what)
{
    ++(condition ? passed : failed);
    if (!condition) {
        std::printf("FAILED on %s: %s\n", instruction_set().c_str(), what.c_str());
    }
}

struct Batch {
    Batch(std::vector<Single> samples, int antennas, int receivers) : values(std::move(samples))
    {
        channels.problems = values.size() / antennas / receivers;
        channels.antennas = antennas;
        channels.receivers = receivers;
        channels.single_precision = true;
        for (int r = 0; r < receivers; ++r) {
            channels.rows[r] = {&values[r * antennas],
                                static_cast<std::ptrdiff_t>(sizeof(Single)) * receivers * antennas};
        }
    }

    /// Powers, with minus the status where there is no design.
    template <typename Solve>
    std::vector<double> powers(const Solve& solve) const
    {
        std::vector<std::complex<double>> weights(channels.problems * channels.antennas);
        std::vector<double> power(channels.problems);
        std::vector<Status> status(channels.problems);
        solve(Designs{weights.data(), power.data(), status.data()});
        for (std::size_t i = 0; i < power.size(); ++i) {
            power[i] -= static_cast<double>(status[i]);
        }
        return power;
    }

    std::vector<Single> values;
    Channels channels;
};

/// Rayleigh channels, of which every few are repeated, silent, far apart or not finite.
Batch hard_channels(int problems, int antennas, int receivers)
{
    std::mt19937 generator(antennas * 100 + receivers);
    std::normal_distribution<float> normal;
    std::vector<Single> values;
    for (int problem = 0; problem < problems; ++problem) {
        const std::size_t first = values.size();
        for (int i = 0; i < receivers * antennas; ++i) {
            values.emplace_back(normal(generator), normal(generator));
        }
        for (int n = 0; n < antennas; ++n) {
            Single& last = values[values.size() - antennas + n];
            const Single changed[] = {values[first + n], 0.0F, 1e4F * last,
                                      std::numeric_limits<float>::quiet_NaN()};
            last = problem % 9 < 4 ? changed[problem % 9] : last;
        }
    }
    return {values, antennas, receivers};
}

enum class Region : std::uint8_t { upper, complete, cap, null };

LeastNormProblem qpsk_problem(int receivers, Region region, double ir_error, double eve_error)
{
    const double s = std::sqrt(0.5);
    const double ir = std::sqrt(10.0);
    const double eve = std::pow(10.0, 0.25);
    LeastNormProblem problem;
    problem.resolution.assign(receivers, 1e-7);
    problem.half_planes = {{0, {s, -s}, s * ir, ir_error}, {0, {s, s}, s * ir, ir_error}};
    if (region == Region::cap) {
        problem.half_planes = {{0, 1.0, ir, ir_error / s}};
    }
    for (int r = 1; r < receivers; ++r) {
        const HalfPlane above = {r, {-s, -s}, -s * eve, eve_error};
        if (region == Region::upper) {
            problem.half_planes.insert(problem.half_planes.end(),
                                       {above, {r, {s, -s}, s * eve, eve_error}});
        } else if (region == Region::complete) {
            problem.eithers.push_back({above, {r, {-s, s}, -s * eve, eve_error}});
        } else if (region == Region::cap) {
            problem.caps.push_back({r, 0.5, eve_error});
        } else {
            problem.half_planes.insert(problem.half_planes.end(),
                                       {{r, 1.0, 0, 0, true}, {r, {0, 1}, 0, 0, true}});
        }
    }
    return problem;
}

bool close(const std::vector<double>& a, const std::vector<double>& b, double tolerance)
{
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [&](double x, double y) {
        return std::abs(x - y) <= tolerance * (1.0 + std::abs(x));
    });
}

template <typename Compute>
void compare_paths(const std::string& what, const Compute& compute)
{
    use_instruction_set("portable");
    const std::vector<double> expected = compute(1);
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        expect(close(compute(2), expected, 1e-5), what);
    }
}

void check_known_values()
{
    const Batch batch({1, 0, 0, 1, 1, {0, 1}, 1, 0, 1, 0, 1, 0}, 2, 2);
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        const auto powers = [&](const LeastNormProblem& problem) {
            return batch.powers([&](const Designs& out) { solve(problem, batch.channels, out); });
        };
        expect(close(powers(qpsk_problem(2, Region::upper, 0, 0)), {11.58114, 5.03886, -1}, 1e-6),
               "upper");
        expect(close(powers(qpsk_problem(2, Region::complete, 0, 0)), {10, 5, -1}, 1e-6),
               "complete");
        expect(
            close(powers(qpsk_problem(2, Region::upper, 0.1, 0.3)), {21.65569, 10.20704, -1}, 1e-6),
            "robust");
    }
}

/// Nulling the Eve takes a norm of sqrt(20), and her margin eats up her cap just short of that.
void check_barely_infeasible_cap(double share)
{
    const Batch batch({1, 0, 1, 1}, 2, 2);
    const LeastNormProblem problem =
        qpsk_problem(2, Region::cap, 0, (1 + share) * 0.5 / std::sqrt(20));
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::size_t left_over = 1;
        const std::vector<double> powers = batch.powers(
            [&](const Designs& out) { left_over = solve(problem, batch.channels, out); });
        expect(powers[0] == -1 && left_over == 0, "the lanes prove a cap barely infeasible");
    }
}

void check_solvers(int problems, int antennas, int receivers)
{
    const std::string size = " at " + std::to_string(antennas) + " x " + std::to_string(receivers);
    const Batch batch = hard_channels(problems, antennas, receivers);
    for (const Region region : {Region::upper, Region::complete, Region::cap, Region::null}) {
        for (const double error : {0.0, 0.1}) {
            const LeastNormProblem problem = qpsk_problem(receivers, region, error, error);
            compare_paths("region " + std::to_string(static_cast<int>(region)) + size,
                          [&](int threads) {
                              return batch.powers([&](const Designs& out) {
                                  solve(problem, batch.channels, out, threads);
                              });
                          });
        }
    }
    const Batch few = hard_channels(problems / 20 + 5, antennas, receivers);
    ArtificialNoiseProblem problem = {std::vector<double>(receivers, 0.1),
                                      std::vector<double>(receivers, 1.0)};
    problem.sinr[0] = 10.0;
    compare_paths("artificial noise" + size, [&](int threads) {
        std::vector<std::complex<double>> noise(few.channels.problems * antennas *
                                                noise_beams(antennas, receivers));
        return few.powers(
            [&](const Designs& out) { solve(problem, few.channels, out, noise.data(), threads); });
    });
}

/// With every Eve nulled, or with none, a gain only scales the design.
void check_gains(int problems, int antennas)
{
    std::vector<double> gains(problems);
    for (int index = 0; index < problems; ++index) {
        gains[index] = 0.5 + index;
    }
    const auto expect_scaled = [&](const Batch& batch, const auto& solve_at) {
        compare_paths("gains", [&](int threads) {
            const auto powers = [&](const double* given) {
                return batch.powers([&](const Designs& out) { solve_at(out, threads, given); });
            };
            std::vector<double> expected = powers(nullptr);
            for (int index = 0; index < problems; ++index) {
                expected[index] *= expected[index] > 0.0 ? gains[index] * gains[index] : 1.0;
            }
            expect(close(powers(gains.data()), expected, 1e-5), "a gain's power");
            return expected;
        });
    };
    const Batch nulled = hard_channels(problems, antennas, 3);
    expect_scaled(nulled, [&](const Designs& out, int threads, const double* given) {
        solve(qpsk_problem(3, Region::null, 0, 0), nulled.channels, {nullptr, 0, 0, given}, out,
              threads);
    });
    const Batch alone = hard_channels(problems, antennas, 1);
    std::vector<std::complex<double>> noise(alone.channels.problems * antennas);
    expect_scaled(alone, [&](const Designs& out, int threads, const double* given) {
        solve({{10.0}, {1.0}}, alone.channels, out, noise.data(), threads, given);
    });
}

/// Under a budget, the answers are compared by the first receiver's depth in her wedge.
void check_limits(int problems, int antennas, int receivers)
{
    const Batch batch = hard_channels(problems, antennas, receivers);
    const Budget budget = {3.0, 1e-3};
    const double radius = 2.0 / std::sqrt(antennas);
    const auto outcomes = [&](const LeastNormProblem& problem, bool has_budget, int threads) {
        std::vector<double> depths(problems);
        const std::vector<double> powers = batch.powers([&](const Designs& out) {
            has_budget ? solve(problem, budget, batch.channels, {}, out, threads)
                       : solve(problem, batch.channels, out, threads);
            double peak = 0.0;
            for (int index = 0; index < problems; ++index) {
                std::complex<double> point = 0.0;
                for (int n = 0; n < antennas && out.status[index] == Status::optimal; ++n) {
                    const std::complex<double> weight = out.weights[index * antennas + n];
                    point += weight *
                             std::complex<double>(batch.values[index * receivers * antennas + n]);
                    peak = std::max(std::abs(weight), peak);
                }
                depths[index] = point.real() - std::abs(point.imag());
            }
            expect(peak > 0.0 && peak <= problem.antenna_radius * (1.0 + 1e-9),
                   "an antenna's limit");
        });
        return has_budget ? depths : powers;
    };
    for (const Region region : {Region::upper, Region::complete, Region::cap, Region::null}) {
        for (const double error : {0.0, 0.02}) {
            LeastNormProblem problem = qpsk_problem(receivers, region, error, error);
            const std::string what = "limits on region " + std::to_string(static_cast<int>(region));
            compare_paths(what, [&](int threads) { return outcomes(problem, true, threads); });
            problem.antenna_radius = radius;
            compare_paths(what, [&](int threads) { return outcomes(problem, true, threads); });
            compare_paths(what, [&](int threads) { return outcomes(problem, false, threads); });
        }
    }
}

void check_design_for_each_symbol(std::size_t length)
{
    std::vector<std::int64_t> starts(length);
    std::iota(starts.begin(), starts.end(), 0);
    std::vector<std::complex<double>> weights(2 * length);
    std::iota(weights.begin(), weights.end(), 0.0);
    const std::vector<Single> symbols(length, {0, 2});
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::vector<Single> first(length);
        std::vector<Single> second(length);
        Single* const outputs[] = {first.data(), second.data()};
        mix({length, 2, 0, length, symbols.data(), starts.data(), weights.data(), nullptr, nullptr,
             outputs});
        expect(first[1] == Single(0, 2) &&
                   second.back() == Single(0, static_cast<float>(2 * length - 1)),
               "a design for each of " + std::to_string(length));
    }
}

/// All receivers but the last, who has a cap, get a symbol. Every few is zero.
void check_symbols(int problems, int antennas, int receivers, int levels)
{
    const Batch batch = hard_channels(problems, antennas, receivers);
    const int irs = receivers - 1;
    const double s = std::sqrt(0.5);
    LeastNormProblem problem;
    problem.resolution.assign(receivers, 1e-7);
    problem.caps = {{irs, 0.5, 0.0}};
    for (int r = 0; r < irs; ++r) {
        const bool qam = levels > 0;
        using Direction = std::complex<double>;
        problem.half_planes.push_back(
            {r, qam ? Direction(1, 0) : Direction(s, -s), 2.0, 0.0, false, qam});
        problem.half_planes.push_back(
            {r, qam ? Direction(0, -1) : Direction(s, s), 2.0, 0.0, false, qam});
    }
    std::vector<std::complex<double>> values(problems * irs);
    for (std::size_t i = 1; i < values.size(); ++i) {
        const auto level = [](std::size_t n) {
            return (2.0 * static_cast<double>(n % 4) - 3.0) / std::sqrt(10.0);
        };
        values[i] = i % 101 == 0 ? 0.0 : std::complex<double>(level(i * i / 7), level(i / 3));
    }
    compare_paths("symbols for " + std::to_string(irs), [&](int threads) {
        return batch.powers([&](const Designs& out) {
            solve(problem, batch.channels, {values.data(), irs, levels}, out, threads);
        });
    });
    std::vector<std::uint8_t> steps(values.size() / irs * (batch.channels.receivers - irs));
    for (std::size_t i = 0; i < steps.size(); ++i) {
        steps[i] = static_cast<std::uint8_t>(i * i / 5);
    }
    compare_paths("steps for " + std::to_string(irs), [&](int threads) {
        return batch.powers([&](const Designs& out) {
            solve(problem, batch.channels, {values.data(), irs, levels, nullptr, steps.data(), 3},
                  out, threads);
        });
    });
}

void check_look_up(std::size_t length)
{
    std::vector<Single> first(length, {0, 2});
    std::vector<Single> second(length, {0, -1});
    first.back() = std::numeric_limits<float>::quiet_NaN();
    const std::vector<Single> table = {1, 2, 3, 4};
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::vector<std::int32_t> entries(length);
        std::vector<Single> samples(length);
        const Single* const inputs[] = {first.data(), second.data()};
        Single* const outputs[] = {samples.data()};
        look_up({length, 2, 1, 4, inputs, table.data(), entries.data(), outputs});
        expect(entries[0] == 2 && samples[0] == Single(0, 3) && entries.back() == -1 &&
                   samples.back() == 0.0F,
               "look-up of length " + std::to_string(length));
        std::vector<std::uint16_t> choices(length, 3);
        choices.back() = 4;
        look_up({length, 1, 1, 4, &inputs[1], table.data(), entries.data(), outputs, choices.data(),
                 4});
        expect(entries[0] == 3 && samples[0] == Single(0, -4) && entries.back() == -1,
               "look-up of choices of length " + std::to_string(length));
    }
}

void check_mixtures()
{
    std::vector<float> centres(2 * 3 * mixture_block, 100.0F);
    centres[1] = centres[3 * mixture_block + 1] = 1.0F;
    centres[40] = centres[3 * mixture_block + 40] = 2.0F;
    const float signal[] = {1.0F, 1.0F};
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        double found = 0.0;
        weigh_mixtures({1, 1, 2, 1, centres.size() / 2, signal, centres.data(), &found});
        expect(std::abs(found - std::log(1.0 + std::exp(-2.0))) < 1e-6, "a mixture's likelihood");
    }
}

void check_mixer(std::size_t length, int beams)
{
    compare_paths("mixer of length " + std::to_string(length), [&](int) {
        std::mt19937 generator(length);
        std::vector<unsigned char> bytes(8 * length * (1 + beams));
        for (unsigned char& byte : bytes) {
            byte = generator();
        }
        std::vector<Single> symbols(length);
        std::vector<Single> draws(length * beams);
        gaussians(bytes.data(), length, symbols.data());
        gaussians(bytes.data() + 8 * length, draws.size(), draws.data());
        symbols.back() = 0.0F;
        const std::vector<std::int64_t> starts = {0, 1, static_cast<std::int64_t>(length) / 2};
        const std::vector<std::complex<double>> weights = {{1, 2}, {3, 4}, {5, 6}};
        const std::vector<std::complex<double>> noise(3 * beams, {0.5, -1});
        std::vector<Single> mixed(length);
        Single* const outputs[] = {mixed.data()};
        const std::size_t silent = mix({length, 1, beams, 3, symbols.data(), starts.data(),
                                        weights.data(), noise.data(), draws.data(), outputs});
        const std::vector<float> taps = {0.1F, 0.5F, 1.0F, 0.5F, 0.1F};
        std::vector<Single> shaped(2 * length);
        shape({length, taps.size(), mixed.data(), taps.data(), shaped.data()});
        std::vector<double> result = {static_cast<double>(silent)};
        for (const Single sample : shaped) {
            result.insert(result.end(), {sample.real(), sample.imag()});
        }
        return result;
    });
}

std::vector<Single> drawn(std::uint64_t key, std::size_t count)
{
    std::vector<Single> draws(count);
    simulated_gaussians(key, 0, count, draws.data());
    return draws;
}

void check_propagation(std::size_t length, int antennas, std::size_t hold)
{
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        const std::size_t served = hold / 2;
        const auto channels = drawn(1, ((served + length - 1) / hold + 1) * antennas);
        std::vector<std::vector<Single>> samples;
        std::vector<const Single*> inputs;
        for (int n = 0; n < antennas; ++n) {
            samples.push_back(drawn(2 + n, length));
            inputs.push_back(samples.back().data());
        }
        std::vector<Single> heard(length, 1.0F);
        Single* const outputs[] = {heard.data()};
        const float kept = 2.0F;
        propagate({length, antennas, 1, hold, served, static_cast<std::size_t>(antennas),
                   channels.data(), inputs.data(), 1, &kept, 0.0F, outputs});
        bool agrees = true;
        for (std::size_t t = 0; t < length; ++t) {
            Single sum = kept;
            for (int n = 0; n < antennas; ++n) {
                sum += channels[(served + t) / hold * antennas + n] * samples[n][t];
            }
            agrees = agrees && std::abs(sum - heard[t]) < 1e-5F;
        }
        expect(agrees, "propagation held for " + std::to_string(hold));
    }
}

/// A clean signal gives every symbol back, and all of its bits.
void check_reception(std::size_t length, int order)
{
    std::vector<Single> points(order);
    for (int i = 0; i < order; ++i) {
        points[i] = std::polar(1.0F, 2.0F * std::acos(-1.0F) * static_cast<float>(i) /
                                         static_cast<float>(order));
    }
    const auto effective = drawn(1, length);
    std::vector<std::uint8_t> sent(length);
    std::vector<Single> signal(length);
    for (std::size_t t = 0; t < length; ++t) {
        sent[t] = t * t % order;
        signal[t] = effective[t] * points[sent[t]];
    }
    const ReceivedRows heard = {
        1, length, order, points.data(), signal.data(), {effective.data(), true}};
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::vector<std::uint8_t> decided(length);
        std::vector<float> bits(length);
        const float noise = 1e-8F;
        decide(heard, decided.data());
        decided.front() = 255;
        decided.back() ^= 3U;
        const Errors found = count_errors(sent.data(), decided.data(), length, 255);
        const Evidence evidence = weigh(heard, sent.data(), {&noise, false}, bits.data());
        expect(found.symbols == length - 1 && found.errors == 1 && found.bit_errors == 2 &&
                   std::abs(evidence.bits / static_cast<double>(length) - std::log2(order)) < 1e-3,
               "reception of length " + std::to_string(length));
    }
}

/// The word of zeros with a few weak wrong bits, then nothing but erasures, then extremes.
void check_ldpc(int size)
{
    const std::vector<std::int64_t> shifts = {0, 1, 2, 3, 0, -1, 0, 2, 4, 6, -1, 0};
    const std::size_t length = 6 * size;
    std::vector<float> llrs(3 * length, 1.0F);
    llrs[0] = llrs[length - 1] = -0.5F;
    std::fill_n(&llrs[length], length, std::numeric_limits<float>::quiet_NaN());
    std::fill_n(&llrs[2 * length], length, std::numeric_limits<float>::infinity());
    llrs.back() = -1.0F;
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        std::vector<std::uint8_t> bits(3 * 4 * size, 1);
        std::vector<std::uint8_t> ok(3);
        decode({2, 6, size, shifts.data(), 10, 3, llrs.data(), bits.data(), ok.data()});
        expect(ok == std::vector<std::uint8_t>{1, 0, 1} &&
                   bits == std::vector<std::uint8_t>(bits.size(), 0),
               "LDPC of size " + std::to_string(size));
    }
}

} // namespace

int main()
try {
    check_mixtures();
    check_known_values();
    for (const double share : {1e-4, 2e-4, 5e-4}) {
        check_barely_infeasible_cap(share);
    }
    check_gains(21, 5);
    check_limits(43, 8, 3);
    check_limits(21, 3, 2);
    check_limits(7, 256, 4);
    check_solvers(1101, 8, 5);
    check_solvers(203, 1, 1);
    check_solvers(203, 1, 2);
    check_solvers(203, 4, 3);
    check_solvers(203, 3, 6);
    check_solvers(7, 16, 33);
    check_solvers(7, 256, 33);
    for (const int levels : {0, 4}) {
        check_symbols(1101, 8, 7, levels);
        check_symbols(203, 3, 5, levels);
        check_symbols(7, 64, 33, levels);
    }
    for (const std::size_t length : {5, 256, 1001}) {
        check_look_up(length);
        check_design_for_each_symbol(length);
        check_mixer(length, 0);
        check_mixer(length, 3);
        for (const std::size_t hold : {1, 3, 100}) {
            check_propagation(length, 3, hold);
            check_propagation(length, 8, hold);
        }
        check_reception(length, 4);
        check_reception(length, 5);
    }
    for (const int size : {7, 16, 27, 81}) {
        check_ldpc(size);
    }
    std::printf("core: %d passed, %d failed\n", passed, failed);
    return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::printf("FAILED: %s\n", error.what());
    return 1;
}
