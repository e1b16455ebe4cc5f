// Without a source or a flux, no temperature lies outside those that are held or ambient. Cells
// that are too large for a steep fall overshoot them.
#include "checks/checks.h"
#include "fem/cell_sampler.h"
#include "model/properties.h"

namespace thermosl {

namespace {

/// Of the range. Beside a jump of held values the overshoot is less.
constexpr double allowed_overshoot = 0.04;

void check_absolute_zero(const Solution& solution) {
  const Model& model = solution.model;
  const auto radiates = [](const Boundary& boundary) {
    return bool(boundary.conditions.emissivity);
  };
  if (std::none_of(model.boundaries.begin(), model.boundaries.end(), radiates)) return;
  const auto [low, high] = range_over(solution.level.space, solution.temperature);
  if (low >= model.problem.absolute_zero.value - allowed_overshoot * (high - low)) return;
  throw RunError(
      text("The temperature reaches %g, which is below -absolute_zero. Check that option, "
           "and the heat that is drawn from the body.",
           low));
}

}  // namespace

void check_temperature_range(const Solution& solution, std::pair<double, double>& applied,
                             Warnings& warnings) {
  check_absolute_zero(solution);
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  if (model.problem.exact_temperature) return;
  for (const Material& material : model.materials) {
    if (!material[Material::heat_source].zero()) return;
  }
  double &low = applied.first, &high = applied.second;
  const auto admit = [&](double value) {
    low = std::min(low, value), high = std::max(high, value);
  };
  for (const Boundary& boundary : model.boundaries) {
    const Conditions& c = boundary.conditions;
    if (!c.heat_flux.zero()) return;
    if (!c.ambient_temperature) continue;
    for_face_points(space, boundary.parts, solution.level.loop->rule, false,
                    [&](int, const MappedPoint& point, const Vector3&) {
                      admit(c.ambient_temperature(point.x));
                    });
  }
  for (const int node : solution.heat->jacobian().held) admit(solution.temperature[node]);
  low = global_min(model.comm, low), high = global_max(model.comm, high);
  const auto [least, most] = range_over(space, solution.temperature);
  if (std::max(low - least, most - high) <=
      allowed_overshoot * (high - low) + 1e-8 * std::abs(high))
    return;
  double worst = 0;
  Vector3 where;
  for (int node = 0; node < space.owned(); ++node) {
    const double beyond =
        std::max(low - solution.temperature[node], solution.temperature[node] - high);
    if (beyond > worst) worst = beyond, where = space.position(node);
  }
  where = value_of_largest(model.comm, worst, where), worst = global_max(model.comm, worst);

  warnings.add(
      Trouble::coarse_degree,
      text("At %s the temperature lies %.3g outside all that are applied, from %g to %g%s",
           position_text(where, model.dim), worst, low, high,
           model.flux_lags ? ". A sudden change travels as a sharp front, which rings on any mesh. "
                             "Spread it over the time that a wave takes to cross ten cells."
                           : text(", which cannot be. The cells are too large for how it falls "
                                  "there. Raise -dm_refine%s%s.",
                                  model.stores_heat ? "" : " or -degree",
                                  model.stores_heat && model.problem.settings.contains("ts_type")
                                      ? ", or leave -ts_type out"
                                      : "")
                                 .c_str()));
}

}  // namespace thermosl
