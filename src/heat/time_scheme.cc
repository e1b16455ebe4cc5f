#include "heat/time_scheme.h"

#include "model/stepping.h"
#include "solvers/linear_solver.h"

namespace thermosl {

/// BDF damps what a jump stirs up, but beyond order 2 it lets waves grow. The midpoint rule keeps
/// their energy.
void choose_scheme(TS ts, const Model& model, bool fixed) {
  const auto& settings = model.problem.settings;
  const std::string type = settings.contains("ts_type") ? lower_case(settings.at("ts_type").value)
                           : is_lossless(model)         ? TSTHETA
                                                        : TSBDF;
  reading_petsc_options([&] { check(TSSetType(ts, type.c_str())); });
  if (has_type(ts, TSBDF)) check(TSBDFSetOrder(ts, model.flux_lags || fixed ? 2 : 4));
  if (has_type(ts, TSARKIMEX)) check(TSARKIMEXSetFullyImplicit(ts, PETSC_TRUE));
  check(TSSetEquationType(ts, TS_EQ_IMPLICIT));
  check(TSSetMaxTime(ts, model.problem.time.end.value));
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  check(TSSetMaxSNESFailures(ts, std::numeric_limits<int>::max()));
  constexpr int most_rejections = 60;
  check(TSSetMaxStepRejections(ts, most_rejections));
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts, &adapt));
  check(TSAdaptSetType(adapt, fixed ? TSADAPTNONE : TSADAPTBASIC));
  check(TSAdaptSetStepLimits(adapt, 0, std::numeric_limits<double>::max()));
  // An estimate of the error does not see what has come and gone within the step.
  constexpr double most_cut = 0.1, most_growth = 2;
  check(TSAdaptSetClip(adapt, most_cut, most_growth));
  // A mean over the nodes would overlook a thin layer.
  if (!option_given("", "-ts_adapt_wnormtype"))
    check(PetscOptionsSetValue(nullptr, "-ts_adapt_wnormtype", "infinity"));
}

bool judges_first_step(TS ts) {
  return has_type(ts, TSBDF) || has_type(ts, TSALPHA) || has_type(ts, TSARKIMEX);
}

void check_scheme(TS ts, const Model& model, bool fixed) {
  TSType type = nullptr;
  check(TSGetType(ts, &type));
  const auto refuse = [&](const std::string& why) {
    throw InputError(text(
        "-ts_type %s cannot be used%s. Give bdf, beuler, cn, theta, alpha or arkimex.", type, why));
  };
  const auto schemes = {TSBDF, TSBEULER, TSCN, TSTHETA, TSALPHA, TSARKIMEX};
  if (std::none_of(schemes.begin(), schemes.end(),
                   [&](const char* name) { return has_type(ts, name); }))
    refuse(": heat here needs an implicit scheme that solves each of its stages");
  PetscReal theta = 1;
  PetscInt order = 1;
  if (has_type(ts, TSTHETA)) check(TSThetaGetTheta(ts, &theta));
  if (has_type(ts, TSBDF)) check(TSBDFGetOrder(ts, &order));
  if (theta < 0.5) throw InputError("-ts_theta_theta: below 0.5 the scheme is unstable for heat.");
  if (order > 2 && model.flux_lags && fixed)
    throw InputError(
        "-ts_bdf_order: beyond 2, fixed steps let waves of heat grow. Let the steps adapt.");
  PetscBool endpoint = has_type(ts, TSCN) ? PETSC_TRUE : PETSC_FALSE;
  if (has_type(ts, TSTHETA)) check(TSThetaGetEndpoint(ts, &endpoint));
  if (endpoint && (model.changes(Material::heat_capacity, Material::specific_heat) ||
                   (model.flux_lags && model.changes(Material::conductivity, Material::k_yz)))) {
    throw InputError(
        "-ts_type cn or -ts_theta_endpoint cannot be used where the heat capacity, or a lagging "
        "conductivity, changes. -ts_type theta is the midpoint rule, of the same order.");
  }
}

}  // namespace thermosl
