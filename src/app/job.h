#pragma once

#include "problem/problem.h"
#include "thermosl/thermosl.h"

namespace thermosl {

/// Collective. Solves the problem and writes its results. It throws InputError before the output
/// folder changes, or another Error after summary.json, which `summary` also gets, has its reason.
void run_job(MPI_Comm comm, const Problem& problem, Summary& summary);

}  // namespace thermosl
