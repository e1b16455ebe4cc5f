#include "study/preflight.h"

#include "memory/sizes.h"
#include "transient/step_results.h"

namespace thermosl {
namespace {

/// Also prints any advice on the solver.
std::string size_refusal(const Model& model) {
  const StudyOptions& study = model.problem.study;
  const int steps = study.adaptive.value || study.tolerance ? 0 : study.most_levels() - 1;
  const Size size = planned_size(model, std::min(steps, 40));
  const std::string why = too_large(model, size), advice = advice_on_solver(model, size);
  if (why.empty() && !advice.empty()) say(model.comm, advice);
  return why.empty()
             ? ""
             : (steps > 0 ? "The last of -study_levels is too large. " : "The run is too large. ") +
                   why;
}

}  // namespace

void check_size(const Model& model) {
  if (const std::string why = size_refusal(model); !why.empty()) throw InputError(why);
  if (model.has_damage && model.mesh().aspect_ratio.may_lock) {
    say(model.comm,
        "Note: many cells are far longer than thick. Damage splits them until their longest side "
        "is short, so a mesh of about equal sides needs far fewer.");
  }
}

Json rehearse(const Model& model, const std::vector<CrackTip>& tips, Warnings& warnings) {
  const bool dry_run = model.problem.dry_run;
  const Unwatched trials(*model.problem.scope);
  int depth = model.least_level;
  while (dry_run && depth < model.uniform_level &&
         std::ldexp(model.mesh().trees(), model.dim * depth) < 5000)
    ++depth;
  Level level(std::make_shared<Forest>(Forest::uniform(model.comm, model.trees, depth)),
              model.problem.degree, model.problem.quadrature_points.value, model.axisymmetric);
  Solution solution(model, level, &warnings);
  if (dry_run &&
      (depth == model.uniform_level || !model.problem.settings.contains("pc_mg_levels"))) {
    level.add_coarser(model.least_level);
    Seconds unused;
    const Solver reads_petsc_options(solution, unused);
  }
  for (const NamedField& field : solution.nodal_fields())
    field.at_nodes->resize(level.space.local() * field.width, 0);
  solution.start_from_rest();
  TimeState state;
  state.latest = summarise(solution, {}, evaluate(solution, tips));
  if (!model.in_time) return state.latest;
  add_time(state.latest, solution, state);
  state.peaks.add(state.latest);
  return state.summary();
}

void finish_dry_run(const Model& model, Warnings& warnings) {
  // A dry run is often made on a login node, for a job with more memory.
  if (const std::string why = size_refusal(model); !why.empty())
    warnings.remark("For these ranks: " + why);
  say(model.comm, "The input is in order. Nothing was solved or written.");
}

}  // namespace thermosl
