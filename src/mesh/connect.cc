#include "mesh/connect.h"

#include <algorithm>
#include <map>
#include <set>

#include "base/error.h"

namespace thermosl {
namespace {

[[noreturn]] void tangled(const std::string& source, const std::string& what, const Vector3& x) {
  throw InputError(
      text("%s: the mesh is tangled: %s at %s. Mesh the part again; for curved cells "
           "use smaller ones there, or Gmsh's -optimize_ho.",
           source, what, position_text(x)));
}

/// Mirrors a clockwise cell, and checks that it then has a positive volume throughout.
void orient(Element& cell, const std::string& source) {
  const Vector3 middle = Part().middle(cell.dim);
  if (determinant(TreeMap(cell.dim, cell.nodes).tangents(middle)) < 0) {
    for (std::size_t v = 0; v < cell.vertices.size(); v += 2) {
      std::swap(cell.vertices[v], cell.vertices[v + 1]);
    }
    for (std::size_t n = 0; n < cell.nodes.size(); n += 3)
      std::swap(cell.nodes[n], cell.nodes[n + 2]);
  }
  const TreeMap map(cell.dim, cell.nodes);
  if (std::set(cell.vertices.begin(), cell.vertices.end()).size() < cell.vertices.size()) {
    tangled(source, "a cell has one vertex twice", map(middle));
  }
  for (int n = 0; n < power(3, cell.dim); ++n) {
    // Just inside the corners, where a quarter-point cell's volume is zero.
    Vector3 reference;
    for (int d = 0; d < cell.dim; ++d) reference[d] = 0.01 + 0.49 * digits(n, 3)[d];
    if (!(determinant(map.tangents(reference)) > 0)) {
      tangled(source, "a cell is flat or folded", map(reference));
    }
  }
}

/// Orders cells along a space-filling curve, so that each rank's share is compact.
void sort_cells(Elements& mesh) {
  Vector3 low = mesh.cells[0].nodes[0];
  double extent = 0;
  for (const auto& cell : mesh.cells) {
    for (int d = 0; d < 3; ++d) low[d] = std::min(low[d], cell.nodes[cell.nodes.size() / 2][d]);
  }
  for (const auto& cell : mesh.cells) {
    for (const double offset : cell.nodes[cell.nodes.size() / 2] - low) {
      extent = std::max(extent, offset);
    }
  }
  std::vector<std::pair<std::uint64_t, std::size_t>> order;
  for (const auto& cell : mesh.cells) {
    const Vector3 offset = cell.nodes[cell.nodes.size() / 2] - low;
    std::uint64_t key = 0;
    for (int d = 0; d < 3 && extent > 0; ++d) {
      const auto step = static_cast<std::uint64_t>(offset[d] / extent * 1048573.0 + 0.37);
      for (int bit = 0; bit < 20; ++bit) key |= (step >> bit & 1) << (3 * bit + d);
    }
    order.emplace_back(key, order.size());
  }
  std::sort(order.begin(), order.end());
  std::vector<Element> sorted;
  sorted.reserve(order.size());
  for (const auto& entry : order) sorted.push_back(std::move(mesh.cells[entry.second]));
  mesh.cells = std::move(sorted);
}

/// Gives each group the parts of every tree that touch its markers.
void attach_groups(CoarseMesh& mesh, const Elements& elements, const std::string& source) {
  mesh.groups = elements.groups;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    for (const int group :
         std::set(elements.cells[tree].groups.begin(), elements.cells[tree].groups.end())) {
      mesh.groups[group].parts.push_back({tree});
    }
  }
  for (int dim = 0; dim < mesh.dim; ++dim) {
    std::map<VertexSet, std::vector<Part>> parts_at;
    for (const auto& marker : elements.markers) {
      if (marker.dim == dim) parts_at[vertex_set(marker.vertices)];
    }
    for (int tree = 0; tree < mesh.trees() && !parts_at.empty(); ++tree) {
      for (const auto& part : mesh.parts(tree, dim)) {
        const auto found = parts_at.find(mesh.vertices(part));
        if (found != parts_at.end()) found->second.push_back(part);
      }
    }
    for (const auto& marker : elements.markers) {
      if (marker.dim != dim) continue;
      const auto& parts = parts_at[vertex_set(marker.vertices)];
      for (const int index : marker.groups) {
        Group& group = mesh.groups[index];
        group.parts.insert(group.parts.end(), parts.begin(), parts.end());
        if (parts.empty()) {
          group.stray = text(
              "%s: near %s, the group \"%s\" is no part of any cell. In Gmsh, embed "
              "it, as in: Curve{5} In Surface{1};",
              source, position_text(elements.vertices[marker.vertices[0]]), group.name);
        }
      }
    }
  }
}

/// Keeps each vertex, edge and face of a group once, now that a crack's sides differ.
void drop_repeats(CoarseMesh& mesh) {
  for (auto& group : mesh.groups) {
    std::map<VertexSet, Part> seen;
    for (const auto& part : group.parts) {
      const auto [first, is_new] = seen.emplace(mesh.vertices(part), part);
      group.inside |= !is_new && first->second.tree != part.tree && group.dim == mesh.dim - 1;
    }
    group.parts.clear();
    for (const auto& entry : seen) group.parts.push_back(entry.second);
    std::sort(group.parts.begin(), group.parts.end());
  }
}

/// A cell turned over onto its neighbours looks sound by itself, but lies on their side of a face.
void check_overlaps(const CoarseMesh& mesh, const std::string& source) {
  for (const auto& [part, neighbour] : mesh.facets()) {
    for (int f = 0; neighbour >= 0 && f < 2 * mesh.dim; ++f) {
      const Part other = Part::face(neighbour, f);
      if (mesh.vertices(other) == mesh.vertices(part) &&
          dot(outward_normal(mesh, part), outward_normal(mesh, other)) > 0) {
        tangled(source, "two cells overlap", mesh.maps[part.tree](part.middle(mesh.dim)));
      }
    }
  }
}

CoarseMesh uncut_mesh(Elements& elements, const std::string& source) {
  for (auto& cell : elements.cells) orient(cell, source);
  sort_cells(elements);
  CoarseMesh mesh;
  mesh.dim = elements.dim;
  mesh.vertex_count = static_cast<int>(elements.vertices.size());
  for (const auto& cell : elements.cells) {
    mesh.corners.insert(mesh.corners.end(), cell.vertices.begin(), cell.vertices.end());
    mesh.maps.emplace_back(mesh.dim, cell.nodes);
  }
  check_overlaps(mesh, source);
  attach_groups(mesh, elements, source);
  return mesh;
}

}  // namespace

Vector3 outward_normal(const CoarseMesh& mesh, const Part& face) {
  const int d = face.normal();
  const Vector3 across = dual(mesh.maps[face.tree].tangents(face.middle(mesh.dim)))[d];
  return (face.at[d] == 0 ? -1 : 1) * unit(across);
}

CoarseMesh make_coarse_mesh(Elements elements, const Cuts& cuts, const std::string& source) {
  if (std::any_of(elements.cells.begin(), elements.cells.end(),
                  [](const Element& cell) { return cell.simplex; })) {
    split(elements);
  }
  CoarseMesh mesh = uncut_mesh(elements, source);
  if (!cut_cracks(mesh, elements, cuts)) {
    split(elements);
    mesh = uncut_mesh(elements, source);
    mesh.refinements = 1;
    if (!cut_cracks(mesh, elements, cuts)) {
      throw InputError(source + ": a crack is too small for the cells around it. Use finer ones.");
    }
  }
  drop_repeats(mesh);
  mesh.fronts = find_fronts(mesh);
  return mesh;
}

}  // namespace thermosl
