#include "mesh/stretch.h"

#include "mesh/disjoint_sets.h"

namespace thermosl {
namespace {

/// Sets the numbers that depend on how the clusters run through the trees.
void measure_sections(const CoarseMesh& mesh, DisjointSets& clusters, Stretch& stretch) {
  // A cluster's extent is taken from the vertex that names it, so it may be half the true one.
  std::vector<const Vector3*> places(mesh.vertex_count);
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    for (int c = 0; c < 1 << mesh.dim; ++c)
      places[mesh.vertex(tree, c)] = &mesh.maps[tree].corner(c);
  }
  std::vector<float> extents(mesh.vertex_count), ratios;
  for (int v = 0; v < mesh.vertex_count; ++v) {
    const int first = clusters.find(v);
    if (first == v)
      stretch.sections += places[v] != nullptr;
    else
      extents[first] = std::max(
          extents[first],
          static_cast<float>(length(*places[v] - *places[first]) / mesh.maps[0].diameter()));
  }
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    const TreeMap& map = mesh.maps[tree];
    const double extent = extents[clusters.find(mesh.vertex(tree, 0))] * mesh.maps[0].diameter();
    double longest = 0;
    for (int d = 0; d < mesh.dim; ++d)
      longest = std::max(longest, length(map.corner(1 << d) - map.corner(0)));
    ratios.push_back(extent > 0 ? static_cast<float>(longest / extent) : 0);
  }
  const auto median = ratios.begin() + (std::ssize(ratios) - 1) / 2;
  std::nth_element(ratios.begin(), median, ratios.end());
  stretch.slenderness = *median;
}

}  // namespace

Vector3 stretches_of(const CoarseMesh& mesh, int tree) {
  const Matrix3 gradients = dual(mesh.maps[tree].tangents(Part().middle(mesh.dim)));
  Vector3 steepness;
  for (int d = 0; d < mesh.dim; ++d) steepness[d] = length(gradients[d]);
  return (1 / *std::min_element(steepness.begin(), steepness.begin() + mesh.dim)) * steepness;
}

Stretch measure_stretch(const CoarseMesh& mesh) {
  constexpr double locking_stretch = 4, locking_share = 0.1;
  DisjointSets clusters(mesh.vertex_count);
  double locking = 0, in_sheets = 0;
  Stretch stretch;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    Vector3 stretches = stretches_of(mesh, tree);
    for (int d = 0; d < mesh.dim; ++d) {
      for (int c = 0; c < 1 << mesh.dim && stretches[d] > joining_stretch; ++c)
        clusters.unite(mesh.vertex(tree, c), mesh.vertex(tree, c ^ 1 << d));
    }
    std::sort(stretches.begin(), stretches.end());
    locking += stretches[2] > locking_stretch;
    stretch.has_clusters |= stretches[2] > starting_stretch;
    in_sheets += stretches[2] > starting_stretch && stretches[1] > joining_stretch;
  }
  stretch.may_lock = locking > locking_share * mesh.trees();
  stretch.share_in_sheets = in_sheets / mesh.trees();
  if (stretch.has_clusters) measure_sections(mesh, clusters, stretch);
  return stretch;
}

}  // namespace thermosl
