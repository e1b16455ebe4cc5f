// Pairs the faces of cracks, for contact.
#include "base/error.h"
#include "model/model.h"
#include "model/outline.h"

namespace thermosl {
namespace {

/// The corners of a face, as reference coordinates.
std::vector<Vector3> corners_of(const Part& face, int dim) {
  std::vector<Vector3> corners;
  for (int c = 0; c < 1 << dim; ++c) {
    if (face.has_corner(c)) corners.emplace_back(c & 1, c >> 1 & 1, c >> 2);
  }
  return corners;
}

/// Nothing, unless the other tree has a face with the same corners.
std::optional<ContactFace> matched(const CoarseMesh& mesh, const Part& face, int other_tree) {
  const TreeMap& map = mesh.maps[face.tree];
  const auto own = corners_of(face, mesh.dim);
  for (const Part& twin : mesh.parts(other_tree, mesh.dim - 1)) {
    std::vector<Vector3> images;
    for (const Vector3& corner : own) {
      for (const Vector3& other : corners_of(twin, mesh.dim)) {
        if (length(mesh.maps[other_tree](other) - map(corner)) < 1e-5 * map.shortest_edge())
          images.push_back(other);
      }
    }
    if (images.size() != own.size()) continue;
    ContactFace pair{face, twin, images[0], {}};
    for (int d = 0, next = 1; d < mesh.dim; ++d) {
      if (!face.fixes(d)) pair.axes[d] = images[next++] - images[0];
    }
    return pair;
  }
  return {};
}

}  // namespace

void pair_faces(Model& model, Warnings& warnings) {
  const auto& contact = model.problem.crack_contact;
  if (!contact.value || !model.solves_mechanics) return;
  const CoarseMesh& mesh = model.mesh();
  const Outline outline(mesh);
  for (const auto& [face, other_tree, slit] : outline.touching) {
    const auto pair = matched(mesh, face, other_tree);
    if (!pair) {
      throw InputError(
          text("%s: near %s the two faces are meshed differently, and contact needs them alike. "
               "Embed the crack in the drawing, and name it in -crack_groups.",
               contact.origin, position_text(middle_of(mesh, face), mesh.dim)));
    }
    model.contact_faces.push_back(*pair);
  }
  for (const Part& face : mesh.mirrored_faces) model.contact_faces.push_back({face});
  std::sort(model.contact_faces.begin(), model.contact_faces.end(),
            [](const auto& a, const auto& b) { return a.face < b.face; });
  if (model.contact_faces.empty())
    warnings.add(contact.origin +
                 " has no effect, because the mesh has no crack whose faces touch.");
}

}  // namespace thermosl
