// Gmsh's element types and their order of nodes: vertices, edges, faces, and then the inside. The
// nodes inside a face or cell are ordered as those of a smaller one.
#include <map>
#include <tuple>

#include "mesh/readers/listing.h"

namespace thermosl {
namespace {

using Points = std::vector<Lattice::Point>;

struct GmshCell {
  Shape shape;
  int dim;
  std::array<int, highest_order> complete, incomplete;  ///< the type of each order, or 0
  Points vertices;
  std::vector<std::vector<int>> edges, faces;
};

const std::vector<GmshCell>& gmsh_cells() {
  // clang-format off
  static const std::vector<GmshCell> cells{
      {Shape::tensor, 0, {15}, {}, {{0, 0, 0}}, {}, {}},
      {Shape::tensor, 1, {1, 8, 26, 27, 28, 62}, {}, {{0, 0, 0}, {1, 0, 0}}, {{0, 1}}, {}},
      {Shape::simplex, 2, {2, 9, 21, 23, 25, 42}, {0, 0, 20, 22, 24, 52},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{0, 1}, {1, 2}, {2, 0}}, {{0, 1, 2}}},
      {Shape::tensor, 2, {3, 10, 36, 37, 38, 47}, {0, 16, 39, 40, 41, 57},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
       {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {{0, 1, 2, 3}}},
      {Shape::simplex, 3, {4, 11, 29, 30, 31, 71}, {0, 0, 137, 32, 33, 79},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
       {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
       {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}},
      {Shape::tensor, 3, {5, 12, 92, 93, 94, 95}, {0, 17, 99, 100, 101, 102},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
       {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6},
        {6, 7}},
       {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}},
      {Shape::prism, 3, {6, 13, 90, 91, 106, 107}, {0, 18, 111, 112, 113, 114},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
       {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
       {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}}};
  // clang-format on
  return cells;
}

Points ordered_nodes(Shape shape, int dim, int order, bool complete = true) {
  if (order <= 0) return Points(order + 1 > 0 ? 1 : 0);
  const GmshCell& cell =
      *std::find_if(gmsh_cells().begin(), gmsh_cells().end(),
                    [&](const auto& each) { return each.shape == shape && each.dim == dim; });
  Points nodes;
  // From one vertex, some steps towards a second and some towards a third.
  const auto add = [&](int origin, int first, int i, int second, int j) {
    auto& node = nodes.emplace_back();
    for (int d = 0; d < 3; ++d) {
      node[d] = (order - i - j) * cell.vertices[origin][d] + i * cell.vertices[first][d] +
                j * cell.vertices[second][d];
    }
  };
  for (int v = 0; v < std::ssize(cell.vertices); ++v) add(v, v, 0, v, 0);
  for (const auto& edge : cell.edges) {
    for (int i = 1; i < order; ++i) add(edge[0], edge[1], i, edge[0], 0);
  }
  if (!complete) return nodes;
  for (const auto& face : cell.faces) {
    for (const auto& inner : face.size() == 3 ? ordered_nodes(Shape::simplex, 2, order - 3)
                                              : ordered_nodes(Shape::tensor, 2, order - 2))
      add(face[0], face[1], inner[0] + 1, face.back(), inner[1] + 1);
  }
  if (shape == Shape::prism) {
    for (const auto& across : ordered_nodes(Shape::simplex, 2, order - 3)) {
      for (const auto& along : ordered_nodes(Shape::tensor, 1, order - 2))
        nodes.push_back({across[0] + 1, across[1] + 1, along[0] + 1});
    }
  } else if (dim == 3) {
    for (const auto& [x, y, z] : ordered_nodes(shape, 3, order - (shape == Shape::simplex ? 4 : 2)))
      nodes.push_back({x + 1, y + 1, z + 1});
  }
  return nodes;
}

}  // namespace

std::optional<ElementType> gmsh_type(int code) {
  for (const GmshCell& cell : gmsh_cells()) {
    for (int order = 1; order <= highest_order && code != 0; ++order) {
      if (cell.complete[order - 1] == code) return ElementType{cell.shape, cell.dim, order, true};
      if (cell.incomplete[order - 1] == code)
        return ElementType{cell.shape, cell.dim, order, false};
    }
  }
  return {};
}

const std::vector<Lattice::Point>& gmsh_nodes(ElementType type) {
  thread_local std::map<std::tuple<Shape, int, int, bool>, Points> known;
  Points& nodes = known[{type.shape, type.dim, type.order, type.complete}];
  if (nodes.empty()) nodes = ordered_nodes(type.shape, type.dim, type.order, type.complete);
  return nodes;
}

}  // namespace thermosl
