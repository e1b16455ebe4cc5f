#include "coupling/descent.h"

#include "base/stop.h"
#include "damage/scatter.h"

namespace thermosl {
namespace {

/// The defaults of -damage_snes_rtol, -damage_snes_atol and -damage_snes_max_it.
constexpr double default_strain_tolerance = 1e-3, default_damage_tolerance = 1e-3;
constexpr int most_iterations = 200000;
/// Its share at a time that was asked for, and a further one while nothing grows, as digits are
/// then cheap.
constexpr double asked_share = 0.1, elastic_share = 1e-3;
/// The damage stays until the error of the strain is below this, or it would follow false strains.
constexpr double balanced_error = 2e-2;
/// Errors count against at least this share of an energy that was stored, or that cracks have.
constexpr double faint_share = 1e-2;
/// No iteration moves the damage further, so that none leaps a barrier that should hold a crack.
constexpr double longest_move = 0.25;
/// A step must gain this share of what its slope promises. It goes on while that share is left.
constexpr double least_gain = 1e-4, steep_share = 0.8;
constexpr int most_trials = 40;
/// Forces that find no balance in so many iterations may act on a piece that has come loose.
constexpr int patience = 30;
constexpr std::size_t kept_steps = 8;
/// The damage is shaken by this share of its growth, once its error is below that share.
constexpr double shake_share = 0.2, shake_error = 0.05;
/// The preconditioner is stale once 1 - d has changed by this factor, down to that floor.
constexpr double stale_factor = 1.7, intact_floor = 0.03;
/// It serves for so many iterations at least, which is about what a new one costs. Where the
/// tangent changes with the strain, it serves for so many times that at most.
constexpr int least_multigrid_age = 5, least_factors_age = 12, bent_ages = 3;

}  // namespace

Descent::Descent(Solution& solution, bool multigrid)
    : solution_(solution),
      solid_(*solution.damaged),
      field_(*solution.phase_field),
      space_(solution.level.space),
      first_damage_(solid_.jacobian().size()),
      forces_(create_vector(space_.comm(), space_, space_.dim)),
      displacements_(create_vector(space_.comm(), space_, space_.dim)),
      damage_solver_(field_),
      memory_(space_.comm(), kept_steps),
      gradient_(first_damage_ + space_.owned()),
      curvature_(space_.owned()),
      free_(space_.owned()) {
  check(KSPCreate(space_.comm(), ksp_.out()));
  linear_ = std::make_unique<LinearSolver>(ksp_, solid_,
                                           multigrid ? Method::multigrid : Method::cholesky, "");
  if (linear_->is_matrix_free() && !option_given("", "-ksp_type"))
    check(KSPSetType(ksp_, KSPPREONLY)), check(KSPSetNormType(ksp_, KSP_NORM_NONE));
  check(KSPSetTolerances(ksp_, 0.1, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  reading_petsc_options([&] { check(KSPSetFromOptions(ksp_)); });
  linear_->prepare();

  check(SNESCreate(space_.comm(), snes_.out()));
  check(SNESSetOptionsPrefix(snes_, "damage_"));
  check(SNESSetType(snes_, SNESSHELL));
  check(SNESSetTolerances(snes_, default_damage_tolerance, default_strain_tolerance, 0,
                          most_iterations, PETSC_DEFAULT));
  check(SNESShellSetContext(snes_, this));
  check(SNESShellSetSolve(snes_, [](SNES snes, Vec) {
    return callback([&] {
      Descent* me = nullptr;
      check(SNESShellGetContext(snes, reinterpret_cast<void**>(&me)));
      me->iterate();
    });
  }));
  const auto forces = [](SNES, Vec, Vec result, void* me) {
    return callback([&] {
      const Descent& self = *static_cast<Descent*>(me);
      std::copy_n(self.gradient_.data(), self.first_damage_, +Entries<double>(result));
    });
  };
  check(SNESSetFunction(snes_, forces_, forces, this));
  reading_petsc_options([&] { check(SNESSetFromOptions(snes_)); });
  if (!has_type(snes_, SNESSHELL)) {
    throw InputError(
        "-damage_snes_type: the damage is solved together with the displacement, by a method of "
        "its own that keeps its bounds. Leave the option out.");
  }
  check(
      SNESGetTolerances(snes_, &damage_tolerance_, &strain_tolerance_, nullptr, nullptr, nullptr));
}

std::string Descent::doubt() const {
  if (damage_tolerance_ <= 2 * default_damage_tolerance &&
      strain_tolerance_ <= 2 * default_strain_tolerance)
    return "";
  return text(
      "With %s so loose, a crack that should run may seem to rest. The defaults are "
      "-damage_snes_atol %g and -damage_snes_rtol %g.",
      flags_given("damage_", {"-snes_atol", "-snes_rtol"}), default_damage_tolerance,
      default_strain_tolerance);
}

bool Descent::run() {
  iterations = linear_iterations = 0, interrupted_ = false;
  damage_solver_.renew();
  cracks_at_bound = field_.energy().at(field_.lower.data());
  if (solution_.mechanics->stiffness_changes()) prepared_for_.clear(), age_ = -1;
  check(SNESSolve(snes_, nullptr, wrap(space_, solution_.displacement, space_.dim)));
  if (!interrupted_) solid_.settle();
  return !interrupted_;
}

void Descent::evaluate() {
  space_.halo().fill(solution_.displacement.data(), space_.dim);
  space_.halo().fill(solution_.damage.data(), 1);
  double* by_damage = gradient_.data() + first_damage_;
  now_.solid = solid_.derive(gradient_.data(), by_damage, curvature_.data());
  now_.of_cracks = field_.energy().at(solution_.damage.data(), by_damage);
  if (!std::isfinite(now_.total()))
    throw RunError("The energy is not finite. Check the sizes of the loads and moduli.");
}

/// A solution is `confirming` only by a preconditioner that knows its cracks.
bool Descent::renew_if_stale(bool confirming) {
  const int least_age = linear_->is_matrix_free() ? least_multigrid_age : least_factors_age;
  const bool first = age_ < 0;
  if (!first && age_ < (confirming ? 1 : least_age)) return false;
  double most = 1;
  for (std::size_t i = 0; i < prepared_for_.size(); ++i) {
    const double now = 1 + intact_floor - solution_.damage[i],
                 then = 1 + intact_floor - prepared_for_[i];
    most = std::max(most, std::max(now, then) / std::min(now, then));
  }
  const bool changed = global_max(space_.comm(), most) > stale_factor,
             bent = solid_.tangent_varies() && !confirming &&
                    (setbacks_ > 1 || (age_ >= bent_ages * least_age && iterations > 2));
  if (!first && !changed && !bent) return false;
  solid_.forget_tangent();
  linear_->update(true, false);
  prepared_for_ = solution_.damage, age_ = setbacks_ = 0;
  return true;
}

void Descent::precondition(Vector& in, Vector& out) {
  std::copy_n(in.data(), first_damage_, +Entries<double>(forces_));
  for (;; linear_->update(true, false)) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt count = 0;
    check(KSPSolve(ksp_, forces_, displacements_));
    check(KSPGetConvergedReason(ksp_, &reason));
    check(KSPGetIterationNumber(ksp_, &count));
    linear_iterations += static_cast<int>(count);
    if (reason > 0 || reason == KSP_DIVERGED_ITS ||
        (reason == KSP_DIVERGED_INDEFINITE_PC && count > 1))
      break;
    if (linear_->recover().empty()) throw RunError("Mechanics failed: " + linear_->failure());
  }
  std::copy_n(+Entries<const double>(displacements_), first_damage_, out.data());
  damage_solver_.solve(curvature_.data(), free_, in.data() + first_damage_,
                       out.data() + first_damage_);
}

/// A body that is unloaded, or that moves or expands freely, has no energy to measure against.
double Descent::own_scale() const {
  return std::max({now_.solid.stored + now_.solid.of_ground, faint_share * most_stored,
                   1e-8 * first_stored_, 1e-300});
}

Descent::Errors Descent::find_direction(bool moves_damage) {
  const Field &d = solution_.damage, &lower = field_.lower, &upper = field_.upper;
  Vector downhill(gradient_.size());
  std::transform(gradient_.begin(), gradient_.end(), downhill.begin(), std::negate());
  double* push = downhill.data() + first_damage_;
  for (std::size_t i = 0; i < free_.size(); ++i) {
    free_[i] =
        moves_damage & ((d[i] > lower[i]) | (push[i] > 0)) & ((d[i] < upper[i]) | (push[i] < 0));
    push[i] *= free_[i];
  }
  direction_ = memory_.apply(downhill, [&](Vector& in, Vector& out) { precondition(in, out); });
  solid_.jacobian().zero_held(direction_.data());
  double *step = direction_.data() + first_damage_, most = 0;
  for (std::size_t i = 0; i < free_.size(); ++i) {
    step[i] *= free_[i];
    most = std::max(most, std::abs(std::clamp(d[i] + step[i], lower[i], upper[i]) - d[i]));
  }
  const double scale = std::max(own_scale(), moves_damage ? faint_share * now_.of_cracks : 0);
  return {std::sqrt(std::abs(inner_product(space_.comm(), downhill, direction_)) / (2 * scale)),
          global_max(space_.comm(), most)};
}

void Descent::move(const Vector& start, double share) {
  Field &u = solution_.displacement, &d = solution_.damage;
  for (std::size_t i = 0; i < first_damage_; ++i) u[i] = start[i] + share * direction_[i];
  for (std::size_t i = 0, k = first_damage_; k < start.size(); ++i, ++k)
    d[i] = std::min(std::max(start[k] + share * direction_[k], field_.lower[i]), field_.upper[i]);
  evaluate();
}

/// Returns false, with the fields as they were, if no step lowers the energy.
bool Descent::search_line(double damage_change) {
  const auto fields = [&] {
    Vector all(gradient_.size());
    std::copy_n(solution_.displacement.data(), first_damage_, all.data());
    std::copy_n(solution_.damage.data(), free_.size(), all.data() + first_damage_);
    return all;
  };
  const Vector start = fields();
  Vector change = gradient_;
  const double before = now_.total(), longest = longest_move / (damage_change + 1e-300),
               rounding =
                   1e-12 * (now_.solid.stored + now_.of_cracks + std::abs(now_.solid.of_loads));
  double share = std::min(1.0, longest), best = 0, best_gain = 0;
  bool extends = true;
  for (int trial = 0; trial < most_trials; ++trial) {
    move(start, share);
    Vector step = fields();
    for (std::size_t i = 0; i < step.size(); ++i) step[i] -= start[i];
    const double first_slope = inner_product(space_.comm(), change, step),
                 slope = inner_product(space_.comm(), gradient_, step);
    double gain = before - now_.total();
    if (std::abs(gain) < rounding) gain = -(first_slope + slope) / 2;
    if (best > 0 && share != best && !(gain > best_gain)) {
      share = best, extends = false;
    } else if (!(gain > 0 && gain > -least_gain * first_slope)) {
      setbacks_ += trial == 0, extends = false;
      const double foot = first_slope / (2 * (gain + first_slope));
      share *= foot > 0.1 ? std::min(foot, 0.5) : 0.1;
    } else if (extends && slope < steep_share * first_slope && share < std::min(longest, 1e6)) {
      best = share, best_gain = gain, share = std::min(3 * share, longest);
    } else {
      for (std::size_t i = 0; i < change.size(); ++i) change[i] = gradient_[i] - change[i];
      memory_.add(std::move(step), std::move(change));

      return true;
    }
  }
  move(start, 0);
  return false;
}

/// Damage that grows evenly may be at a saddle of the energy, where no gradient leads away.
/// Shaken, it leaves a saddle, and returns to a minimum.
void Descent::shake() {
  const Model& model = solution_.model;
  const double length = *std::max_element(model.damage_lengths.begin(), model.damage_lengths.end());
  for (int node = 0; node < space_.owned(); ++node) {
    double& d = solution_.damage[node];
    const double growth = d - field_.lower[node];
    if (growth == 0) continue;
    const Vector3 x = space_.position(node);
    const auto seed = static_cast<std::uint64_t>(model.problem.damage_seed);
    const double noise = (scatter_at(x, model.dim, 2.3 * length, ~seed) +
                          scatter_at(x, model.dim, 17 * length, seed << 32)) /
                         2;
    d += shake_share * noise * std::min(growth, field_.upper[node] - d);
  }
  evaluate();
}

/// Whether the solution lies where the law is the true one. If not, that is extended.
bool Descent::trusts_law() {
  const double trusted = solid_.trusted_ratio();
  if (now_.solid.limit_ratio <= trusted) return true;
  if (trusted > 1 - 1e-6) {
    throw RunError(
        "The strain comes within 1e-6 of its limit, where no damage relieves it. Lower the load, "
        "-limit_a or -limit_beta.");
  }
  solid_.trust_up_to(1 - (1 - trusted) / 3);
  memory_.clear(), age_ = -1;
  evaluate();
  renew_if_stale(false);
  return false;
}

double Descent::growth() const {
  double most = 0;
  for (std::size_t i = 0; i < free_.size(); ++i)
    most = std::max(most, solution_.damage[i] - field_.lower[i]);
  return global_max(space_.comm(), most);
}

void Descent::take_step(const Errors& error) {
  PetscInt most = 0;
  check(SNESGetTolerances(snes_, nullptr, nullptr, nullptr, &most, nullptr));
  if (iterations >= most) {
    throw RunError(
        text("The damage did not converge in %d iterations: it would still move by %.1e, and the "
             "strain by %.1e of its size. Raise -damage_snes_max_it.",
             iterations, error.damage, error.strain));
  }
  check(SNESMonitor(snes_, iterations,
                    std::max(error.strain, error.damage * strain_tolerance_ / damage_tolerance_)));
  check(SNESSetIterationNumber(snes_, ++iterations));
  if (iterations % 10 == 0) stop_if_asked(space_.comm());
  if (search_line(error.damage)) {
    ++age_;
  } else if (!memory_.empty() || age_ > 0) {
    memory_.clear(), age_ = -1;
  } else {
    throw RunError(
        text("The damage did not converge: no step lowers the energy, though the strain errs by "
             "%.1e of its size. Leave out any solver flags, or try the other -solver.",
             error.strain));
  }
  renew_if_stale(false);
}

void Descent::balance(double tolerance) {
  for (Errors error; (error = find_direction(false)).strain > tolerance;) {
    take_step(error);
    if (iterations > patience && breaks_off(false)) return;
  }
}

bool Descent::breaks_off(bool balanced) {
  now_.balanced = balanced;
  return interrupted_ = interrupts && interrupts(now_);
}

void Descent::descend() {
  const double tolerance = (passing ? 1 : asked_share) * strain_tolerance_;
  for (bool shaken = false;;) {
    const Errors error = find_direction(true);
    const double grown = growth();
    if (!shaken && grown > damage_tolerance_ &&
        error.damage < std::max(shake_error * grown, damage_tolerance_)) {
      shake(), shaken = true;
    } else if (error.damage > damage_tolerance_ || error.strain > tolerance) {
      take_step(error);
      if (breaks_off(false)) return;
    } else if (!renew_if_stale(true)) {
      const bool elastic = grown == 0;
      if (elastic || own_scale() < faint_share * now_.of_cracks)
        balance((elastic ? elastic_share : 1) * tolerance);
      if (interrupted_) return;
      if (trusts_law()) return (void)breaks_off(true);
    }
  }
}

void Descent::iterate() {
  memory_.clear();
  evaluate();
  first_stored_ = now_.solid.stored;
  renew_if_stale(false);
  balance(balanced_error);
  if (!interrupted_ && !breaks_off(true)) descend();
  check(SNESSetConvergedReason(
      snes_, interrupted_ ? SNES_DIVERGED_FUNCTION_DOMAIN : SNES_CONVERGED_SNORM_RELATIVE));
}

}  // namespace thermosl
