// The solution in one hexahedron as a flat list of numbers, which can be sent to another rank.
#pragma once

#include "fracture/loading.h"

namespace thermosl {

/// The list has the coordinates, the displacement and the temperature at each slot, and then each
/// of the numbers of AtPoint at each Gauss point.
class CellStates {
 public:
  explicit CellStates(const Solution& solution);

  /// Of one cell's list.
  [[nodiscard]] std::size_t size() const {
    return at_gauss_points_ + std::size_t{AtPoint::count} * solution_.level.loop->points;
  }
  /// For a cell of this rank. Cells are best taken in order.
  void write(int cell, double* state);

  [[nodiscard]] LoadedCell loaded_cell(const Cell& box, const double* state) const;
  [[nodiscard]] const double* at_gauss_points(const double* state) const {
    return state + at_gauss_points_;
  }

 private:
  const Solution& solution_;
  const Space& space_;
  const std::size_t at_gauss_points_;
  PointValues values_;
};

}  // namespace thermosl
