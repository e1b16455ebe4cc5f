// After a sudden change, heat has at first reached only a thin layer at the boundary.
#include "checks/checks.h"
#include "fem/cell_sampler.h"
#include "model/properties.h"

namespace thermosl {
namespace {

/// The second difference of the temperature between nodes, as a share of its range. An eighth of it
/// is the error of a straight line; higher degrees bear more.
constexpr double allowed_if_linear = 0.15, allowed_if_curved = 0.3;
/// A cell across which it falls by a lesser share holds no layer.
constexpr double least_drop = 0.05;

/// The curvature is (C dtheta/dt - g) / k, and lies across the boundary.
double second_difference(const Solution& solution, int cell, const MappedPoint& point,
                         const Vector3& normal, double range) {
  const Space& space = solution.level.space;
  const Material& material = solution.model.material(space.forest->cells()[cell].tree);
  if (!material[Material::conductivity_rate].zero() || !material[Material::relaxation_time].zero())
    return 0;
  const CellField temperature(space, cell, solution.temperature.data(), 1);
  const auto [low, high] = std::ranges::minmax(temperature.nodal);
  if (high[0] - low[0] < least_drop * range) return 0;
  const Place place{point.x, temperature.value(point.reference)[0]};
  std::array<double, 6> k{};
  conductivity_at(material, place, space.dim, k.data());
  double across = 0, fineness = 0, most = 0;
  for (int i = 0; i < space.dim; ++i) {
    fineness = std::max(fineness, std::abs(dot(point.inverse[i], normal)));
    for (int j = 0; j < space.dim; ++j)
      across += normal[i] * k[Symmetric<3, double>::index(i, j)] * normal[j];
  }
  const double capacity = capacity_at(material, place),
               source = material[Material::heat_source].at(place);
  for (const Vector3& rate : CellField(space, cell, solution.heat->rate.data(), 1).nodal) {
    // What only spreads a source is resolved as the steady state is.
    most = std::max(most,
                    std::min(std::abs(capacity * rate[0] - source), std::abs(capacity * rate[0])));
  }
  return most / across / std::pow(fineness * space.degree, 2);
}

}  // namespace

void check_thermal_layers(const Solution& solution, double range, Warnings& warnings) {
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  for (const Boundary& boundary : model.boundaries) {
    const Conditions& c = boundary.conditions;
    if (boundary.dim != model.dim - 1 || !(c.temperature || c.exchanges_heat())) continue;
    std::array<double, 2> sums{};  // weighted by itself, so that a small hot spot counts
    agree(model.comm, [&] {
      for_face_points(space, boundary.parts, gauss(1), false,
                      [&](int cell, const MappedPoint& point, const Vector3& area) {
                        if (length(area) == 0) return;
                        const double here =
                            second_difference(solution, cell, point, unit(area), range);
                        sums[0] += length(area) * here * here, sums[1] += length(area) * here;
                      });
    });
    sum_each(model.comm, sums);
    const double allowed = (space.degree == 1 ? allowed_if_linear : allowed_if_curved) * range;
    if (!(sums[0] > allowed * sums[1]) ||
        !(range > 1e-9 * std::abs(range_over(space, solution.temperature).second)))
      continue;
    warnings.add(
        Trouble::coarse_degree,
        text(
            "The mesh is too coarse for the first instants: heat has crossed only a cell or two at "
            "\"%s\", so temperatures and stresses there are several percent off. Raise -dm_refine "
            "or "
            "-degree, or mesh that surface in thin layers.",
            boundary.name));
  }
}

}  // namespace thermosl
