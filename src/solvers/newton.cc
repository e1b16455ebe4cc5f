#include "solvers/newton.h"

#include "base/messages.h"
#include "base/stop.h"

namespace thermosl {
namespace {

/// Beyond this limit ratio a double no longer tells the stress from the strain.
constexpr double last_precise_ratio = 1 - 1e-8;

/// Below this one the tangent is nearly isotropic, and changes slowly.
constexpr double mild_ratio = 0.6;

#if PETSC_VERSION_GE(3, 25, 0)
constexpr SNESConvergedReason not_finite = SNES_DIVERGED_FUNCTION_NANORINF;
#else
constexpr SNESConvergedReason not_finite = SNES_DIVERGED_FNORM_NAN;
#endif

/// Our own choices keep the linear solves as exact as a stiff law needs. A user's may not.
std::string advice_on_flags() {
  for (const char* name : {"-ksp_rtol", "-snes_ksp_ew", "-ksp_type"}) {
    if (option_given("", name))
      return text(" But first leave out %s: inexact linear solves can cause this too.", name);
  }
  return "";
}

Newton& self(void* context) { return *static_cast<Newton*>(context); }

}  // namespace

Overloaded::Overloaded()
    : RunError(
          "The load cannot be reached within the strain limit: on this mesh, every displacement "
          "that takes the held values has a limit ratio of 1 or more somewhere. Lower the held "
          "displacements, the heating or -limit_beta.") {}

Newton::Newton(StressEquation& equation, Method method, const std::string& prefix)
    : equation_(equation), comm_(equation.level().space.comm()), sequencing_(!prefix.empty()) {
  check(SNESCreate(comm_, snes_.out()));
  if (sequencing_) check(SNESSetOptionsPrefix(snes_, prefix.c_str()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESGetKSP(snes_, &ksp_));
  linear_ = std::make_unique<LinearSolver>(ksp_, equation, method, prefix);
  check(SNESSetTolerances(snes_, 0, 1e-10, 0, sequencing_ ? 60 : 200, 1000000));
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  check(SNESSetFunction(
      snes_, nullptr,
      [](SNES, Vec u, Vec r, void* me) { return callback([&] { self(me).evaluate(u, r); }); },
      this));
  check(SNESSetJacobian(
      snes_, nullptr, nullptr,
      [](SNES, Vec, Mat, Mat, void* me) { return callback([&] { self(me).linearise(); }); }, this));
  check(SNESSetConvergenceTest(
      snes_,
      [](SNES, PetscInt iteration, PetscReal u, PetscReal step, PetscReal residual,
         SNESConvergedReason* reason, void* me) {
        return callback(
            [&] { *reason = self(me).judge(static_cast<int>(iteration), residual, step, u); });
      },
      this, nullptr));
  for (const char* name : {"-snes_convergence_test", "-snes_mf", "-snes_mf_operator", "-snes_fd",
                           "-snes_fd_color", "-snes_linesearch_norms"}) {
    if (!option_given(prefix, name)) continue;
    throw InputError(text(
        "%s cannot be used: Newton's method here has its own Jacobian and test of convergence.",
        name));
  }
  reading_petsc_options([&] { check(SNESSetFromOptions(snes_)); });
  linear_->prepare();

  PetscBool newton = PETSC_FALSE, eisenstat_walker = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(snes_), SNESNEWTONLS, &newton));
  if (!newton)
    throw InputError("-snes_type: only newtonls can move the stress along. Leave the option out.");
  check(SNESKSPGetUseEW(snes_, &eisenstat_walker));
  own_forcing_ = !eisenstat_walker && !option_given(prefix, "-ksp_rtol");
  check(SNESLineSearchSetPostCheck(
      search,
      [](SNESLineSearch line, Vec u, Vec direction, Vec next, PetscBool*, PetscBool* changed,
         void* me) {
        return callback([&] {
          PetscReal length = 1;
          check(SNESLineSearchGetLambda(line, &length));
          self(me).move_stress(u, direction, length);
          check(VecWAXPY(next, 1, direction, u));
          *changed = PETSC_TRUE;
        });
      },
      this));
}

void Newton::evaluate(Vec u, Vec residual) {
  balance_ = equation_.residual(Entries<const double>(u), Entries<double>(residual));
}

