#include "solvers/newton.h"

#include "base/messages.h"
#include "base/stop.h"
#include "solvers/forcing.h"
#include "solvers/stress_search.h"

namespace thermosl {
namespace {

constexpr int most_steps = 200, most_sequencing_steps = 60;
/// What a step from rest counts as: its tangent was the linear one, and says nothing of the next.
constexpr double change_from_rest = 10;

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

Iterations Newton::solve(Field& u, std::optional<double> start_ratio, bool talks) {
  const Space& space = equation_.level().space;
  const int width = equation_.jacobian().width;
  const Handle<Vec> x = wrap(space, u, width);
  now_.at_rest = !start_ratio;
  talks_ = talks;
  if (!verdict_.sequencing && equation_.contrast() > benign_contrast) verdict_.refinement.emplace();
  const bool search = start_ratio && StressSearch::needed(*start_ratio, now_.tangent_change);
  // A step of nothing softens the tangent where the start's strain falls short of its stress.
  if (search) equation_.take_step(u.data(), Field(u.size(), 0).data(), 0, true);
  plain_steps_pay_ = !equation_.linear();
  equation_.allow_plain_steps(plain_steps_pay_ && !search && !verdict_.refinement);
  for (PetscInt iterations = 0, total = 0;; linearised_ = false) {
    check(SNESSetJacobian(snes_, linear_->matrix(), linear_->matrix(), nullptr, nullptr));
    check(SNESSolve(snes_, nullptr, x));
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESGetConvergedReason(snes_, &reason));
    check(SNESGetLinearSolveIterations(snes_, &iterations));
    total += iterations;
    if (reason > 0) {
      space.halo().fill(u.data(), width);
      return {now_.steps, static_cast<int>(total),
              now_.error() <= verdict_.atol &&
                  now_.error() > std::max(1e-6 * now_.forces, now_.rounding)};
    }
    if (overload_.holds(now_)) throw Overloaded();
    const std::string action = reason == SNES_DIVERGED_LINEAR_SOLVE ? linear_->recover() : "";
    if (action.empty()) throw RunError(failure(reason));
    if (!verdict_.sequencing) say(comm_, "  " + action);
  }
}

void Newton::evaluate(Vec u, Vec residual) {
  StressEquation::Balance& balance = now_;
  balance = equation_.residual(Entries<const double>(u), Entries<double>(residual));
}

/// Returns whether to stop.
bool Newton::judge(double residual, std::optional<double> step) {
  stop_if_asked(comm_);
  now_.residual = residual;
  if (now_.steps == 0 || now_.plain_change) overload_.unbalanced = residual + now_.mismatch;
  if (step && now_.plain_change) {
    change_since_update_ += std::max(*now_.plain_change - now_.tangent_change, 0.0);
    now_.tangent_change = std::max(now_.tangent_change, *now_.plain_change);
    // They stall sooner than the stress's steps do, as rounding the strain disturbs them.
    plain_steps_pay_ = 2 * now_.error() < last_error_;
  }
  last_error_ = now_.error();
  if (talks_ && step && !equation_.linear()) {
    say(comm_, text("  Newton %2d: residual %.2e, mismatch %.2e, limit ratio %.8g%s", now_.steps,
                    residual, now_.mismatch, now_.limit_ratio,
                    share_ < 1 ? text(", stress step %.2g", share_) : ""));
  }
  outcome_ = verdict_.judge(now_, step);
  return outcome_ != Verdict::going_on || overload_.holds(now_);
}

void Newton::linearise() {
  if (!std::exchange(linearised_, true) || !equation_.linear()) {
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp_, &iterations));
    const bool stale =
        is_stale(change_since_update_, static_cast<int>(iterations), verdict_.sequencing);
    if (stale) change_since_update_ = 0;
    linear_->update(stale, now_.stress_limit_ratio < mild_ratio);
  }
  if (!own_forcing_) return;
  const bool refining = verdict_.refinement.has_value();
  const Forcing forcing{refining ? Verdict::exact * now_.forces : verdict_.tolerance / 2,
                        equation_.linear(), refining, overload_.suspected};
  const double rtol = forcing.rtol(now_);
  check(KSPSetTolerances(ksp_, rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  linear_->allow_error(forcing.leeway(rtol));
}

void Newton::move_stress(Vec u, Vec step) {
  const Entries<double> du(step);
  const Entries<const double> start(u);
  equation_.jacobian().zero_held(du);
  const bool search = StressSearch::needed(now_.stress_limit_ratio, now_.tangent_change),
             from_rest = std::exchange(now_.at_rest, false) && !equation_.linear();
  equation_.allow_plain_steps(plain_steps_pay_ && !search && !verdict_.refinement);
  PetscReal rtol = Forcing::least;
  if (!linear_->factorises()) check(KSPGetTolerances(ksp_, &rtol, nullptr, nullptr, nullptr));
  const double left = rtol * now_.residual;  // unbalanced by the full step
  share_ = 1;
  if (search) {
    const auto full = equation_.try_step(start, du, 1);
    overload_.examine(full, now_, left, equation_.load_size());
    share_ =
        StressSearch::share(full, [&](double t) { return equation_.try_step(start, du, t).slope; });
  }
  const double change = equation_.take_step(start, du, share_, search || from_rest);
  now_.tangent_change = from_rest ? change_from_rest : equation_.linear() ? 0 : change / share_;
  change_since_update_ += share_ * now_.tangent_change;
  overload_.unbalanced = std::lerp(overload_.unbalanced, left, share_);
  ++now_.steps;
}

std::string Newton::failure(SNESConvergedReason reason) const {
  if (now_.stress_limit_ratio > last_precise_ratio) {
    return text(
        "Precision ran out: the limit ratio came within %.1e of 1, where double precision no "
        "longer tells the stress from the strain. Refine less at the tips, or lower the load, "
        "-limit_a or -limit_beta.%s",
        std::max(1 - now_.stress_limit_ratio, 1e-16), advice_on_flags());
  }
  if (outcome_ == Verdict::stuck) {
    return text(
        "The equations are too ill-conditioned for double precision: the forces balance, but the "
        "displacement does not settle. Bring the moduli closer together (a ratio of 1e6 already "
        "acts as rigid), or model less of a very slender part.%s",
        linear_->factorises() ? " -solver multigrid may get further." : advice_on_flags());
  }
  if (reason == SNES_DIVERGED_MAX_IT && now_.error() <= verdict_.tolerance && verdict_.refinement) {
    return text(
        "Newton's method did not converge by step %d: the forces balance, but the equations are "
        "ill-conditioned and the displacement has not settled. Raise -snes_max_it.",
        now_.steps);
  }
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) return "Mechanics failed: " + linear_->failure();
  if (reason == SNES_DIVERGED_MAX_IT) {
    return text(
        "Newton's method did not converge by step %d: the residual is %.2e and the mismatch "
        "%.2e, for a tolerance of %.2e. Raise -snes_max_it%s.",
        now_.steps, now_.residual, now_.mismatch, verdict_.tolerance,
        linear_->factorises() ? "" : ", or use -solver direct");
  }
  return text(
      "Newton's method stopped with %s. Check the sizes of the loads and moduli; -snes_monitor "
      "shows its progress.",
      SNESConvergedReasons[reason]);
}

