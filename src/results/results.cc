#include "results/results.h"

#include "fem/cell_sampler.h"

namespace thermosl {
namespace {

/// Collective. Each is the mean over the cells that share the place.
std::vector<Sample> sample(const Solution& solution, std::span<const Probe> probes) {
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  constexpr int width = 5 + AtPoint::count;  // cells, temperature, displacement, and the rest
  std::vector<double> sums(probes.size() * width);
  PointValues values(solution);
  agree(model.comm, [&] {
    double* sum = sums.data();
    for (const Probe& probe : probes) {
      for (const TreePoint& place : probe.places) {
        for (const auto& [cell, reference] : space.forest->cells_at(place)) {
          const ReferencePoint point(space, reference);
          sum[0] += 1;
          if (model.given_temperature)
            sum[1] += model.material(place.tree)[Material::temperature](probe.x);
          if (model.solves_heat)
            sum[1] += CellField(space, cell, solution.temperature.data(), 1).value(point)[0];
          if (!model.solves_mechanics) continue;
          const Vector3 u =
              CellField(space, cell, solution.displacement.data(), model.dim).value(point);
          const MechanicalValues mechanical = values.at(cell, reference);
          std::transform(u.begin(), u.end(), sum + 2, sum + 2, std::plus());
          std::transform(mechanical.begin(), mechanical.end(), sum + 5, sum + 5, std::plus());
        }
      }
      sum += width;
    }
  });
  sum_each(model.comm, sums);
  std::vector<Sample> samples;
  for (double* sum = sums.data(); sum < sums.data() + sums.size(); sum += width) {
    for (int k = 1; k < width; ++k) sum[k] /= sum[0];
    keep_in_range(sum + 5);
    samples.push_back({sum[1], {sum[2], sum[3], sum[4]}, {}});
    std::copy_n(sum + 5, AtPoint::count, samples.back().mechanical.data());
  }
  return samples;
}

}  // namespace

Results evaluate(const Solution& solution, const std::vector<CrackTip>& tips) {
  const Model& model = solution.model;
  Results results;
  results.h_min = solution.level.space.forest->shortest_edge();
  for (const auto& [name, probe] : model.points)
    results.points[name] = sample(solution, {&probe, 1})[0];
  for (const auto& [name, probes] : model.lines) results.lines[name] = sample(solution, probes);
  results.errors = errors_of(solution);
  if (solution.heat)
    results.heat_flows = solution.heat->flows(solution.temperature, solution.temperature_remainder);
  if (Mechanics* mechanics = solution.mechanics.get()) {
    results.reactions = mechanics->reactions(solution.displacement);
    std::tie(results.potential_energy, results.limit_ratio_max) =
        mechanics->totals(solution.displacement);
    for (const CrackTip& tip : tips) results.tips.push_back(integrate_around(tip, solution));
  }
  return results;
}

}  // namespace thermosl
