// The proof that no solution exists. A stress that balances by itself does the same work on every
// displacement that takes the held values, and within the limit that work has a bound. Such a
// stress is a step between two balanced ones, or one that has outgrown the loads.
#pragma once

#include "base/error.h"
#include "solvers/progress.h"

namespace thermosl {

struct Overloaded : RunError {
  Overloaded()
      : RunError(
            "The load cannot be reached within the strain limit: on this mesh, every displacement "
            "that takes the held values has a limit ratio of 1 or more somewhere. Lower the held "
            "displacements, the heating or -limit_beta.") {}
};

struct OverloadProof {
  /// Unbalanced forces do work in proportion to the displacement, which may be far too large. So
  /// their share counts this many times. The margin is for rounding.
  static constexpr double caution = 1e4, margin = 1e-6;

  /// A bound on the forces that the stress itself leaves unbalanced. It must rest on measured ones.
  double unbalanced = std::numeric_limits<double>::max();
  bool suspected = false, proved = false;

  /// `after` is what the full step leaves unbalanced, and `load` the size of the loads.
  void examine(const StressEquation::Trial& full, const Progress& now, double after, double load) {
    const auto proves = [](double overload, double unbalanced_share) {
      return overload * (1 - caution * unbalanced_share) > 1 + margin && overload > 1;
    };
    proved = now.stress_limit_ratio < last_precise_ratio &&  // or the step is rounding
             (proves(full.step_overload, (unbalanced + after) / full.size) ||
              proves(full.stress_overload, (unbalanced + load) / now.forces));
    suspected |= full.step_overload > 1;
  }
  /// A displacement within the limit refutes it.
  [[nodiscard]] bool holds(const Progress& now) const { return proved && now.limit_ratio >= 1; }
};

}  // namespace thermosl
