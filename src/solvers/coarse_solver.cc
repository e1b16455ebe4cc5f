#include "solvers/coarse_solver.h"

#include "solvers/factorisation.h"

namespace thermosl {

bool CoarseSolver::factorises(int dim, std::int64_t unknowns) {
  return unknowns <= (dim == 2 ? 200000 : 50000);
}

CoarseSolver::CoarseSolver(const Space& space, int width, const std::string& prefix,
                           bool on_vertices)
    : size_(std::size_t{1} * space.owned() * width) {
  MPI_Comm_split(space.comm(), space.local() > 0 ? 0 : MPI_UNDEFINED, 0, &comm_);
  const int speaker =
      global_min(space.comm(), space.local() > 0 ? rank_of(space.comm()) : size_of(space.comm()));
  agree(space.comm(), [&] {
    if (comm_ == MPI_COMM_NULL) return;
    if (on_vertices) {
      vertices_.emplace(comm_, space, width);
      check(MatCreateVecs(vertices_->interpolation, nullptr, above_.out()));
    }
    matrix_ = vertices_ ? vertices_->create_matrix() : create_matrix(comm_, space, width);
    check(MatCreateVecs(matrix_, x_.out(), b_.out()));
    check(KSPCreate(comm_, ksp_.out()));
    check(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
    check(KSPSetType(ksp_, KSPPREONLY));
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    PetscInt unknowns = 0;
    check(MatGetSize(matrix_, &unknowns, nullptr));
    // A vertex of tetrahedra has half as many neighbours.
    if (!factorises(space.dim, vertices_ ? unknowns / 2 : unknowns)) {
      check(PCSetType(pc, PCGAMG));
    } else if (size_of(comm_) > 1 || unknowns > (space.dim == 2 ? 5000 : 1500)) {
      use_factorisation(pc, PCCHOLESKY);
    } else {
      check(PCSetType(pc, PCCHOLESKY));
      check(PCFactorSetMatOrderingType(pc, MATORDERINGQMD));
      check(PCFactorSetZeroPivot(pc, 0));  // the default is absolute, and so depends on the units
    }
    reading_petsc_options([&] { check(KSPSetFromOptions(ksp_)); });
    attach_rigid_motions(matrix_, vertices_ ? vertices_->coordinates : space.coordinates(), width);
    KSPType method = nullptr;
    PCType type = nullptr;
    check(KSPGetType(ksp_, &method));
    check(PCGetType(pc, &type));
    description_ = text("%s with %s on %d ranks, prefix %s", method, type, size_of(comm_), prefix);
    if (vertices_)
      description_ = text("on the %d vertices of the cells before their split, %s",
                          unknowns / width, description_);
  });
  broadcast(space.comm(), description_, speaker);
}

CoarseSolver::~CoarseSolver() {
  if (comm_ == MPI_COMM_NULL || unwinding_alone()) return;
  ksp_ = {}, matrix_ = {}, b_ = {}, x_ = {}, above_ = {}, vertices_.reset();
  MPI_Comm_free(&comm_);
}

void CoarseSolver::update(const Operator<double>& op) {
  if (comm_ == MPI_COMM_NULL) return;
  vertices_ ? vertices_->assemble(op, matrix_) : assemble(op, matrix_);
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  check(KSPSetUp(ksp_));
}

void CoarseSolver::solve(const float* right_side, float* solution) const {
  if (comm_ == MPI_COMM_NULL) return;
  std::copy_n(right_side, size_, +Entries<double>(vertices_ ? above_ : b_));
  if (vertices_) check(MatMultTranspose(vertices_->interpolation, above_, b_));
  check(KSPSolve(ksp_, b_, x_));
  if (vertices_) check(MatMult(vertices_->interpolation, x_, above_));
  std::copy_n(+Entries<const double>(vertices_ ? above_ : x_), size_, solution);
}

}  // namespace thermosl
