// The linear solves of Newton's method for heat: a Krylov method on the true Jacobian,
// preconditioned by its symmetric part. The preconditioner is reused from step to step.
#pragma once

#include "heat/heat.h"
#include "solvers/linear_solver.h"

namespace thermosl {

/// All of it is collective.
class JacobianSolver {
 public:
  /// Reads PETSc's options under `prefix`, and throws InputError if they are wrong.
  JacobianSolver(const Heat& heat, bool multigrid, std::string prefix);
  JacobianSolver(const JacobianSolver&) = delete;
  JacobianSolver& operator=(const JacobianSolver&) = delete;

  /// Solves for the temperature with Heat's present Jacobian, which has this shift. Returns false
  /// if it cannot, and sets `failure`.
  [[nodiscard]] bool solve(double shift, Vec right_side, Vec solution);
  /// For a loose `rtol`, where multigrid takes only a few cycles: see solvers/error_forecast.h.
  void expect_short_solves() { linear_->stop_by_forecast(); }
  /// Whether the last solve has reached `rtol`, whatever tolerance the options have set.
  [[nodiscard]] bool reached_rtol() const;

  /// The solves are inexact, so their results depend on the preconditioner that is being reused.
  struct Preconditioner {
    double shift = -1;   ///< at which it was built; negative if there is none
    int iterations = 0;  ///< of the last solve
  };
  [[nodiscard]] const Preconditioner& preconditioner() const { return preconditioner_; }
  /// Builds it again after a restart. Heat must be linearised at its shift.
  void restore(const Preconditioner& earlier);

  double rtol = 1e-6;
  int iterations = 0;      ///< of all solves, until the caller resets it
  bool unchecked = false;  ///< a solver of the options has returned without a convergence test
  std::string failure;

 private:
  void multiply(Vec in, Vec out) const;
  void set_default_method();
  [[nodiscard]] bool needs_new_preconditioner(double shift) const;
  void build_preconditioner(double shift);
  [[nodiscard]] bool solve_once(Vec right_side, Vec solution);
  [[nodiscard]] KSPConvergedReason reason() const;
  [[nodiscard]] bool drop_atol();

  const Heat& heat_;
  const std::string prefix_;
  const bool default_pc_, default_rtol_;  ///< no option sets them
  bool dropped_atol_ = false;
  Handle<KSP> ksp_;
  Handle<Mat> jacobian_;
  std::unique_ptr<LinearSolver> linear_;
  Preconditioner preconditioner_;
};

}  // namespace thermosl
