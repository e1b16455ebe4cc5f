// A whole run. A single solve is a study of one level.
#pragma once

#include <mpi.h>

#include "problem/problem.h"

namespace thermosl {

/// What a run leaves for its caller.
struct Outcome {
  std::string json;
  std::map<std::string, double> values;
};

/// Collective. Solves the problem and writes its results. It throws InputError before the output
/// folder changes, or another Error after the summary has its reason. `outcome` is set in any case.
void run_study(MPI_Comm comm, const Problem& problem, Outcome& outcome);

}  // namespace thermosl
