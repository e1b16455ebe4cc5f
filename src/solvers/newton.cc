#include "solvers/newton.h"

#include "base/messages.h"
#include "base/stop.h"
#include "solvers/forcing.h"
#include "solvers/local_error.h"
#include "solvers/stress_search.h"

namespace thermosl {
namespace {

constexpr double no_bound = std::numeric_limits<double>::max();
constexpr int most_steps = 200, most_sequencing_steps = 60, most_residuals = 1000000;
/// Plain steps go on while each leaves less than this share of the error. They stall sooner than
/// the stress's steps do, as rounding the strain disturbs them.
constexpr double plain_headway = 0.5;
/// What a step from rest counts as: its tangent was the linear one, and says nothing of the next.
constexpr double change_from_rest = 10;

/// A body that is unloaded has no forces to measure its residual against. It keeps this share of
/// those that it had.
constexpr double remembered_forces = 1e-4;

/// Our own choices let the iteration converge. A user's may not.
std::string advice_on_flags() {
  const std::string flags = flags_given(
      "",
      {"-ksp_rtol", "-ksp_atol", "-ksp_type", "-ksp_norm_type", "-ksp_convergence_test",
       "-snes_ksp_ew", "-snes_lag_jacobian", "-snes_linesearch_type", "-snes_linesearch_damping",
       "-snes_linesearch_maxstep", "-snes_norm_schedule", "-pc_type", "-mat_mumps_icntl_24",
       "-mat_mumps_icntl_35", "-mat_mumps_cntl_3", "-mat_mumps_cntl_4"});
  return flags.empty() ? "" : text(" But first leave out %s: inexact steps can cause this.", flags);
}

Newton& self(void* context) { return *static_cast<Newton*>(context); }

}  // namespace

Iterations Newton::solve(Field& u, std::optional<double> start_ratio, bool talks) {
  const Space& space = equation_.level().space;
  const int width = equation_.jacobian().width;
  const Handle<Vec> x = wrap(space, u, width);
  now_.at_rest = !start_ratio, now_.steps = 0;
  verdict_ = {.atol = verdict_.atol,
              .rtol = verdict_.rtol,
              .sequencing = verdict_.sequencing,
              .rigour = verdict_.rigour};
  outcome_ = Verdict::going_on, overload_ = {};
  talks_ = talks, solved_on_ = false;
  if (!verdict_.sequencing && equation_.contrast() > benign_contrast) verdict_.refinement.emplace();
  const bool searches = start_ratio && StressSearch::needed(*start_ratio, now_.tangent_change);
  // A step of nothing softens the tangent where the start's strain falls short of its stress.
  if (searches) equation_.take_step(u.data(), Field(u.size(), 0).data(), 0, true);
  // One solve of a linear law gains little by them.
  plain_steps_pay_ = !tests_jacobian_ && (!equation_.linear() || many_ || most_forces_ > 0);
  if (tests_jacobian_) start_ = u;
  foresees_ = many_ && most_forces_ > 0 && !verdict_.refinement;
  equation_.allow_plain_steps(plain_steps_pay_ && !searches && !verdict_.refinement);
  for (PetscInt iterations = 0, total = 0;; linearised_ = false) {
    check(SNESSetJacobian(snes_, linear_->matrix(), linear_->matrix(), nullptr, nullptr));
    check(SNESSolve(snes_, nullptr, x));
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESGetConvergedReason(snes_, &reason));
    check(SNESGetLinearSolveIterations(snes_, &iterations));
    total += iterations;
    // SNES has reasons of its own to call a run converged. None of them counts.
    const bool out_of_steps =
        reason == SNES_DIVERGED_MAX_IT || reason == SNES_DIVERGED_FUNCTION_COUNT;
    if (outcome_ == Verdict::converged || (verdict_.met_tolerance && out_of_steps)) {
      space.halo().fill(u.data(), width);
      most_forces_ = std::max(most_forces_, now_.forces);
      const std::string flags =
          flags_given("", {"-snes_atol", "-snes_rtol", "-snes_max_it", "-snes_max_funcs",
                           "-ksp_atol", "-ksp_rtol", "-ksp_type"});
      return {now_.steps, static_cast<int>(total), solved_on_,
              verdict_.standard.matters()
                  ? doubt_text("Mechanics", verdict_.standard.excess(), flags)
                  : ""};
    }
    if (overload_.holds(now_)) throw Overloaded();
    const std::string action = reason == SNES_DIVERGED_LINEAR_SOLVE ? linear_->recover() : "";
    if (action.empty()) throw RunError(failure(reason));
    if (!verdict_.sequencing) say(comm_, "  " + action);
  }
}

