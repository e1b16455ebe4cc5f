#include "heat/jacobian_solver.h"

#include "petsc/shell_matrix.h"
#include "solvers/ksp_solve.h"

namespace thermosl {

JacobianSolver::JacobianSolver(const Heat& heat, bool multigrid, std::string prefix)
    : heat_(heat),
      prefix_(std::move(prefix)),
      default_pc_(!option_given(prefix_, "-pc_type")),
      default_rtol_(!option_given(prefix_, "-ksp_rtol")) {
  const Space& space = heat.level().space;
  jacobian_ =
      shell_matrix(space.comm(), space.owned(), [this](Vec in, Vec out) { multiply(in, out); });
  check(KSPCreate(space.comm(), ksp_.out()));
  check(KSPSetOptionsPrefix(ksp_, prefix_.c_str()));
  linear_ = std::make_unique<LinearSolver>(
      ksp_, heat, multigrid ? Method::multigrid : Method::factorisation, prefix_);
  PC pc = nullptr;
  check(KSPGetPC(ksp_, &pc));
  if (!multigrid && default_pc_) use_factorisation(pc, PCCHOLESKY);
  check(PCSetUseAmat(pc, PETSC_FALSE));
  set_default_method();
  reading_petsc_options([&] { check(KSPSetFromOptions(ksp_)); });
  linear_->prepare();
}

void JacobianSolver::multiply(Vec in, Vec out) const {
  const Event event("HeatOperator");
  const Operator<double>& op = heat_.jacobian();
  const Entries<const double> x(in);
  const Entries<double> y(out);
  if (default_pc_) {
    heat_.apply_jacobian(x, y);
  } else {  // another preconditioner may leave values at the Dirichlet nodes
    Field cleared(+x, x + op.size());
    op.zero_constrained(cleared.data());
    heat_.apply_jacobian(cleared.data(), y);
  }
  op.zero_constrained<double>(y);
}

/// The default norm is that of the preconditioned residual, which is near the error however
/// graded the mesh is.
void JacobianSolver::set_default_method() {
  check(KSPSetType(ksp_, heat_.nonlinear ? KSPGMRES : KSPCG));
  if (!linear_->has_own_test()) check(KSPSetNormType(ksp_, KSP_NORM_DEFAULT));
}

bool JacobianSolver::needs_new_preconditioner(double shift) const {
  // It serves until the shift has changed by this factor, or a solve takes more iterations.
  constexpr double stale_ratio = 2.5;
  constexpr int stale_iterations = 8;
  const double built_at = preconditioner_.shift;
  if (built_at < 0) return true;
  if (!heat_.jacobian_changes && shift == built_at) return false;
  return has_type(ksp_, KSPPREONLY) || !heat_.stores ||
         preconditioner_.iterations > stale_iterations || shift > stale_ratio * built_at ||
         stale_ratio * shift < built_at;
}

void JacobianSolver::build_preconditioner(double shift) {
  linear_->update(true, false);
  preconditioner_.shift = shift;
}

void JacobianSolver::restore(const Preconditioner& earlier) {
  build_preconditioner(earlier.shift);
  preconditioner_.iterations = earlier.iterations;
}

KSPConvergedReason JacobianSolver::reason() const { return last_outcome(ksp_).reason; }

bool JacobianSolver::solve_once(Vec right_side, Vec solution) {
  check(KSPSetOperators(ksp_, jacobian_, linear_->matrix()));
  const KspOutcome outcome = ksp_solve(ksp_, right_side, solution);
  preconditioner_.iterations = outcome.iterations;
  iterations += outcome.iterations;
  return outcome.converged();
}

/// A solve that -ksp_atol ends early gives a small step, which Newton's method would take for
/// convergence. Returns whether the tolerance has now been removed.
bool JacobianSolver::drop_atol() {
  const Problem& problem = heat_.model.problem;
  PetscReal residual = 0;
  check(KSPGetResidualNorm(ksp_, &residual));
  const bool accepted = problem.accepted.contains(Trouble::loose_solver) && !problem.study.asked();
  if (!(residual > 1e-300) || accepted || dropped_atol_) return false;
  dropped_atol_ = true;
  check(KSPSetTolerances(ksp_, PETSC_DEFAULT, 1e-300, PETSC_DEFAULT, PETSC_DEFAULT));
  say(heat_.model.comm, text("  -%sksp_atol would end solves before they are done, so they go on. "
                             "-accept loose_solver stops at it.",
                             prefix_));
  return true;
}

bool JacobianSolver::solve(double shift, Vec right_side, Vec solution) {
  if (default_rtol_)
    check(KSPSetTolerances(ksp_, rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));

  // Try the old preconditioner first, if it may still serve.
  const bool solved = !needs_new_preconditioner(shift) && solve_once(right_side, solution);
  const auto attempt = [&] {
    build_preconditioner(shift);
    return solve_once(right_side, solution);
  };
  const auto after_recovery = [&] { set_default_method(); };
  if (!solved && !linear_->solve_with_recovery(attempt, after_recovery, true)) {
    failure = linear_->failure();
    return false;
  }
  if (reason() == KSP_CONVERGED_ATOL && drop_atol()) return solve(shift, right_side, solution);
  unchecked |= reason() == KSP_CONVERGED_ITS && !default_pc_ && !linear_->factorises();
  return true;
}

bool JacobianSolver::reached_rtol() const {
  PetscReal used = 0;
  check(KSPGetTolerances(ksp_, &used, nullptr, nullptr, nullptr));
  return used <= rtol && reason() == KSP_CONVERGED_RTOL;
}

}  // namespace thermosl
