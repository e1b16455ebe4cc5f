// When Newton's method has converged, and when it never will.
#pragma once

#include <cmath>

#include "solvers/iterative_refinement.h"
#include "solvers/progress.h"

namespace thermosl {

struct Verdict {
  enum Outcome { going_on, converged, not_finite, stuck, saturated };
  /// The default of -snes_rtol. Where rounding causes more, the equations are ill-conditioned.
  static constexpr double exact = 1e-10;
  /// Iterative refinement ends with a step of this share of the displacement.
  static constexpr double last_step = 1e-8;
  /// A start for a finer mesh has this share of its first error left, and a tangent this steady.
  static constexpr double start_share = 1e-2, start_change = 0.5;
  /// After so many steps at such a limit ratio, the stress will not come back.
  static constexpr double saturated_ratio = 1 - 1e-11, most_saturated_steps = 8;

  double atol = 0, rtol = exact;
  bool sequencing = false;
  std::optional<IterativeRefinement> refinement;  ///< set for ill-conditioned equations
  double tolerance = 0, first_error = 0;
  int saturated_steps = 0;

  /// `step` is the last one's share of the displacement.
  Outcome judge(const Progress& now, std::optional<double> step) {
    if (!std::isfinite(now.residual + now.mismatch + now.forces)) return not_finite;
    const double error = now.error();
    if (now.steps == 0) first_error = error;
    // At rest, the mismatch is all the force there is.
    const double relative = std::max(rtol * (now.at_rest ? error : now.forces), now.rounding);
    tolerance = std::max(atol, relative);
    if (sequencing) {
      tolerance = std::max(tolerance, start_share * std::min(first_error, now.forces + error));
      if (error <= tolerance && (now.tangent_change < start_change || error <= relative) &&
          (now.limit_ratio < 1 || now.steps > 0))
        return converged;
    } else {
      if (!refinement && !now.at_rest && now.rounding > exact * now.forces) refinement.emplace();
      if (error <= tolerance && now.limit_ratio < 1) {
        if (!refinement || error == 0) return converged;
        const auto state = step ? refinement->after(*step, std::max(last_step, rtol))
                                : IterativeRefinement::moving;
        if (state != IterativeRefinement::moving)
          return state == IterativeRefinement::done ? converged : stuck;
      }
    }
    saturated_steps = now.stress_limit_ratio > saturated_ratio ? saturated_steps + 1 : 0;
    return saturated_steps > most_saturated_steps ? saturated : going_on;
  }
};

}  // namespace thermosl
