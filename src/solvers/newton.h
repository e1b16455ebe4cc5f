// Newton's method on the displacement and the stress together, inside SNES.
//
// SNES sees the displacement. Its residual is that of the stress T + C (e(u) - F(T)), and its
// Jacobian the usual one at T. After each step, a line search on the complementary energy moves T.
#pragma once

#include <petscsnes.h>

#include "solvers/iterative_refinement.h"
#include "solvers/linear_solver.h"

namespace thermosl {

/// No solution exists.
struct Overloaded : RunError {
  Overloaded();
};

struct Iterations {
  int newton = 0, linear = 0;
  bool cut_short = false;  ///< by an absolute tolerance that is too large for these units
};

/// All of it is collective.
class Newton {
 public:
  /// With a `prefix`, it is a silent solve on a coarser mesh, and stops as soon as it is a good
  /// start.
  Newton(StressEquation& equation, Method method, const std::string& prefix);

  /// `u` has its held values. `start_ratio` is the largest limit ratio of the solution that the
  /// start came from; with none, the stress is zero. Throws RunError on failure.
  Iterations solve(Field& u, std::optional<double> start_ratio, bool talks);

  /// About how much the tangent will change in the first step. It is 1 unless this is called.
  void expect_change(double change) { last_change_ = change; }

 private:
  void evaluate(Vec u, Vec residual);
  void linearise();
  void move_stress(Vec u, Vec direction, double length);
  double line_search(const double* u, const double* du);
  [[nodiscard]] bool needs_care(double limit_ratio) const;
  [[nodiscard]] double linear_error() const;
  SNESConvergedReason judge(int iteration, double residual, double step, double displacement);
  [[nodiscard]] std::string failure(SNESConvergedReason reason) const;

  StressEquation& equation_;
  const MPI_Comm comm_;
  const bool sequencing_;
  Handle<SNES> snes_;
  KSP ksp_ = nullptr;
  std::unique_ptr<LinearSolver> linear_;
  bool own_forcing_ = true, at_rest_ = false, linearised_ = false, talks_ = false;
  bool plain_steps_pay_ = false;

  StressEquation::Balance balance_{};
  double first_error_ = 0, error_ = 0, residual_ = 0, tolerance_ = 0, share_ = 1;
  double last_change_ = 1, change_since_update_ = 0;
  double unbalanced_ = 0;  ///< a bound on the forces that the stress itself leaves unbalanced
  int steps_ = 0, saturated_steps_ = 0;
  bool overload_suspected_ = false, overloaded_ = false;
  std::optional<IterativeRefinement>
      settling_;  ///< set once the equations are known to be ill-conditioned
  bool stuck_ = false;
};

}  // namespace thermosl
