#pragma once

#include <string>

namespace thermosl {

/// The version, commit, processor and libraries of this build, on one line.
std::string build_name();

}  // namespace thermosl
