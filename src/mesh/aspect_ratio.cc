#include "mesh/aspect_ratio.h"

#include "mesh/disjoint_sets.h"

namespace thermosl {
namespace {

/// Sets the numbers that depend on how the sections run through the trees.
void measure_sections(const CoarseMesh& mesh, AspectRatio& aspect_ratio) {
  // The slenderness is that which this fraction of the trees exceed, so a few odd ones do not
  // count.
  constexpr double slender_fraction = 0.2;
  DisjointSets sections(mesh.vertex_count);
  std::vector<const Vector3*> places(mesh.vertex_count);
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    const Vector3 ratios = aspect_ratios_of(mesh, tree);
    for (int c = 0; c < 1 << mesh.dim; ++c) {
      places[mesh.vertex(tree, c)] = &mesh.maps[tree].corner(c);
      for (int d = 0; d < mesh.dim; ++d) {
        if (in_section(ratios, d))
          sections.unite(mesh.vertex(tree, c), mesh.vertex(tree, c ^ 1 << d));
      }
    }
  }
  // An extent is taken from the vertex that names the section, so it may be half the true one.
  std::vector<double> extents(mesh.vertex_count), slendernesses;
  for (int v = 0; v < mesh.vertex_count; ++v) {
    if (!places[v]) continue;
    const int first = sections.find(v);
    aspect_ratio.sections += first != v && extents[first] == 0;
    extents[first] = std::max(extents[first], length(*places[v] - *places[first]));
  }
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    const TreeMap& map = mesh.maps[tree];
    double longest = 0, extent = 0;
    for (int d = 0; d < mesh.dim; ++d)
      longest = std::max(longest, length(map.corner(1 << d) - map.corner(0)));
    for (int c = 0; c < 1 << mesh.dim; ++c)
      extent = std::max(extent, extents[sections.find(mesh.vertex(tree, c))]);
    slendernesses.push_back(extent > 0 ? longest / extent : 0);
  }
  const auto longer = slendernesses.begin() + static_cast<int>(slender_fraction * mesh.trees());
  std::nth_element(slendernesses.begin(), longer, slendernesses.end(), std::greater());
  aspect_ratio.slenderness = *longer;
}

/// The longest side over the least height. aspect_ratios_of compares heights alone, and in the
/// parts of a flat tetrahedron all three are small.
double flatness_of(const CoarseMesh& mesh, int tree) {
  const TreeMap& map = mesh.maps[tree];
  const int last = (1 << mesh.dim) - 1;
  Matrix3 sides{Vector3(), Vector3(), Vector3(0, 0, 1)};
  for (int d = 0; d < mesh.dim; ++d)
    sides[d] = map.corner(1 << d) - map.corner(0) + map.corner(last) - map.corner(last ^ 1 << d);
  const Matrix3 gradients = dual(sides);
  double longest = 0, steepest = 0;
  for (int d = 0; d < mesh.dim; ++d) {
    longest = std::max(longest, length(sides[d]));
    steepest = std::max(steepest, length(gradients[d]));
  }
  return longest * steepest;
}

}  // namespace

Vector3 aspect_ratios_of(const CoarseMesh& mesh, int tree) {
  const Matrix3 gradients = dual(mesh.maps[tree].tangents(Part().middle(mesh.dim)));
  Vector3 steepness;
  for (int d = 0; d < mesh.dim; ++d) steepness[d] = length(gradients[d]);
  return (1 / *std::min_element(steepness.begin(), steepness.begin() + mesh.dim)) * steepness;
}

AspectRatio measure_aspect_ratio(const CoarseMesh& mesh, bool simplices) {
  // Cells of degree 1 lock in bending from this aspect ratio on. That slows multigrid if more than
  // this fraction of them do.
  constexpr double locking_aspect_ratio = 4;
  constexpr double locking_fraction = 0.1;
  // A body is thin if its trees are longer than it is thick.
  constexpr double thin_slenderness = 1;
  // In other bodies, more cycles of a point smoother cost less than lines do, up to this aspect
  // ratio.
  constexpr double usual_start = 8;
  AspectRatio aspect_ratio;
  if (!simplices) measure_sections(mesh, aspect_ratio);
  aspect_ratio.starting =
      aspect_ratio.slenderness > thin_slenderness ? cluster_aspect_ratio : usual_start;
  double locking = 0, in_sheets = 0, in_rods = 0, solid = 0;
  std::vector<double> all;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    Vector3 ratios = aspect_ratios_of(mesh, tree);
    std::sort(ratios.begin(), ratios.end());
    all.push_back(flatness_of(mesh, tree));
    locking += ratios[2] > locking_aspect_ratio;
    aspect_ratio.has_clusters |= ratios[2] > aspect_ratio.starting;
    in_sheets += ratios[2] > aspect_ratio.starting && ratios[1] > cluster_aspect_ratio;
    in_rods += in_section(ratios, 1);
    solid += !in_section(ratios, 2);
  }
  std::ranges::nth_element(all, all.begin() + mesh.trees() / 2);
  aspect_ratio.median = all[mesh.trees() / 2];
  aspect_ratio.may_lock =
      locking > locking_fraction * mesh.trees() || aspect_ratio.slenderness > thin_slenderness;
  aspect_ratio.fraction_in_sheets = in_sheets / mesh.trees();
  aspect_ratio.fraction_in_rods = in_rods / mesh.trees();
  aspect_ratio.fraction_solid = solid / mesh.trees();
  return aspect_ratio;
}

}  // namespace thermosl
