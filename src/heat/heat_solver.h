// Solves for the temperature.
#pragma once

#include "heat/heat.h"
#include "solvers/linear_solver.h"

namespace thermosl {

/// All of it is collective.
class HeatSolver {
 public:
  /// Reads PETSc's options, and throws InputError if they are wrong. See Solver for `sequencing`.
  HeatSolver(Heat& heat, bool multigrid, bool sequencing);

  /// Starts from `temperature`, unless that is empty. Returns the number of iterations, and throws
  /// RunError on failure.
  int solve(Field& temperature);

 private:
  [[nodiscard]] Field unbalanced(const Field& temperature) const;
  void solve_for(Vec right_side, Vec change, bool has_guess);
  [[nodiscard]] bool trusted(const Field& temperature, Vec right_side, Vec change) const;
  void refine(Field& temperature, double size_of_change);

  Heat& heat_;
  const Space& space_;
  const bool sequencing_;
  Handle<KSP> ksp_;
  std::unique_ptr<LinearSolver> linear_;
  int iterations_ = 0;
};

}  // namespace thermosl
