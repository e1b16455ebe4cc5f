#include "mesh/coarse_mesh.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

#include "base/error.h"
#include "mesh/disjoint_sets.h"

namespace thermosl {

bool Part::has_corner(int corner) const {
  for (int d = 0; d < 3; ++d) {
    if (fixes(d) && at[d] != (corner >> d & 1) * tree_length) return false;
  }
  return true;
}

Vector3 Part::middle(int dim) const {
  Vector3 reference;
  for (int d = 0; d < dim; ++d) reference[d] = fixes(d) ? 1.0 * at[d] / tree_length : 0.5;
  return reference;
}

VertexSet CoarseMesh::vertices(const Part& part) const {
  VertexSet set;
  set.fill(-1);
  const int high = (part.at[0] != 0) | (part.at[1] != 0) << 1 | (part.at[2] != 0) << 2;
  for (int c = 0, count = 0; c < 1 << dim; ++c) {
    if ((c ^ high) & part.fixed) continue;
    int at = count++;
    const int number = vertex(part.tree, c);
    for (; at > 0 && set[at - 1] < number; --at) set[at] = set[at - 1];
    set[at] = number;
  }
  return set;
}

std::vector<Part> CoarseMesh::parts(int tree, int part_dim) const {
  std::vector<Part> result;
  for (int n = 0; n < power(3, dim); ++n) {
    Part part{tree};
    for (int d = 0; d < dim; ++d) {
      const int side = digits(n, 3)[d];
      if (side == 2) continue;
      part.fixed |= 1 << d;
      part.at[d] = side * tree_length;
    }
    if (std::popcount(static_cast<unsigned>(part.fixed)) == dim - part_dim) result.push_back(part);
  }
  return result;
}

void CoarseMesh::for_shared(int part_dim,
                            const std::function<void(std::span<const Part>)>& visit) const {
  // The trees at each vertex. A part is found from its highest one.
  std::vector<int> start(vertex_count + 2), around(corners.size());
  for (const int vertex : corners) ++start[vertex + 2];
  std::partial_sum(start.begin(), start.end(), start.begin());
  for (int i = 0; i < std::ssize(corners); ++i) around[start[corners[i] + 1]++] = i;
  // The parts at each corner of a tree, with their other corners.
  struct AtCorner {
    Part part;
    std::vector<int> others;
  };
  std::vector<std::vector<AtCorner>> at_corner(1 << dim);
  for (const Part& part : parts(0, part_dim)) {
    for (int c = 0; c < 1 << dim; ++c) {
      if (!part.has_corner(c)) continue;
      at_corner[c].push_back({part, {}});
      for (int other = 0; other < 1 << dim; ++other) {
        if (other != c && part.has_corner(other)) at_corner[c].back().others.push_back(other);
      }
    }
  }
  // The other vertices in falling order, then the place in `around`, and the part at that corner.
  using Key = std::pair<std::uint64_t, std::uint64_t>;
  std::vector<Key> found;
  std::vector<Part> same;
  for (int vertex = 0; vertex < vertex_count; ++vertex, found.clear()) {
    for (int i = start[vertex]; i < start[vertex + 1]; ++i) {
      const int* of_tree = &corners[around[i] >> dim << dim];
      std::uint64_t tag = std::uint64_t{4} * (i - start[vertex]);
      for (const auto& [part, others] : at_corner[around[i] & ((1 << dim) - 1)]) {
        std::array<int, 3> v{};
        for (std::size_t k = 0; k < others.size(); ++k) v[k] = of_tree[others[k]];
        const std::uint64_t high = std::max({v[0], v[1], v[2]}), low = std::min({v[0], v[1], v[2]}),
                            middle = std::uint64_t{0} + v[0] + v[1] + v[2] - high - low;
        if (std::cmp_less_equal(high, vertex))
          found.emplace_back(high << 32 | middle, low << 32 | tag);
        ++tag;
      }
    }
    std::sort(found.begin(), found.end());
    for (std::size_t i = 0; i < found.size(); ++i) {
      const auto tag = static_cast<std::uint32_t>(found[i].second);
      const int corner = around[start[vertex] + tag / 4];
      same.push_back(at_corner[corner & ((1 << dim) - 1)][tag % 4].part);
      same.back().tree = corner >> dim;
      if (i + 1 == found.size() || found[i + 1].first != found[i].first ||
          found[i + 1].second >> 32 != found[i].second >> 32) {
        visit(same);
        same.clear();
      }
    }
  }
}

std::vector<Facet> CoarseMesh::facets() const {
  std::vector<Facet> result;
  result.reserve(std::size_t{2} * dim * trees());  // pages that stay unused cost nothing
  for_shared(dim - 1, [&](std::span<const Part> sides) {
    result.push_back({sides[0], sides.size() > 1 ? sides[1].tree : -1});
  });

  return result;
}

std::pair<Vector3, Vector3> CoarseMesh::bounds() const {
  auto [low, high] = maps[0].bounds();
  for (const TreeMap& map : maps) {
    const auto [least, most] = map.bounds();
    for (int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], least[d]);
      high[d] = std::max(high[d], most[d]);
    }
  }
  return {low, high};
}

