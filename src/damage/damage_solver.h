// A loose solve for a step of the damage, on the nodes that no bound holds.
#pragma once

#include <petscksp.h>

#include "damage/phase_field.h"

namespace thermosl {

/// All of it is collective. Vectors hold owned nodes.
class DamageSolver {
 public:
  /// Reads -damage_ksp_* and -damage_pc_*. By default it is CG with the diagonal, and no matrix.
  explicit DamageSolver(const PhaseField& field);

  /// Call it after the toughness has changed.
  void renew();
  /// `curvature` is the solid's share of the diagonal, and `free` is 1 or 0 at each node.
  void solve(const double* curvature, const Field& free, double* right_side, double* step);

 private:
  void assemble_free(const Field& free);

  const PhaseField& field_;
  const Space& space_;
  Operator<double> op_;
  Field diagonal_, inverse_;  ///< of the crack energy alone; of all, and zero where it is held
  bool assembles_;
  Handle<Mat> matrix_;
  Handle<Vec> right_side_, step_;
  Handle<KSP> ksp_;
};

}  // namespace thermosl