void Newton::evaluate(Vec u, Vec residual) {
  if (tests_jacobian_) return evaluate_for_differences(u, residual);
  if (std::exchange(foresees_, false) &&
      equation_.foresee_residual(Entries<const double>(u), Entries<double>(residual))) {
    // The sizes of the last solve serve, if a step is sure to follow.
    const double size = norm(residual);
    now_.forces = std::max(now_.forces, size), now_.mismatch = 0;
    if (size > 2 * std::max({verdict_.atol, verdict_.rtol * now_.forces, now_.rounding})) return;
  }
  StressEquation::Balance& balance = now_;
  balance = equation_.residual(Entries<const double>(u), Entries<double>(residual));
}

/// -snes_test_jacobian moves the held unknowns too, of which the Jacobian has only a diagonal.
void Newton::evaluate_for_differences(Vec u, Vec residual) {
  const Operator<double>& op = equation_.jacobian();
  const Entries<const double> moved(u);
  const Space& space = op.loop->space;
  Field free(op.size()), held(op.size());
  for (std::size_t i = 0; i < op.size(); ++i) free[i] = moved[i] - start_[i];
  op.zero_held(free.data());
  for (std::size_t i = 0; i < op.size(); ++i) free[i] += start_[i], held[i] = moved[i] - free[i];
  StressEquation::Balance& balance = now_;
  balance = equation_.residual(free.data(), Entries<double>(residual));
  if (linearised_ && !linear_->is_matrix_free())
    check(MatMultAdd(linear_->matrix(), wrap(space, held, op.width), residual, residual));
}

/// Returns whether to stop.
bool Newton::judge(double residual, std::optional<double> step) {
  stop_if_asked(comm_);
  now_.residual = residual;
  now_.forces = std::max(now_.forces, remembered_forces * most_forces_);
  overload_.unbalanced =
      std::min(now_.plain_change ? no_bound : overload_.unbalanced, residual + now_.mismatch);
  if (step && now_.plain_change) {
    change_since_update_ += std::max(*now_.plain_change - now_.tangent_change, 0.0);
    now_.tangent_change = std::max(now_.tangent_change, *now_.plain_change);
    plain_steps_pay_ = now_.error() < plain_headway * last_error_;
  }
  last_error_ = now_.error();
  if (talks_ && step && !equation_.linear()) {
    say(comm_, text("  Newton %2d: residual %.2e, mismatch %.2e, limit ratio %.8g%s", now_.steps,
                    residual, now_.mismatch, now_.limit_ratio,
                    share_ < 1 ? text(", stress step %.2g", share_) : ""));
  }
  outcome_ = verdict_.judge(now_, step, [&] {
    Vec u = nullptr, r = nullptr;
    check(SNESGetSolution(snes_, &u));
    check(SNESGetFunction(snes_, &r, nullptr, nullptr));
    return local_excess(equation_.jacobian(), Entries<const double>(u), Entries<const double>(r),
                        now_.forces);
  });
  solved_on_ |= now_.error() <= verdict_.tolerance &&
                now_.error() > std::max(Verdict::loosest_rtol * now_.forces, now_.rounding) &&
                outcome_ == Verdict::going_on;
  return outcome_ != Verdict::going_on || overload_.holds(now_);
}

