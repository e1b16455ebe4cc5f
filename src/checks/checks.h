// The traps of a model: each kind of warning has a file here, and docs/warnings.md a row.
#pragma once

#include "checks/crack_faces.h"
#include "model/outline.h"
#include "results/results.h"

namespace thermosl {

/// A support that constrains both faces of a crack, but only in directions that no load has.
struct IdleTie {
  const Boundary* support;
  int slit;
  std::string message;
};

/// All of it is collective.
class Checks {
 public:
  /// Warns of what shows without a solution.
  Checks(const Model& model, const std::vector<CrackTip>& tips, Warnings& warnings);
  /// Warns of what shows in the last solution of a run, which had this many `levels`.
  void examine(const Solution& solution, const Results& results, std::size_t levels,
               Warnings& warnings) const;
  /// The part of that which is cheap enough for every time step.
  void examine_crack_faces(const Solution& solution, const Results& results,
                           Warnings& warnings) const;

 private:
  void check_outline(Warnings& warnings);

  const Model& model_;

  std::optional<Outline> outline_;         ///< a plain box needs none
  std::optional<CrackFaces> crack_faces_;  ///< not of pieces that were never joined
  std::vector<IdleTie> idle_ties_;
  std::vector<bool> spoilt_tips_;
};

/// `forest` is null before the solve, which then takes the uniform refinement that is planned.
void check_facets(const Model& model, const Outline& outline, const Forest* forest,
                  Warnings& warnings);
void check_pieces(const Outline& outline, Warnings& warnings);
void check_shared_axial_strain(const Model& model, Warnings& warnings);
/// Returns the ties that only a solution can judge.
std::vector<IdleTie> check_ties(const Model& model, const Outline& outline, Warnings& warnings);
void check_idle_ties(const Solution& solution, const CrackFaces& faces,
                     const std::vector<IdleTie>& ties, Warnings& warnings);
void check_notches(const Model& model, const Outline& outline, Warnings& warnings);
void check_half_model(const Solution& solution, const Outline& outline, Warnings& warnings);
void check_overlap(const Solution& solution, const CrackFaces& faces, const Results& results,
                   Warnings& warnings);
void check_loads(const Solution& solution, Warnings& warnings);
/// `applied` is the range of all temperatures that were applied before, and takes the present ones.
/// `time_step` is the length of the last one, or zero.
void check_temperature_range(const Solution& solution, std::pair<double, double>& applied,
                             double time_step, Warnings& warnings);
/// Whether the cells at the boundary can resolve the layer that heat has reached. `range` is that
/// of the temperature so far.
void check_thermal_layers(const Solution& solution, double range, double time_step,
                          Warnings& warnings);
/// Whether a formula has asked a table for a value beyond its ends.
void check_tables(const Model& model, Warnings& warnings);
void check_jumps_in_theta(const Solution& solution, Warnings& warnings);
/// Returns whether a formula jumps in the tip's domains.
bool check_formulas(const Model& model, const CrackTip& tip, Warnings& warnings);
void check_formulas_at_fronts(const Model& model, Warnings& warnings);
void check_damage_length(const Model& model, Warnings& warnings);
void check_sound_tips(const Model& model, Warnings& warnings);
void check_pinned_cracks(const Solution& solution, Warnings& warnings);
void check_spread_cracks(const Solution& solution, const DamageResults& damage, Warnings& warnings);
void check_stiffening(const Solution& solution, const DamageResults& damage, Warnings& warnings);
void check_damage_cells(const Solution& solution, const DamageResults& damage, Warnings& warnings);
/// After an `earlier_warning` of the whole mesh, only a stress without a finite limit needs a word.
void check_stress_resolution(const Solution& solution, bool earlier_warning, Warnings& warnings);
/// `judged` says that the run measures its own error, so that only locking needs a word.
/// Returns whether the elements are too stiff.
bool check_elements(const Solution& solution, bool judged, Warnings& warnings);

}  // namespace thermosl