std::vector<const Group*> CoarseMesh::find_groups(const std::string& name) const {
  const auto folded = [](std::string word) {
    std::replace(word.begin(), word.end(), ' ', '_');
    return lower_case(word);
  };
  std::vector<const Group*> exact, alike, numbered;
  for (const auto& group : groups) {
    if (group.name == name) exact.push_back(&group);
    if (folded(group.name) == folded(name)) alike.push_back(&group);
    if (group.number != 0 && (std::to_string(group.number) == name ||
                              numbered_name(group.dim, group.number) == folded(name)))
      numbered.push_back(&group);
  }
  auto found = exact.empty() ? alike : exact;
  // Regions and boundaries are asked for by different options, so a name hides only the numbers
  // of its own kind. But a name that the user chose is never taken for a boundary's number.
  bool region = false, boundary = false;
  for (const Group* group : found) {
    region |= group->dim == dim;
    boundary |= group->dim < dim || group->name != std::to_string(group->number);
  }
  for (const Group* group : numbered) {
    if (!(group->dim == dim ? region : boundary)) found.push_back(group);
  }
  return found;
}

std::string numbered_name(int dim, int number) {
  return text("%s_%d", std::array{"point", "curve", "surface", "volume"}.at(dim), number);
}

void refuse_if_ambiguous(const std::vector<const Group*>& groups, const std::string& typed,
                         const std::string& origin) {
  const Group& first = *groups[0];
  for (const Group* other : groups) {
    if (other == &first || (other->name == first.name && typed != std::to_string(first.number)))
      continue;
    throw InputError(
        text("%s: \"%s\" could mean the group \"%s\" of dimension %d, or \"%s\" of "
             "dimension %d. Give them different names, or write %s or %s.",
             origin, typed, first.name, first.dim, other->name, other->dim,
             numbered_name(first.dim, first.number), numbered_name(other->dim, other->number)));
  }
}

std::string CoarseMesh::group_names(int lowest_dim, int highest_dim) const {
  std::set<std::string> names;
  for (const auto& group : groups) {
    std::string name = group.name;
    std::replace(name.begin(), name.end(), ' ', '_');
    if (group.dim >= lowest_dim && group.dim <= highest_dim) names.insert(name);
  }
  if (groups.empty())
    return "none. Define physical groups in Gmsh; saving all elements in format 2.2 loses them";
  return names.empty() ? "none" : join(names);
}

std::vector<int> CoarseMesh::pieces() const {
  DisjointSets sets(trees());
  for_shared(dim - 1,
             [&](std::span<const Part> sides) { sets.unite(sides[0].tree, sides.back().tree); });
  std::vector<int> piece(trees());
  for (int tree = 0, count = 0; tree < trees(); ++tree) {
    piece[tree] = sets.find(tree) == tree ? count++ : piece[sets.find(tree)];
  }
  return piece;
}

}  // namespace thermosl
