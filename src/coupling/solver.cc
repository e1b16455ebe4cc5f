#include "coupling/solver.h"

#include "base/stop.h"
#include "mechanics/singular_patches.h"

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

Solver::Solver(Solution& solution, Seconds& seconds, bool sequencing)
    : solution_(solution), seconds_(seconds), sequencing_(sequencing) {
  const bool multigrid = sequencing || solution.model.problem.preset == Preset::multigrid;
  const std::string prefix = sequencing ? "sequence_" : "";
  if (solution.heat)
    heat_solver_ = std::make_unique<HeatSolver>(*solution.heat, multigrid, sequencing);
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

Effort Solver::solve(int coarser_levels) {
  const MPI_Comm comm = solution_.model.comm;
  if (!solution_.started) start_from_coarser(coarser_levels);
  stop_if_asked(comm);
  const bool talks = !sequencing_ && !solution_.model.problem.study.asked();
  Effort effort;
  if (solution_.heat) {
    const Stage stage(sequencing_ ? "Coarser heat" : "Heat", seconds_.heat);
    effort.heat = heat_solver_->solve(solution_.temperature);
    heat_solver_.reset();
    if (talks) say(comm, text("Heat: %d iterations", effort.heat));
  }
  if (Mechanics* mechanics = solution_.mechanics.get()) {
    const Stage stage(sequencing_ ? "Coarser mechanics" : "Mechanics", seconds_.mechanics);
    solution_.heat_the_solid();
    if (!solution_.started) solution_.start_from_rest();
    mechanics->supports.impose(solution_.displacement);
    if (solution_.started)
      newton_->expect_change(solve_singular_patches(solution_.model, *mechanics,
                                                    solution_.temperature, solution_.displacement,
                                                    *solution_.started));
    try {
      effort.mechanics = newton_->solve(solution_.displacement, solution_.started, talks);
    } catch (const Overloaded&) {
      throw;
    } catch (const RunError&) {
      newton_.reset();
      if (!sequencing_ && mechanics->last_ratio() > 1 - 1e-6) look_for_overload(solution_);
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
