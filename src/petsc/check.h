// PETSc's error codes, to exceptions and back.
#pragma once

#include <petscsys.h>

#include "base/error.h"

namespace thermosl {

struct PetscFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void check(PetscErrorCode code);

/// Runs the body of a PETSc callback. An exception is kept, and `check` throws it again.
PetscErrorCode callback(const std::function<void()>& body) noexcept;

/// Runs calls that read PETSc's options, whose failure is the input's fault.
void reading_petsc_options(const std::function<void()>& calls);

/// While it lives, PETSc's errors are recorded for `check` and print no traceback.
struct QuietPetscErrors {
  QuietPetscErrors();
  ~QuietPetscErrors();
  QuietPetscErrors(const QuietPetscErrors&) = delete;
  QuietPetscErrors& operator=(const QuietPetscErrors&) = delete;
};

}  // namespace thermosl
