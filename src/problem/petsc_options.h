// The way into PETSc's options database.
#pragma once

#include "base/messages.h"
#include "problem/problem.h"

namespace thermosl {

bool has_petsc_prefix(const std::string& lower_case_name);

/// With the name, numbers and types spelt as PETSc wants them.
Setting in_petsc_form(Setting setting);

/// Puts the problem's settings into the current database. Works before PetscInitialize too.
void fill_database(const Problem& problem);

/// Collective. Warns of each setting that was passed on to PETSc and that no rank has read.
void warn_of_unused(MPI_Comm comm, const Problem& problem, Warnings& warnings);

}  // namespace thermosl
