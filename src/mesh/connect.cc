#include "mesh/connect.h"

#include <algorithm>

#include "base/error.h"

namespace thermosl {
namespace {

/// Refuses a tangled mesh, and names the likely cause.
struct Tangles {
  const Elements& mesh;
  const Cuts& cuts;
  const std::string& source;

  [[noreturn]] void refuse(const std::string& what, const TreeMap& cell, const Vector3& x) const {
    const auto start = text("%s: the mesh is tangled: %s at %s", source, what, position_text(x));
    // Where a crack ends in the middle of a side, Gmsh folds cells between it and the outline.
    if (const auto crack = crack_near(x, 3 * cell.diameter()); cell.straight() && !crack.empty()) {
      throw InputError(
          text("%s, beside the crack \"%s\". %s", start, crack, mouth_advice(mesh.dim)));
    }
    throw InputError(start +
                     ". Mesh the part again; for curved cells use smaller ones there, or "
                     "thermosl-mesh, or Gmsh's -optimize_ho.");
  }

  [[nodiscard]] std::string crack_near(const Vector3& x, double reach) const {
    CoarseMesh names;
    names.dim = mesh.dim, names.groups = mesh.groups;
    const auto is_near = [&](int vertex) { return length(mesh.vertices[vertex] - x) < reach; };
    for (const auto& name : cuts.groups) {
      for (const Group* group : names.find_groups(name)) {
        for (const auto& marker : mesh.markers) {
          if (std::count(marker.groups.begin(), marker.groups.end(), group - names.groups.data()) &&
              std::any_of(marker.vertices.begin(), marker.vertices.end(), is_near))
            return group->name;
        }
      }
    }
    return "";
  }
};

/// Mirrors a clockwise cell, and checks that it then has a positive volume throughout.
TreeMap orient(Element& cell, const Tangles& tangles) {
  TreeMap map(cell.dim, cell.nodes);
  if (determinant(map.tangents(Part().middle(cell.dim))) < 0) {
    for (std::size_t v = 0; v < cell.vertices.size(); v += 2) {
      std::swap(cell.vertices[v], cell.vertices[v + 1]);
    }
    for (auto row = cell.nodes.begin(); row != cell.nodes.end(); row += cell.order + 1)
      std::reverse(row, row + cell.order + 1);
    map = TreeMap(cell.dim, cell.nodes);
  }
  const int steps = std::max(cell.order, 2);
  for (int n = 0; n < (map.affine() ? 1 : power(steps + 1, cell.dim)); ++n) {
    // Just inside the corners, where a quarter-point cell's volume is zero.
    Vector3 reference;
    for (int d = 0; d < cell.dim; ++d) reference[d] = 0.01 + 0.98 * digits(n, steps + 1)[d] / steps;
    if (!(determinant(map.tangents(reference)) > 0)) {
      tangles.refuse("a cell is flat or folded", map, map(reference));
    }
  }
  return map;
}

/// Orders cells along a space-filling curve, so that each rank's share is compact.
void sort_cells(std::vector<Element>& cells, std::vector<TreeMap>& maps) {
  const auto centre = [](const TreeMap& map) { return map.nodes()[map.nodes().size() / 2]; };
  Vector3 low = maps[0].nodes()[0];
  double extent = 0;
  for (const auto& map : maps) {
    for (int d = 0; d < 3; ++d) low[d] = std::min(low[d], centre(map)[d]);
  }
  for (const auto& map : maps) {
    for (const double offset : centre(map) - low) extent = std::max(extent, offset);
  }
  std::vector<std::pair<std::uint64_t, std::size_t>> order;
  for (const auto& map : maps) {
    const Vector3 offset = centre(map) - low;
    std::uint64_t key = 0;
    for (int d = 0; d < 3 && extent > 0; ++d) {
      const auto step = static_cast<std::uint64_t>(offset[d] / extent * 1048573.0 + 0.37);
      for (int bit = 0; bit < 20; ++bit) key |= (step >> bit & 1) << (3 * bit + d);
    }
    order.emplace_back(key, order.size());
  }
  std::sort(order.begin(), order.end());
  const auto rearrange = [&]<class T>(std::vector<T>& items) {
    std::vector<T> sorted;
    sorted.reserve(order.size());
    for (const auto& entry : order) sorted.push_back(std::move(items[entry.second]));
    items = std::move(sorted);
  };
  rearrange(cells);
  rearrange(maps);
}

/// A cell turned over onto its neighbours looks sound by itself, but lies on their side of a face.
void check_overlaps(const CoarseMesh& mesh, const Tangles& tangles) {
  for (const auto& [part, neighbour] : mesh.facets()) {
    for (int f = 0; neighbour >= 0 && f < 2 * mesh.dim; ++f) {
      const Part other = Part::face(neighbour, f);
      if (mesh.vertices(other) == mesh.vertices(part) &&
          dot(outward_normal(mesh, part), outward_normal(mesh, other)) > 0) {
        tangles.refuse("two cells overlap", mesh.maps[part.tree],
                       mesh.maps[part.tree](part.middle(mesh.dim)));
      }
    }
  }
}

CoarseMesh uncut_mesh(Elements& elements, const Cuts& cuts, const std::string& source) {
  const Tangles tangles{elements, cuts, source};
  CoarseMesh mesh;
  mesh.maps.reserve(elements.cells.size());
  for (auto& cell : elements.cells) mesh.maps.push_back(orient(cell, tangles));
  sort_cells(elements.cells, mesh.maps);
  mesh.refinements = elements.refinements;
  mesh.dim = elements.dim;
  mesh.order = elements.order;
  mesh.notes = elements.notes;
  mesh.vertex_count = static_cast<int>(elements.vertices.size());
  for (const auto& cell : elements.cells) {
    mesh.corners.insert(mesh.corners.end(), cell.vertices.begin(), cell.vertices.end());
  }
  check_overlaps(mesh, tangles);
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
                  [](const Element& cell) { return cell.shape != Shape::tensor; })) {
    split(elements);
  }
  CoarseMesh mesh = uncut_mesh(elements, cuts, source);
  const bool opened = cut_cracks(mesh, elements, cuts);
  if (!opened || !part_bare_contacts(mesh)) {
    split(elements);
    mesh = uncut_mesh(elements, cuts, source);
    mesh.refinements += !opened;
    if (!cut_cracks(mesh, elements, cuts)) {
      throw InputError(source + ": a crack is too small for the cells around it. Use finer ones.");
    }
    if (!part_bare_contacts(mesh)) {
      throw InputError(source + ": cells touch only along an edge. Join them by a face.");
    }
    if (opened) mesh.notes.emplace_back("Every cell is split once to part them.");
  }
  std::erase_if(mesh.groups, [](const Group& group) { return group.name == left_faces_group; });
  drop_repeats(mesh);
  mesh.fronts = find_fronts(mesh);
  return mesh;
}

}  // namespace thermosl
