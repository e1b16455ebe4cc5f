// From Gmsh's numbering of nodes and groups to ours.
#include <algorithm>

#include "base/error.h"
#include "mesh/elements.h"
#include "mesh/gmsh_file.h"

namespace thermosl {
namespace {

std::vector<Vector3> tensor_nodes(int dim, const std::vector<Vector3>& given) {
  // Where each of Gmsh's nodes stands among the 3^dim.
  constexpr std::array<int, 9> quadrilateral{0, 2, 8, 6, 1, 5, 7, 3, 4};
  constexpr std::array<int, 27> hexahedron{0,  2,  8,  6,  18, 20, 26, 24, 1,  3,  9,  5,  11, 7,
                                           17, 15, 19, 21, 23, 25, 4,  10, 12, 14, 16, 22, 13};
  std::vector<Vector3> nodes(power(3, dim));
  std::vector<bool> known(nodes.size());
  for (std::size_t n = 0; n < given.size(); ++n) {
    const int place = dim == 2 ? quadrilateral.at(n) : hexahedron.at(n);
    nodes[place] = given[n];
    known[place] = true;
  }
  blend_missing_nodes(dim, nodes, known);
  return nodes;
}

std::vector<Vector3> simplex_nodes(int dim, const std::vector<Vector3>& given) {
  constexpr std::array<std::pair<int, int>, 6> edges{
      {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}};
  const std::size_t n = dim + 1;
  std::vector<Vector3> nodes(n * n);
  for (std::size_t i = 0; i < n * n; ++i) nodes[i] = 0.5 * (given[i / n] + given[i % n]);
  for (std::size_t e = n; e < given.size(); ++e) {
    const auto [i, j] = edges.at(e - n);
    nodes[i * n + j] = nodes[j * n + i] = given[e];
  }
  return nodes;
}

void check_usable(Elements& mesh, const std::string& file) {
  if (mesh.dim < 2) {
    throw InputError(file +
                     ": the mesh has no surface or volume cells. Gmsh saves only what is in a "
                     "physical group: add a Physical Surface or Volume, and mesh with -2 or -3.");
  }
  const auto simplices = std::count_if(mesh.cells.begin(), mesh.cells.end(),
                                       [](const Element& cell) { return cell.simplex; });
  if (mesh.dim == 3 && simplices != 0 && simplices != std::ssize(mesh.cells)) {
    throw InputError(file + ": tetrahedra and hexahedra cannot be mixed. Mesh with one of them.");
  }
  if (mesh.dim == 3) return;
  const double z = mesh.cells[0].nodes[0][2];
  for (auto& cell : mesh.cells) {
    const double size = length(cell.nodes.back() - cell.nodes[0]);
    for (auto& node : cell.nodes) {
      if (std::abs(std::exchange(node[2], 0) - z) <= 1e-6 * size) continue;
      throw InputError(file +
                       ": the surface cells do not lie in one plane of constant z. Draw a 2D part "
                       "in the xy plane. For a 3D part, add a Physical Volume and mesh with -3. If "
                       "Gmsh then reports an intersection and makes no volume cells, a crack's "
                       "mouth is no curve of the outer surface: make it one by BooleanFragments.");
    }
  }
  for (auto& vertex : mesh.vertices) vertex[2] = 0;
}

}  // namespace

Elements gmsh_elements(const std::string& bytes, const std::string& file) {
  const GmshFile gmsh = parse_gmsh(bytes, file);
  Elements mesh;
  for (const auto& element : gmsh.elements) mesh.dim = std::max(mesh.dim, element.type.dim);
  std::unordered_map<std::int64_t, int> vertex_of;
  std::map<std::pair<int, int>, int> group_of;
  std::map<VertexSet, std::size_t> cell_of;

  for (const auto& [type, nodes, physical] : gmsh.elements) {
    Element element{type.dim, type.simplex(), {}, {}, {}};
    std::vector<Vector3> positions;
    for (const auto node : nodes) {
      if (!gmsh.nodes.contains(node)) {
        throw InputError(text("%s: an element has node %d, but the file does not.", file, node));
      }
      positions.push_back(gmsh.nodes.at(node));
      if (std::ssize(positions) > type.vertices) continue;
      const auto [vertex, is_new] = vertex_of.try_emplace(node, mesh.vertices.size());
      if (is_new) mesh.vertices.push_back(positions.back());
      element.vertices.push_back(vertex->second);
    }
    for (int v = 2; !element.simplex && v < type.vertices; v += 4) {
      std::swap(element.vertices[v], element.vertices[v + 1]);
    }
    for (const int signed_number : physical) {
      const std::pair key{type.dim, std::abs(std::max(signed_number, -tree_length))};
      const auto [group, is_new] = group_of.try_emplace(key, mesh.groups.size());
      if (is_new) {
        const bool named = gmsh.names.contains(key) && !gmsh.names.at(key).empty();
        mesh.groups.push_back(
            {named ? gmsh.names.at(key) : std::to_string(key.second), key.second, type.dim, {}});
      }
      element.groups.push_back(group->second);
    }
    if (type.dim < mesh.dim || type.dim < 2) {
      if (!element.groups.empty()) mesh.markers.push_back(std::move(element));
      continue;
    }
    // Version 2.2 lists a cell once for each of its groups.
    const auto [cell, is_new] =
        cell_of.try_emplace(vertex_set(element.vertices), mesh.cells.size());
    if (is_new) {
      if (type.nodes > type.vertices) mesh.order = 2;
      element.nodes = (element.simplex ? simplex_nodes : tensor_nodes)(type.dim, positions);
      mesh.cells.push_back(std::move(element));
    } else {
      auto& groups = mesh.cells[cell->second].groups;
      groups.insert(groups.end(), element.groups.begin(), element.groups.end());
    }
  }
  check_usable(mesh, file);
  return mesh;
}

}  // namespace thermosl