void Newton::linearise() {
  const bool contact_moved = now_.steps > 0 && now_.tangent_change > 0;
  if (!std::exchange(linearised_, true) || !equation_.linear() || contact_moved) {
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp_, &iterations));
    const bool stale =
        is_stale(change_since_update_, static_cast<int>(iterations), verdict_.sequencing);
    if (stale) change_since_update_ = 0;
    linear_->update(stale, now_.stress_limit_ratio < mild_ratio);
  }
  // A linear solve that stops at once would make a step that looks small.
  if (verdict_.refinement)
    check(KSPSetTolerances(ksp_, PETSC_DEFAULT, 1e-300, PETSC_DEFAULT, PETSC_DEFAULT));
  if (!own_forcing_) return;
  const Forcing forcing{verdict_.goal(now_), equation_.linear(), verdict_.refinement.has_value(),
                        overload_.suspected, equation_.left_by_a_step()};
  const double rtol = forcing.rtol(now_);
  check(KSPSetTolerances(ksp_, rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  linear_->allow_error(forcing.leeway(rtol));
}

void Newton::move_stress(Vec u, Vec step) {
  const Entries<double> du(step);
  const Entries<const double> start(u);
  equation_.jacobian().zero_held<double>(du);
  const bool searches = StressSearch::needed(now_.stress_limit_ratio, now_.tangent_change),
             from_rest = std::exchange(now_.at_rest, false) && !equation_.linear();
  equation_.allow_plain_steps(plain_steps_pay_ && !searches && !verdict_.refinement);
  // Only large steps can lead to an overload, and only they are worth measuring.
  const bool provable = equation_.jacobian().springs.empty();  // the proof knows no springs
  const bool large = !equation_.linear() && provable &&
                     (searches || now_.tangent_change > StressSearch::safe_change);
  const double left = large ? left_unbalanced(du) : no_bound;
  share_ = 1;
  if (searches) {
    const auto full = equation_.try_step(start, du, 1);
    if (provable) overload_.examine(full, now_, left, equation_.load_size());
    share_ =
        StressSearch::share(full, [&](double t) { return equation_.try_step(start, du, t).slope; });
  }
  const double change = equation_.take_step(start, du, share_, searches || from_rest);
  now_.tangent_change = from_rest ? change_from_rest : change / share_;
  change_since_update_ += share_ * now_.tangent_change;
  overload_.unbalanced = std::lerp(overload_.unbalanced, left, share_);
  ++now_.steps;
}

/// What the full step leaves unbalanced. The linear solver's word for it holds only by our flags.
double Newton::left_unbalanced(const double* du) const {
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  if (!has_type(search, SNESLINESEARCHBASIC))
    return no_bound;  // another has overwritten the residual
  Vec residual = nullptr;
  check(SNESGetFunction(snes_, &residual, nullptr, nullptr));
  const Operator<double>& op = equation_.jacobian();
  Field left(op.size());
  std::copy_n(static_cast<const double*>(Entries<const double>(residual)), op.size(), left.data());
  op.add(1, du, left.data());
  op.zero_held(left.data());
  return norm(wrap(op.loop->space, left, op.width));
}

std::string Newton::failure(SNESConvergedReason reason) const {
  if (reason == SNES_DIVERGED_LINEAR_SOLVE && linear_->lacks_memory())
    return "Mechanics failed: " + linear_->failure();
  if (now_.stress_limit_ratio > last_precise_ratio && !advice_on_flags().empty()) {
    return "Newton's method failed: the stress ran up to the strain limit. The load may be too "
           "large for it." +
           advice_on_flags();
  }
  if (now_.stress_limit_ratio > last_precise_ratio) {
    return text(
        "Precision ran out: the limit ratio came within %.1e of 1, where double precision no "
        "longer tells the stress from the strain. Refine less at the tips, or lower the load, "
        "-limit_a or -limit_beta.",
        std::max(1 - now_.stress_limit_ratio, 1e-16));
  }
  if (outcome_ == Verdict::stuck) {
    return text(
        "The equations are too ill-conditioned for double precision: the forces balance, but the "
        "displacement does not settle. Bring the moduli closer together (a ratio of 1e6 already "
        "acts as rigid), or model less of a very slender part.%s",
        linear_->factorises() && !linear_->gave_up_multigrid()
            ? " -solver multigrid may get further."
            : advice_on_flags());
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
        "%.2e, for a tolerance of %.2e. Raise -snes_max_it%s.%s",
        now_.steps, now_.residual, now_.mismatch, verdict_.tolerance,
        linear_->factorises() ? "" : ", or use -solver direct", advice_on_flags());
  }
  if (reason == SNES_DIVERGED_FUNCTION_COUNT)
    return text("Newton's method did not converge by step %d. Raise -snes_max_funcs.", now_.steps);
  if (reason > 0) {
    return text(
        "SNES stopped with %s, but the equations are not solved: the residual is %.2e, for a "
        "tolerance of %.2e.%s",
        SNESConvergedReasons[reason], now_.residual, verdict_.tolerance, advice_on_flags());
  }
  return text(
      "Newton's method stopped with %s. Check the sizes of the loads and moduli; -snes_monitor "
      "shows its progress.%s",
      outcome_ == Verdict::not_finite ? "a residual that is not finite"
                                      : SNESConvergedReasons[reason],
      advice_on_flags());
}

