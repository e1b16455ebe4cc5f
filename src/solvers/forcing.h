// How exact the linear solve of a Newton step need be: its forcing term.
#pragma once

#include "solvers/progress.h"

namespace thermosl {

struct Forcing {
  /// A step need be no more exact than its linearisation, which errs by the tangent's change.
  static constexpr double share_of_change = 0.1;
  /// Near the limit, and very near it, an unbalanced stress misleads the line search.
  static constexpr double near = 0.8, near_rtol = 1e-2, very_near = 0.999, very_near_rtol = 1e-4;
  /// A proof of overload needs a balanced step, and iterative refinement one whose size is true.
  static constexpr double proof_rtol = 1e-8, refining_rtol = 1e-4;
  /// A cell's Jacobian may err by this many times rtol, as few cells do, and at most by that share.
  static constexpr double leeway_factor = 3, most_leeway = 0.01;
  /// Rounding allows no less, and a step does too little with more.
  static constexpr double least = 1e-12, most = 0.3;

  double goal;  ///< the residual that would end the iteration
  bool linear = false, refining = false, proving_overload = false;
  double left_by_a_step = 0;  ///< the share of the error that an exact step would leave

  [[nodiscard]] double rtol(const Progress& now) const {
    const double needed =
        std::min(goal / std::max(now.residual, 1e-300), refining ? refining_rtol : most);
    double useful = linear ? 0 : share_of_change * std::min(1.0, now.tangent_change);
    useful = std::max(useful, share_of_change * left_by_a_step);
    if (now.stress_limit_ratio > near) useful = std::min(useful, near_rtol);
    if (now.stress_limit_ratio > very_near) useful = std::min(useful, very_near_rtol);
    if (proving_overload) useful = std::min(useful, proof_rtol);
    return std::max({needed, useful, least});
  }
  /// The share by which each cell's Jacobian may then err.
  [[nodiscard]] double leeway(double rtol) const {
    return refining ? 0 : std::min(leeway_factor * rtol, most_leeway);
  }
};

/// Whether multigrid should take new coefficients, which cost about three iterations.
inline bool is_stale(double change_since_update, int last_iterations, bool sequencing) {
  constexpr int many = 5;
  constexpr double after_many = 0.3, after_few = 0.6, for_a_start = 3;
  return change_since_update > (last_iterations > many ? after_many
                                : sequencing           ? for_a_start
                                                       : after_few);
}

}  // namespace thermosl
