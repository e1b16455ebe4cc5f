// A matrix that is known only by what it does.
#pragma once

#include <petscmat.h>

#include "petsc/handle.h"

namespace thermosl {

/// Collective. It is square, with so many local rows.
Handle<Mat> shell_matrix(MPI_Comm comm, PetscInt rows,
                         std::function<void(Vec in, Vec out)> multiply);

}  // namespace thermosl
