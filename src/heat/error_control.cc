#include "heat/error_control.h"

#include "model/properties.h"

namespace thermosl {
namespace {

/// With BDF's predictor, Newton's last update may be this many times the error of a time step.
/// Other schemes get the second tolerance.
constexpr double newton_over_step_error = 3, unpredicted_newton_tolerance = 1e-7;
/// The relative tolerances of a linear solve: from BDF's predictor, which is only some ten times
/// the step's error away; within Newton's method; and where errors are not damped or not estimated.
constexpr double predicted_rtol = 1e-3, nonlinear_rtol = 1e-4, exact_rtol = 1e-10;
/// A long run divides the tolerance by this at most.
constexpr double most_tightening = 20;

double linear_rtol_for(double step_rtol) {
  return std::clamp(step_rtol / 10, exact_rtol, predicted_rtol);
}

int order_of(const TimeIntegrator& integrator) {
  PetscInt order = integrator.is(TSARKIMEX) ? 3 : 1;
  if (integrator.is(TSBDF)) check(TSBDFGetOrder(integrator.ts(), &order));
  return static_cast<int>(order);
}

}  // namespace

ErrorControl::ErrorControl(const Heat& heat, const Stepping& stepping, TimeIntegrator& integrator,
                           HeatNewton& newton)
    : heat_(heat),
      stepping_(stepping),
      integrator_(integrator),
      newton_(newton),
      capacity_has_theta_(heat.model.any(Material::capacity, &Expression::has_theta)) {
  const Model& model = heat.model;
  // A scheme of low order takes many steps as it is, and could not afford a tighter tolerance.
  if (order_of(integrator) > 2 && !heat.lagging && model.solves_mechanics &&
      model.any_solid(&Constitution::expands))
    scale.emplace();

  const bool adaptive_fourier = !stepping.fixed && !heat.lagging;
  const bool predicted = adaptive_fourier && integrator.is(TSBDF);
  const bool damped = predicted || (adaptive_fourier && integrator.is(TSARKIMEX));
  newton.tolerance = predicted ? std::max(newton_over_step_error * stepping.rtol, 1e-9)
                               : unpredicted_newton_tolerance;
  if (heat.nonlinear) {
    newton.linear.rtol = nonlinear_rtol;
  } else if (predicted && !model.problem.study.asked()) {
    newton.linear.rtol = predicted_rtol;
    newton.linear.expect_short_solves();
  } else {
    newton.linear.rtol = damped ? linear_rtol_for(stepping.rtol) : exact_rtol;
  }
}

void ErrorControl::set_tolerances(const StepController& controller, double low, double high,
                                  double contrast) {
  constexpr double rounding = 1e-13;
  low = std::min(low, controller.low);
  high = std::max(high, controller.high);
  const double range = std::max(high - low, least_range) * (scale ? scale->fraction() : 1);
  // Local errors accumulate in an insulated body, so tighten the tolerance in a long run.
  const double tightening =
      heat_.lagging ? 1
                    : std::clamp(controller.steps / stepping_.usual_steps, 1.0, most_tightening);
  integrator_.set_tolerance((stepping_.rtol * range + stepping_.atol) / contrast / tightening +
                            rounding * std::max(-low, high) + 1e-300);

  newton_.least_range = range;
  // ARKIMEX would take what the linear solves leave for its own error, however short the steps.
  if (scale && !heat_.nonlinear && !stepping_.fixed && integrator_.is(TSARKIMEX))
    newton_.linear.rtol = linear_rtol_for(stepping_.rtol * scale->fraction());
  if ((capacity_has_theta_ && !stepping_.fixed) || contrast > 1)
    newton_.tolerance = std::max(stepping_.rtol / contrast / contrast, 1e-10);
}

}  // namespace thermosl
