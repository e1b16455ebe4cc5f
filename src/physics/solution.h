// Both equations on one level, with their fields.
#pragma once

#include "physics/heat.h"
#include "physics/mechanics.h"

namespace thermosl {

/// All of it is collective.
struct Solution {
  /// Sets the equations up, with no fields yet. Throws InputError for a wrong value of a formula.
  Solution(const Model& of, const Level& on, Warnings* warnings);

  /// Interpolates the fields of a coarser solution.
  void start_from(const Solution& coarser, const Transfer& transfer);
  /// Sets the displacement and the stress to zero.
  void start_from_rest();
  /// Call it once, when the temperature is final.
  void heat_the_solid();

  const Model& model;
  const Level& level;
  std::unique_ptr<Heat> heat;
  std::unique_ptr<Mechanics> mechanics;
  Field temperature, displacement;
  /// Empty, or a correction too small to add. In a very good conductor it still carries heat.
  Field temperature_remainder;
  /// Set once it has a start: the largest limit ratio of the solution that gave it.
  std::optional<double> started;
};

}  // namespace thermosl
