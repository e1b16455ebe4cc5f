#include "study/refinement.h"

#include <numeric>

#include "model/properties.h"

namespace thermosl {
namespace {

/// The share of the squared error that the marked cells carry. A large one makes each level a
/// clear step from the last, which the extrapolation needs.
constexpr double marked_share = 0.85;

void mark_fronts(const Forest& forest, std::vector<bool>& marked) {
  forest.for_cells_at(forest.mesh().fronts, [&](int cell, const Part&) { marked[cell] = true; });
}

/// Dörfler's marking, by classes of error, so that rounding cannot part cells that are alike.
std::vector<bool> mark_largest(MPI_Comm comm, const std::vector<double>& errors) {
  constexpr int classes = 256;
  const double largest =
      global_max(comm, errors.empty() ? 0 : *std::max_element(errors.begin(), errors.end()));
  // Where the solution is exact but for rounding, every cell is in the first class.
  const auto class_of = [&](double error) {
    return largest < 1e-18
               ? 0
               : static_cast<int>(std::min(0.37 - 3 * std::log2(error / largest), classes - 1.0));
  };
  std::array<double, classes> sums{};
  for (const double error : errors) sums[class_of(error)] += error;
  sum_each(comm, sums);
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const auto last =
      std::lower_bound(sums.begin(), sums.end(), marked_share * sums.back()) - sums.begin();
  std::vector<bool> marked;
  marked.reserve(errors.size());
  for (const double error : errors) marked.push_back(class_of(error) <= last);
  return marked;
}

/// A value at a point depends most on the cells near it, whatever their share of the energy. So
/// around each point that a study's quantity names, a patch of ever more cells is split.
void mark_near_points(const Solution& solution, int step, std::vector<bool>& marked) {
  const Model& model = solution.model;
  const Forest& forest = *solution.level.space.forest;
  const auto& keys = model.problem.study.quantities.value;
  const double reach = model.dim == 2 ? 1.2 + 0.3 * step : 1.0 + 0.1 * step;
  for (const auto& [name, probe] : model.points) {
    const auto names_it = [prefix = lower_case("points." + name + ".")](const std::string& key) {
      return lower_case(key).starts_with(prefix);
    };
    if (!keys.empty() && std::none_of(keys.begin(), keys.end(), names_it)) continue;
    for (int c = 0; c < forest.size(); ++c) {
      const Cell& cell = forest.cells()[c];
      const TreeMap& map = model.mesh().maps[cell.tree];
      const double distance = length(map(cell.in_tree(Part().middle(model.dim))) - probe.x);
      if (distance < 0.7 * reach * cell.fraction() * map.diameter() &&
          cell.level < model.uniform_level + 14)
        marked[c] = true;
    }
  }
}

}  // namespace

Forest first_forest(const Model& model) {
  Forest forest = Forest::uniform(model.comm, model.trees, model.uniform_level);
  for (int step = 0; step < model.problem.mesh.refine_tips && !model.mesh().fronts.empty();
       ++step) {
    std::vector<bool> marked(forest.size());
    mark_fronts(forest, marked);
    forest = forest.refined(marked);
  }
  return forest;
}

Forest refine_uniformly(const Forest& forest) {
  return forest.refined(std::vector<bool>(forest.size(), true));
}

Forest refine_adaptively(const Solution& solution, int step) {
  const Forest& forest = *solution.level.space.forest;
  std::vector<bool> marked = mark_largest(forest.comm(), estimate_errors(solution));
  if (forest.dim() == 2) mark_fronts(forest, marked);
  mark_near_points(solution, step, marked);
  return forest.refined(marked);
}

}  // namespace thermosl
