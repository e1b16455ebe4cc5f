// The equations on one level, with their fields.
#pragma once

#include "damage/phase_field.h"
#include "fem/cell_sampler.h"
#include "fem/point_sampler.h"
#include "heat/heat.h"
#include "mechanics/damaged_solid.h"
#include "mechanics/mechanics.h"

namespace thermosl {

/// One entry of the state. Transfer, checkpoint and output know the fields only by this.
struct NamedField {
  const char* name;    ///< its key in every file
  const char* symbol;  ///< of a vector: its CSV columns are this and an axis
  int width;
  Field* at_nodes = nullptr;
  PointField* at_gauss_points = nullptr;  ///< such a field is kept, but not reported
  int given_by = -1;                      ///< the Material::Property that gives it, if not solved
  int first_axis = 0;                     ///< of a vector. Files have zeros for the axes before it
  [[nodiscard]] bool solved() const { return given_by < 0; }
  [[nodiscard]] bool is_vector() const { return *symbol != 0; }
  [[nodiscard]] int reported_width() const { return first_axis + width; }
};

/// All of it is collective.
struct Solution {
  /// Sets the equations up, with no fields yet. Throws InputError for a wrong value of a formula.
  Solution(const Model& of, const Level& on, Warnings* warnings);

  /// Interpolates the fields of a coarser solution.
  void start_from(const Solution& coarser, const Transfer& transfer);
  /// Sets the displacement and the stress to zero.
  void start_from_rest();
  /// Evaluates the fields that are given as formulas, at the present time.
  void take_given_fields();
  /// Call it after the fields were set from outside, as by a restart or a rejected step.
  void update_equations();
  /// Gives the solid the present temperature and loads. Call it when the temperature is final, and
  /// the stress has its initial guess.
  void update_loads();
  [[nodiscard]] std::span<const NamedField> nodal_fields() const;
  /// Collective.
  [[nodiscard]] std::vector<Vector3> displacement_at(const PointSampler& places) const {
    return places.values(displacement, model.displacement.count, model.displacement.first_axis);
  }
  /// Not collective.
  [[nodiscard]] CellField displacement_in(int cell) const {
    return {level.space, cell, displacement.data(), model.displacement.count,
            model.displacement.first_axis};
  }

  const Model& model;
  const Level& level;
  std::unique_ptr<Heat> heat;
  std::unique_ptr<Mechanics> mechanics;
  std::unique_ptr<PhaseField> phase_field;
  std::unique_ptr<DamagedSolid> damaged;
  Field temperature, displacement, damage;
  double work = 0;                 ///< with damage: done on a unit thickness so far
  std::vector<NamedField> fields;  ///< those in use, with the nodal ones first
  /// Set once it has an initial guess: the largest limit ratio of the solution that gave it.
  std::optional<double> started;
};

}  // namespace thermosl
