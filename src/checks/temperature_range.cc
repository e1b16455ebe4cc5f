// Without a source or a flux, no temperature lies outside those that are held or ambient. Cells
// that are too large for a steep fall overshoot them.
#include "checks/checks.h"
#include "fem/cell_sampler.h"

namespace thermosl {

void check_temperature_range(const Solution& solution, Warnings& warnings) {
  constexpr double allowed_overshoot =
      0.04;  // of the range; beside a jump of held values it is less
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  for (const Material& material : model.materials) {
    if (!material[Material::heat_source].zero()) return;
  }
  double low = std::numeric_limits<double>::infinity(), high = -low;
  const auto admit = [&](double value) {
    low = std::min(low, value), high = std::max(high, value);
  };
  for (const Boundary& boundary : model.boundaries) {
    const Conditions& c = boundary.conditions;
    if (!c.heat_flux.zero()) return;
    if (!c.film_coefficient) continue;
    for_face_points(space, boundary.parts, solution.level.loop->rule, false,
                    [&](int, const MappedPoint& point, const Vector3&) {
                      admit(c.ambient_temperature(point.x));
                    });
  }
  for (const int node : solution.heat->jacobian().held) admit(solution.temperature[node]);
  low = global_min(model.comm, low), high = global_max(model.comm, high);
  double worst = 0;
  Vector3 where;
  for (int node = 0; node < space.owned(); ++node) {
    const double beyond =
        std::max(low - solution.temperature[node], solution.temperature[node] - high);
    if (beyond > worst) worst = beyond, where = space.position(node);
  }
  where = value_of_largest(model.comm, worst, where), worst = global_max(model.comm, worst);
  if (worst <= allowed_overshoot * (high - low) + 1e-8 * std::abs(high)) return;
  warnings.add(
      Trouble::coarse_degree,
      text(
          "At %s the temperature lies %.3g outside all that are applied, from %g to %g, which "
          "cannot be. The cells are too large for how it falls there. Raise -dm_refine or -degree.",
          position_text(where, model.dim), worst, low, high));
}

}  // namespace thermosl
