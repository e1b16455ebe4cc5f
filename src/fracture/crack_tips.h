// Crack tips in 2D, and J, K_I and K_II at each.
#pragma once

#include <optional>

#include "coupling/solution.h"

namespace thermosl {

struct CrackTip {
  Vector3 x, ahead;
  TreePoint place;
  /// Within this radius lie only the tip's own material and the smooth faces of its own crack.
  double radius = 0;
  std::vector<Part> faces;
  std::vector<Vector3> path;  ///< places along the crack, from the tip back
  std::string refusal;        ///< if not empty, why the integrals do not hold here

  /// The angle from `ahead`, continuous everywhere but across the crack.
  [[nodiscard]] double angle_to(const Vector3& position) const;
};

/// Sorted by x, then y. There are none in 3D, or without mechanics.
std::vector<CrackTip> find_tips(const Model& model);

struct TipResult {
  Vector3 x;
  std::string refusal;
  /// Means over three domains. A spread is their range, relative to J or to the length of K.
  double J = 0, J_spread = 0, K_spread = 0;
  std::optional<std::array<double, 2>> K;  ///< only where beta is zero
  bool resolved = true;                    ///< the domains span more than the cells at the tip
};

/// Collective.
TipResult integrate_around(const CrackTip& tip, const Solution& solution);

/// Warns where a tip has no numbers, or numbers that deserve no trust.
void warn_of_tips(const Model& model, const std::vector<TipResult>& tips, Warnings& warnings);

}  // namespace thermosl
