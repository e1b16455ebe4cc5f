// The refined mesh: this rank's partition of a 2:1-balanced forest. All that makes one is
// collective.
#pragma once

#include <span>

#include "mesh/locate.h"
#include "mesh/p4est_calls.h"

namespace thermosl {

/// A place in one of this rank's cells.
struct CellPoint {
  int cell;
  Vector3 reference;
};

class Forest {
 public:
  /// Balances and partitions cells that are in the curve's order across the ranks. With
  /// `least_per_rank`, a small forest is gathered onto few ranks.
  Forest(MPI_Comm comm, std::shared_ptr<const Trees> trees, Array<Cell> cells,
         std::int64_t least_per_rank = 0);
  static Forest uniform(MPI_Comm comm, std::shared_ptr<const Trees> trees, int level);

  /// Splits each marked cell, unless it is already as small as a cell can be.
  [[nodiscard]] Forest refined(const std::vector<bool>& marked) const;
  /// Merges each full set of siblings, down to `least_level`.
  [[nodiscard]] Forest coarsened(int least_level, std::int64_t least_per_rank) const;

  /// The local cells, with the coarsest ones merged as far as `least_level`. Not collective.
  [[nodiscard]] Array<Cell> merged(int least_level) const;
  /// Only these local cells. It covers a part of the body, so p4est cannot number or change it.
  [[nodiscard]] Forest submesh(const std::vector<int>& chosen) const;

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Trees& trees() const { return *trees_; }
  [[nodiscard]] const CoarseMesh& mesh() const { return trees_->mesh; }
  [[nodiscard]] int dim() const { return trees_->mesh.dim; }
  [[nodiscard]] const Array<Cell>& cells() const { return cells_; }
  [[nodiscard]] int size() const { return static_cast<int>(cells_.size()); }
  [[nodiscard]] std::int64_t global_size() const { return global_size_; }
  [[nodiscard]] std::int64_t first_global() const { return first_global_; }
  [[nodiscard]] int min_level() const { return min_level_; }
  [[nodiscard]] int max_level() const { return max_level_; }

  /// Calls visit(cell, part) for each local cell that touches one of the parts.
  template <class Visit>
  void for_cells_at(std::span<const Part> parts, const Visit& visit) const {
    for (const Part& part : parts) {
      for (int c = tree_start_[part.tree]; c < tree_start_[part.tree + 1]; ++c) {
        if (cells_[c].touches(part)) visit(c, part);
      }
    }
  }
  /// The local cells that share a place.
  [[nodiscard]] std::vector<CellPoint> cells_at(const TreePoint& place) const;
  /// Collective. The shortest edge of any cell.
  [[nodiscard]] double shortest_edge() const;

 private:
  Forest() = default;
  void measure();

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::shared_ptr<const Trees> trees_;
  Array<Cell> cells_;
  std::vector<int> tree_start_;
  std::int64_t global_size_ = 0, first_global_ = 0;
  int min_level_ = 0, max_level_ = 0;
  mutable std::optional<double> shortest_edge_;
};

/// Collective. Defined in numbering.cc.
Numbering number_nodes(const Forest& forest, int degree);
/// Collective. The same where each cell is a whole tree, and this rank has so many.
Numbering number_tree_nodes(MPI_Comm comm, const CoarseMesh& mesh, int trees, int degree);

}  // namespace thermosl
