#include "mechanics/singular_patches.h"

#include <numeric>

#include "base/stop.h"
#include "fem/submesh.h"
#include "mechanics/equilibrium_solver.h"

namespace thermosl {
namespace {

/// Beyond this limit ratio, multigrid stalls on the cells around a tip.
constexpr double stalling_ratio = 0.999;

/// Collective. About how many nodes the cells have that are graded towards the tips, up to as many
/// as can be factorised cheaply.
double graded_nodes(const Model& model, const Space& space) {
  constexpr double most_nodes = 40000;
  if (model.problem.mesh.refine_tips == 0) return 0;
  const std::int64_t graded = std::ranges::count_if(space.forest->cells(), [&](const Cell& cell) {
    return cell.level > space.forest->min_level();
  });
  return std::min(static_cast<double>(global_sum(model.comm, graded)) * space.degree * space.degree,
                  most_nodes);
}

/// Collective. The least variation that no more than `most` cells exceed.
float threshold_for(MPI_Comm comm, const Array<float>& variation, double most) {
  constexpr int classes = 64;
  const auto bound = [](int k) { return std::exp2(-0.125F * static_cast<float>(k)); };
  const float least = bound(classes - 1);
  std::array<double, classes> counts{};
  for (const float value : variation) {
    if (value > least) ++counts[static_cast<int>(std::ceil(-8 * std::log2(std::min(value, 1.0F))))];
  }
  sum_each(comm, counts);
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  const auto over = std::upper_bound(counts.begin(), counts.end(), most) - counts.begin();
  return over == 0 ? std::numeric_limits<float>::infinity() : bound(static_cast<int>(over) - 1);
}

}  // namespace

double solve_singular_patches(const Model& model, Mechanics& whole, const Field& temperature,
                              Field& displacement, double start_ratio) {
  const Space& space = whole.level().space;
  const auto nodes = static_cast<double>(space.global_size());
  // The patches are factorised, which pays only while they are a small part. Along a front it is
  // not.
  // A small mesh needs them only very near the limit, where multigrid would stall.
  const double least_nodes = start_ratio > stalling_ratio ? 1000 : 10000;
  if (model.dim == 3 || !model.nonlinear || nodes < least_nodes) return 1;
  // These reach beyond a patch.
  if (whole.contact || model.free_axially || model.has_ties() || !model.pins.empty() ||
      std::any_of(model.boundaries.begin(), model.boundaries.end(),
                  std::mem_fn(&Boundary::has_force)))
    return 1;
  const Event event("SingularPatches");
  const Array<float> variation = whole.survey_variation();
  // The cells that are graded towards a tip vary as much as those at it. They are taken in where
  // that is needed, or where they are too few to cost much.
  constexpr double cheap_fraction = 0.005;
  const double graded = graded_nodes(model, space);
  const double most_nodes =
      std::min(std::sqrt(nodes), 5000.0) +
      (start_ratio > stalling_ratio ? graded : std::min(graded, cheap_fraction * nodes));
  const double most_cells = most_nodes / (space.degree * space.degree);
  const float threshold = threshold_for(model.comm, variation, most_cells);
  std::vector<char> marked(space.cells());
  for (int c = 0; c < space.cells(); ++c) marked[c] = static_cast<char>(variation[c] > threshold);
  if (global_sum(model.comm, std::count(marked.begin(), marked.end(), 1)) == 0) return 1;

  const Submesh& patches = whole.patches.emplace(whole.level(), std::move(marked));
  const Field part_temperature = model.solves_heat ? patches.take(temperature, 1) : Field();
  Mechanics part(model, patches.level(), part_temperature, nullptr);
  part.constrain_rim(patches);
  if (model.solves_heat) part.solid.load_by(part_temperature);
  part.stress = patches.take(whole.stress);
  Field moved = patches.take(displacement, model.displacement.count);
  try {
    EquilibriumSolver(part, Method::multigrid, "sequence_").solve(moved, start_ratio, false);
  } catch (const Stopped&) {
    throw;
  } catch (const RunError&) {
    return 1;  // with its rim fixed, the part may have no solution
  }
  patches.put_back(moved, model.displacement.count, displacement);
  patches.put_back(part.stress, whole.stress);
  return threshold;
}

}  // namespace thermosl
