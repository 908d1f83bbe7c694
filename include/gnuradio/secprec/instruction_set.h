// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::secprec
{

/// The paths that this build can run on this processor, fastest first: avx512, avx2, portable.
std::vector<std::string> instruction_sets();

/// The path in use. It starts as the fastest.
std::string instruction_set();

/// Switches the whole process to another path. Throws std::invalid_argument if it cannot run.
void use_instruction_set(const std::string& name);

} // namespace gr::secprec
