// What the program and the library share.
#pragma once

#include <functional>

#include "problem/problem.h"
#include "thermosl/thermosl.h"

namespace thermosl {

/// Collective. Reads the arguments, answers -help and -version, or runs the problem. Any error is
/// printed once. `prepare_petsc` is called before PETSc is first needed. `plex` is the caller's
/// mesh.
Summary run_guarded(MPI_Comm comm, const std::vector<std::string>& arguments,
                    const std::function<void(const Problem&)>& prepare_petsc,
                    std::optional<DM> plex = {});

}  // namespace thermosl
