#include "solvers/factorisation.h"

#include "fem/operator.h"

namespace thermosl {

std::string direct_package() {
#if defined(PETSC_HAVE_MUMPS)
  return MATSOLVERMUMPS;
#elif defined(PETSC_HAVE_SUPERLU_DIST)
  return MATSOLVERSUPERLU_DIST;
#else
  return "";
#endif
}

void use_factorisation(PC pc, PCType type) {
  const std::string package = direct_package();
  if (package.empty() && size_of(PetscObjectComm(as_object(pc))) > 1) {
    check(PCSetType(pc, PCREDUNDANT));
    return;
  }
  check(PCSetType(pc, package == MATSOLVERSUPERLU_DIST ? PCLU : type));
  check(PCFactorSetZeroPivot(pc, 0));  // the default is absolute, and so depends on the units
  if (!package.empty()) check(PCFactorSetMatSolverType(pc, package.c_str()));
}

bool mumps_lacks_memory(int code) {
  constexpr std::array codes{-5, -7, -8, -9, -11, -13, -14, -17, -19, -20};
  return std::find(codes.begin(), codes.end(), code) != codes.end();
}

std::string mumps_failure(int code) {
  if (mumps_lacks_memory(code))
    return text(
        "MUMPS ran out of memory (error %d). Use -solver multigrid, or more ranks on more nodes.",
        code);
  if (code == -6 || code == -10)
    return text("MUMPS failed with error %d: the matrix is singular or nearly so.", code);
  return text(
      "MUMPS failed with error %d, which its manual explains under INFOG(1). Leave out any "
      "-mat_mumps_ flags, or use -solver multigrid.",
      code);
}

double factor_bytes(int dim, int width, double nodes) {
  return width * width * nodes * (dim == 2 ? 50 * std::log2(nodes) : 200 * std::cbrt(nodes));
}

void attach_rigid_motions(Mat matrix, const Field& coordinates, int width) {
  if (width == 1) return;
  Handle<Vec> places;
  PetscInt size = 0;
  check(MatCreateVecs(matrix, places.out(), nullptr));
  check(VecGetLocalSize(places, &size));
  std::copy_n(coordinates.data(), size, static_cast<double*>(Entries<double>(places)));
  MatNullSpace motions = nullptr;
  check(MatNullSpaceCreateRigidBody(places, &motions));
  check(MatSetNearNullSpace(matrix, motions));
  check(MatNullSpaceDestroy(&motions));
}

}  // namespace thermosl
