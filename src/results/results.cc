#include "results/results.h"

#include "fem/cell_sampler.h"

namespace thermosl {
namespace {

/// Collective. Each is the mean over the cells that share the place.
std::vector<Sample> sample(const Solution& solution, std::span<const Probe> probes) {
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  const auto fields = solution.nodal_fields();
  constexpr int first_field = 1 + AtPoint::count;  // after the count of cells, and mechanics
  const std::size_t width = first_field + 3 * fields.size();
  std::vector<double> sums(probes.size() * width);
  std::optional<PointValues> values;
  if (solution.mechanics) values.emplace(*solution.mechanics, solution.displacement);
  agree(model.comm, [&] {
    for (std::size_t p = 0; p < probes.size(); ++p) {
      for (const TreePoint& place : probes[p].places) {
        for (const auto& [cell, reference] : space.forest->cells_at(place)) {
          double* sum = &sums[p * width];
          const auto add = [&](const auto& terms) {
            sum = std::transform(terms.begin(), terms.end(), sum, sum, std::plus());
          };
          *sum++ += 1;
          add(values ? values->at(cell, reference) : MechanicalValues{});
          const ReferencePoint point(space, reference);
          for (const NamedField& f : fields) {
            add(f.solved() ? CellField(space, cell, f.at_nodes->data(), f.width).value(point)
                           : Vector3(model.material(place.tree)[f.given_by](probes[p].x), 0));
          }
        }
      }
    }
  });
  sum_each(model.comm, sums);
  std::vector<Sample> samples(probes.size());
  for (std::size_t p = 0; p < probes.size(); ++p) {
    double* sum = &sums[p * width];
    for (std::size_t k = 1; k < width; ++k) sum[k] /= sum[0];
    keep_in_range(sum + 1);
    std::copy_n(sum + 1, AtPoint::count, samples[p].mechanical.data());
    for (std::size_t k = first_field; k < width; k += 3)
      samples[p].fields.emplace_back(sum[k], sum[k + 1], sum[k + 2]);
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
  if (solution.heat) results.heat_flows = solution.heat->flows(solution.temperature);
  if (Mechanics* mechanics = solution.mechanics.get()) {
    results.reactions = mechanics->reactions(solution.displacement);
    std::tie(results.potential_energy, results.limit_ratio_max) =
        mechanics->totals(solution.displacement);
    for (const CrackTip& tip : tips) results.tips.push_back(integrate_around(tip, solution));
  }
  return results;
}

}  // namespace thermosl
