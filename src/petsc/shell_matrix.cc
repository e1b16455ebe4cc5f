#include "petsc/shell_matrix.h"

namespace thermosl {
namespace {

using Multiply = std::function<void(Vec, Vec)>;

Multiply* multiply_of(Mat matrix) {
  Multiply* multiply = nullptr;
  check(MatShellGetContext(matrix, &multiply));
  return multiply;
}

PetscErrorCode apply_shell(Mat matrix, Vec in, Vec out) {
  return callback([&] { (*multiply_of(matrix))(in, out); });
}

PetscErrorCode destroy_shell(Mat matrix) {
  return callback([&] { delete multiply_of(matrix); });
}

}  // namespace

Handle<Mat> shell_matrix(MPI_Comm comm, PetscInt rows, Multiply multiply) {
#if PETSC_VERSION_GE(3, 24, 0)
  using Operation = PetscErrorCodeFn*;
#else
  using Operation = void (*)();
#endif
  Handle<Mat> matrix;
  check(MatCreateShell(comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<Operation>(apply_shell)));
  check(MatShellSetContext(matrix, new Multiply(std::move(multiply))));
  check(MatShellSetOperation(matrix, MATOP_DESTROY, reinterpret_cast<Operation>(destroy_shell)));
  return matrix;
}

}  // namespace thermosl
