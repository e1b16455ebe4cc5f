// An inexact Newton method. Each iteration has four parts:
//
//   evaluate   the residual
//   test       whether to stop: convergence_test.h
//   linearise  give the linear solver the Jacobian, and a tolerance: forcing_term.h
//   take_step  hand the solution of the linear system to the problem, and add it to u
//
// All that depends on the physics is behind NewtonProblem.
#pragma once

#include "solvers/convergence_test.h"
#include "solvers/forcing_term.h"
#include "solvers/linear_solver.h"
#include "solvers/snes_loop.h"
#include "solvers/step_basis.h"

namespace thermosl {

/// Equations for nodal unknowns u. They may have local unknowns at the Gauss points too, which the
/// problem eliminates and updates itself. Vectors hold owned unknowns, and all of it is collective.
class NewtonProblem {
 public:
  struct Step {
    double length = 1;           ///< the fraction of their full step that the local unknowns took
    double jacobian_change = 0;  ///< the largest relative change that the full step would make
  };

  virtual ~NewtonProblem() = default;

  /// Before the first residual of each solve.
  virtual void begin(const Field& u, const NewtonState& now) = 0;
  /// The rows of constrained unknowns must be zero.
  virtual ResidualMeasures residual(const double* u, double* result) = 0;

  /// The ResidualMeasures::scale that a linear problem would have at u, or zero if that is not
  /// cheap to know. It leaves the local unknowns as they are, and a residual must follow.
  virtual double scale_at(const double* /*u*/) { return 0; }

  /// Sees each iterate before it is tested.
  virtual void monitor(const NewtonState& now, bool after_step) = 0;
  /// Whether the problem has found that further steps are in vain.
  [[nodiscard]] virtual bool gives_up() const = 0;
  [[nodiscard]] virtual StepNeeds step_needs() const = 0;
  /// Updates the local unknowns for the step from u to u + du.
  virtual Step take_step(const double* u, const double* du, const NewtonState& now) = 0;
};

/// All of it is collective.
class Newton {
 public:
  struct Settings {
    Method method;
    /// Of PETSc's options. With one, this is a solve of grid sequencing, which is silent and stops
    /// as soon as it has a good initial guess.
    std::string prefix;
    TolerancePolicy policy = TolerancePolicy::safe;
    bool linear = false;
  };
  struct Result {
    bool converged = false;
    Iterations iterations;
    ConvergenceTest::Outcome outcome = ConvergenceTest::iterating;  ///< of the last test
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  };

  /// Reads PETSc's options. `equation` gives the problem's present Jacobian.
  Newton(NewtonProblem& problem, const Equation& equation, const Settings& settings);

  /// `u` has its prescribed values. It may be called again after the problem has changed, and then
  /// keeps its preconditioner. See NewtonState for `from_zero` and `refining`.
  Result solve(Field& u, bool from_zero, bool refining);

  /// About how much the Jacobian will change in the first step. It is 1 unless this is called.
  void expect_change(double change) { now_.jacobian_change = change; }
  /// For many solves of a linear problem. If the linear solver iterates, each then starts from the
  /// best sum of the last steps.
  void expect_many(bool fixed_jacobian);
  /// The next solves may stop at this tolerance, unless a flag sets another. Zero ends that. It
  /// exceeds ConvergenceTest::loosest_rtol only for solves that start from earlier steps.
  void loosen_tolerance(double rtol);
  /// The coefficients have changed since the last solve.
  void renew_jacobian();

  /// Inside NewtonProblem::take_step: the norm of the residual of the linear system, as measured.
  /// The linear solver's own figure holds only without the user's flags.
  [[nodiscard]] std::optional<double> linear_residual(const double* du) const;
  [[nodiscard]] const NewtonState& state() const { return now_; }
  [[nodiscard]] const ConvergenceTest& convergence() const { return test_; }
  [[nodiscard]] const LinearSolver& linear_solver() const { return linear_; }
  [[nodiscard]] bool tests_jacobian() const { return tests_jacobian_; }
  /// Whether the next solve gets an initial guess from earlier steps.
  [[nodiscard]] bool starts_from_basis() const { return basis_ && !basis_->empty(); }
  /// Whether an earlier solve has ended with a solution that is not zero.
  [[nodiscard]] bool has_solved() const { return largest_scale_ > 0; }

 private:
  void evaluate(Vec u, Vec residual);
  SNESConvergedReason test(double residual, std::optional<double> step);
  void linearise();
  void take_step(Vec u, Vec step);

  void evaluate_for_differences(Vec u, Vec residual);
  bool meets_goal_from_zero(double residual);
  /// With a basis: starts the first linear solve from there, and the others from zero.
  void guess_step();

  NewtonProblem& problem_;
  const Equation& equation_;
  const bool is_linear_;
  SnesLoop snes_;
  LinearSolver linear_;
  ConvergenceTest::Settings tolerances_;
  bool sets_rtol_ = true, sets_forcing_ = true;  ///< no flag sets those tolerances
  bool tests_jacobian_ = false;

  bool linearised_ = false;         ///< the linear solver has the present Jacobian, if it is fixed
  double change_since_update_ = 0;  ///< of the Jacobian, since multigrid took its coefficients
  double largest_scale_ = 0;        ///< at the end of any solve

  std::optional<StepBasis> basis_;
  Field correction_;  ///< with a basis: what the steps of this solve have added to the guess
  Field diagonal_;    ///< with a basis: about that of the Jacobian, or empty

  std::optional<double> goal_from_zero_;  ///< see meets_goal_from_zero

  NewtonState now_;
  ConvergenceTest test_;
  Result result_;
  Field start_;  ///< kept only for -snes_test_jacobian
};

}  // namespace thermosl
