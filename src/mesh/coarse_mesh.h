// The coarse mesh, whole on every rank. Each of its cells is the root of one tree of the forest.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/vector3.h"

namespace thermosl {

/// Integer coordinates in a tree run from 0 to this.
constexpr std::int32_t tree_length = 1 << 30;

/// Of the polynomials that describe a cell.
constexpr int highest_order = 6;

constexpr int power(int base, int dim) { return dim == 0 ? 1 : base * power(base, dim - 1); }

/// The digits of an index into an array of n^3 entries, with x fastest.
constexpr std::array<int, 3> digits(int index, int n) {
  return {index % n, index / n % n, index / (n * n)};
}

/// A tree, or one of its faces or edges, or a point in it.
struct Part {
  int tree = 0;
  int fixed = 0;  ///< bit d is set if the part lies at the coordinate at[d]
  std::array<std::int32_t, 3> at{};

  /// Face 2d is the low side along d, and 2d + 1 the high one.
  static Part face(int tree, int face) {
    Part part{tree, 1 << face / 2};
    part.at[face / 2] = face % 2 * tree_length;
    return part;
  }
  [[nodiscard]] bool fixes(int d) const { return fixed >> d & 1; }
  /// For a face, the direction across it.
  [[nodiscard]] int normal() const { return fixed / 2; }
  [[nodiscard]] bool has_corner(int corner) const;
  /// A bit for each face of its tree that it lies in.
  [[nodiscard]] int face_bits() const {
    int bits = 0;
    for (int d = 0; d < 3; ++d) bits |= fixes(d) << (2 * d + (at[d] != 0));
    return bits;
  }
  /// The reference coordinates of its middle.
  [[nodiscard]] Vector3 middle(int dim) const;
  auto operator<=>(const Part&) const =
      default;  // NOLINT(modernize-use-nullptr): the check misreads <=>
};

/// A side of the box, or a physical group of the mesh file.
struct Group {
  std::string name;  ///< its number, if it has no name
  int number = 0;    ///< 0 on a box
  int dim = 0;
  std::vector<Part> parts;
  bool inside = false;  ///< some of its faces have the body on both sides
  std::string stray;    ///< if not empty, why the group cannot be used
};

/// A name for the group of this number and dimension alone, such as curve_3.
std::string numbered_name(int dim, int number);

/// The nodes of many cells. A position that several of them have is as a rule kept once.
struct NodeStore {
  std::vector<Vector3> positions;
  std::vector<int> numbers;  ///< of the positions of each cell's nodes, one cell after another
};

/// The map from the reference cube to one tree: a polynomial of one order in each direction.
class TreeMap {
 public:
  /// Of (order + 1)^dim evenly spaced nodes, with x fastest, whose numbers start at `first`. The
  /// store must outlive it, and not grow.
  TreeMap(const NodeStore& store, std::size_t first, int dim, int order);

  [[nodiscard]] Vector3 operator()(const Vector3& reference) const {
    if (!affine_) return curved(reference);
    return given(0) + reference[0] * edge(0) + reference[1] * edge(1) + reference[2] * edge(2);
  }
  /// The derivative along each reference direction. In 2D the third is (0, 0, 1).
  [[nodiscard]] Matrix3 tangents(const Vector3& reference) const;
  /// Where its volume is not positive, among the places whose coordinates are all from this list.
  [[nodiscard]] std::optional<Vector3> fold_among(std::span<const double> coordinates) const;
  [[nodiscard]] bool affine() const { return affine_; }
  /// Whether its edges are straight and its faces bilinear.
  [[nodiscard]] bool straight() const { return straight_; }
  [[nodiscard]] double diameter() const { return diameter_; }
  /// Of those at its first corner.
  [[nodiscard]] double shortest_edge() const {
    return std::min({length(edge(0)), length(edge(1)), length(edge(dim_ - 1))});
  }
  [[nodiscard]] bool may_contain(const Vector3& x) const;
  /// It is 1 for a straight cell of any file, unless its nodes are unevenly spaced.
  [[nodiscard]] int order() const { return order_; }
  /// Its 3^dim corners and middles, with x fastest. Up to order 2 they define it.
  [[nodiscard]] std::vector<Vector3> nodes() const;
  /// One of those that it was made from.
  [[nodiscard]] const Vector3& given(int node) const { return positions_[numbers_[node]]; }
  [[nodiscard]] const Vector3& corner(int c) const {
    const int side = order_ + 1;
    return given(order_ * ((c & 1) + side * ((c >> 1 & 1) + side * (c >> 2))));
  }
  [[nodiscard]] std::size_t first_in(const NodeStore& store) const {
    return numbers_ - store.numbers.data();
  }
  /// The lowest and the highest corner of a box around them.
  [[nodiscard]] std::pair<Vector3, Vector3> bounds() const;

