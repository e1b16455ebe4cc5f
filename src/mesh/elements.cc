#include "mesh/elements.h"

#include <algorithm>
#include <map>

namespace thermosl {
namespace {

/// The parent's corners that span the entity in whose middle a child's corner lies.
std::vector<int> span_of(const Element& parent, int child, int corner) {
  std::vector<int> span;
  for (int v = 0; v < static_cast<int>(parent.vertices.size()); ++v) {
    const int bit = v < child ? v : v - 1;
    const bool inside =
        parent.simplex ? v == child || (corner >> bit & 1) : ((v ^ child) & ~(corner ^ child)) == 0;
    if (inside) span.push_back(v);
  }
  return span;
}

/// The place in the parent whose corners have these weights.
Vector3 place_in(const Element& parent, const TreeMap* map, const std::vector<double>& weights) {
  const int n = static_cast<int>(weights.size());
  Vector3 sum;
  for (int i = 0; i < n; ++i) {
    if (map) sum += weights[i] * Vector3(i & 1, i >> 1 & 1, i >> 2);
    for (int j = 0; j < n && !map; ++j) {
      const double shape = i == j ? weights[i] * (2 * weights[i] - 1) : 2 * weights[i] * weights[j];
      sum += shape * (parent.nodes[i * n + j] - parent.nodes[0]);
    }
  }
  return map ? (*map)(sum) : parent.nodes[0] + sum;
}

std::vector<Vector3> child_nodes(const Element& parent, int child) {
  const int dim = parent.dim;
  std::vector<TreeMap> map;
  if (!parent.simplex) map.emplace_back(dim, parent.nodes);
  std::vector<Vector3> nodes;
  for (int n = 0; n < power(3, dim); ++n) {
    std::vector<double> weights(parent.vertices.size());
    for (int corner = 0; corner < 1 << dim; ++corner) {
      double share = 1;
      for (int d = 0; d < dim; ++d) {
        share *= corner >> d & 1 ? digits(n, 3)[d] / 2.0 : 1 - digits(n, 3)[d] / 2.0;
      }
      if (share == 0) continue;
      const auto span = span_of(parent, child, corner);
      for (const int v : span) weights[v] += share / static_cast<double>(span.size());
    }
    nodes.push_back(place_in(parent, map.empty() ? nullptr : map.data(), weights));
  }
  return nodes;
}

}  // namespace

VertexSet vertex_set(std::vector<int> vertices) {
  std::sort(vertices.begin(), vertices.end(), std::greater());
  VertexSet set;
  set.fill(-1);
  std::copy(vertices.begin(), vertices.end(), set.begin());
  return set;
}

void blend_missing_nodes(int dim, std::vector<Vector3>& nodes, const std::vector<bool>& known) {
  // Transfinite interpolation, edges first. It is exact for first-order and serendipity cells.
  for (int free = 1; free <= dim; ++free) {
    for (int n = 0; n < power(3, dim); ++n) {
      const auto i = digits(n, 3);
      if (known[n] || std::count(i.begin(), i.end(), 1) != free) continue;
      Vector3 sum;
      for (int m = 0; m < power(3, dim); ++m) {
        double weight = m == n ? 0 : -1;
        for (int d = 0; d < dim; ++d) weight *= digits(m, 3)[d] == i[d] ? 1 : i[d] == 1 ? -0.5 : 0;
        if (weight != 0) sum += weight * (nodes[m] - nodes[0]);
      }
      nodes[n] = nodes[0] + sum;
    }
  }
}

void split(Elements& mesh) {
  std::map<VertexSet, int> middles;
  for (auto* list : {&mesh.cells, &mesh.markers}) {
    std::vector<Element> children;
    for (const auto& parent : *list) {
      for (int c = 0; c < static_cast<int>(parent.vertices.size()); ++c) {
        Element child{parent.dim, false, {}, {}, parent.groups};
        if (list == &mesh.cells) child.nodes = child_nodes(parent, c);
        for (int corner = 0; corner < 1 << parent.dim; ++corner) {
          auto span = span_of(parent, c, corner);
          for (int& v : span) v = parent.vertices[v];
          const int next = span.size() == 1 ? span[0] : static_cast<int>(mesh.vertices.size());
          const auto [middle, is_new] = middles.try_emplace(vertex_set(span), next);
          if (is_new && span.size() > 1) {
            mesh.vertices.push_back(child.nodes.empty() ? mesh.vertices[span[0]]
                                                        : child.nodes[corner_node(corner)]);
          }
          child.vertices.push_back(middle->second);
        }
        // A triangle's second child is mirrored, and a crack's sides depend on the orientation.
        if (list == &mesh.markers && parent.simplex && c == 1) {
          std::swap(child.vertices[1], child.vertices[2]);
        }
        children.push_back(std::move(child));
      }
    }
    *list = std::move(children);
  }
}

}  // namespace thermosl
