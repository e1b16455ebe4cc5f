// The points of a mesh of linear cells, which viewers can show.
#pragma once

#include <unordered_map>

#include "fem/space.h"
#include "model/model.h"

namespace thermosl {

/// Where a cell's points lie along one direction.
std::vector<double> even_places(int degree);

/// A field's values at evenly spaced places, each stored as its nearest node's.
class EvenField {
 public:
  /// Collective.
  EvenField(const Space& space, const Field& field, int width);
  [[nodiscard]] std::span<const double> numbers() const { return moved_.empty() ? field_ : moved_; }
  [[nodiscard]] Vector3 operator[](std::size_t node) const {
    const double* at = &numbers()[node * width_];
    return {at[0], width_ > 1 ? at[1] : 0, width_ > 2 ? at[2] : 0};
  }

 private:
  const Field& field_;
  Field moved_;  ///< empty up to degree two, whose nodes are evenly spaced already
  int width_;
};

/// Nodes or slots, each with its weight.
using Blend = std::vector<std::pair<int, double>>;

/// The slots whose nodes give each point of a cell that hangs.
class HangingBlends {
 public:
  explicit HangingBlends(const Space& space) : space_(space) {}
  const std::vector<Blend>& of(int cell);
  /// The node at a point of any cell, or -1 if the point hangs.
  int node(int cell, int slot) {
    if (!space_.hanging(cell)) return space_.nodes(cell)[slot];
    const Blend& blend = of(cell)[slot];
    return blend.size() == 1 ? space_.nodes(cell)[blend[0].first] : -1;
  }

 private:
  const Space& space_;
  std::unordered_map<int, std::vector<Blend>> known_;
};

/// One rank's share. Each cell of degree P is P^dim equal linear ones. A node has a point for each
/// material around it, so that a field can jump there. Hanging points lie on the larger neighbour's
/// linear cells, so that no gap opens.
///
/// An index counts the local nodes, the hanging points, and then the nodes' further copies.
/// A row counts those of them that this rank writes.
class DrawnPoints {
 public:
  /// Collective.
  DrawnPoints(const Model& model, const Space& space);

  [[nodiscard]] std::size_t size() const { return first_copy() + copied_.size(); }
  [[nodiscard]] std::size_t rows() const {
    return space_.owned() + hanging_.size() + owned_copies_;
  }
  [[nodiscard]] std::size_t index_of_row(std::size_t row) const {
    return std::cmp_less(row, space_.owned()) ? row : row + space_.ghosts();
  }
  [[nodiscard]] std::size_t index(int cell, int slot) const {
    if (!is_special_[cell]) return space_.nodes(cell)[slot];
    return special_.at(cell)[slot];
  }
  /// Its row in the file.
  [[nodiscard]] std::int64_t number(std::size_t index) const { return numbers_[index]; }
  [[nodiscard]] int material(std::size_t index) const {
    return materials_.empty() ? 0 : materials_[index];
  }
  [[nodiscard]] Vector3 value(const EvenField& field, std::size_t index) const {
    if (index < space_.local()) return field[index];
    if (index >= first_copy()) return field[copied_[index - first_copy()]];
    Vector3 sum;
    for (const auto& [node, weight] : hanging_[index - space_.local()]) sum += weight * field[node];
    return sum;
  }

  /// Collective. These work as a Halo's do, on `width` numbers for each index.
  template <class T, class Combine = std::plus<>>
  void collect(T* values, int width, const Combine& combine = {}) const {
    space_.halo().collect(values, width, combine);
    copies_.collect(values + first_copy() * width, width, combine);
  }
  template <class T>
  void fill(T* values, int width) const {
    space_.halo().fill(values, width);
    copies_.fill(values + first_copy() * width, width);
  }

 private:
  [[nodiscard]] std::size_t first_copy() const { return space_.local() + hanging_.size(); }
  [[nodiscard]] int material_of(int cell) const {
    return model_.material_of[space_.forest->cells()[cell].tree];
  }
  void find_hanging_points();
  void copy_at_interfaces();

  const Model& model_;
  const Space& space_;
  std::vector<Blend> hanging_;
  std::vector<int> copied_;  ///< the node of each copy, the owned ones first
  std::size_t owned_copies_ = 0;
  Halo copies_;
  std::vector<int> materials_;  ///< empty if the body has only one
  std::vector<bool> is_special_;
  std::unordered_map<int, std::vector<std::size_t>> special_;  ///< points that are not the nodes
  std::vector<std::int64_t> numbers_;
};

}  // namespace thermosl
