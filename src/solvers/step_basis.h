// The solutions of a history lie close to a space of few dimensions. This is a basis of that space,
// from which a linear solve gets its initial guess by a Galerkin projection.
#pragma once

#include "fem/operator.h"

namespace thermosl {

/// It spans at least the last `kept_steps` steps. Vectors hold owned unknowns, and are zero where
/// those are constrained. All of it is collective.
class StepBasis {
 public:
  /// Each vector costs memory, and is read twice in every projection.
  static constexpr std::size_t most_vectors = 12, kept_steps = 6;

  /// The operator is symmetric and positive definite.
  explicit StepBasis(const Operator<double>& op) : op_(op) {}

  [[nodiscard]] bool empty() const { return vectors_.empty(); }
  /// Sets `guess` to the vector in the span that solves the equations best, in the energy norm.
  void project(const double* right_side, double* guess);
  /// Takes the step that is this `correction`, minus the last projection if there was one.
  void add(Field correction);
  /// Call it after the operator has changed. The next projection applies that to each vector.
  void forget_products() { factor_.clear(); }

 private:
  using Coefficients = std::vector<double>;

  /// Of the first `count` vectors with each of two others, in one pass.
  [[nodiscard]] std::array<Coefficients, 2> products(std::size_t count, const double* first,
                                                     const double* second) const;
  /// Completes `factor_`, and returns the products of the vectors with the right side.
  Coefficients factorise(const double* right_side);
  /// Replaces the vectors by an orthonormal basis of the kept steps. `guess` is in the coordinates
  /// of the orthonormalised vectors, before and after.
  void compress(Coefficients& guess);
  /// These multiply by the inverse of `factor_`, and by that of its transpose.
  [[nodiscard]] Coefficients solve_lower(Coefficients values) const;
  [[nodiscard]] Coefficients solve_upper(Coefficients values) const;

  const Operator<double>& op_;
  /// A correction is nearly orthogonal to the vectors before it, so it is stored as it is.
  std::vector<Field> vectors_;
  /// The rows of the Cholesky factor of their products through the operator, as far as known.
  std::vector<Coefficients> factor_;
  std::vector<Coefficients> steps_;  ///< the last ones as sums of the vectors, the latest first
  Coefficients projected_;           ///< likewise, the last projection
};

}  // namespace thermosl
