#include "mesh/connect.h"

#include <algorithm>

#include "base/error.h"
#include "mesh/aspect_ratio.h"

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
    names.dim = mesh.dim;
    names.groups = mesh.groups;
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

/// Mirrors a cell if it is clockwise, and checks that its volume is positive throughout.
TreeMap orient(CellList& cells, std::size_t cell, const Tangles& tangles) {
  const int dim = tangles.mesh.dim;
  TreeMap map = cells.map(cell);
  if (determinant(map.tangents(Part().middle(dim))) < 0) {
    cells.mirror(cell);
    map = cells.map(cell);
  }
  const int steps = std::max(map.order(), 2);
  // From just inside the corners, where a quarter-point cell's volume is zero.
  std::array<double, highest_order + 1> coordinates{};
  for (int i = 0; i <= steps; ++i) coordinates[i] = 0.01 + 0.98 * i / steps;
  if (const auto fold = map.fold_among(std::span(coordinates).first(map.affine() ? 1 : steps + 1)))
    tangles.refuse("a cell is flat or folded", map, map(*fold));
  return map;
}

/// Orders cells along a space-filling curve, so that each rank's partition is compact.
void sort_cells(int dim, CellList& cells, std::vector<TreeMap>& maps) {
  std::vector<Vector3> centres;
  centres.reserve(maps.size());
  for (const TreeMap& map : maps)
    centres.push_back(map.order() == 2 ? map.given(power(3, dim) / 2)
                                       : map.nodes()[power(3, dim) / 2]);
  Vector3 low = maps[0].given(0);
  double extent = 0;
  for (const Vector3& centre : centres) {
    for (int d = 0; d < 3; ++d) low[d] = std::min(low[d], centre[d]);
  }
  for (const Vector3& centre : centres) {
    for (const double offset : centre - low) extent = std::max(extent, offset);
  }
  std::vector<std::pair<std::uint64_t, std::size_t>> order;
  order.reserve(maps.size());
  for (const Vector3& centre : centres) {
    const Vector3 offset = centre - low;
    std::uint64_t key = 0;
    for (int d = 0; d < 3 && extent > 0; ++d) {
      const auto step = static_cast<std::uint64_t>(offset[d] / extent * 1048573.0 + 0.37);
      for (int bit = 0; bit < 20; ++bit) key |= (step >> bit & 1) << (3 * bit + d);
    }
    order.emplace_back(key, order.size());
  }
  std::sort(order.begin(), order.end());
  // In place, one cycle of the permutation at a time.
  for (std::size_t start = 0; start < order.size(); ++start) {
    for (std::size_t to = start, from;
         (from = std::exchange(order[to].second, to)) != start && from != to; to = from) {
      cells.swap(to, from);
      std::swap(maps[to], maps[from]);
    }
  }
}

/// The vertex across a face in 3D from its highest one.
int across_face(const CoarseMesh& mesh, const Part& face) {
  int corner = 0;
  while (mesh.vertex(face.tree, corner) != mesh.vertices(face)[0]) ++corner;
  return mesh.vertex(face.tree, corner ^ 7 ^ face.fixed);
}

/// A cell turned over onto its neighbours looks sound by itself, but lies on their side of a face.
void check_overlaps(const CoarseMesh& mesh, const Tangles& tangles) {
  mesh.for_shared(mesh.dim - 1, [&](std::span<const Part> sides) {
    if (sides.size() == 1) return;
    const bool overlap =
        dot(outward_normal(mesh, sides[0]), outward_normal(mesh, sides[1])) > 0 ||
        (mesh.dim == 3 && across_face(mesh, sides[0]) != across_face(mesh, sides[1]));
    if (sides.size() == 2 && !overlap) return;
    const TreeMap& map = mesh.maps[sides[0].tree];
    tangles.refuse(sides.size() > 2 ? "more than two cells share the face" : "two cells overlap",
                   map, map(sides[0].middle(mesh.dim)));
  });
}

CoarseMesh uncut_mesh(Elements& elements, const Cuts& cuts, const std::string& source) {
  const Tangles tangles{elements, cuts, source};
  CoarseMesh mesh;
  mesh.maps.reserve(elements.cells.size());
  mesh.nodes = elements.cells.store;
  for (std::size_t c = 0; c < elements.cells.size(); ++c)
    mesh.maps.push_back(orient(elements.cells, c, tangles));
  sort_cells(elements.dim, elements.cells, mesh.maps);
  mesh.refinements = elements.refinements;
  mesh.dim = elements.dim;
  mesh.order = elements.order;
  mesh.notes = elements.notes;
  mesh.vertex_count = static_cast<int>(elements.vertices.size());
  mesh.corners = elements.cells.vertices();
  for (int tree = 0; tree < mesh.trees() && elements.was_split; ++tree) {
    const std::span corners(&mesh.corners[tree << mesh.dim], 1 << mesh.dim);
    mesh.parent_corners.push_back(
        static_cast<std::uint8_t>(std::ranges::min_element(corners) - corners.begin()));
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
  const bool simplices = 2 * elements.cells.count(Shape::simplex) > elements.cells.size();
  if (elements.cells.count(Shape::tensor) < elements.cells.size()) split(elements);
  CoarseMesh mesh = uncut_mesh(elements, cuts, source);
  const bool opened = cut_cracks(mesh, elements, cuts);
  if (!opened || !part_bare_contacts(mesh)) {
    mesh = {};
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
  elements = {};
  std::erase_if(mesh.groups, [](const Group& group) { return group.name == left_faces_group; });
  drop_repeats(mesh);
  mesh.fronts = find_fronts(mesh);
  mesh.aspect_ratio = measure_aspect_ratio(mesh, simplices);
  return mesh;
}

}  // namespace thermosl
