#include "coupling/solution.h"

#include "mechanics/axial_balance.h"

namespace thermosl {
namespace {

/// Where regions differ, a node takes the value of the lowest-numbered one.
Field given_field(const Model& model, const Space& space, int property) {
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
      values[node] =
          model.material(static_cast<std::int32_t>(source[node]))[property](space.position(node));
    }
  });
  return values;
}

}  // namespace

Solution::Solution(const Model& of, const Level& on, Warnings* warnings) : model(of), level(on) {
  if (model.solves_heat) heat = std::make_unique<Heat>(model, level, warnings);

  if (model.solves_mechanics) mechanics = std::make_unique<Mechanics>(model, level, warnings);

  if (model.has_temperature())
    fields.push_back({"temperature", "", 1, &temperature, {}, heat ? -1 : Material::temperature});
  if (mechanics) fields.push_back({"displacement", "u", model.dim, &displacement});
  if (mechanics) fields.push_back({"stress", "", tensor_size(model.dim), {}, &mechanics->stress});

  for (const NamedField& field : fields) {
    if (!field.solved()) *field.at_nodes = given_field(model, level.space, field.given_by);
  }
}

std::span<const NamedField> Solution::nodal_fields() const {
  return {fields.begin(),
          std::find_if(fields.begin(), fields.end(), [](auto& field) { return !field.at_nodes; })};
}

void Solution::start_from(const Solution& coarser, const Transfer& transfer) {
  const Event event("Interpolate");
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const NamedField &from = coarser.fields[i], &to = fields[i];
    if (to.at_nodes && to.solved()) *to.at_nodes = transfer.prolong(*from.at_nodes, to.width);
    if (to.at_gauss_points)
      *to.at_gauss_points =
          interpolate(*from.at_gauss_points, *coarser.level.loop, transfer.overlap(), *level.loop);
  }
  if (mechanics && mechanics->contact) mechanics->contact->start_from(*coarser.mechanics->contact);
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
  if (mechanics && model.free_axially) take_axial_strain_from_stress(*mechanics);
  if (mechanics) mechanics->stiffen_contact();
}

}  // namespace thermosl
