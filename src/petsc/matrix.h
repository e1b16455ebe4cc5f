// Filling a matrix with dense blocks.
#pragma once

#include <petscmat.h>

#include <vector>

#include "petsc/handle.h"

namespace thermosl {

/// Collective. It has so many local rows, and is yet to be preallocated.
inline Handle<Mat> symmetric_matrix(MPI_Comm comm, PetscInt rows, MatType type) {
  Handle<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, type));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  return matrix;
}

/// Clears the entries, and returns whether there were any.
inline bool restart_assembly(Mat matrix) {
  PetscBool filled = PETSC_FALSE;
  check(MatAssembled(matrix, &filled));
  if (filled) check(MatZeroEntries(matrix));
  return filled;
}

inline void add_block(Mat matrix, const std::vector<PetscInt>& nodes,
                      const std::vector<double>& block) {
  const auto count = static_cast<PetscInt>(nodes.size());
  check(MatSetValuesBlocked(matrix, count, nodes.data(), count, nodes.data(), block.data(),
                            ADD_VALUES));
}

/// Collective.
inline void finish_assembly(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace thermosl
