#include "mechanics/equilibrium_solver.h"

#include "base/messages.h"

namespace thermosl {
namespace {

/// Primal steps, in the displacement alone, go on while each leaves less than this fraction of the
/// error. They stall sooner than the stress's steps do, because rounding the strain disturbs them.
constexpr double primal_contraction = 0.5;
/// What a step from zero stress counts as: its tangent was the linear one, and says nothing of the
/// next.
constexpr double change_from_zero = 10;
/// After so many steps at such a limit ratio, the stress will not come back.
constexpr double saturated_ratio = 1 - 1e-11;
constexpr int most_saturated_steps = 8;

}  // namespace

EquilibriumSolver::EquilibriumSolver(Mechanics& mechanics, Method method, const std::string& prefix,
                                     TolerancePolicy policy)
    : mechanics_(mechanics),
      sequencing_(!prefix.empty()),
      newton_(*this, mechanics, {method, prefix, policy, mechanics.linear()}) {}

Iterations EquilibriumSolver::solve(Field& u, std::optional<double> start_ratio,
                                    bool prints_steps) {
  start_ratio_ = start_ratio;
  prints_steps_ = prints_steps;
  Newton::Result result = newton_.solve(u, !start_ratio, !sequencing_ && is_ill_conditioned());
  if (!result.converged && overload_.holds(balance_.limit_ratio)) throw StrainLimitExceeded();
  if (!result.converged) throw RunError(failure(result));
  if (precedes_guess()) mechanics_.residual(u.data(), Field(mechanics_.jacobian().size()).data());
  if (const RequiredAccuracy& accuracy = newton_.convergence().accuracy(); accuracy.significant()) {
    result.iterations.warning = residual_warning(
        "Mechanics", accuracy.excess(),
        flags_given("", {"-snes_atol", "-snes_rtol", "-snes_max_it", "-snes_max_funcs", "-ksp_atol",
                         "-ksp_rtol", "-ksp_type"}));
  }
  return result.iterations;
}

void EquilibriumSolver::expect_many() {
  many_ = mechanics_.linear() && !mechanics_.contact && !is_ill_conditioned();
  if (many_) newton_.expect_many(!mechanics_.stiffness_changes());
}

bool EquilibriumSolver::is_ill_conditioned() const {
  return mechanics_.solid.contrast() > benign_contrast;
}

void EquilibriumSolver::begin(const Field& u, const NewtonState& now) {
  overload_ = {};
  saturated_steps_ = 0;
  const bool near_limit =
      start_ratio_ && StressSearch::needed(*start_ratio_, now.jacobian_change, false);
  // A step of nothing softens the tangent where the initial strain falls short of its stress.
  if (near_limit) mechanics_.take_step(u.data(), Field(u.size(), 0).data(), 0, true);
  // Primal steps move the stress with the displacement, which finite differences must not see. A
  // single solve of a linear law gains little by them.
  primal_steps_pay_ =
      !newton_.tests_jacobian() && (!mechanics_.linear() || many_ || newton_.has_solved());
  mechanics_.allow_primal_steps(primal_steps_pay_ && !near_limit && !now.refining);
}

ResidualMeasures EquilibriumSolver::residual(const double* u, double* result) {
  balance_ = mechanics_.residual(u, result, !precedes_guess());
  return static_cast<const ResidualMeasures&>(balance_);
}

double EquilibriumSolver::scale_at(const double* u) {
  if (mechanics_.solid.shape() != TangentShape::isotropic || mechanics_.contact) return 0;
  mechanics_.allow_primal_steps(true);  // take_step decides that anew
  const ForceBalance at_u =
      mechanics_.residual(u, Field(mechanics_.jacobian().size()).data(), false);
  return std::min(at_u.scale, at_u.net_scale);
}

void EquilibriumSolver::monitor(const NewtonState& now, bool after_step) {
  const bool took_primal_steps = now.change_in_residual.has_value();
  if (took_primal_steps) overload_.unbalanced = OverloadProof::no_bound;
  overload_.unbalanced = std::min(overload_.unbalanced, now.residual + now.local_residual);
  if (after_step && took_primal_steps)
    primal_steps_pay_ = now.error() < primal_contraction * last_error_;
  last_error_ = now.error();
  saturated_steps_ = balance_.stress_limit_ratio > saturated_ratio ? saturated_steps_ + 1 : 0;
  if (!prints_steps_ || !after_step || mechanics_.linear()) return;
  const bool has_limit = !has_general_law() || balance_.limit_ratio > 0;
  say(mechanics_.level().space.comm(),
      text("  Newton %2d: residual %.2e, mismatch %.2e%s%s", now.steps, now.residual,
           now.local_residual, has_limit ? text(", limit ratio %.8g", balance_.limit_ratio) : "",
           step_length_ < 1 ? text(", stress step %.2g", step_length_) : ""));
}

bool EquilibriumSolver::gives_up() const {
  return saturated_steps_ > most_saturated_steps || overload_.holds(balance_.limit_ratio);
}

StepNeeds EquilibriumSolver::step_needs() const {
  // Near the limit, and very near it, an unbalanced stress misleads the line search.
  constexpr double near = 0.8, near_rtol = 1e-2;
  constexpr double very_near = 0.999, very_near_rtol = 1e-4;
  // A proof of overload needs a balanced step.
  constexpr double proof_rtol = 1e-8;
  const double ratio = balance_.stress_limit_ratio;
  StepNeeds needs;
  if (mechanics_.contact) needs.contraction_factor = 1 / (1 + mechanics_.contact->firmness);
  if (ratio > near) needs.largest_rtol = near_rtol;
  if (ratio > very_near) needs.largest_rtol = very_near_rtol;
  if (overload_.suspected) needs.largest_rtol = proof_rtol;
  needs.smooth_coefficients = ratio < nearly_linear_ratio && !has_general_law();
  return needs;
}

NewtonProblem::Step EquilibriumSolver::take_step(const double* u, const double* du,
                                                 const NewtonState& now) {
  const bool nonlinear = !mechanics_.linear();
  const bool from_zero = now.from_zero && nonlinear;
  const bool searches = nonlinear && StressSearch::needed(balance_.stress_limit_ratio,
                                                          now.jacobian_change, has_general_law());
  mechanics_.allow_primal_steps(primal_steps_pay_ && !searches && !now.refining);

  // The proof knows no springs. Only large steps can lead to it, and only they are worth measuring.
  const bool provable = mechanics_.jacobian().springs.empty();
  double unbalanced = OverloadProof::no_bound;
  if (nonlinear && provable && (searches || now.jacobian_change > StressSearch::safe_change))
    unbalanced = newton_.linear_residual(du).value_or(unbalanced);

  step_length_ = 1;
  if (searches) {
    const StressTrial full = mechanics_.try_step(u, du, 1);
    if (provable) {
      overload_.examine(full, balance_.stress_limit_ratio,
                        {now.scale, mechanics_.load_size(), unbalanced});
    }
    step_length_ = StressSearch::step_length(
        full, [&](double t) { return mechanics_.try_step(u, du, t).slope; });
  }
  const double change = mechanics_.take_step(u, du, step_length_, searches || from_zero);
  overload_.unbalanced = std::lerp(overload_.unbalanced, unbalanced, step_length_);
  return {step_length_, from_zero ? change_from_zero : change / step_length_};
}

}  // namespace thermosl