void Newton::linearise() {
  if (!std::exchange(linearised_, true) || !equation_.linear()) {
    // New coefficients cost about as much as three iterations.
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp_, &iterations));
    const bool stale = change_since_update_ > (iterations > 5 ? 0.3 : sequencing_ ? 3 : 0.6);
    if (stale) change_since_update_ = 0;
    linear_->update(stale, balance_.stress_limit_ratio < mild_ratio);
  }
  if (!own_forcing_) return;
  // A step need be no more exact than its linearisation, whose error is about the last change of
  // the tangent. But the stress of a stiff law must stay in equilibrium, or the line search errs.
  double needed = 0.5 * tolerance_ / std::max(residual_, 1e-300);
  if (settling_) needed = std::min(1e-4, 1e-10 * balance_.forces / std::max(residual_, 1e-300));
  double useful = equation_.linear() ? 0 : 0.1 * std::min(1.0, last_change_);
  if (balance_.stress_limit_ratio > 0.8) useful = std::min(useful, 1e-2);
  if (balance_.stress_limit_ratio > 0.999) useful = std::min(useful, 1e-4);
  if (overload_suspected_) useful = std::min(useful, 1e-8);
  const double rtol = std::clamp(std::max(needed, useful), 1e-12, 0.3);
  check(KSPSetTolerances(ksp_, rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  linear_->allow_error(settling_ ? 0 : std::min(3 * rtol, 0.01));
}

/// A bound on the forces that the last linear solve left unbalanced.
double Newton::linear_error() const {
  PetscBool exact = PETSC_FALSE;
  PetscReal rtol = 0;
  check(PetscObjectTypeCompare(as_object(ksp_), KSPPREONLY, &exact));
  check(KSPGetTolerances(ksp_, &rtol, nullptr, nullptr, nullptr));
  return (exact ? 1e-12 : rtol) * residual_;
}

/// The share of the stress step at which the complementary energy is nearly least.
double Newton::line_search(const double* u, const double* du) {
  const auto full = equation_.try_step(u, du, 1);
  // An overload is proof only of a stress that is in equilibrium by itself: a step between two
  // balanced stresses, or a stress that has outgrown the loads.
  const auto proves = [](double overload, double unbalanced_share) {
    // Unbalanced forces do work in proportion to the displacement, which may be far too large.
    return overload * (1 - 1e4 * unbalanced_share) > 1 + 1e-6 && overload > 1;
  };
  overloaded_ =
      proves(full.step_overload, (unbalanced_ + linear_error()) / full.size) ||
      proves(full.stress_overload, (unbalanced_ + equation_.load_size()) / balance_.forces);
  overloaded_ &= balance_.stress_limit_ratio < last_precise_ratio;  // or the step is rounding
  overload_suspected_ |= full.step_overload > 1;
  // After a small change the slopes are rounding errors.
  if (full.change < 0.05 || !(full.slope > -0.3 * full.start_slope)) return 1;
  double low = 0, high = 1, low_slope = full.start_slope, high_slope = full.slope, t = 1;
  for (int trial = 0; trial < 40; ++trial) {
    // The slope can rise like a step, where a secant alone would creep.
    t = low + (high - low) * std::clamp(low_slope / (low_slope - high_slope), 0.2, 0.8);
    const double slope = equation_.try_step(u, du, t).slope;
    if (std::abs(slope) < -0.3 * full.start_slope) break;
    (slope < 0 ? low : high) = t;
    (slope < 0 ? low_slope : high_slope) = slope;
  }
  return t;
}

/// Far from the limit, or close to the solution, a full step is safe.
bool Newton::needs_care(double limit_ratio) const {
  return limit_ratio > mild_ratio && last_change_ > (limit_ratio > 0.99 ? 0.01 : 0.1);
}

/// Turns SNES's direction into the step itself, and moves the stress with it.
void Newton::move_stress(Vec u, Vec direction, double length) {
  check(VecScale(direction, -length));
  const Entries<double> du(direction);
  const Entries<const double> start(u);
  equation_.jacobian().zero_held(du);

  const bool search = needs_care(balance_.stress_limit_ratio);
  equation_.allow_plain_steps(plain_steps_pay_ && !search && !settling_);
  share_ = search ? line_search(start, du) : 1;
  last_change_ =
      equation_.take_step(start, du, share_, search || (at_rest_ && !equation_.linear())) / share_;
  if (std::exchange(at_rest_, false) && !equation_.linear()) last_change_ = 10;
  change_since_update_ += share_ * last_change_;
  unbalanced_ = (1 - share_) * unbalanced_ + share_ * linear_error();
  ++steps_;
}

SNESConvergedReason Newton::judge(int iteration, double residual, double step,
                                  double displacement) {
  stop_if_asked(comm_);
  PetscReal atol = 0, rtol = 0;
  check(SNESGetTolerances(snes_, &atol, &rtol, nullptr, nullptr, nullptr));
  const double error = std::max(residual, balance_.mismatch);
  if (steps_ == 0) first_error_ = error;
  if (steps_ == 0 || balance_.plain_change) unbalanced_ = residual + balance_.mismatch;
  if (iteration > 0 && balance_.plain_change) {
    change_since_update_ += std::max(*balance_.plain_change - last_change_, 0.0);
    last_change_ = std::max(last_change_, *balance_.plain_change);
    // They stall sooner than the stress's steps do, as rounding the strain disturbs them.
    plain_steps_pay_ = error < 0.5 * error_;
  }
  error_ = error;
  residual_ = residual;
  // At rest, the mismatch is all the force there is.
  const double relative = std::max(rtol * (at_rest_ ? error : balance_.forces), balance_.rounding);
  tolerance_ = std::max(
      {atol, relative, sequencing_ ? 1e-2 * std::min(first_error_, balance_.forces + error) : 0});
  if (talks_ && iteration > 0 && !equation_.linear()) {
    say(comm_, text("  Newton %2d: residual %.2e, mismatch %.2e, limit ratio %.8g%s", steps_,
                    residual, balance_.mismatch, balance_.limit_ratio,
                    share_ < 1 ? text(", stress step %.2g", share_) : ""));
  }
  if (!std::isfinite(residual + balance_.mismatch + balance_.forces)) return not_finite;
  const bool settled =
      !sequencing_ || equation_.linear() || last_change_ < 0.5 || error <= relative;
  if (!sequencing_ && !settling_ && !at_rest_ && balance_.rounding > 1e-10 * balance_.forces)
    settling_.emplace();
  if (error <= tolerance_ && settled && (balance_.limit_ratio < 1 || (sequencing_ && steps_ > 0))) {
    IterativeRefinement::Verdict verdict = IterativeRefinement::settled;
    if (settling_ && error > 0) {
      verdict = iteration == 0 ? IterativeRefinement::moving
                               : settling_->after(step, std::max(1e-8, rtol) * displacement);
    }
    if (verdict == IterativeRefinement::settled)
      return error <= atol ? SNES_CONVERGED_FNORM_ABS : SNES_CONVERGED_FNORM_RELATIVE;
    stuck_ = verdict == IterativeRefinement::stuck;
  }
  saturated_steps_ = balance_.stress_limit_ratio > 1 - 1e-11 ? saturated_steps_ + 1 : 0;
  overloaded_ &= balance_.limit_ratio >= 1;  // a displacement within the limit refutes it
  if (overloaded_ || stuck_ || saturated_steps_ > 8) return SNES_DIVERGED_DTOL;
  return SNES_CONVERGED_ITERATING;
}

std::string Newton::failure(SNESConvergedReason reason) const {
  if (balance_.stress_limit_ratio > last_precise_ratio) {
    return text(
        "Precision ran out: the limit ratio came within %.1e of 1, where double precision no "
        "longer tells the stress from the strain. Refine less at the tips, or lower the load, "
        "-limit_a or -limit_beta.%s",
        std::max(1 - balance_.stress_limit_ratio, 1e-16), advice_on_flags());
  }
  if (stuck_) {
    return text(
        "The equations are too ill-conditioned for double precision: the forces balance, but the "
        "displacement does not settle. Bring the moduli closer together (a ratio of 1e6 already "
        "acts as rigid), or model less of a very slender part.%s",
        linear_->factorises() ? " -solver multigrid may get further." : advice_on_flags());
  }
  if (reason == SNES_DIVERGED_MAX_IT && error_ <= tolerance_ && settling_) {
    return text(
        "Newton's method did not converge by step %d: the forces balance, but the equations are "
        "ill-conditioned and the displacement has not settled. Raise -snes_max_it.",
        steps_);
  }
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) return "Mechanics failed: " + linear_->failure();
  if (reason == SNES_DIVERGED_MAX_IT) {
    return text(
        "Newton's method did not converge by step %d: the residual is %.2e and the mismatch "
        "%.2e, for a tolerance of %.2e. Raise -snes_max_it%s.",
        steps_, residual_, balance_.mismatch, tolerance_,
        linear_->factorises() ? "" : ", or use -solver direct");
  }
  return text(
      "Newton's method stopped with %s. Check the sizes of the loads and moduli; -snes_monitor "
      "shows its progress.",
      SNESConvergedReasons[reason]);
}

