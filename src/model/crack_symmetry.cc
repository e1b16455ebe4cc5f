// Half models: a crack that lies in a plane of symmetry has one face, and its tips or fronts are
// where that face meets the uncracked part of the plane.
#include "base/error.h"
#include "mesh/connect.h"
#include "model/joints.h"
#include "model/model.h"

namespace thermosl {
namespace {

/// A boundary that turns by less is one plane.
constexpr double coplanar = degrees(0.1);

std::vector<Part> faces_named(const CoarseMesh& mesh, const Outline& outline,
                              const std::string& name, const std::string& origin) {
  std::vector<Part> faces;
  for (const Group* group : face_groups(mesh, name, origin))
    faces.insert(faces.end(), group->parts.begin(), group->parts.end());
  if (faces.empty())
    throw InputError(text("%s: -crack_segment takes all of \"%s\", so none of it is left to hold.",
                          origin, name));
  for (const Part& face : faces) {
    if (!std::binary_search(outline.faces.begin(), outline.faces.end(), face))
      throw InputError(
          text("%s: the group \"%s\" lies inside the body. A plane of symmetry is a part of the "
               "boundary.",
               origin, name));
  }
  Joints(mesh, faces).for_each([&](const VertexSet&, const Wings& wings) {
    // A group may hold two planes, as of a quarter model. A gentler turn is a curve's.
    const Part& face = wings[0].part;
    const double bend = length(
        normal_at(mesh, face, face.middle(mesh.dim)) -
        normal_at(mesh, face, 0.5 * (face.middle(mesh.dim) + wings[0].side.middle(mesh.dim))));
    if (bend < coplanar && (turn_at(wings) < coplanar || turn_at(wings) > degrees(44))) return;
    throw InputError(text("%s: the group \"%s\" bends at %s, so it is no plane of symmetry.",
                          origin, name, position_text(middle_of(mesh, wings[0].side), mesh.dim)));
  });
  return faces;
}

}  // namespace

CoarseMesh with_mirrored_cracks(CoarseMesh mesh, const Given<std::vector<std::string>>& symmetry) {
  if (!symmetry) return mesh;
  const Outline outline(mesh);
  std::set<Part> ligaments, cracked;
  for (const std::string& name : symmetry.value) {
    for (const Part& face : faces_named(mesh, outline, name, symmetry.origin))
      ligaments.insert(face);
  }
  const Joints joints(mesh, outline.faces);
  std::set<VertexSet> fronts;
  for (std::vector<Part> waiting(ligaments.begin(), ligaments.end()); !waiting.empty();) {
    const Part face = waiting.back();
    waiting.pop_back();
    for (const Part& side : sides_of(face, mesh.dim)) {
      const VertexSet key = mesh.vertices(side);
      const auto wings = joints.at(key);
      if (!wings || turn_at(*wings) > coplanar) continue;
      const Part& next = (*wings)[(*wings)[0].part == face].part;
      if (ligaments.contains(next)) continue;
      if (ligaments.contains(face)) fronts.insert(key);
      // A notch may leave the plane by a smooth curve.
      const bool in_plane = length(normal_at(mesh, next, next.middle(mesh.dim)) -
                                   normal_at(mesh, face, face.middle(mesh.dim))) < coplanar;
      if (in_plane && cracked.insert(next).second) waiting.push_back(next);
      if (!in_plane) fronts.erase(key);
    }
  }
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    for (const Part& part : mesh.parts(tree, mesh.dim - 2)) {
      if (fronts.contains(mesh.vertices(part))) mesh.fronts.push_back(part);
    }
  }
  mesh.ligaments.assign(ligaments.begin(), ligaments.end());
  mesh.mirrored_faces.assign(cracked.begin(), cracked.end());
  return mesh;
}

}  // namespace thermosl