 private:
  [[nodiscard]] int given_count() const { return power(order_ + 1, dim_); }
  [[nodiscard]] Vector3 curved(const Vector3& reference) const;
  /// From its first corner.
  [[nodiscard]] Vector3 edge(int d) const {
    return d < dim_ ? corner(1 << d) - given(0) : Vector3(0, 0, 1);
  }

  const Vector3* positions_;
  const int* numbers_;
  double diameter_;
  std::uint8_t dim_, order_;
  bool affine_ = true, straight_ = true;
};

/// A face of a tree, and the tree on its other side, or -1 on the boundary and on cracks.
struct Facet {
  Part part;
  int neighbour = -1;
};

/// A part's corner vertices, sorted and padded with -1: the same from every tree that shares it.
using VertexSet = std::array<int, 8>;

/// How far the cells are from cubes, as far as multigrid must know. See fem/clusters.h.
struct AspectRatio {
  double starting = 0;  ///< a cluster starts in cells whose aspect ratio exceeds this
  double median = 0;    ///< of the trees, as their longest side over their least height
  bool has_clusters = false;
  bool may_lock = false;  ///< the body may be a thin one, in which degree one hardly bends
  /// Of the trees. A section of a rod is a sheet, and a solid part has no sections.
  double fraction_in_sheets = 0, fraction_in_rods = 0, fraction_solid = 0;
  double slenderness = 0;  ///< how many times as long as their sections the longer trees are
  int sections = 0;        ///< through the vertices
};

struct CoarseMesh {
  int dim = 2;
  int vertex_count = 0;
  std::vector<int> corners;  ///< 2^dim vertices for each tree, with x fastest
  std::vector<TreeMap> maps;
  std::shared_ptr<const NodeStore> nodes;  ///< which the maps refer to
  std::vector<Group> groups;
  std::vector<Part> left_faces;  ///< the faces to the left of each crack that was cut
  std::vector<Part> fronts;      ///< crack tips, or edges of crack fronts, in each tree at them
  /// Of a half model, in order: the faces of cracks on planes of symmetry, and the rest of those.
  std::vector<Part> mirrored_faces, ligaments;
  /// If the file's cells were split: for each tree, the corner that it has of its parent.
  std::vector<std::uint8_t> parent_corners;
  int refinements = 0;  ///< how many of -dm_refine are already made
  int order = 1;        ///< the highest polynomial order of the file's cells
  AspectRatio aspect_ratio;
  std::uint64_t file_hash = 0;
  std::vector<std::string> notes;  ///< what the user must be told of how the mesh was read

  [[nodiscard]] int trees() const { return static_cast<int>(maps.size()); }
  [[nodiscard]] int vertex(int tree, int corner) const { return corners[(tree << dim) + corner]; }
  /// Whether one of a tree's vertices is marked.
  [[nodiscard]] bool has_any(int tree, const std::vector<char>& marked) const {
    return std::any_of(&corners[tree << dim], &corners[tree << dim] + (1 << dim),
                       [&](int v) { return marked[v]; });
  }
  [[nodiscard]] VertexSet vertices(const Part& part) const;
  /// Every face, edge or corner of a tree that has this dimension.
  [[nodiscard]] std::vector<Part> parts(int tree, int part_dim) const;
  /// Visits each face, edge or corner of the mesh once, in the order of their VertexSets, with the
  /// parts that it is of each of its trees, in their order.
  void for_shared(int part_dim, const std::function<void(std::span<const Part>)>& visit) const;
  /// Each face once.
  [[nodiscard]] std::vector<Facet> facets() const;
  /// The groups with this name, or else this number. Letter case is ignored, and _ may stand for a
  /// space.
  [[nodiscard]] std::vector<const Group*> find_groups(const std::string& name) const;
  /// The names of the groups whose dimension lies in a range, for messages.
  [[nodiscard]] std::string group_names(int lowest_dim, int highest_dim) const;
  /// The lowest and the highest corner of a box around its nodes.
  [[nodiscard]] std::pair<Vector3, Vector3> bounds() const;
  /// For each tree, the number of its piece. Trees that share a face are in one piece.
  [[nodiscard]] std::vector<int> pieces() const;
};

/// Throws InputError if the groups that a name or number matches do not all have one name.
void refuse_if_ambiguous(const std::vector<const Group*>& groups, const std::string& typed,
                         const std::string& origin);

}  // namespace thermosl
