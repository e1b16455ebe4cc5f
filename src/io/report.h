// What the terminal shows of a summary.
#pragma once

#include "io/summary.h"

namespace thermosl {

std::string report(const Json& summary);
/// Of a transient run.
std::string report_of_peaks(const Json& summary);

}  // namespace thermosl