Newton::Newton(StressEquation& equation, Method method, const std::string& prefix)
    : equation_(equation), comm_(equation.level().space.comm()) {
  verdict_.sequencing = !prefix.empty();
  check(SNESCreate(comm_, snes_.out()));
  if (verdict_.sequencing) check(SNESSetOptionsPrefix(snes_, prefix.c_str()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESGetKSP(snes_, &ksp_));
  linear_ = std::make_unique<LinearSolver>(ksp_, equation, method, prefix);
  check(SNESSetTolerances(snes_, 0, Verdict::exact, 0,
                          verdict_.sequencing ? most_sequencing_steps : most_steps, 1000000));
  hand_steps_to_snes();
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
  check(SNESGetTolerances(snes_, &verdict_.atol, &verdict_.rtol, nullptr, nullptr, nullptr));
}

void Newton::hand_steps_to_snes() {
  const auto function = [](SNES, Vec u, Vec r, void* me) {
    return callback([&] { self(me).evaluate(u, r); });
  };
  const auto jacobian = [](SNES, Vec, Mat, Mat, void* me) {
    return callback([&] { self(me).linearise(); });
  };
  const auto test = [](SNES, PetscInt iteration, PetscReal u, PetscReal step, PetscReal residual,
                       SNESConvergedReason* reason, void* me) {
    return callback([&] {
      const bool stop = self(me).judge(
          residual, iteration > 0 ? std::optional(step / (u + 1e-300)) : std::nullopt);
      *reason = !stop                                     ? SNES_CONVERGED_ITERATING
                : self(me).outcome_ != Verdict::converged ? SNES_DIVERGED_DTOL
                : residual <= self(me).verdict_.atol      ? SNES_CONVERGED_FNORM_ABS
                                                          : SNES_CONVERGED_FNORM_RELATIVE;
    });
  };
  const auto move = [](SNESLineSearch line, Vec u, Vec direction, Vec next, PetscBool*,
                       PetscBool* changed, void* me) {
    return callback([&] {
      PetscReal length = 1;
      check(SNESLineSearchGetLambda(line, &length));
      check(VecScale(direction, -length));  // now it is the step itself
      self(me).move_stress(u, direction);
      check(VecWAXPY(next, 1, direction, u));
      *changed = PETSC_TRUE;
    });
  };
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  check(SNESLineSearchSetPostCheck(search, move, this));
  check(SNESSetFunction(snes_, nullptr, function, this));
  check(SNESSetJacobian(snes_, nullptr, nullptr, jacobian, this));
  check(SNESSetConvergenceTest(snes_, test, this, nullptr));
}

}  // namespace thermosl
