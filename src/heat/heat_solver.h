// Solves for the temperature.
#pragma once

#include "heat/heat.h"
#include "solvers/linear_solver.h"
#include "solvers/standard.h"

namespace thermosl {

/// All of it is collective.
class HeatSolver {
 public:
  /// Reads PETSc's options, and throws InputError if they are wrong. See Solver for `sequencing`.
  HeatSolver(Heat& heat, bool multigrid, bool sequencing, Rigour rigour);

  /// `started` says that the temperature is a start. Throws RunError on failure.
  Iterations solve(Field& temperature, bool started);

 private:
  [[nodiscard]] Field unbalanced(const Field& temperature) const;
  void solve_for(Vec right_side, Vec change, bool has_guess);
  [[nodiscard]] bool trusted(const Field& temperature, Vec right_side, Vec change) const;
  void solve_on(Field& temperature, double size_of_load);
  void refine(Field& temperature, double size_of_change);

  Heat& heat_;
  const Space& space_;
  const bool sequencing_;
  const Rigour rigour_;
  const double own_rtol_;
  Handle<KSP> ksp_;
  std::unique_ptr<LinearSolver> linear_;
  Iterations iterations_;
};

}  // namespace thermosl
