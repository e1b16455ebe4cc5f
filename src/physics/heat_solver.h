// Solves for the temperature.
#pragma once

#include "physics/solution.h"
#include "solvers/linear_solver.h"

namespace thermosl {

/// All of it is collective.
class HeatSolver {
 public:
  /// Reads PETSc's options, and throws InputError if they are wrong. See Solver for `rough`.
  HeatSolver(Solution& solution, bool multigrid, bool rough);

  /// Returns the number of iterations. Throws RunError on failure.
  int solve();

 private:
  [[nodiscard]] Field unbalanced(const Field& temperature) const;
  void solve_for(Vec right_side, Vec change, bool has_guess);
  [[nodiscard]] bool trusted(Vec right_side, Vec change) const;
  void settle(double size_of_change);

  Solution& solution_;
  const Heat& heat_;
  const Space& space_;
  const bool rough_;
  Handle<KSP> ksp_;
  std::unique_ptr<LinearSolver> linear_;
  int iterations_ = 0;
};

}  // namespace thermosl
