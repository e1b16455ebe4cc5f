// Newton's method on the displacement u and the stress T together, inside SNES. Each step:
//
//   evaluate     the forces that the stress T + C (e(u) - F(T)) leaves unbalanced
//   judge        whether to stop: verdict.h and overload.h
//   linearise    the Jacobian at T, and how exactly SNES is to solve with it for du: forcing.h
//   move_stress  add du to u, and a share of C (e(u + du) - F(T)) to T: stress_search.h
#pragma once

#include <petscsnes.h>

#include "solvers/linear_solver.h"
#include "solvers/overload.h"
#include "solvers/verdict.h"

namespace thermosl {

/// All of it is collective.
class Newton {
 public:
  /// With a `prefix` it is a grid-sequencing solve, which stops as soon as it is a good start.
  Newton(StressEquation& equation, Method method, const std::string& prefix,
         Rigour rigour = Rigour::safe);

  /// `u` has its held values. `start_ratio` is the largest limit ratio of the solution that the
  /// start came from; with none, the stress is zero. Throws RunError on failure. It may be called
  /// again after the load has changed, and then keeps its preconditioner.
  Iterations solve(Field& u, std::optional<double> start_ratio, bool talks);
  /// About how much the tangent will change in the first step. It is 1 unless this is called.
  void expect_change(double change) { now_.tangent_change = change; }

  /// For many solves in a row. A linear one with a fixed Jacobian then starts from the best sum of
  /// the last steps, and a passing one may stop at the loosest tolerance that is still safe.
  void expect_many(bool fixed_jacobian);
  void set_passing(bool passing) {
    verdict_.rtol = passing && own_rtol_ ? Verdict::loosest_rtol : asked_rtol_;
  }
  /// The moduli have changed since the last solve.
  void renew_jacobian() { linearised_ = false, change_since_update_ += renewal; }

  [[nodiscard]] bool factorises() const { return linear_->factorises(); }

 private:
  void evaluate(Vec u, Vec residual);
  bool judge(double residual, std::optional<double> step);
  void linearise();
  void move_stress(Vec u, Vec step);
  [[nodiscard]] double left_unbalanced(const double* du) const;
  void evaluate_for_differences(Vec u, Vec residual);
  void hand_steps_to_snes();
  void read_options(const std::string& prefix);
  [[nodiscard]] std::string failure(SNESConvergedReason reason) const;

  /// So much change makes multigrid take new coefficients at every second or third solve.
  static constexpr double renewal = 0.2;
  StressEquation& equation_;
  const MPI_Comm comm_;
  Handle<SNES> snes_;
  KSP ksp_ = nullptr;
  std::unique_ptr<LinearSolver> linear_;
  bool own_forcing_ = true;  ///< no flag sets the linear solver's tolerance
  bool own_rtol_ = true;     ///< nor Newton's
  double asked_rtol_ = 0;
  bool talks_ = false;           ///< it prints a line for each step
  bool linearised_ = false;      ///< the linear solver has had a Jacobian
  bool plain_steps_pay_ = true;  ///< calm cells still gain by them: see equation.h
  double share_ = 1;             ///< of the last stress step
  double change_since_update_ = 0, last_error_ = 0;
  double most_forces_ = 0;  ///< at the end of any solve
  bool many_ = false;       ///< linear solves with one Jacobian are to come
  bool foresees_ = false;   ///< the next residual is the first of such a solve
  bool solved_on_ = false, tests_jacobian_ = false;
  Field start_;  ///< kept only for -snes_test_jacobian
  Progress now_{};
  Verdict verdict_;
  Verdict::Outcome outcome_ = Verdict::going_on;
  OverloadProof overload_;
};

}  // namespace thermosl
