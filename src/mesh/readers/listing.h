// A mesh as a file lists it, with the nodes of each element in Gmsh's order.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "mesh/elements.h"

namespace thermosl {

struct ElementType {
  Shape shape;
  int dim, order;
  bool complete = true;  ///< else it has nodes only on its edges
  bool operator==(const ElementType&) const = default;
};

/// Empty for a type that cannot be used.
std::optional<ElementType> gmsh_type(int code);

/// Where in its Lattice each node of an element is. The vertices come first.
const std::vector<Lattice::Point>& gmsh_nodes(ElementType type);

struct ListedElement {
  ElementType type;
  std::vector<std::int64_t> nodes;
  std::vector<int> groups;  ///< indices into Listing::groups
};

/// It grows in small pieces, as no count in a file is trusted.
class Listing {
 public:
  /// Returns the position that the node was first given.
  const Vector3& add_node(std::int64_t tag, const Vector3& x);
  /// A cell may be listed again, with more of its groups.
  void add(const ListedElement& element);

  [[nodiscard]] int node_count() const { return static_cast<int>(nodes_.size()); }
  /// Its index among the nodes, or -1.
  [[nodiscard]] int find_node(std::int64_t tag) const { return slots_[slot_of(tag)]; }
  [[nodiscard]] const Vector3& position(int node) const { return nodes_[node].second; }
  [[nodiscard]] bool has_elements() const { return !runs_.empty(); }
  void for_elements(const std::function<void(const ListedElement&)>& visit) const;

  std::vector<Group> groups;
  std::vector<std::string> notes;

 private:
  /// Elements that follow each other, and differ only in their nodes.
  struct Run {
    ElementType type;
    std::vector<int> groups;
    std::size_t count = 0;
  };
  [[nodiscard]] std::size_t slot_of(std::int64_t tag) const;

  std::deque<std::pair<std::int64_t, Vector3>> nodes_;
  std::vector<int> slots_{-1, -1};  ///< indices of nodes, by the hashes of their tags
  std::deque<Run> runs_;
  std::deque<std::int64_t> tags_;  ///< of each element's nodes
};

/// Throws InputError for a mesh that cannot be used. `source` names it.
Elements elements_from(const Listing& listing, const std::string& source);

/// The refusal of the one common shape that does not split into hexahedra.
std::string no_pyramids(const std::string& source);

}  // namespace thermosl
