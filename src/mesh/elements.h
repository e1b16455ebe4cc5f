// A mesh as it is read: cells of any shape, and the points, lines and faces of its groups.
#pragma once

#include <string>
#include <vector>

#include "mesh/cell_list.h"

namespace thermosl {

struct Elements {
  int dim = 0;
  int order = 1;           ///< the highest that the file gives a cell
  int refinements = 0;     ///< as in CoarseMesh
  bool was_split = false;  ///< a cell then has its parent's vertex as its lowest
  std::vector<Vector3> vertices;
  CellList cells;
  std::vector<Element> markers;  ///< of a lower dimension
  std::vector<Group> groups;     ///< without their parts
  std::vector<std::string> notes;
};

/// In a mesh that was written with its cracks cut, the group of CoarseMesh::left_faces.
constexpr const char* left_faces_group = "thermosl_left_of_cracks";

/// A box with its sides as groups.
Elements box_elements(int dim, const std::array<int, 3>& faces, const Vector3& lower,
                      const Vector3& upper);

/// The index among 3^dim nodes of a corner.
constexpr int corner_node(int corner) {
  return 2 * (corner & 1) + 3 * (corner & 2) + 18 * (corner >> 2);
}

/// Splits each element at the middles of its edges, faces and volume, into one tensor element for
/// each vertex. They have their parent's order, which gives them its shape exactly.
void split(Elements& mesh);

/// Gives an element that has a vertex twice the shape that it really has: a quadrilateral becomes a
/// triangle, and a hexahedron a prism or a tetrahedron. Returns false if it is none of those.
bool uncollapse(Element& element);

VertexSet vertex_set(std::vector<int> vertices);

}  // namespace thermosl
