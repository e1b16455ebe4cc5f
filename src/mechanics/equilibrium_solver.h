// Newton's method on the displacement u and the stress T together: see docs/methods/newton.md.
//
// The residual is that of the stress T + C (e(u) - F(T)). A step adds du to u, and to T the
// multiple of C (e(u + du) - F(T)) that stress_search.h finds. overload_proof.h detects that no
// solution exists.
#pragma once

#include "mechanics/mechanics.h"
#include "mechanics/overload_proof.h"
#include "solvers/newton.h"

namespace thermosl {

/// All of it is collective.
class EquilibriumSolver final : private NewtonProblem {
 public:
  /// See Newton::Settings for the `prefix`.
  EquilibriumSolver(Mechanics& mechanics, Method method, const std::string& prefix,
                    TolerancePolicy policy = TolerancePolicy::safe);

  /// `u` has its prescribed values. `start_ratio` is the largest limit ratio of the solution that
  /// the initial guess came from; with none, the stress is zero. Throws RunError on failure. It may
  /// be called again after the load has changed.
  Iterations solve(Field& u, std::optional<double> start_ratio, bool prints_steps);

  /// For many solves in a row.
  void expect_many();
  // See Newton for these.
  void expect_change(double change) { newton_.expect_change(change); }
  void loosen_tolerance(double rtol) { newton_.loosen_tolerance(rtol); }
  void renew_jacobian() { newton_.renew_jacobian(); }
  [[nodiscard]] bool factorises() const { return newton_.linear_solver().factorises(); }

 private:
  void begin(const Field& u, const NewtonState& now) override;
  ResidualMeasures residual(const double* u, double* result) override;
  double scale_at(const double* u) override;
  void monitor(const NewtonState& now, bool after_step) override;
  [[nodiscard]] bool gives_up() const override;
  [[nodiscard]] StepNeeds step_needs() const override;
  Step take_step(const double* u, const double* du, const NewtonState& now) override;

  /// Whether some nonlinear law has no limit ratio to show how nonlinear it is.
  [[nodiscard]] bool has_general_law() const {
    return std::ranges::any_of(mechanics_.model().materials, [](const Material& m) {
      return m.solid.law->shape() == TangentShape::full && !m.solid.law->linear();
    });
  }
  /// Whether the iterate is still the last time step's, whose stress nobody needs.
  [[nodiscard]] bool precedes_guess() const {
    return newton_.state().steps == 0 && newton_.starts_from_basis();
  }
  [[nodiscard]] bool is_ill_conditioned() const;
  [[nodiscard]] std::string failure(const Newton::Result& result) const;

  Mechanics& mechanics_;
  const bool sequencing_;
  Newton newton_;
  bool many_ = false;  ///< many linear solves are to come

  // Of the present solve.
  std::optional<double> start_ratio_;
  bool prints_steps_ = false;
  ForceBalance balance_;  ///< of the last residual
  OverloadProof overload_;
  bool primal_steps_pay_ = true;  ///< see Mechanics::allow_primal_steps
  double step_length_ = 1;        ///< of the last stress step
  double last_error_ = 0;
  int saturated_steps_ = 0;
};

}  // namespace thermosl
