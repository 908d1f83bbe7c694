// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels.h"

#include <gnuradio/secprec/instruction_set.h>

#include <atomic>
#include <stdexcept>

namespace gr::secprec
{
namespace
{

std::vector<const Kernels*> runnable_kernels()
{
    std::vector<const Kernels*> found;
#ifdef SECPREC_X86
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#ifdef SECPREC_EMULATE_AVX512
    const bool avx512 = avx2;
#else
    const bool avx512 =
        avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
    if (avx512) {
        found.push_back(&avx512_kernels);
    }
    if (avx2) {
        found.push_back(&avx2_kernels);
    }
#endif
    found.push_back(&portable_kernels);
    return found;
}

std::atomic<const Kernels*>& chosen_kernels()
{
    static std::atomic<const Kernels*> chosen{runnable_kernels().front()};
    return chosen;
}

} // namespace

const Kernels& active_kernels()
{
    return *chosen_kernels().load();
}

const radio_link::LinkKernels& radio_link::active_link_kernels()
{
    return *active_kernels().link;
}

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const Kernels* kernels : runnable_kernels()) {
        names.emplace_back(kernels->name);
    }
    return names;
}

std::string instruction_set()
{
    return active_kernels().name;
}

void use_instruction_set(const std::string& name)
{
    std::string offered;
    for (const Kernels* kernels : runnable_kernels()) {
        if (name == kernels->name) {
            chosen_kernels().store(kernels);
            return;
        }
        offered += std::string(" ") + kernels->name;
    }
    throw std::invalid_argument("instruction set '" + name +
                                "' cannot run on this processor, which offers:" + offered);
}

} // namespace gr::secprec
