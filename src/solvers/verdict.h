// When Newton's method has converged, and when it never will.
#pragma once

#include <cmath>

#include "solvers/progress.h"
#include "solvers/standard.h"

namespace thermosl {

struct Verdict {
  enum Outcome { going_on, converged, not_finite, stuck, saturated };
  /// The default of -snes_rtol. Where rounding causes more, the equations are ill-conditioned.
  static constexpr double default_rtol = 1e-10;
  /// Where a looser tolerance leaves more than this share of the forces, the iteration goes on.
  static constexpr double loosest_rtol = 1e-8;
  /// Thermal forces and past loads count for no more than so many times the true forces, or a small
  /// stress would drown in them. But a body without stress need go no further than that share.
  static constexpr double most_of_true_forces = 30, finest_rtol = 1e-14;
  /// Iterative refinement ends with a step of this share of the displacement.
  static constexpr double last_step = 1e-8;
  /// A start for a finer mesh has this share of its first error left, and a tangent this steady.
  static constexpr double start_share = 1e-2, start_change = 0.5;
  /// After so many steps at such a limit ratio, the stress will not come back.
  static constexpr double saturated_ratio = 1 - 1e-11;
  static constexpr int most_saturated_steps = 8;

  double atol = 0, rtol = default_rtol;
  bool sequencing = false;
  std::optional<IterativeRefinement> refinement;  ///< set for ill-conditioned equations
  Rigour rigour = Rigour::safe;
  OwnStandard standard;
  bool met_tolerance = false;  ///< the flags', at the last step
  double tolerance = 0, first_error = 0;
  int saturated_steps = 0;

  /// `step` is the last one's share of the displacement. See local_error.h for `local_excess`.
  Outcome judge(
      const Progress& now, std::optional<double> step,
      const std::function<double()>& local_excess = [] { return 0.0; }) {
    met_tolerance = false;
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
      if (!refinement && !now.at_rest && now.rounding > default_rtol * now.forces)
        refinement.emplace();
      if (error <= tolerance && now.limit_ratio < 1) {
        const IterativeRefinement::State state = refine(error, step);
        if (state == IterativeRefinement::stuck && error <= required(now)) return stuck;
        met_tolerance = state == IterativeRefinement::done;
        if (met_tolerance && (rigour == Rigour::as_asked || error == 0)) return converged;
        if (met_tolerance &&
            !standard.asks_more(error > required(now) ? error / required(now) : local_excess()))
          return converged;
      }
    }
    saturated_steps = now.stress_limit_ratio > saturated_ratio ? saturated_steps + 1 : 0;
    return saturated_steps > most_saturated_steps ? saturated : going_on;
  }

  IterativeRefinement::State refine(double error, std::optional<double> step) {
    if (!refinement || error == 0) return IterativeRefinement::done;
    if (!step) return IterativeRefinement::moving;
    return refinement->after(*step,
                             rigour == Rigour::as_asked ? std::max(last_step, rtol) : last_step);
  }
  /// The error that our own standard allows, whatever the flags do.
  [[nodiscard]] double required(const Progress& now) const {
    const double forces = std::min(now.forces, most_of_true_forces * now.true_forces);
    return std::max({(rigour == Rigour::exact ? default_rtol : loosest_rtol) * forces,
                     finest_rtol * now.forces, now.rounding}) +
           1e-300;
  }
  /// The residual that the next step should reach: as a rule half the tolerance, to be sure of it.
  [[nodiscard]] double goal(const Progress& now) const {
    constexpr double to_spare = 10;  // a node's residual need not fall as fast as the norm
    if (met_tolerance) return now.residual / (to_spare * standard.excess());
    if (refinement)
      return std::min(default_rtol * now.forces,
                      rigour == Rigour::as_asked ? tolerance : required(now));
    return (sequencing || rigour == Rigour::as_asked || now.at_rest
                ? tolerance
                : std::min(tolerance, required(now))) /
           2;
  }
};

}  // namespace thermosl