Iterations Newton::solve(Field& u, std::optional<double> start_ratio, bool talks) {
  const Space& space = equation_.level().space;
  const int width = equation_.jacobian().width;
  at_rest_ = !start_ratio;
  talks_ = talks;
  const Handle<Vec> x = wrap(space, u, width);
  const bool careful = start_ratio && needs_care(*start_ratio);
  if (careful) equation_.take_step(u.data(), Field(u.size(), 0).data(), 0, true);
  if (!sequencing_ && equation_.contrast() > benign_contrast) settling_.emplace();
  plain_steps_pay_ = !equation_.linear();
  equation_.allow_plain_steps(plain_steps_pay_ && !careful && !settling_);
  Iterations iterations;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  for (;;) {
    check(SNESSetJacobian(snes_, linear_->matrix(), linear_->matrix(), nullptr, nullptr));
    check(SNESSolve(snes_, nullptr, x));
    PetscInt linear = 0;
    check(SNESGetConvergedReason(snes_, &reason));
    check(SNESGetLinearSolveIterations(snes_, &linear));
    iterations.linear += static_cast<int>(linear);
    if (reason > 0) break;
    if (overloaded_) throw Overloaded();
    const std::string action = reason == SNES_DIVERGED_LINEAR_SOLVE ? linear_->recover() : "";
    if (action.empty()) throw RunError(failure(reason));
    if (!sequencing_) say(comm_, "  " + action);
    linearised_ = false;
  }
  space.halo().fill(u.data(), width);
  iterations.newton = steps_;
  iterations.cut_short = reason == SNES_CONVERGED_FNORM_ABS &&
                         error_ > std::max(1e-6 * balance_.forces, balance_.rounding);
  return iterations;
}

}  // namespace thermosl
