// A vertex that both faces of a crack share, or a support that holds them both.
#include "checks/checks.h"
#include "mesh/disjoint_sets.h"

namespace thermosl {
namespace {

/// A held direction with a smaller share along a crack's normal lets it open.
constexpr double across = 0.1;

/// For each vertex, into how many fans the faces of the boundary part the trees around it.
std::vector<int> fans_at_vertices(const Outline& outline) {
  const CoarseMesh& mesh = outline.mesh;
  const int corners = 1 << mesh.dim;
  DisjointSets fans(mesh.corners.size());
  for (const auto& [face, neighbour] : mesh.facets()) {
    for (int c = 0; c < corners && neighbour >= 0; ++c) {
      const auto theirs = mesh.corners.begin() + std::ptrdiff_t{neighbour} * corners;
      if (face.has_corner(c))
        fans.unite(face.tree * corners + c,
                   static_cast<int>(std::find(theirs, theirs + corners, mesh.vertex(face.tree, c)) -
                                    mesh.corners.begin()));
    }
  }
  std::vector<int> counts(mesh.vertex_count);
  for (int slot = 0; slot < std::ssize(mesh.corners); ++slot)
    counts[mesh.corners[slot]] += fans.find(slot) == slot;
  return counts;
}

/// A vertex on a crack's face.
struct OnCrack {
  Vector3 x, normal;
  int vertex, twin;  ///< the second is the opposite face's, or -1
};

std::vector<OnCrack> vertices_on_cracks(const Outline& outline) {
  const CoarseMesh& mesh = outline.mesh;
  std::vector<OnCrack> all;
  const auto position = [&](int tree, int c) {
    return mesh.maps[tree](Vector3(c & 1, c >> 1 & 1, c >> 2));
  };
  for (const auto& [face, other_tree, slit] : outline.touching) {
    const Vector3 normal = normal_at(mesh, face, face.middle(mesh.dim));
    for (int c = 0; c < 1 << mesh.dim; ++c) {
      if (!face.has_corner(c)) continue;
      all.push_back({position(face.tree, c), normal, mesh.vertex(face.tree, c), -1});
      for (int other = 0; other < 1 << mesh.dim; ++other) {
        if (length(position(other_tree, other) - all.back().x) <
            1e-6 * mesh.maps[face.tree].diameter())
          all.back().twin = mesh.vertex(other_tree, other);
      }
    }
  }
  return all;
}

}  // namespace

void check_ties(const Model& model, const Outline& outline, Warnings& warnings) {
  const CoarseMesh& mesh = outline.mesh;
  if (outline.touching.empty()) return;
  const auto on_cracks = vertices_on_cracks(outline);
  const auto fans = fans_at_vertices(outline);
  for (const auto& [x, normal, vertex, twin] : on_cracks) {
    if (fans[vertex] < 2) continue;
    warnings.add(Trouble::tied_crack,
                 text("At %s the faces of a crack share a vertex, which holds them together. Embed "
                      "the crack in the drawing and name it in "
                      "-crack_groups; or, with Gmsh's Crack plugin, name its mouth in "
                      "OpenBoundaryPhysicalGroup. If there should be no crack, join its sides with "
                      "Coherence.",
                      position_text(x, mesh.dim)));
    break;
  }
  for (const Boundary& boundary : model.boundaries) {
    if (!model.solves_mechanics || boundary.name.empty()) continue;
    std::set<int> held;
    for (const Part& part : boundary.parts) {
      for (int c = 0; c < 1 << mesh.dim; ++c) {
        if (part.has_corner(c)) held.insert(mesh.vertex(part.tree, c));
      }
    }
    for (const auto& [x, normal, vertex, twin] : on_cracks) {
      if (twin < 0 || twin == vertex || !held.contains(vertex) || !held.contains(twin)) continue;
      // A face that is held along the crack is a plane of symmetry, and a point is not.
      int d = 0;
      while (d < mesh.dim && !(boundary.conditions.displacement[d] &&
                               (boundary.dim == 0 || std::abs(normal[d]) > across)))
        ++d;
      if (d == mesh.dim) continue;
      warnings.add(Trouble::tied_crack,
                   text("%s holds both faces of a crack at %s, so that they cannot part there. "
                        "Move the support, or hold one face with -point_NAME.",
                        boundary.conditions.displacement[d].origin(), position_text(x, mesh.dim)));
      break;
    }
  }
}

}  // namespace thermosl
