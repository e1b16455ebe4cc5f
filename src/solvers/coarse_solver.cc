#include "solvers/coarse_solver.h"

#include "solvers/factorisation.h"
#include "solvers/mumps_workspace.h"

namespace thermosl {

namespace {

/// MUMPS takes longer to start a solve than PETSc's own factors take to finish it. Every rank
/// factorises the whole matrix.
void use_small_factorisation(PC pc) {
  if (size_of(PetscObjectComm(as_object(pc))) > 1) {
    KSP on_each_rank = nullptr;
    check(PCSetType(pc, PCREDUNDANT));
    check(PCRedundantGetKSP(pc, &on_each_rank));
    check(KSPGetPC(on_each_rank, &pc));
  }
  check(PCSetType(pc, PCCHOLESKY));
  check(PCFactorSetMatOrderingType(pc, MATORDERINGQMD));
  check(PCFactorSetZeroPivot(pc, 0));  // the default is absolute, and so depends on the units
}

}  // namespace

CoarseSolver::CoarseSolver(const Space& space, int width, const std::string& prefix,
                           std::optional<Subspace> subspace, bool factorises)
    : size_(std::size_t{1} * space.owned() * width), subspace_(std::move(subspace)) {
  MPI_Comm_split(space.comm(), space.local() > 0 ? 0 : MPI_UNDEFINED, 0, &comm_);
  const int speaker =
      global_min(space.comm(), space.local() > 0 ? rank_of(space.comm()) : size_of(space.comm()));
  agree(space.comm(), [&] {
    if (comm_ == MPI_COMM_NULL) return;
    if (subspace_) {
      interpolation_ = subspace_->interpolation(comm_, space, width);
      check(MatCreateVecs(interpolation_, nullptr, above_.out()));
    }
    matrix_ =
        subspace_ ? subspace_->create_matrix(comm_, width) : create_matrix(comm_, space, width);
    check(MatCreateVecs(matrix_, x_.out(), b_.out()));
    check(KSPCreate(comm_, ksp_.out()));
    check(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
    check(KSPSetType(ksp_, KSPPREONLY));
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    PetscInt unknowns = 0;
    check(MatGetSize(matrix_, &unknowns, nullptr));
    if (!factorises) {
      check(PCSetType(pc, PCGAMG));
    } else if (unknowns > (space.dim == 2 ? 5000 : 2500)) {
      use_factorisation(pc, PCCHOLESKY);
    } else {
      use_small_factorisation(pc);
    }
    reading_petsc_options([&] { check(KSPSetFromOptions(ksp_)); });
    if (!subspace_ || subspace_->has_places)
      attach_rigid_motions(matrix_, subspace_ ? subspace_->coordinates : space.coordinates(),
                           width);
    KSPType method = nullptr;
    PCType type = nullptr;
    check(KSPGetType(ksp_, &method));
    check(PCGetType(pc, &type));
    description_ = text("%s with %s on %d ranks, prefix %s", method, type, size_of(comm_), prefix);
    if (subspace_) description_ = text("on %s, %s", subspace_->description, description_);
  });
  broadcast(space.comm(), description_, speaker);
}

CoarseSolver::~CoarseSolver() {
  if (comm_ == MPI_COMM_NULL || unwinding_alone()) return;
  ksp_ = {};
  matrix_ = {};
  b_ = {};
  x_ = {};
  above_ = {};
  interpolation_ = {};
  MPI_Comm_free(&comm_);
}

void CoarseSolver::update(const Operator<double>& op) {
  if (comm_ == MPI_COMM_NULL) return;
  subspace_ ? subspace_->assemble(op, matrix_) : assemble_symmetric_part(op, matrix_);
  int retries = 0;
  do {
    check(KSPSetOperators(ksp_, matrix_, matrix_));
    check(KSPSetUp(ksp_));
  } while (widen_mumps_workspace(ksp_, retries));
}

template <class T>
void CoarseSolver::solve(const T* right_side, T* solution) const {
  if (comm_ == MPI_COMM_NULL) return;
  std::copy_n(right_side, size_, +Entries<double>(subspace_ ? above_ : b_));
  if (subspace_) check(MatMultTranspose(interpolation_, above_, b_));
  check(KSPSolve(ksp_, b_, x_));
  if (subspace_) check(MatMult(interpolation_, x_, above_));
  std::copy_n(+Entries<const double>(subspace_ ? above_ : x_), size_, solution);
}

template void CoarseSolver::solve(const float*, float*) const;
template void CoarseSolver::solve(const double*, double*) const;

}  // namespace thermosl
