#pragma once

#include <string>
#include <vector>

namespace thermosl {

/// The values of -law, in the order of the list in laws.h.
std::vector<std::string> law_names();

}  // namespace thermosl
