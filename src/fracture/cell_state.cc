#include "fracture/cell_state.h"

namespace thermosl {
namespace {

enum { first_coordinate = 0, first_displacement = 3, temperature_row = 6, nodal_rows };

}  // namespace

CellStates::CellStates(const Solution& solution)
    : solution_(solution),
      space_(solution.level.space),
      at_gauss_points_(std::size_t{nodal_rows} * space_.slots),
      values_(*solution.mechanics, solution.displacement) {}

void CellStates::write(int cell, double* state) {
  const std::span nodes(space_.nodes(cell), space_.slots);
  const auto write_field = [&](const Field& field, std::size_t width) {
    for (std::size_t c = 0; c < width; ++c, state += space_.slots) {
      std::ranges::transform(nodes, state, [&](int node) { return field[node * width + c]; });
      if (space_.hanging(cell))
        space_.constrain(space_.hanging(cell), state, 1, Space::Way::forward);
    }
  };
  write_field(space_.coordinates(), 3);
  write_field(solution_.displacement, 3);
  if (solution_.model.solves_heat) {
    write_field(solution_.temperature, 1);
  } else {
    state = std::fill_n(state, space_.slots, 0.0);
  }

  const CellLoop<double>& loop = *solution_.level.loop;
  const int seat = space_.seating.seat(cell);
  const Lanes<double>* of_batch = values_.of_batch(seat / loop.lanes);
  for (int q = 0; q < loop.points; ++q) {
    for (int k = 0; k < AtPoint::count; ++k)
      state[k * loop.points + q] = lane(*of_batch++, seat % loop.lanes);
  }
}

LoadedCell CellStates::loaded_cell(const Cell& box, const double* state) const {
  const auto field = [&](int first_row, int width) {
    std::vector<Vector3> nodal(space_.slots);
    for (int c = 0; c < width; ++c) {
      for (int slot = 0; slot < space_.slots; ++slot)
        nodal[slot][c] = state[(first_row + c) * space_.slots + slot];
    }
    return CellField(std::move(nodal));
  };
  return {solution_, box, field(first_coordinate, 3), field(first_displacement, 3),
          solution_.model.solves_heat ? std::optional(field(temperature_row, 1)) : std::nullopt};
}

}  // namespace thermosl
