#include "solvers/newton.h"

#include "base/stop.h"
#include "solvers/ksp_solve.h"
#include "solvers/local_error.h"

namespace thermosl {
namespace {

constexpr int most_steps = 200, most_sequencing_steps = 60;

/// A solution that returns to zero has no scale to measure its residual against. It keeps this
/// fraction of the largest that it had.
constexpr double remembered_scale = 1e-4;

}  // namespace

Newton::Newton(NewtonProblem& problem, const Equation& equation, const Settings& settings)
    : problem_(problem),
      equation_(equation),
      is_linear_(settings.linear),
      snes_(equation.level().space.comm(), settings.prefix, ConvergenceTest::default_rtol,
            settings.prefix.empty() ? most_steps : most_sequencing_steps,
            {std::bind_front(&Newton::evaluate, this), std::bind_front(&Newton::test, this),
             std::bind_front(&Newton::linearise, this), std::bind_front(&Newton::take_step, this)}),
      linear_(snes_.ksp(), equation, settings.method, settings.prefix) {
  snes_.read_options();
  linear_.prepare();
  tolerances_ = {snes_.atol(), snes_.rtol(), !settings.prefix.empty(), settings.policy};
  sets_forcing_ = !snes_.has_forcing_option();
  sets_rtol_ =
      !option_given(settings.prefix, "-snes_rtol") && settings.policy != TolerancePolicy::exact;
  tests_jacobian_ = option_given(settings.prefix, "-snes_test_jacobian");
  if (!is_linear_ || tolerances_.sequencing || !sets_forcing_ || !sets_rtol_ || tests_jacobian_)
    return;
  linear_.stop_when([this](int, double residual, bool by_tolerance) {
    return by_tolerance || meets_goal_from_zero(residual);
  });
}

Newton::Result Newton::solve(Field& u, bool from_zero, bool refining) {
  const Space& space = equation_.level().space;
  const int width = equation_.jacobian().width;
  const Handle<Vec> x = wrap(space, u, width);
  now_.steps = 0;
  now_.from_zero = from_zero;
  now_.refining = refining;
  test_ = ConvergenceTest(tolerances_);
  result_ = {};
  if (tests_jacobian_) start_ = u;
  problem_.begin(u, now_);

  const auto iterate = [&] {
    result_.reason = snes_.run(linear_.matrix(), x);
    result_.iterations.linear += snes_.linear_iterations();
    return result_.reason != SNES_DIVERGED_LINEAR_SOLVE;
  };
  const auto after_recovery = [&] {
    linearised_ = false;
    if (linear_.gave_up_multigrid()) basis_.reset();
  };
  linear_.solve_with_recovery(iterate, after_recovery, !tolerances_.sequencing);
  result_.iterations.newton = now_.steps;

  // SNES has reasons of its own to call a run converged. None of them counts.
  const bool out_of_steps =
      result_.reason == SNES_DIVERGED_MAX_IT || result_.reason == SNES_DIVERGED_FUNCTION_COUNT;
  result_.converged =
      result_.outcome == ConvergenceTest::converged || (test_.met_tolerance() && out_of_steps);
  if (!result_.converged) return result_;
  space.halo().fill(u.data(), width);
  largest_scale_ = std::max(largest_scale_, now_.scale);
  if (basis_ && result_.iterations.linear > 0) basis_->add(std::move(correction_));
  return result_;
}

/// A solve from zero can measure its residual only against the load. The internal forces, to which
/// the tolerance refers, are as a rule far larger. So it takes those from an early iterate.
bool Newton::meets_goal_from_zero(double residual) {
  constexpr double early = 1e-4;  // of the first residual
  if (!now_.from_zero || now_.refining || residual > early * now_.residual) return false;
  if (!goal_from_zero_) {
    Handle<Vec> iterate;
    check(VecDuplicate(snes_.solution(), iterate.out()));
    check(KSPBuildSolution(snes_.ksp(), iterate, nullptr));
    check(VecAYPX(iterate, -1, snes_.solution()));  // SNES solves for minus the step
    const double scale = problem_.scale_at(Entries<const double>(iterate));
    // The reactions are to balance the load, however small that is beside the internal forces.
    goal_from_zero_ =
        std::min(tolerances_.rtol * scale, ConvergenceTest::loosest_rtol * now_.residual) / 2;
  }
  return residual <= *goal_from_zero_;
}

void Newton::guess_step() {
  const bool guesses = now_.steps == 0 && starts_from_basis();
  check(KSPSetInitialGuessNonzero(snes_.ksp(), static_cast<PetscBool>(guesses)));
  if (now_.steps > 0) return;
  correction_.resize(equation_.jacobian().size());
  if (!guesses) return std::fill(correction_.begin(), correction_.end(), 0);
  // SNES solves for minus the step.
  basis_->project(Entries<const double>(snes_.residual()), correction_.data());
  std::ranges::copy(correction_, +Entries<double>(snes_.update()));
  // The guess is far larger than its error, so its product must be exact.
  linear_.allow_error(0);
}

void Newton::evaluate(Vec u, Vec residual) {
  if (tests_jacobian_) return evaluate_for_differences(u, residual);
  ResidualMeasures& measures = now_;
  measures = problem_.residual(Entries<const double>(u), Entries<double>(residual));
}

SNESConvergedReason Newton::test(double residual, std::optional<double> step) {
  stop_if_asked(equation_.level().space.comm());
  now_.residual = residual;
  now_.scale = std::max(now_.scale, remembered_scale * largest_scale_);
  if (step && now_.change_in_residual > now_.jacobian_change) {
    change_since_update_ += *now_.change_in_residual - now_.jacobian_change;
    now_.jacobian_change = *now_.change_in_residual;
  }
  problem_.monitor(now_, step.has_value());
  result_.outcome = test_.test(now_, step, [&] {
    return local_excess(equation_.jacobian(), Entries<const double>(snes_.solution()),
                        Entries<const double>(snes_.residual()), now_.scale,
                        basis_ ? &diagonal_ : nullptr);
  });
  // With a basis, one step is always taken. Else a slowly changing solution would stand still
  // until its residual passes the tolerance, and then jump.
  if (result_.outcome == ConvergenceTest::converged && !step && residual > now_.rounding &&
      starts_from_basis())
    return SNES_CONVERGED_ITERATING;
  if (result_.outcome == ConvergenceTest::converged)
    return residual <= tolerances_.atol ? SNES_CONVERGED_FNORM_ABS : SNES_CONVERGED_FNORM_RELATIVE;
  if (result_.outcome != ConvergenceTest::iterating || problem_.gives_up())
    return SNES_DIVERGED_DTOL;
  const double safe_error = std::max(tolerances_.safe_rtol * now_.scale, now_.rounding);
  if (now_.error() <= test_.tolerance() && now_.error() > safe_error)
    result_.iterations.beyond_tolerance = true;
  return SNES_CONVERGED_ITERATING;
}

void Newton::linearise() {
  const KSP ksp = snes_.ksp();
  const StepNeeds needs = problem_.step_needs();
  // A problem that is linear between its changes of state, as with contact, reports those.
  const bool changed = !is_linear_ || (now_.steps > 0 && now_.jacobian_change > 0);
  if (!linearised_ || changed) {
    const bool stale =
        is_stale(change_since_update_, last_outcome(ksp).iterations, tolerances_.sequencing);
    if (stale) {
      change_since_update_ = 0;
      diagonal_.clear();
    }
    linear_.update(stale, needs.smooth_coefficients);
    linearised_ = true;
  }
  // A linear solve that stops at once would make a step that looks small.
  if (now_.refining)
    check(KSPSetTolerances(ksp, PETSC_DEFAULT, 1e-300, PETSC_DEFAULT, PETSC_DEFAULT));
  if (sets_forcing_) {
    const ForcingTerm forcing{test_.goal(now_), is_linear_, needs};
    check(KSPSetTolerances(ksp, forcing.rtol(now_), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    linear_.allow_error(forcing.cell_error(now_));
  }
  goal_from_zero_.reset();
  if (basis_) guess_step();
}

void Newton::take_step(Vec u, Vec step) {
  const Entries<double> du(step);
  equation_.jacobian().zero_constrained<double>(du);
  for (std::size_t i = 0; basis_ && i < correction_.size(); ++i) correction_[i] += du[i];
  const NewtonProblem::Step taken = problem_.take_step(Entries<const double>(u), du, now_);
  now_.jacobian_change = taken.jacobian_change;
  change_since_update_ += taken.length * taken.jacobian_change;
  now_.from_zero = false;
  ++now_.steps;
}

/// -snes_test_jacobian moves the constrained unknowns too, of which the Jacobian has only a
/// diagonal.
void Newton::evaluate_for_differences(Vec u, Vec residual) {
  const Operator<double>& op = equation_.jacobian();
  const Entries<const double> moved(u);
  Field free(op.size());
  Field constrained(op.size());
  for (std::size_t i = 0; i < op.size(); ++i) free[i] = moved[i] - start_[i];
  op.zero_constrained(free.data());
  for (std::size_t i = 0; i < op.size(); ++i) {
    free[i] += start_[i];
    constrained[i] = moved[i] - free[i];
  }
  ResidualMeasures& measures = now_;
  measures = problem_.residual(free.data(), Entries<double>(residual));
  if (linearised_ && !linear_.is_matrix_free()) {
    check(MatMultAdd(linear_.matrix(), wrap(op.loop->space, constrained, op.width), residual,
                     residual));
  }
}

std::optional<double> Newton::linear_residual(const double* du) const {
  if (!snes_.keeps_residual()) return std::nullopt;
  const Operator<double>& op = equation_.jacobian();
  Field left(op.size());
  std::copy_n(+Entries<const double>(snes_.residual()), op.size(), left.data());
  op.add(1, du, left.data());
  op.zero_constrained(left.data());
  return norm(wrap(op.loop->space, left, op.width));
}

void Newton::expect_many(bool fixed_jacobian) {
  if (fixed_jacobian && linear_.multigrid()) linear_.multigrid()->expect_many();
  if (!has_type(snes_.ksp(), KSPPREONLY) && !option_given("", "-ksp_guess_type") &&
      !tests_jacobian_)
    basis_.emplace(equation_.jacobian());
}

void Newton::loosen_tolerance(double rtol) {
  const bool loose = rtol > 0 && sets_rtol_;
  tolerances_.safe_rtol = loose && basis_ ? rtol : ConvergenceTest::loosest_rtol;
  tolerances_.rtol = loose ? tolerances_.safe_rtol : snes_.rtol();
}

void Newton::renew_jacobian() {
  // So much change makes multigrid take new coefficients at every second or third solve. Solves
  // that start from the basis are short, and there it takes them after some 30 iterations.
  constexpr double assumed_change = 0.2, for_each_iteration = 0.02;
  linearised_ = false;
  if (basis_) basis_->forget_products();
  change_since_update_ += basis_ ? for_each_iteration * result_.iterations.linear : assumed_change;
}

}  // namespace thermosl
