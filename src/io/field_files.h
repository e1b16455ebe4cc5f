// The fields as solution.h5 with solution.xdmf, and along each line and front as CSV.
#pragma once

#include "io/output_folder.h"
#include "results/results.h"

namespace thermosl {

/// Collective.
void write_fields(const OutputFolder& folder, const Solution& solution);

/// Collective.
void write_lines(const OutputFolder& folder, const Solution& solution, const Results& results);

}  // namespace thermosl
