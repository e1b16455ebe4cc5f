#pragma once

#include "solvers/equation.h"

namespace thermosl {

/// Where Newton's method stands, as of its last residual.
struct Progress : StressEquation::Balance {
  double residual = 0;
  double tangent_change = 1;  ///< the largest share by which the last full step changed it
  int steps = 0;
  bool at_rest = false;  ///< no stress has been set yet
  [[nodiscard]] double error() const { return std::max(residual, mismatch); }
};

/// Limit ratios. Below the first the tangent is nearly isotropic, and changes slowly. Beyond the
/// second a double no longer tells the stress from the strain.
constexpr double mild_ratio = 0.6, last_precise_ratio = 1 - 1e-8;

}  // namespace thermosl
