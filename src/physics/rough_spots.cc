#include "physics/rough_spots.h"

#include <numeric>

#include "fem/excerpt.h"
#include "petsc/stop.h"
#include "solvers/newton.h"

namespace thermosl {
namespace {

/// Collective. The least roughness that no more than `most` cells exceed.
float threshold_for(MPI_Comm comm, const Array<float>& roughness, double most) {
  constexpr int classes = 64;
  const auto bound = [](int k) { return std::exp2(-0.125F * static_cast<float>(k)); };
  const float least = bound(classes - 1);
  std::array<double, classes> counts{};
  for (const float value : roughness) {
    if (value > least) ++counts[static_cast<int>(std::ceil(-8 * std::log2(std::min(value, 1.0F))))];
  }
  sum_each(comm, counts);
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  const auto over = std::upper_bound(counts.begin(), counts.end(), most) - counts.begin();
  return over == 0 ? std::numeric_limits<float>::infinity() : bound(static_cast<int>(over) - 1);
}

}  // namespace

double settle_rough_spots(Solution& solution) {
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  const auto nodes = static_cast<double>(space.global_size());
  // The spots are factorised, which pays only while they are a small part. Along a front it is not.
  if (model.dim == 3 || !model.nonlinear || nodes < 10000) return 1;
  const Event event("RoughSpots");
  const Array<float> roughness = solution.mechanics->survey_roughness();
  const double most_cells = std::min(std::sqrt(nodes), 5000.0) / (space.degree * space.degree);
  const float threshold = threshold_for(model.comm, roughness, most_cells);
  std::vector<char> marked(space.cells());
  for (int c = 0; c < space.cells(); ++c) marked[c] = static_cast<char>(roughness[c] > threshold);
  if (global_sum(model.comm, std::count(marked.begin(), marked.end(), 1)) == 0) return 1;

  const Excerpt& spots = solution.mechanics->spots.emplace(solution.level, std::move(marked));
  Mechanics part(model, spots.level(), nullptr);
  part.hold_rim(spots);
  if (solution.heat) part.solid.heat_by(spots.take(solution.temperature, 1));
  part.stress = spots.take(solution.mechanics->stress);
  Field displacement = spots.take(solution.displacement, model.dim);
  try {
    Newton(part, Method::multigrid, "sequence_").solve(displacement, solution.started, false);
  } catch (const Stopped&) {
    throw;
  } catch (const RunError&) {
    return 1;  // with its rim held, the part may have no solution
  }
  spots.put_back(displacement, model.dim, solution.displacement);
  spots.put_back(part.stress, solution.mechanics->stress);
  return threshold;
}

}  // namespace thermosl
