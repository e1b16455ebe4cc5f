// The fields at the nodes of a mesh of linear cells, which viewers can show.
#pragma once

#include <unordered_map>

#include "coupling/solution.h"
#include "mechanics/point_values.h"

namespace thermosl {

/// One rank's share. Each cell of degree P is P^dim equal linear ones. The points are the owned
/// nodes, followed by the hanging ones of this rank's cells. These lie on the larger neighbour's
/// linear cells, so that no gap opens. Constructing it is collective, and so is `columns`.
class NodalFields {
 public:
  explicit NodalFields(const Solution& solution);

  struct Column {
    const char* name;
    int width;
    /// Writes the numbers of `count` points.
    std::function<void(std::size_t first, std::size_t count, double* out)> fill;
  };
  /// The geometry, and then each field that applies. Tensors are xx, xy, xz, yy, yz, zz.
  [[nodiscard]] std::vector<Column> columns() const;
  [[nodiscard]] std::size_t points() const { return space_.owned() + hanging_.size(); }

  [[nodiscard]] std::size_t cells() const {
    return std::size_t{1} * space_.cells() * power(space_.degree, space_.dim);
  }
  /// The global numbers of the corners of `count` cells, in VTK's order.
  void corners(std::size_t first, std::size_t count, std::int64_t* out) const;

 private:
  void find_hanging_points();
  template <int Dim>
  void sum_mechanics();
  template <int Dim>
  [[nodiscard]] MechanicalValues mean_at(std::size_t point) const;
  /// An index into arrays of the local nodes followed by the hanging points.
  [[nodiscard]] std::size_t point_of(int cell, int slot) const;
  [[nodiscard]] Column nodal(const char* name, const Field& at_nodes, int width, int padded) const;

  const Solution& solution_;
  const Space& space_;
  std::vector<std::vector<std::pair<int, double>>> hanging_;  ///< the nodes and weights of each
  std::unordered_map<int, std::vector<std::size_t>> points_of_cell_;  ///< for cells that hang
  std::vector<std::int64_t> numbers_;
  Field sums_;  ///< for each point: the sums over its cells, and then how many those are
};

}  // namespace thermosl
