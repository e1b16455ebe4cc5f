// A mesh as it is read: cells of any shape, and the points, lines and faces of its groups.
#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

#include "mesh/coarse_mesh.h"

namespace thermosl {

struct Element {
  int dim = 0;
  bool simplex = false;
  std::vector<int> vertices;  ///< with x fastest, unless it is a simplex
  /// Cells only. For a tensor cell, 3^dim nodes. For a simplex with n vertices, n by n: the
  /// vertices on the diagonal, and the middles of the edges beside it.
  std::vector<Vector3> nodes;
  std::vector<int> groups;  ///< indices into Elements::groups
};

struct Elements {
  int dim = 0;
  int order = 1;  ///< the highest of its cells
  std::vector<Vector3> vertices;
  std::vector<Element> cells, markers;  ///< markers have a lower dimension
  std::vector<Group> groups;            ///< without their parts
  std::vector<std::string> notes;
};

/// A box from DMPlex, with its sides as groups.
Elements box_elements(int dim, const std::vector<PetscInt>& faces, const Vector3& lower,
                      const Vector3& upper);

/// The bytes of a Gmsh file of version 2.2 or 4.1, ASCII or binary. Throws InputError.
Elements gmsh_elements(const std::string& bytes, const std::string& file);

/// Completes a tensor cell's 3^dim nodes: those not yet known blend those around them.
void blend_missing_nodes(int dim, std::vector<Vector3>& nodes, const std::vector<bool>& known);

/// The index among 3^dim nodes of a corner.
constexpr int corner_node(int corner) {
  return 2 * (corner & 1) + 3 * (corner & 2) + 18 * (corner >> 2);
}

/// Splits each element at the middles of its edges, faces and volume, into tensor elements.
void split(Elements& mesh);

VertexSet vertex_set(std::vector<int> vertices);

}  // namespace thermosl