Newton::Newton(StressEquation& equation, Method method, const std::string& prefix, Rigour rigour)
    : equation_(equation), comm_(equation.level().space.comm()) {
  verdict_.sequencing = !prefix.empty(), verdict_.rigour = rigour;
  check(SNESCreate(comm_, snes_.out()));
  if (verdict_.sequencing) check(SNESSetOptionsPrefix(snes_, prefix.c_str()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESGetKSP(snes_, &ksp_));
  linear_ = std::make_unique<LinearSolver>(ksp_, equation, method, prefix);
  check(SNESSetTolerances(snes_, 0, Verdict::default_rtol, 0,
                          verdict_.sequencing ? most_sequencing_steps : most_steps,
                          most_residuals));
  hand_steps_to_snes();
  read_options(prefix);
}

void Newton::read_options(const std::string& prefix) {
  const auto is_on = [&](const char* name, bool fallback) {
    auto on = static_cast<PetscBool>(fallback);
    reading_petsc_options([&] {
      check(PetscOptionsGetBool(nullptr, prefix.empty() ? nullptr : prefix.c_str(), name, &on,
                                nullptr));
    });
    return on == PETSC_TRUE;
  };
  for (const auto& [name, wrong] :
       {std::pair("-snes_convergence_test", option_given(prefix, "-snes_convergence_test")),
        {"-snes_mf", is_on("-snes_mf", false)},
        {"-snes_mf_operator", is_on("-snes_mf_operator", false)},
        {"-snes_fd", is_on("-snes_fd", false)},
        {"-snes_fd_color", is_on("-snes_fd_color", false)},
        {"-snes_fd_function", is_on("-snes_fd_function", false)},
        {"-snes_linesearch_norms", !is_on("-snes_linesearch_norms", true)}}) {
    if (!wrong) continue;
    throw InputError(text(
        "%s cannot be used: Newton's method here has its own Jacobian and test of convergence.",
        name));
  }
  reading_petsc_options([&] { check(SNESSetFromOptions(snes_)); });
  linear_->prepare();

  if (!has_type(snes_, SNESNEWTONLS))
    throw InputError("-snes_type: only newtonls can move the stress along. Leave the option out.");
  PetscBool eisenstat_walker = PETSC_FALSE;
  check(SNESKSPGetUseEW(snes_, &eisenstat_walker));
  own_forcing_ = !eisenstat_walker && !option_given(prefix, "-ksp_rtol");
  // A plain step moves the stress with the displacement, which differences must not see.
  if (option_given(prefix, "-snes_test_jacobian")) tests_jacobian_ = true;
  check(SNESGetTolerances(snes_, &verdict_.atol, &verdict_.rtol, nullptr, nullptr, nullptr));
  asked_rtol_ = verdict_.rtol,
  own_rtol_ = !option_given(prefix, "-snes_rtol") && verdict_.rigour != Rigour::exact;
}

void Newton::expect_many(bool fixed_jacobian) {
  many_ = fixed_jacobian && equation_.linear() && equation_.contrast() <= benign_contrast;
  if (many_) linear_->start_from_earlier();
}

void Newton::hand_steps_to_snes() {
  const auto function = [](SNES, Vec u, Vec r, void* me) {
    return callback([&] { self(me).evaluate(u, r); });
  };
  const auto jacobian = [](SNES, Vec, Mat, Mat, void* me) {
    return callback([&] { self(me).linearise(); });
  };
  const auto test = [](SNES snes, PetscInt iteration, PetscReal u, PetscReal step,
                       PetscReal residual, SNESConvergedReason* reason, void* me) {
    return callback([&] {
      const bool stop = self(me).judge(
          residual, iteration > 0 ? std::optional(step / (u + 1e-300)) : std::nullopt);
      *reason = !stop                                     ? SNES_CONVERGED_ITERATING
                : self(me).outcome_ != Verdict::converged ? SNES_DIVERGED_DTOL
                : residual <= self(me).verdict_.atol      ? SNES_CONVERGED_FNORM_ABS
                                                          : SNES_CONVERGED_FNORM_RELATIVE;
      PetscInt most = 0, made = 0;
      check(SNESGetTolerances(snes, nullptr, nullptr, nullptr, nullptr, &most));
      check(SNESGetNumberFunctionEvals(snes, &made));
      if (!stop && most >= 0 && made >= most) *reason = SNES_DIVERGED_FUNCTION_COUNT;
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
