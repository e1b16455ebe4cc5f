#include "heat/time_scheme.h"

#include "solvers/linear_solver.h"
#include "stepping/stepping.h"

namespace thermosl {
namespace {

/// The other controllers need what only explicit schemes, or a stored trajectory, provide.
void check_controller(TS ts) {
  TSAdapt adapt = nullptr;
  TSAdaptType type = nullptr;
  check(TSGetAdapt(ts, &adapt));
  check(TSAdaptGetType(adapt, &type));
  if (has_type(adapt, TSADAPTNONE) || has_type(adapt, TSADAPTBASIC) || has_type(adapt, TSADAPTDSP))
    return;
  throw InputError(text("-ts_adapt_type %s cannot be used. Give basic, dsp or none.", type));
}

/// The conditions of Jansen, Whiting and Hulbert (2000) for stability at any step.
void check_alpha(TS ts) {
  constexpr double rounding = 1e-12;
  PetscReal alpha_m = 0, alpha_f = 0, gamma = 0;
  check(TSAlphaGetParams(ts, &alpha_m, &alpha_f, &gamma));
  if (alpha_f >= 0.5 && alpha_m >= alpha_f - rounding &&
      gamma >= 0.5 + alpha_m - alpha_f - rounding)
    return;
  throw InputError(
      text("-ts_alpha_alpha_m, -ts_alpha_alpha_f and -ts_alpha_gamma are %g, %g and %g, which may "
           "be unstable for heat. Keep alpha_m >= alpha_f >= 0.5 and gamma >= 0.5 + alpha_m - "
           "alpha_f, or give -ts_alpha_radius in their place.",
           alpha_m, alpha_f, gamma));
}

/// Without an explicit part, a newer PETSc has the SNES solve for the first rate, which HeatNewton
/// cannot do. With one that is zero, it takes that rate from a step of another scheme, as 3.18
/// does.
void set_up_arkimex(TS ts) {
  check(TSARKIMEXSetFullyImplicit(ts, PETSC_TRUE));
  const auto zero = [](TS, PetscReal, Vec, Vec result, void*) { return VecSet(result, 0); };
  check(TSSetRHSFunction(ts, nullptr, zero, nullptr));
}

/// PETSc would object to these only in the first step.
void check_arkimex(TS ts, bool fixed) {
  TSARKIMEXType name = nullptr;
  check(TSARKIMEXGetType(ts, &name));
  const std::string type = name;
  if (type == TSARKIMEXARS122) {
    throw InputError(
        "-ts_arkimex_type ars122 cannot be used: heat needs a stiffly accurate scheme, such as 2e, "
        "3, 4 or 5.");
  }
  if (!fixed && (type == TSARKIMEXPRSSP2 || type == TSARKIMEXBPR3 || type == TSARKIMEXARS443)) {
    throw InputError(
        text("-ts_arkimex_type %s has no estimate of its error. Give 2e, 3, 4 or 5, or fix the "
             "steps with -ts_adapt_type none and -ts_dt.",
             type));
  }
}

/// PETSc would object to these only once the run has begun.
void check_theta(TS ts) {
  PetscReal theta = 1;
  PetscBool endpoint = PETSC_FALSE;
  check(TSThetaGetTheta(ts, &theta));
  check(TSThetaGetEndpoint(ts, &endpoint));
  const bool is_cn = has_type(ts, TSCN);
  if ((is_cn && (theta != 0.5 || !endpoint)) ||
      (has_type(ts, TSBEULER) && (theta != 1 || endpoint))) {
    throw InputError(
        text("-ts_theta_theta and -ts_theta_endpoint cannot change -ts_type %s. Give -ts_type "
             "theta with them.",
             is_cn ? TSCN : TSBEULER));
  }
  if (theta < 0.5 || theta > 1)
    throw InputError("-ts_theta_theta: give 0.5 to 1. Below 0.5 the scheme is unstable for heat.");
}

}  // namespace

/// BDF damps what a jump stirs up, but beyond order 2 it lets waves grow. The midpoint rule keeps
/// their energy.
void choose_scheme(TS ts, const Model& model, bool fixed) {
  const auto& settings = model.problem.settings;
  const std::string type = settings.contains("ts_type") ? lower_case(settings.at("ts_type").value)
                           : is_lossless(model)         ? TSTHETA
                                                        : TSBDF;
  reading_petsc_options([&] { check(TSSetType(ts, type.c_str())); });
  if (has_type(ts, TSBDF)) check(TSBDFSetOrder(ts, model.flux_lags || fixed ? 2 : 4));
  if (has_type(ts, TSARKIMEX)) set_up_arkimex(ts);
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

std::string scheme_name(TS ts) {
  if (has_type(ts, TSBDF)) {
    PetscInt order = 0;
    check(TSBDFGetOrder(ts, &order));
    return text("bdf %d", order);
  }
  if (has_type(ts, TSALPHA)) {
    PetscReal alpha_m = 0, alpha_f = 0, gamma = 0;
    check(TSAlphaGetParams(ts, &alpha_m, &alpha_f, &gamma));
    return text("alpha %.15g %.15g %.15g", alpha_m, alpha_f, gamma);
  }
  if (has_type(ts, TSARKIMEX)) {
    TSARKIMEXType type = nullptr;
    check(TSARKIMEXGetType(ts, &type));
    return text("arkimex %s", type);
  }
  return "theta";  // these carry the same state whatever their parameters
}

bool estimates_first_step(TS ts) {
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
  check_controller(ts);
  if (has_type(ts, TSALPHA)) check_alpha(ts);
  if (has_type(ts, TSARKIMEX)) check_arkimex(ts, fixed);
  if (has_type(ts, TSTHETA) || has_type(ts, TSCN) || has_type(ts, TSBEULER)) check_theta(ts);
  PetscInt order = 1;
  if (has_type(ts, TSBDF)) check(TSBDFGetOrder(ts, &order));
  if (order > 2 && model.flux_lags && fixed)
    throw InputError(
        "-ts_bdf_order: beyond 2, fixed steps let waves of heat grow. Let the steps adapt.");
  PetscBool endpoint = has_type(ts, TSCN) ? PETSC_TRUE : PETSC_FALSE;
  if (has_type(ts, TSTHETA)) check(TSThetaGetEndpoint(ts, &endpoint));
  if (endpoint && (model.changes(Material::capacity) ||
                   (model.flux_lags && model.changes(Material::conductivities)))) {
    throw InputError(
        "-ts_type cn or -ts_theta_endpoint cannot be used where the heat capacity, or a lagging "
        "conductivity, changes. -ts_type theta is the midpoint rule, of the same order.");
  }
}

}  // namespace thermosl
