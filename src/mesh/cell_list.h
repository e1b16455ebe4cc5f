// The cells of a mesh that is being read, in a few flat arrays.
#pragma once

#include <set>

#include "mesh/lattice.h"

namespace thermosl {

struct Element {
  int dim = 0;
  Shape shape = Shape::tensor;
  std::vector<int> vertices;   ///< as in Lattice
  std::vector<Vector3> nodes;  ///< of cells only, as in Lattice
  std::vector<int> groups;     ///< indices into Elements::groups
  int order = 1;               ///< of the nodes: 1 for a straight cell, whatever the file's order

  [[nodiscard]] const Lattice& lattice() const { return Lattice::of(shape, dim, order); }
};

/// It takes a third of the memory of so many Elements.
class CellList {
 public:
  CellList() = default;
  /// With room for so many cells and nodes of theirs.
  CellList(int dim, std::size_t cells, std::size_t nodes);

  void push_back(const Element& cell);
  void add_groups(std::size_t cell, std::vector<int> groups);
  void swap(std::size_t one, std::size_t other);
  /// Turns a tensor cell over along x.
  void mirror(std::size_t cell);

  [[nodiscard]] std::size_t size() const { return records_.size(); }
  [[nodiscard]] Element operator[](std::size_t cell) const;
  [[nodiscard]] const Lattice& lattice(std::size_t cell) const {
    return Lattice::of(records_[cell].shape, dim_, records_[cell].order);
  }
  [[nodiscard]] std::size_t count(Shape shape) const;
  /// In order, and each once.
  [[nodiscard]] const std::vector<int>& groups(std::size_t cell) const {
    return *records_[cell].groups;
  }
  /// 2^dim for each cell, of which only a tensor cell uses all.
  [[nodiscard]] const std::vector<int>& vertices() const { return vertices_; }
  /// Of a tensor cell. It refers to the store, so no cell may be added after.
  [[nodiscard]] TreeMap map(std::size_t cell) const {
    return {*store, records_[cell].first_node, dim_, records_[cell].order};
  }

  std::shared_ptr<NodeStore> store;

 private:
  struct Record {
    std::size_t first_node;
    Shape shape;
    int order;
    const std::vector<int>* groups;
  };
  int number_of(const Vector3& position);
  const std::vector<int>* kept(std::vector<int> groups);

  int dim_ = 0;
  std::vector<Record> records_;
  std::vector<int> vertices_;
  std::vector<int> recent_;  ///< by its hash, the last position that was stored
  std::shared_ptr<std::set<std::vector<int>>> group_lists_;
};

}  // namespace thermosl
