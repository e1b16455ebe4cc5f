#include "physics/solution.h"

namespace thermosl {
namespace {

/// Where regions differ, a node takes the value of the lowest-numbered one.
Field given_temperature(const Model& model, const Space& space) {
  std::vector<std::int64_t> source(space.local(), std::numeric_limits<std::int64_t>::max());
  for (int c = 0; c < space.cells(); ++c) {
    const int tree = space.forest->cells()[c].tree;
    const std::int64_t rank = (std::int64_t{model.region_of[tree]} << 32) + tree;
    for (const int node : std::span(space.nodes(c), space.slots))
      source[node] = std::min(source[node], rank);
  }
  space.halo().share(source.data(), 1, [](auto a, auto b) { return std::min(a, b); });
  Field values(space.local());
  agree(model.comm, [&] {
    for (std::size_t node = 0; node < values.size(); ++node) {
      values[node] = model.material(static_cast<std::int32_t>(source[node]))[Material::temperature](
          space.position(node));
    }
  });
  return values;
}

}  // namespace

Solution::Solution(const Model& of, const Level& on, Warnings* warnings) : model(of), level(on) {
  if (model.solves_heat) heat = std::make_unique<Heat>(model, level, warnings);
  if (model.given_temperature) temperature = given_temperature(model, level.space);
  if (model.solves_mechanics) mechanics = std::make_unique<Mechanics>(model, level, warnings);
}

void Solution::start_from(const Solution& coarser, const Transfer& transfer) {
  const Event event("Interpolate");
  if (heat) temperature = transfer.prolong(coarser.temperature, 1);
  if (mechanics) {
    displacement = transfer.prolong(coarser.displacement, model.dim);
    mechanics->stress = interpolate(coarser.mechanics->stress, *coarser.level.loop,
                                    transfer.overlap(), *level.loop);
  }
  started = mechanics ? coarser.mechanics->last_ratio() : 0;
}

void Solution::start_from_rest() {
  if (!mechanics) return;
  displacement.assign(level.space.local() * model.dim, 0);
  mechanics->stress = PointField(*level.loop, tensor_size(model.dim));
  mechanics->stress.set_zero();
}

void Solution::heat_the_solid() {
  if (heat && mechanics) mechanics->solid.heat_by(temperature);
}

}  // namespace thermosl
