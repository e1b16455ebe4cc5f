#include "model/outline.h"

#include <map>

#include "mesh/disjoint_sets.h"

namespace thermosl {
namespace {

/// As shares of a tree's size: a gap that counts as none, and the error of a position in a file.
constexpr double no_gap = 1e-4, slack = 1e-6;
/// How far a curved tree may bulge beyond its nodes, likewise.
constexpr double bulge = 0.05;

/// The reference coordinates of a position, which leave the unit cube if it is outside the tree.
Vector3 reference_of(const TreeMap& map, int dim, const Vector3& x) {
  constexpr double beyond = 0.25;  // further out, the map may fold
  Vector3 reference = Part().middle(dim);
  for (int step = 0; step < 20; ++step) {
    const Vector3 before = reference, miss = x - map(reference);
    const Matrix3 gradients = dual(map.tangents(reference));
    for (int d = 0; d < dim; ++d)
      reference[d] = std::clamp(reference[d] + dot(gradients[d], miss), -beyond, 1 + beyond);
    const double moved = length(reference - before);
    const bool surely_outside =
        moved < 0.05 && std::any_of(reference.begin(), reference.end(), [&](double t) {
          return std::abs(t - 0.5) > 0.5 + moved + slack;
        });
    if (surely_outside || !(moved > 1e-10)) return reference;
  }
  return {-1, -1};
}

}  // namespace

Vector3 normal_at(const CoarseMesh& mesh, const Part& face, const Vector3& reference) {
  const Vector3 across = dual(mesh.maps[face.tree].tangents(reference))[face.normal()];
  return (face.at[face.normal()] == 0 ? -1 : 1) * unit(across);
}

std::vector<Part> sides_of(const Part& part, int dim) {
  std::vector<Part> sides;
  for (int k = 0; k < 2 * dim; ++k) {
    if (part.fixes(k / 2)) continue;
    sides.push_back(part);
    sides.back().fixed |= 1 << k / 2;
    sides.back().at[k / 2] = k % 2 * tree_length;
  }
  return sides;
}

Outline::Outline(const CoarseMesh& of) : mesh(of), facets(mesh.facets()) {
  for (const auto& [face, neighbour] : facets) {
    if (neighbour < 0) faces.push_back(face);
  }
  std::sort(faces.begin(), faces.end());
  std::vector<char> on_boundary(mesh.vertex_count);
  for (const Part& face : faces) {
    for (const int vertex : mesh.vertices(face)) {
      if (vertex >= 0) on_boundary[vertex] = 1;
    }
  }
  // One piece can only touch itself at its boundary. Two may overlap anywhere.
  const auto pieces = mesh.pieces();
  const bool several = *std::max_element(pieces.begin(), pieces.end()) > 0;
  std::vector<Box> leaves;
  leaves.reserve(mesh.trees());
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    bool wanted = several;
    for (int c = 0; c < 1 << mesh.dim; ++c) wanted |= on_boundary[mesh.vertex(tree, c)] != 0;
    if (!wanted) continue;
    const TreeMap& map = mesh.maps[tree];
    const double margin = (map.straight() ? no_gap : bulge) * map.diameter();
    const auto [low, high] = map.bounds();
    leaves.push_back(
        {low - Vector3(margin, margin, margin), high + Vector3(margin, margin, margin), tree});
  }
  boxes_.reserve(2 * leaves.size());
  add_boxes(leaves);

  DisjointSets slits(mesh.vertex_count);
  for (const Part& face : faces) {
    const auto other = opposite(face, face.middle(mesh.dim));
    if (!other) continue;
    const VertexSet corners = mesh.vertices(face);
    touching.push_back({face, other->tree, corners[0]});
    for (const int vertex : corners) slits.unite(corners[0], vertex < 0 ? corners[0] : vertex);
    int nearest = 0;
    for (int d = 0; d < mesh.dim; ++d) nearest |= (other->reference[d] > 0.5) << d;
    slits.unite(corners[0], mesh.vertex(other->tree, nearest));
  }
  for (TouchingFace& each : touching) each.slit = slits.find(each.slit);
}

void Outline::add_boxes(std::span<Box> leaves) {
  Box all = leaves[0];
  for (const Box& box : leaves) {
    for (int d = 0; d < 3; ++d)
      all.low[d] = std::min(all.low[d], box.low[d]),
      all.high[d] = std::max(all.high[d], box.high[d]);
  }
  const std::size_t index = boxes_.size(), half = leaves.size() / 2;
  boxes_.push_back(all);
  if (half == 0) return;
  const Vector3 size = all.high - all.low;
  const auto d = std::max_element(size.begin(), size.end()) - size.begin();
  std::nth_element(
      leaves.begin(), leaves.begin() + std::ssize(leaves) / 2, leaves.end(),
      [&](const Box& a, const Box& b) { return a.low[d] + a.high[d] < b.low[d] + b.high[d]; });
  add_boxes(leaves.first(half));
  boxes_[index].tree = -1, boxes_[index].second = static_cast<int>(boxes_.size());
  add_boxes(leaves.subspan(half));
}

std::vector<TreePoint> Outline::trees_at(const Vector3& x) const {
  std::vector<TreePoint> found;
  for (std::vector<int> waiting{0}; !waiting.empty();) {
    const int index = waiting.back();
    waiting.pop_back();
    const Box& box = boxes_[index];
    bool inside = true;
    for (int d = 0; d < mesh.dim; ++d) inside &= x[d] >= box.low[d] && x[d] <= box.high[d];
    if (inside && box.tree < 0) waiting.insert(waiting.end(), {box.second, index + 1});
    if (!inside || box.tree < 0) continue;
    const Vector3 reference = reference_of(mesh.maps[box.tree], mesh.dim, x);
    if (std::all_of(reference.begin(), reference.end(),
                    [](double t) { return t >= -slack && t <= 1 + slack; }))
      found.push_back({box.tree, reference});
  }
  return found;
}

std::optional<TreePoint> Outline::opposite(const Part& face, const Vector3& reference) const {
  const TreeMap& map = mesh.maps[face.tree];
  const Vector3 x = map(reference);
  const double depth = 1 / length(dual(map.tangents(reference))[face.normal()]);
  for (TreePoint other : trees_at(x + no_gap * std::min(depth, map.shortest_edge()) *
                                          normal_at(mesh, face, reference))) {
    if (other.tree == face.tree) continue;
    other.reference = reference_of(mesh.maps[other.tree], mesh.dim, x);
    for (double& t : other.reference) t = t < slack ? 0 : t > 1 - slack ? 1 : t;
    return other;
  }
  return {};
}

}  // namespace thermosl
