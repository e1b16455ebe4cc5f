// A hierarchical error estimator: what the solution leaves unbalanced in the space of one degree
// more. Each unknown there contributes its residual squared over its own stiffness.
#include <numeric>

#include "study/refinement.h"

namespace thermosl {
namespace {

/// Adds one field's share to each owned node of the richer space.
void add_errors(const Operator<double>& op, const Field& field, Field residual, Field& errors) {
  const Space& space = op.loop->space;
  op.zero_held(residual.data());
  // Without the boundary's entries a constant has no energy, so the zero of a scale does not count.
  Operator<double> interior = op;
  interior.entries.clear();
  Field image(op.size(), 0);
  interior.add(1, field.data(), image.data());
  const Field diagonal = op.diagonal();
  std::array<double, 2> energies{};
  for (std::size_t i = 0; i < op.size(); ++i) {
    energies[0] += field[i] * image[i];
    energies[1] += field[i] * diagonal[i] * field[i];
  }
  sum_each(space.comm(), energies);
  const double energy = std::max(energies[0], 1e-14 * energies[1]) + 1e-290;
  for (std::size_t i = 0; i < op.size(); ++i)
    errors[i / op.width] += residual[i] * residual[i] / diagonal[i] / energy;
}

}  // namespace

std::vector<double> estimate_errors(const Solution& solution) {
  const Event event("Estimate");
  const Space& space = solution.level.space;
  const Level level(space.forest, space.degree + 1, space.degree + 2, solution.model.axisymmetric);
  const Space& rich = level.space;
  Solution richer(solution.model, level, nullptr);
  richer.start_from(solution, Transfer(space, rich));
  richer.heat_the_solid();
  Field errors(rich.local(), 0);
  if (const Heat* heat = richer.heat.get()) {
    heat->supports.impose(richer.temperature);
    add_errors(heat->jacobian(), richer.temperature, heat->imbalance(richer.temperature), errors);
  }
  if (Mechanics* mechanics = richer.mechanics.get()) {
    mechanics->supports.impose(richer.displacement);
    Field residual(mechanics->jacobian().size());
    mechanics->residual(richer.displacement.data(), residual.data());
    add_errors(mechanics->jacobian(), richer.displacement, std::move(residual), errors);
  }
  rich.halo().fill(errors.data(), 1);

  // A node's error is shared among the cells whose own node it is.
  const auto for_own_nodes = [&](const auto& visit) {
    for (int cell = 0; cell < rich.cells(); ++cell) {
      for (int slot = 0; slot < rich.slots; ++slot) {
        if (!rich.slot_hangs(cell, slot)) visit(cell, rich.nodes(cell)[slot]);
      }
    }
  };
  std::vector<int> sharers(rich.local());
  for_own_nodes([&](int, int node) { ++sharers[node]; });
  rich.halo().share(sharers.data(), 1);
  std::vector<double> by_cell(rich.cells());
  for_own_nodes([&](int cell, int node) { by_cell[cell] += errors[node] / sharers[node]; });
  return by_cell;
}

}  // namespace thermosl
