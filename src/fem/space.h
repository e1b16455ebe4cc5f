// Continuous Lagrange elements of one degree on a forest. Cells are isoparametric.
#pragma once

#include "fem/basis.h"
#include "fem/kernels/seating.h"
#include "mesh/forest.h"
#include "mesh/halo.h"

namespace thermosl {

/// A field's values at the local nodes, ghosts included, with the components of a node together.
using Field = Array<double>;

/// A cell has (P + 1)^dim slots, each of which names a node. On a hanging face or edge the slots
/// name the parent's nodes, and `constrain` turns their values into those at the cell's own.
class Space {
 public:
  /// Collective.
  Space(const std::shared_ptr<const Forest>& on, int polynomial_degree);
  /// Collective. With nodes that are already numbered and placed.
  Space(std::shared_ptr<const Forest> on, int polynomial_degree, Numbering numbering,
        Field coordinates);

  const std::shared_ptr<const Forest> forest;
  const int dim, degree, slots;
  const std::vector<double> node_places;  ///< along one direction of the reference cell
  const Seating seating;

  [[nodiscard]] MPI_Comm comm() const { return forest->comm(); }
  [[nodiscard]] int cells() const { return forest->size(); }
  [[nodiscard]] int owned() const { return numbering_.owned; }
  [[nodiscard]] int ghosts() const { return static_cast<int>(numbering_.ghosts.size()); }
  [[nodiscard]] std::size_t local() const { return owned() + numbering_.ghosts.size(); }
  [[nodiscard]] std::int64_t global_size() const { return offsets_.back(); }
  [[nodiscard]] const std::vector<std::int64_t>& offsets() const { return offsets_; }
  [[nodiscard]] std::int64_t global(int node) const {
    return node < owned() ? first_global_ + node : numbering_.ghosts[node - owned()];
  }
  [[nodiscard]] const Halo& halo() const { return halo_; }
  [[nodiscard]] const std::int32_t* nodes(int cell) const {
    return numbering_.cell_nodes.data() + std::size_t{1} * cell * slots;
  }
  [[nodiscard]] int hanging(int cell) const { return numbering_.hanging[cell]; }
  [[nodiscard]] const Field& coordinates() const { return coordinates_; }
  [[nodiscard]] Vector3 position(std::size_t node) const {
    const double* x = &coordinates_[node * dim];
    return {x[0], x[1], dim == 3 ? x[2] : 0};
  }

  [[nodiscard]] bool slot_hangs(int cell, int slot) const;
  /// Where a slot's node lies, in the cell's reference coordinates. A hanging one may be outside.
  [[nodiscard]] Vector3 slot_place(int cell, int slot) const;

  enum class Way { forward, transposed, squared_transposed, drawn_transposed };
  /// Works on one number for each slot, `stride` apart. The squared way serves a diagonal.
  /// The drawn way takes the nodes as evenly spaced, and the values between them as linear.
  template <class T>
  void constrain(int hanging, T* values, int stride, Way way) const;

  /// At degree one that is, in turn for each of these pairs of slots: the second becomes their
  /// mean.
  [[nodiscard]] std::vector<std::pair<int, int>> halvings(int hanging) const;

  /// A field's values at a cell's own nodes, with the components of each together.
  void cell_values(int cell, const double* field, int width, double* values) const;
  /// The local nodes that lie in these parts. Collective.
  [[nodiscard]] std::vector<int> nodes_in(std::span<const Part> parts) const;

 private:
  /// Whether the line of slots along d through this one lies in a hanging face or edge.
  [[nodiscard]] bool line_hangs(int hanging, const std::array<int, 3>& slot, int d) const;
  void place_nodes();

  Numbering numbering_;
  std::vector<std::int64_t> offsets_;
  std::int64_t first_global_;
  Halo halo_;
  Field coordinates_;
  std::array<std::vector<double>, 2> to_child_,
      to_drawn_child_;  ///< from a parent's nodes to either half's
};

}  // namespace thermosl
