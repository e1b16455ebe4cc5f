// A mesh as a file lists it, with the nodes of each element in Gmsh's order.
#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>

#include "mesh/elements.h"

namespace thermosl {

struct ElementType {
  Shape shape;
  int dim, order;
  bool complete = true;  ///< else it has nodes only on its edges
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

struct Listing {
  std::unordered_map<std::int64_t, Vector3> nodes;
  std::vector<ListedElement> elements;  ///< a cell may be listed again, with more of its groups
  std::vector<Group> groups;
  std::vector<std::string> notes;
};

/// Throws InputError for a mesh that cannot be used. `source` names it.
Elements elements_from(const Listing& listing, const std::string& source);

/// The refusal of the one common shape that does not split into hexahedra.
std::string no_pyramids(const std::string& source);

}  // namespace thermosl
