// Which batches of cells are calm: far from the strain limit, with a tangent that hardly changes.
// On a fine mesh nearly all are. They need none of the care that the others get, and the
// coefficients that multigrid has for them stay close to the Jacobian's.
#pragma once

#include <limits>
#include <vector>

#include "material/arithmetic.h"

namespace thermosl {

/// Whether the tangent is within a small factor of an isotropic one, in every lane.
inline bool is_mild(const Lanes<double>& limit_ratio, const Lanes<double>& psi) {
  return xsimd::all((limit_ratio < 0.8) & (psi < 10.0));
}

class Calm {
 public:
  explicit Calm(int batches) : calm_(batches), drift_(batches, unknown) {}

  bool allowed = false;  ///< see StressEquation::allow_plain_steps
  [[nodiscard]] bool takes_plain_steps(int batch) const { return allowed && calm_[batch]; }
  [[nodiscard]] const float* drift() const { return drift_.data(); }

  /// `change` is the share by which the batch's tangent has changed.
  void record(int batch, double change, bool may_be_calm) {
    calm_[batch] = static_cast<char>(may_be_calm && change < 0.02);
    drift_[batch] += static_cast<float>(change);
  }
  /// Near the limit, no share of the largest modulus says how close two tangents are.
  void restart_drift(int batch, bool mild) { drift_[batch] = mild ? 0 : unknown; }

 private:
  static constexpr float unknown = std::numeric_limits<float>::infinity();
  std::vector<char> calm_;
  std::vector<float> drift_;
};

}  // namespace thermosl
