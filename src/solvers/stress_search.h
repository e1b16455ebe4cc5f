// The line search that moves the stress, on the complementary energy.
#pragma once

#include "solvers/progress.h"

namespace thermosl {

struct StressSearch {
  /// A full step is safe after a change of the tangent below this, or very near the limit, that.
  static constexpr double safe_change = 0.1, stiff_ratio = 0.99, safe_change_when_stiff = 0.01;
  /// A step that changes the tangent by less is taken whole: the energy along it is nearly a
  /// parabola with its foot at 1, and close to the solution the slopes drown in rounding.
  static constexpr double least_change = 0.05;
  /// Wolfe's constant: the share of the first slope that may be left.
  static constexpr double flat = 0.3;
  /// The slope can rise like a step, where a secant would creep. So trials keep off the ends.
  static constexpr double inset = 0.2;
  static constexpr int most_trials = 40;

  static bool needed(double limit_ratio, double tangent_change) {
    return limit_ratio > mild_ratio &&
           tangent_change > (limit_ratio > stiff_ratio ? safe_change_when_stiff : safe_change);
  }
  /// The share of the `full` step at which the energy is nearly least.
  static double share(const StressEquation::Trial& full, const auto& slope_at) {
    if (full.change < least_change || !(full.slope > -flat * full.start_slope)) return 1;
    double low = 0, high = 1, low_slope = full.start_slope, high_slope = full.slope, t = 1;
    for (int trial = 0; trial < most_trials; ++trial) {
      t = low + (high - low) * std::clamp(low_slope / (low_slope - high_slope), inset, 1 - inset);
      const double slope = slope_at(t);
      if (std::abs(slope) < -flat * full.start_slope) break;
      (slope < 0 ? low : high) = t;
      (slope < 0 ? low_slope : high_slope) = slope;
    }
    return t;
  }
};

}  // namespace thermosl
