#include "fem/quadratic_space.h"

#include <bit>

namespace thermosl {
namespace {

/// The corner of a tree that lies at the centre of its parent, as a vertex of the mesh.
int centre_of_parent(const CoarseMesh& mesh, int tree) {
  return mesh.vertex(tree, mesh.parent_corners[tree] ^ 7);
}
/// Likewise, the middle of the parent's edge that runs along the tree's direction d.
int middle_of_edge(const CoarseMesh& mesh, int tree, int d) {
  return mesh.vertex(tree, mesh.parent_corners[tree] ^ 1 << d);
}

/// A tetrahedron as one of its four parts sees it. Its vertex 0 is the corner that this tree has,
/// and its vertex 1 + d lies from there along the tree's direction d.
class Tetrahedron {
 public:
  static constexpr int node_count = 10;

  Tetrahedron(const CoarseMesh& mesh, int tree, const std::vector<int>& parts)
      : corner_(mesh.parent_corners[tree]) {
    const auto has_middle = [&](int part, int vertex) {
      return std::ranges::any_of(std::array{0, 1, 2},
                                 [&](int d) { return middle_of_edge(mesh, part, d) == vertex; });
    };
    std::array<int, 4> part_at{tree};
    for (int d = 0; d < 3; ++d) {
      part_at[1 + d] = *std::ranges::find_if(parts, [&](int part) {
        return part != tree && has_middle(part, middle_of_edge(mesh, tree, d));
      });
    }
    for (int a = 0, n = 0; a < 4; ++a) {
      nodes[n++] = mesh.vertex(part_at[a], mesh.parent_corners[part_at[a]]);
      for (int b = 0; b < a; ++b) {
        int d = 0;
        while (!has_middle(part_at[b], middle_of_edge(mesh, part_at[a], d))) ++d;
        nodes[n++] = middle_of_edge(mesh, part_at[a], d);
      }
    }
  }

  /// The value of each node's function at a place in the tree.
  [[nodiscard]] std::array<double, node_count> functions(const Vector3& place) const {
    // A corner of the tree is the mean of vertex 0 and of the vertices towards which it lies.
    std::array<double, 4> barycentric{};
    for (unsigned towards = 0; towards < 8; ++towards) {
      double weight = 1.0 / (1 + std::popcount(towards));
      for (int d = 0; d < 3; ++d) weight *= (towards ^ corner_) >> d & 1 ? place[d] : 1 - place[d];
      barycentric[0] += weight;
      for (int d = 0; d < 3; ++d) barycentric[1 + d] += (towards >> d & 1) * weight;
    }
    std::array<double, node_count> values{};
    for (int a = 0, n = 0; a < 4; ++a) {
      values[n++] = barycentric[a] * (2 * barycentric[a] - 1);
      for (int b = 0; b < a; ++b) values[n++] = 4 * barycentric[a] * barycentric[b];
    }
    return values;
  }

  /// As vertices of the mesh: each of its own, followed by the middles of its edges to earlier
  /// ones.
  std::array<int, node_count> nodes{};

 private:
  unsigned corner_;
};

}  // namespace

bool has_flat_tetrahedra(const CoarseMesh& mesh) {
  constexpr double flat = 4;
  return mesh.aspect_ratio.median >= flat && count_quadratic_nodes(mesh) > 0;
}

int count_quadratic_nodes(const CoarseMesh& mesh) {
  if (mesh.dim != 3 || mesh.parent_corners.empty()) return 0;
  std::vector<char> is_node(mesh.vertex_count), parts(mesh.vertex_count);
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    if (++parts[centre_of_parent(mesh, tree)] > 4) return 0;
    is_node[mesh.vertex(tree, mesh.parent_corners[tree])] = 1;
    for (int d = 0; d < 3; ++d) is_node[middle_of_edge(mesh, tree, d)] = 1;
  }
  return static_cast<int>(std::ranges::count(is_node, 1));
}

/// Nodes are numbered as the trees meet them, and belong to the rank of the first of those.
Subspace quadratic_space(const Space& above) {
  const CoarseMesh& mesh = above.forest->mesh();
  std::vector<std::vector<int>> parts(mesh.vertex_count);
  for (int tree = 0; tree < mesh.trees(); ++tree)
    parts[centre_of_parent(mesh, tree)].push_back(tree);
  struct Row {
    std::array<int, Tetrahedron::node_count> nodes;
    std::array<double, Tetrahedron::node_count> weights;
  };
  std::vector<Row> rows(above.owned());
  std::vector<int> number_of(mesh.vertex_count, -1);
  std::vector<std::vector<int>> neighbours;
  int first = 0, owned = 0;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    const Tetrahedron parent(mesh, tree, parts[centre_of_parent(mesh, tree)]);
    const int cell = static_cast<int>(tree - above.forest->first_global());
    const bool is_local = cell >= 0 && cell < above.cells();
    auto numbers = parent.nodes;
    for (int& node : numbers) {
      if (number_of[node] < 0) {
        number_of[node] = static_cast<int>(neighbours.size());
        neighbours.emplace_back();
        first += cell < 0;
        owned += is_local;
      }
      node = number_of[node];
    }
    for (const int node : numbers) {
      for (const int other : numbers) add_once(neighbours[node], other);
    }
    for (int slot = 0; is_local && slot < above.slots; ++slot) {
      if (const int node = above.nodes(cell)[slot]; node < above.owned())
        rows[node] = {numbers, parent.functions(above.slot_place(cell, slot))};
    }
  }
  Subspace result{.size = static_cast<int>(neighbours.size())};
  for (const Row& row : concatenate(above.comm(), rows)) {
    for (int n = 0; n < Tetrahedron::node_count; ++n) {
      if (std::abs(row.weights[n]) < 1e-12) continue;
      result.nodes.push_back(row.nodes[n]);
      result.weights.push_back(row.weights[n]);
    }
    result.starts.push_back(result.nodes.size());
  }
  for (int node = first; node < first + owned; ++node)
    result.neighbours.push_back(static_cast<int>(neighbours[node].size()));
  result.description = text("the %d nodes of quadratic tetrahedra", result.size);
  return result;
}

}  // namespace thermosl
