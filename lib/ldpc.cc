// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels.h"

#include <algorithm>
#include <stdexcept>

namespace gr::secprec
{

void decode(const LdpcDecoding& job)
{
    constexpr int most = 512;
    if (job.layers < 1 || job.columns <= job.layers || job.columns > most || job.size < 1 ||
        job.size > most || job.passes < 1) {
        throw std::invalid_argument("an LDPC code's sizes or passes are out of range");
    }
    if (*std::max_element(job.shifts, job.shifts + job.layers * job.columns) >= job.size) {
        throw std::invalid_argument("a shift must be less than the size of a block");
    }
    active_kernels().decode_ldpc(job);
}

} // namespace gr::secprec
