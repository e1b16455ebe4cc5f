#include "checks/checks.h"

#include "fem/cell_sampler.h"

namespace thermosl {

Checks::Checks(const Model& model, const std::vector<CrackTip>& tips, Warnings& warnings)
    : model_(model) {
  for (const CrackTip& tip : tips) spoilt_tips_.push_back(check_formulas(model, tip, warnings));
  if (!model.has_damage) check_formulas_at_fronts(model, warnings);
  check_damage_length(model, warnings);
  check_sound_tips(model, warnings);
  if (model.problem.mesh.file || model.problem.mesh.crack_segments) check_outline(warnings);
  check_shared_axial_strain(model, warnings);
  for (const std::string& note : model.mesh().notes) {
    if (const auto [kind, message] = Warnings::split(note); kind) warnings.add(*kind, message);
  }
}

void Checks::check_outline(Warnings& warnings) {
  const Outline& outline = outline_.emplace(model_.mesh());
  check_pieces(outline, warnings);
  if (model_.solves_mechanics && !warnings.kinds().contains("separate_pieces"))
    crack_faces_.emplace(outline);
  idle_ties_ = check_ties(model_, outline, warnings);
  check_notches(model_, outline, warnings);
  check_facets(model_, outline, nullptr, warnings);
}

void Checks::examine_crack_faces(const Solution& solution, const Results& results,
                                 Warnings& warnings) const {
  if (!crack_faces_) return;
  if (model_.contact_faces.empty()) check_overlap(solution, *crack_faces_, results, warnings);
  check_idle_ties(solution, *crack_faces_, idle_ties_, warnings);
}

void Checks::examine(const Solution& solution, const Results& results, std::size_t levels,
                     Warnings& warnings) const {
  constexpr std::size_t levels_for_a_bar = 3;
  check_loads(solution, warnings);
  if (outline_) check_facets(model_, *outline_, solution.level.space.forest.get(), warnings);
  if (solution.heat && !model_.stores_heat) {
    std::pair applied(std::numeric_limits<double>::infinity(),
                      -std::numeric_limits<double>::infinity());
    check_temperature_range(solution, applied, 0, warnings);
  }
  if (!solution.mechanics) return;
  if (results.damage) {
    check_stiffening(solution, *results.damage, warnings);
    check_pinned_cracks(solution, warnings);
    if (!model_.in_time) check_damage_cells(solution, *results.damage, warnings);
    examine_crack_faces(solution, results, warnings);
    return;
  }
  check_jumps_in_theta(solution, warnings);
  const bool too_stiff =
      check_elements(solution,
                     warnings.kinds().contains("unresolved_load") || levels >= levels_for_a_bar ||
                         model_.problem.exact_displacement[model_.displacement.first_axis],
                     warnings);
  check_stress_resolution(solution,
                          too_stiff || warnings.kinds().contains("faceted_shape") ||
                              warnings.kinds().contains("unresolved_load"),
                          warnings);
  if (outline_) check_half_model(solution, *outline_, warnings);
  examine_crack_faces(solution, results, warnings);
  // No refinement cures the spread that a formula's jump causes, so none is advised.
  std::vector<TipResult> sound;
  for (std::size_t i = 0; i < results.tips.size(); ++i) {
    if (!spoilt_tips_[i]) sound.push_back(results.tips[i]);
  }
  if (sound.size() < results.tips.size() || !warnings.kinds().contains("formula_jump"))
    warn_of_tips(sound, warnings);
  if (!warnings.kinds().contains("formula_jump")) warn_of_fronts(results.fronts, warnings);
  warn_of_assessment(solution.model, results, warnings);
}

}  // namespace thermosl
