#include "solvers/mumps_workspace.h"

#include "base/text.h"
#include "petsc/handle.h"

namespace thermosl {

int mumps_error_of([[maybe_unused]] PC pc) {
  PetscInt code = 0;
#ifdef PETSC_HAVE_MUMPS
  MatSolverType package = nullptr;
  if (has_type(pc, PCLU) || has_type(pc, PCCHOLESKY)) check(PCFactorGetMatSolverType(pc, &package));
  if (package && std::string(package) == MATSOLVERMUMPS) {
    Mat factors = nullptr;
    check(PCFactorGetMatrix(pc, &factors));
    check(MatMumpsGetInfog(factors, 1, &code));
  }
#endif
  return static_cast<int>(code);
}

std::optional<int> widen_mumps_workspace(KSP ksp, int& retries) {
  constexpr int most_retries = 5;
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const int code = mumps_error_of(pc);
  if (!(code == -8 || code == -9 || code == -17 || code == -20) || retries >= most_retries)
    return {};
  const int extra = 50 << ++retries;
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  check(PetscOptionsSetValue(nullptr, text("-%smat_mumps_icntl_14", prefix ? prefix : "").c_str(),
                             std::to_string(extra).c_str()));
  check(KSPReset(ksp));
  check(PCSetFailedReason(pc, PC_NOERROR));
  return extra;
}

}  // namespace thermosl
