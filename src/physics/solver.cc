#include "physics/solver.h"

#include "petsc/stop.h"
#include "physics/rough_spots.h"

namespace thermosl {

namespace {

/// A stiff law runs out of precision before it can show that no solution exists. But that depends
/// on beta alone, so a gentler exponent can tell. Throws Overloaded if it does.
void look_for_overload(const Solution& failed) {
  Model gentler = failed.model;
  for (Material& material : gentler.materials)
    material.properties[Material::limit_a] = Expression("0.5", "a");
  Solution trial(gentler, failed.level, nullptr);
  trial.temperature = failed.temperature;
  trial.heat_the_solid();
  trial.start_from_rest();
  trial.mechanics->supports.impose(trial.displacement);
  try {
    Newton(*trial.mechanics, Method::multigrid, "sequence_").solve(trial.displacement, {}, false);
  } catch (const Overloaded&) {
    throw;
  } catch (const RunError&) {
    return;  // it cannot tell either
  }
}

}  // namespace

Solver::Solver(Solution& solution, Seconds& seconds, bool rough)
    : solution_(solution), seconds_(seconds), rough_(rough) {
  const bool multigrid = rough || solution.model.problem.preset == Preset::multigrid;
  const std::string prefix = rough ? "sequence_" : "";
  if (solution.heat) {
    check(KSPCreate(solution.model.comm, heat_ksp_.out()));
    check(KSPSetOptionsPrefix(heat_ksp_, (prefix + "heat_").c_str()));
    heat_solver_ = std::make_unique<LinearSolver>(
        heat_ksp_, *solution.heat, multigrid ? Method::multigrid : Method::cg_with_sor,
        prefix + "heat_");
    check(KSPSetTolerances(heat_ksp_,
                           rough       ? 1e-3
                           : multigrid ? 1e-11
                                       : 1e-12,
                           PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    if (rough) check(KSPConvergedDefaultSetUIRNorm(heat_ksp_));
    reading_petsc_options([&] { check(KSPSetFromOptions(heat_ksp_)); });
    heat_solver_->prepare();
  }
  if (solution.mechanics) {
    newton_ = std::make_unique<Newton>(
        *solution.mechanics, multigrid ? Method::multigrid : Method::factorisation, prefix);
  }
}

void Solver::start_from_coarser(int coarser_levels) {
  const Level* below = solution_.level.coarser();
  const bool one_step =
      !solution_.model.nonlinear && solution_.model.problem.preset == Preset::direct;
  if (!below || coarser_levels == 0 || one_step) return;
  try {
    Solution coarser(solution_.model, *below, nullptr);
    Solver(coarser, seconds_, true).solve(coarser_levels - 1);
    solution_.start_from(coarser, solution_.level.from_coarser());
  } catch (const Stopped&) {
    throw;
  } catch (const Error&) {
    // A coarser mesh may lock, or meet a formula where it has no value. This one starts from rest.
    solution_.started.reset();
  }
}

/// Solves for the difference from a field that is constant but for its held values, so that the
/// tolerance does not depend on the zero of the temperature scale.
int Solver::solve_heat() {
  const Heat& heat = *solution_.heat;
  const Space& space = solution_.level.space;
  Field base(space.local(), heat.supports.mean_value());
  heat.supports.impose(base);
  Field right_side = heat.imbalance(base);
  for (double& entry : right_side) entry = -entry;
  heat.jacobian().zero_held(right_side.data());
  const Handle<Vec> b = wrap(space, right_side, 1);

  Field& change = solution_.temperature;
  PetscBool one_step = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(heat_ksp_), KSPPREONLY, &one_step));
  const bool guess = solution_.started && !one_step && norm(b) > 0;
  change.resize(base.size());
  for (std::size_t i = 0; i < base.size(); ++i) change[i] = guess ? change[i] - base[i] : 0;
  heat.jacobian().zero_held(change.data());
  check(KSPSetInitialGuessNonzero(heat_ksp_, static_cast<PetscBool>(guess)));
  const Handle<Vec> x = wrap(space, change, 1);

  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0, total = 0;
  while (reason <= 0) {
    heat_solver_->update(true, true);
    check(KSPSolve(heat_ksp_, b, x));
    check(KSPGetConvergedReason(heat_ksp_, &reason));
    check(KSPGetIterationNumber(heat_ksp_, &iterations));
    total += iterations;
    if (reason > 0) break;
    const std::string action = heat_solver_->recover();
    if (action.empty()) throw RunError("Heat failed: " + heat_solver_->failure());
    if (!rough_) say(space.comm(), "  " + action);
  }
  for (std::size_t i = 0; i < base.size(); ++i) change[i] += base[i];
  heat.supports.impose(change);
  space.halo().fill(change.data(), 1);

  if (reason == KSP_CONVERGED_ITS) {  // PETSc has judged nothing
    Field left = heat.imbalance(change);
    heat.jacobian().zero_held(left.data());
    if (!(norm(wrap(space, left, 1)) <= 1e-8 * norm(b) + 1e-13 * norm(x))) {
      throw RunError(
          "Heat failed: the solver returned without solving the equations. Use "
          "-heat_ksp_type cg, or with preonly, -heat_pc_type lu.");
    }
  }
  return static_cast<int>(total);
}

Effort Solver::solve(int coarser_levels) {
  const MPI_Comm comm = solution_.model.comm;
  if (!solution_.started) start_from_coarser(coarser_levels);
  stop_if_asked(comm);
  const bool talks = !rough_ && !solution_.model.problem.study.asked();
  Effort effort;
  if (solution_.heat) {
    const Stage stage(rough_ ? "Coarser heat" : "Heat", seconds_.heat);
    effort.heat = solve_heat();
    heat_ksp_ = {};
    heat_solver_.reset();
    if (talks) say(comm, text("Heat: %d iterations", effort.heat));
  }
  if (Mechanics* mechanics = solution_.mechanics.get()) {
    const Stage stage(rough_ ? "Coarser mechanics" : "Mechanics", seconds_.mechanics);
    solution_.heat_the_solid();
    if (!solution_.started) solution_.start_from_rest();
    mechanics->supports.impose(solution_.displacement);
    if (solution_.started) newton_->expect_change(settle_rough_spots(solution_));
    try {
      effort.mechanics = newton_->solve(solution_.displacement, solution_.started, talks);
    } catch (const Overloaded&) {
      throw;
    } catch (const RunError&) {
      newton_.reset();
      if (!rough_ && mechanics->last_ratio() > 1 - 1e-6) look_for_overload(solution_);
      throw;
    }
    newton_.reset();
    if (talks)
      say(comm, text("Mechanics: %d Newton steps, %d linear iterations", effort.mechanics.newton,
                     effort.mechanics.linear));
  }
  return effort;
}

}  // namespace thermosl
