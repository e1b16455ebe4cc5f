#include "coupling/solver.h"

#include "base/stop.h"
#include "mechanics/axial_balance.h"
#include "mechanics/singular_patches.h"

namespace thermosl {

namespace {

/// A solve that fails with its stress this near the limit may have had no solution.
constexpr double suspect_ratio = 1 - 1e-6;

/// A stiff law runs out of precision before it can show that no solution exists. But that depends
/// on beta alone, so a gentler exponent can tell. Throws Overloaded if it does.
void look_for_overload(const Solution& failed) {
  Model gentler = failed.model;
  for (Material& material : gentler.materials)
    material.properties[Material::limit_a] = Expression("0.5", "a");
  Solution trial(gentler, failed.level, nullptr);
  trial.temperature = failed.temperature;
  trial.start_from_rest();
  trial.heat_the_solid();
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
  const Problem& problem = solution.model.problem;
  const Rigour rigour = problem.study.asked()                              ? Rigour::exact
                        : problem.accepted.contains(Trouble::loose_solver) ? Rigour::as_asked
                                                                           : Rigour::safe;
  if (solution.heat)
    heat_solver_ = std::make_unique<HeatSolver>(*solution.heat, multigrid, sequencing, rigour);
  if (solution.mechanics) {
    newton_ = std::make_unique<Newton>(
        *solution.mechanics, multigrid ? Method::multigrid : Method::factorisation, prefix, rigour);
    if (Contact* contact = solution.mechanics->contact.get(); contact && newton_->factorises())
      contact->firmness = Contact::for_factorisation;
  }
}

void Solver::start_from_coarser(int coarser_levels) {
  const Level* below = solution_.level.coarser();
  const bool one_step = !solution_.model.nonlinear && solution_.model.contact_faces.empty() &&
                        solution_.model.problem.preset == Preset::direct;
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

Iterations Solver::solve_mechanics(bool talks) {
  Mechanics& mechanics = *solution_.mechanics;
  const std::function<Iterations()> each_trial = [&, start = solution_.started]() mutable {
    Iterations done = newton_->solve(solution_.displacement, start, talks);
    start = mechanics.last_ratio();
    newton_->expect_change(1);
    return done;
  };

  if (!solution_.model.free_axially) return each_trial();
  constexpr double start_rtol = 1e-2;
  return balance_axial_force(mechanics, solution_.displacement,
                             solution_.model.problem.axial_force.value,
                             sequencing_ ? start_rtol : Verdict::loosest_rtol / 10, each_trial);
}

Effort Solver::solve(int coarser_levels) {
  const MPI_Comm comm = solution_.model.comm;
  if (!solution_.started) start_from_coarser(coarser_levels);
  stop_if_asked(comm);
  const bool talks = !sequencing_ && !solution_.model.problem.study.asked();
  Effort effort;
  const auto note = [&](const Iterations& done, const char* flags) {
    if (!done.doubt.empty()) effort.doubts.push_back(done.doubt);
    if (sequencing_ || !done.solved_on || !done.doubt.empty()) return;
    say(comm, text("  The tolerance of %s left an error that matters, so the solve went on.%s",
                   flags, talks ? " -accept loose_solver stops at it." : ""));
  };
  if (solution_.heat) {
    const Stage stage(sequencing_ ? "Coarser heat" : "Heat", seconds_.heat);
    const Iterations done =
        heat_solver_->solve(solution_.temperature, solution_.started.has_value());
    effort.heat = done.linear;
    note(done, "-heat_ksp_rtol or -heat_ksp_atol");
    heat_solver_.reset();
    if (talks) say(comm, text("Heat: %d iterations", effort.heat));
  }
  if (Mechanics* mechanics = solution_.mechanics.get()) {
    const Stage stage(sequencing_ ? "Coarser mechanics" : "Mechanics", seconds_.mechanics);
    if (!solution_.started) solution_.start_from_rest();
    solution_.heat_the_solid();
    mechanics->supports.impose(solution_.displacement);
    if (solution_.started)
      newton_->expect_change(solve_singular_patches(solution_.model, *mechanics,
                                                    solution_.temperature, solution_.displacement,
                                                    *solution_.started));
    try {
      effort.mechanics = solve_mechanics(talks);
    } catch (const Overloaded&) {
      throw;
    } catch (const RunError&) {
      newton_.reset();
      if (!sequencing_ && !solution_.model.free_axially && mechanics->last_ratio() > suspect_ratio)
        look_for_overload(solution_);
      throw;
    }
    newton_.reset();
    note(effort.mechanics, "-snes_rtol or -snes_atol");
    if (talks)
      say(comm, text("Mechanics: %d Newton steps, %d linear iterations", effort.mechanics.newton,
                     effort.mechanics.linear));
  }
  return effort;
}

void warn_of_idle_flags(const Model& model, Warnings& warnings) {
  const auto& settings = model.problem.settings;
  const auto is = [&](const char* name, const char* value) {
    return settings.contains(name) && lower_case(settings.at(name).value) == value;
  };
  const auto idle = [&](std::initializer_list<const char*> names, const char* why) {
    for (const char* name : names) {
      if (model.solves_mechanics && settings.contains(name))
        warnings.add(text("%s has no effect, because %s.", settings.at(name).origin(), why));
    }
  };
  idle({"snes_stol", "snes_divergence_tolerance"},
       "Newton's method here has its own test of convergence");
  const bool factorises = settings.contains("pc_type")
                              ? is("pc_type", "lu") || is("pc_type", "cholesky")
                              : model.problem.preset == Preset::direct;
  if (settings.contains("ksp_type") ? is("ksp_type", "preonly") : factorises)
    idle({"ksp_rtol", "ksp_atol", "ksp_max_it"},
         "mechanics has no iterative linear solver. -solver multigrid has");
}

}  // namespace thermosl
