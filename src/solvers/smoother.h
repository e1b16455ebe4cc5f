// Chebyshev smoothing with the diagonal, in single precision.
#pragma once

#include "fem/operator.h"

namespace thermosl {

/// Keeps a solution x and its residual r, which every step updates.
class Smoother {
 public:
  Smoother(Operator<float> linear, int polynomial_degree);

  /// Collective. Call it after the operator's coefficients change. Zero has it estimated.
  void update(double known_eigenvalue);

  /// Collective. Starts from x = 0 with the right side in r.
  void smooth_from_zero();
  /// Collective. Adds the correction in `step` to x, and smooths. It leaves r out of date.
  void correct_and_smooth();

  Operator<float> op;
  const int degree;
  Array<float> x, r, step;
  double largest_eigenvalue = 0;

 private:
  double estimate_eigenvalue();
  void smooth(bool from_zero);

  Array<float> inverse_diagonal_;  ///< zero for held unknowns
};

}  // namespace thermosl
