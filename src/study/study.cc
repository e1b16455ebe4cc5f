#include "study/study.h"

#include "base/stop.h"
#include "coupling/idle_flags.h"
#include "estimates/refinement.h"
#include "fem/forest_dm.h"
#include "memory/sizes.h"
#include "study/preflight.h"
#include "transient/evolution.h"

namespace thermosl {

void Study::run(std::unique_ptr<Discretisation> restored, std::vector<Observer*> observers) {
  observers_ = std::move(observers);
  discretisation = std::move(restored);
  if (discretisation && model_.in_time && !record.time_state.finished) {
    solve({costs_.start});
  } else if (discretisation) {
    if (!model_.contact_faces.empty()) {  // a checkpoint has no contact pressure
      discretisation->solution.started = 1;
      Solver solver(discretisation->solution, costs_.seconds);
      model_.in_time ? solver.follow() : solver.solve(0);
    }
    discretisation->level->drop_coarser();
    discretisation->solution.work =
        record.levels.back().value("external_work", 0.0) / model_.thickness;
    discretisation->results = evaluate(discretisation->solution, tips_);
    for (Observer* observer : observers_) observer->solved(*discretisation, true);
  } else {
    solve_on([&] { return first_forest(model_); });
  }
  while (!record.target_met() && std::ssize(record.levels) < model_.problem.study.most_levels())
    solve_on([&] { return refined(); });
}

void Study::solve_on(const std::function<Forest()>& make_forest) {
  const Costs before = discretisation ? Costs{MPI_Wtime(), costs_.seconds} : Costs{costs_.start};
  {
    const Stage stage("Mesh", costs_.seconds.mesh);
    Forest forest = make_forest();
    if (model_.in_time || model_.has_damage) {  // each mesh runs the whole history
      discretisation.reset();
      model_.set_time(0);
      record.time_state = TimeState();
    }
    auto next = std::make_unique<Discretisation>(model_, std::move(forest), warnings_);
    if (discretisation)
      next->solution.start_from(discretisation->solution,
                                Transfer(discretisation->level->space, next->level->space));
    discretisation = std::move(next);
    view_if_asked(*discretisation->level, model_.solves_mechanics ? model_.displacement.count : 1);
  }
  solve(before);
}

void Study::solve(const Costs& before) {
  auto solver = std::make_unique<Solver>(discretisation->solution, costs_.seconds, false,
                                         static_cast<int>(record.levels.size()));
  std::optional<Evolution> evolution;
  if (model_.in_time)
    evolution.emplace(discretisation, solver, record, tips_, warnings_, costs_.seconds);
  for (Observer* observer : observers_) {
    if (record.levels.empty() && record.time_state.steps < 0) observer->starts(*discretisation);
  }
  if (evolution) {
    evolution->run(observers_);
    transient_errors_ = std::move(evolution->errors);
    return add_level(record.time_state.summary(), before);
  }
  const Effort effort =
      model_.has_damage ? Growth(discretisation, solver, record, warnings_, costs_.seconds).start()
                        : solver->solve(model_.problem.grid_sequence);
  for (const std::string& doubt : effort.accuracy_warnings)
    warnings_.add(Trouble::loose_solver, doubt);
  discretisation->level->drop_coarser();
  {
    const Stage stage("Results", costs_.seconds.results);
    discretisation->results = evaluate(discretisation->solution, tips_);
  }
  add_level(summarise(discretisation->solution, effort, discretisation->results), before);
}

void Study::add_level(Json summary, const Costs& before) {
  warn_of_idle_flags(model_, warnings_);
  if (model_.problem.study.asked()) note_resolution(summary, discretisation->solution);
  add_costs(summary, model_.comm, costs_.seconds - before.seconds, MPI_Wtime() - before.start);
  record.levels.push_back(summary);
  ++levels_solved;
  for (Observer* observer : observers_) observer->solved(*discretisation, false);
}

Forest Study::refined() const {
  stop_if_asked(model_.comm);
  const Space& space = discretisation->level->space;
  if (space.forest->max_level() == deepest_level(model_.dim)) {
    throw RunError(text("The study cannot go on: a cell can be split %d times at most.",
                        deepest_level(model_.dim)));
  }
  const bool adaptive = model_.problem.study.adaptive.value;
  const double growth = adaptive ? 2 : 1 << model_.dim;
  const std::string why =
      too_large(model_, {growth * static_cast<double>(space.forest->global_size()),
                         growth * static_cast<double>(space.global_size())});
  if (!why.empty()) throw RunError("The next level is too large. " + why);
  return adaptive
             ? refine_adaptively(discretisation->solution, record.levels.back(), transient_errors_)
             : refine_uniformly(*space.forest);
}

}  // namespace thermosl
