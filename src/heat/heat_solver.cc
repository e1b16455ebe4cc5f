#include "heat/heat_solver.h"

#include "solvers/iterative_refinement.h"

namespace thermosl {
namespace {

constexpr const char* extremes =
    "Bring the conductivities and film coefficients closer together: a ratio of 1e6 already acts "
    "as a perfect conductor or insulator.";

double inner_product(Vec a, Vec b) {
  double product = 0;
  check(VecDot(a, b, &product));
  return product;
}

double relative_tolerance(KSP ksp) {
  PetscReal rtol = 0;
  check(KSPGetTolerances(ksp, &rtol, nullptr, nullptr, nullptr));
  return rtol;
}

}  // namespace

HeatSolver::HeatSolver(Heat& heat, bool multigrid, bool sequencing)
    : heat_(heat), space_(heat.level().space), sequencing_(sequencing) {
  const std::string prefix = sequencing ? "sequence_heat_" : "heat_";
  check(KSPCreate(space_.comm(), ksp_.out()));
  check(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
  linear_ = std::make_unique<LinearSolver>(
      ksp_, heat_, multigrid ? Method::multigrid : Method::cg_with_sor, prefix);
  const double exact = multigrid ? 1e-11 : 1e-12;
  check(KSPSetTolerances(ksp_, sequencing ? 1e-3 : exact, PETSC_DEFAULT, PETSC_DEFAULT,
                         PETSC_DEFAULT));
  if (sequencing) check(KSPConvergedDefaultSetUIRNorm(ksp_));
  reading_petsc_options([&] { check(KSPSetFromOptions(ksp_)); });
  linear_->prepare();
}

/// The heat that each free node gains.
Field HeatSolver::unbalanced(const Field& temperature) const {
  Field gain = heat_.imbalance(temperature);
  for (double& entry : gain) entry = -entry;
  heat_.jacobian().zero_held(gain.data());
  return gain;
}

void HeatSolver::solve_for(Vec right_side, Vec change, bool has_guess) {
  check(KSPSetInitialGuessNonzero(ksp_, static_cast<PetscBool>(has_guess)));
  for (;;) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    check(KSPSolve(ksp_, right_side, change));
    check(KSPGetConvergedReason(ksp_, &reason));
    check(KSPGetIterationNumber(ksp_, &iterations));
    iterations_ += static_cast<int>(iterations);
    if (reason > 0) return;
    const std::string action = linear_->recover();
    if (action.empty()) {
      throw RunError("Heat failed: " + linear_->failure() +
                     (heat_.contrast() > 1e8 ? text(" %s", extremes) : ""));
    }
    if (!sequencing_) say(space_.comm(), "  " + action);
    linear_->update(true, true);
  }
}

/// A Krylov method never sees the true residual, and a factorisation sees none at all.
bool HeatSolver::trusted(const Field& temperature, Vec right_side, Vec change) const {
  Field left = unbalanced(temperature);
  const Handle<Vec> residual = wrap(space_, left, 1);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp_, &reason));
  if (reason == KSP_CONVERGED_ITS && !linear_->factorises() &&  // PETSc has judged nothing
      !(norm(residual) <= 1e-8 * norm(right_side) + 1e-13 * norm(change))) {
    throw RunError(
        "Heat failed: the solver returned without solving the equations. Use "
        "-heat_ksp_type cg, or with preonly, -heat_pc_type lu.");
  }
  // Rounding cancels in this product, as it does not in the residual's norm.
  return heat_.contrast() <= benign_contrast &&
         std::abs(inner_product(residual, change)) <=
             std::max(1e-10, relative_tolerance(ksp_)) * inner_product(right_side, change);
}

void HeatSolver::refine(Field& temperature, double size_of_change) {
  Field step(space_.local(), 0);
  const double small = std::max(1e-10, relative_tolerance(ksp_)) * size_of_change +
                       1e-14 * norm(wrap(space_, temperature, 1));
  for (IterativeRefinement refinement;;) {
    Field left = unbalanced(temperature);
    const Handle<Vec> x = wrap(space_, step, 1);
    solve_for(wrap(space_, left, 1), x, false);
    const auto state = refinement.after(norm(x), small);
    heat_.jacobian().zero_held(step.data());
    if (state == IterativeRefinement::done) break;
    if (state == IterativeRefinement::stuck) {
      throw RunError(text(
          "Heat failed: the equations are too ill-conditioned for double precision. %s", extremes));
    }
    for (int i = 0; i < space_.owned(); ++i) temperature[i] += step[i];
    space_.halo().fill(temperature.data(), 1);
  }
  heat_.remainder = std::move(step);
}

/// Solves for the difference from a field that is constant but for its held values, so that the
/// tolerance does not depend on the zero of the temperature scale.
int HeatSolver::solve(Field& temperature) {
  Field base(space_.local(), heat_.supports.mean_value());
  heat_.supports.impose(base);
  Field right_side = unbalanced(base);
  const Handle<Vec> b = wrap(space_, right_side, 1);

  PetscBool one_step = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(ksp_), KSPPREONLY, &one_step));
  const bool guess = !temperature.empty() && !one_step && norm(b) > 0;

  Field change(base.size());
  for (std::size_t i = 0; i < base.size(); ++i) change[i] = guess ? temperature[i] - base[i] : 0;
  heat_.jacobian().zero_held(change.data());
  const Handle<Vec> x = wrap(space_, change, 1);
  linear_->update(true, true);
  solve_for(b, x, guess);

  temperature.resize(base.size());
  for (std::size_t i = 0; i < base.size(); ++i) temperature[i] = base[i] + change[i];
  heat_.supports.impose(temperature);
  space_.halo().fill(temperature.data(), 1);
  if (!sequencing_ && !trusted(temperature, b, x)) refine(temperature, norm(x));
  return iterations_;
}

}  // namespace thermosl
