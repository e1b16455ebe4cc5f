// A cell of the forest: a square or cube in the integer coordinates of one tree.
#pragma once

#include "mesh/coarse_mesh.h"

namespace thermosl {

/// How often p4est can split a tree.
constexpr int deepest_level(int dim) { return dim == 2 ? 29 : 18; }

struct Cell {
  std::int32_t tree, level;
  std::array<std::int32_t, 3> at;  ///< its lowest corner

  [[nodiscard]] std::int32_t span() const { return tree_length >> level; }
  /// Its side, as a fraction of the tree's.
  [[nodiscard]] double fraction() const { return span() * (1.0 / tree_length); }
  /// Which child of its parent it is; bit d is set for the high side along d.
  [[nodiscard]] int child_number() const {
    return ((at[0] & span()) != 0) | ((at[1] & span()) != 0) << 1 | ((at[2] & span()) != 0) << 2;
  }
  [[nodiscard]] Cell child(int number) const {
    Cell result{tree, level + 1, at};
    for (int d = 0; d < 3; ++d) result.at[d] += (number >> d & 1) * result.span();
    return result;
  }
  /// From its own reference coordinates to the tree's.
  [[nodiscard]] Vector3 in_tree(const Vector3& reference) const {
    return (1.0 / tree_length) * Vector3(at[0], at[1], at[2]) + fraction() * reference;
  }
  [[nodiscard]] bool contains(const Cell& other) const {
    const std::int32_t differ =
        (at[0] ^ other.at[0]) | (at[1] ^ other.at[1]) | (at[2] ^ other.at[2]);
    return tree == other.tree && level <= other.level && differ < span();
  }
  /// Whether it has a corner, edge or face in this part of its tree.
  [[nodiscard]] bool touches(const Part& part) const {
    for (int d = 0; d < 3; ++d) {
      if (part.fixes(d) && part.at[d] != at[d] && part.at[d] != at[d] + span()) return false;
    }
    return true;
  }
  /// Whether it lies wholly before the other along the forest's space-filling curve.
  [[nodiscard]] bool precedes(const Cell& other) const {
    if (tree != other.tree) return tree < other.tree;
    if (contains(other) || other.contains(*this)) return false;
    int deciding = 2;
    for (int d = 1; d >= 0; --d) {
      const std::int32_t best = at[deciding] ^ other.at[deciding], mine = at[d] ^ other.at[d];
      if (best < mine && best < (best ^ mine)) deciding = d;
    }
    return at[deciding] < other.at[deciding];
  }
};

}  // namespace thermosl
