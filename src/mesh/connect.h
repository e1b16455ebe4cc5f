// From elements to a checked coarse mesh with its cracks cut.
#pragma once

#include "mesh/elements.h"

namespace thermosl {

/// The cracks to cut, each kind with the option that asked for it.
struct Cuts {
  std::vector<double> segments;  ///< x0, y0, x1, y1 for each
  std::vector<std::string> groups;
  std::string segments_origin, groups_origin;
  std::vector<std::string> mirrors;  ///< groups on planes of symmetry, along which a crack may lie
};

/// Throws InputError for a tangled mesh, or a crack that cannot be cut. `source` names the mesh.
CoarseMesh make_coarse_mesh(Elements elements, const Cuts& cuts, const std::string& source);

/// The outward unit normal in the middle of a tree's face.
Vector3 outward_normal(const CoarseMesh& mesh, const Part& face);

/// Doubles the vertices along the cuts. Returns false if some part of a crack has no vertex to
/// double, so that the forest would glue it shut.
bool cut_cracks(CoarseMesh& mesh, const Elements& elements, const Cuts& cuts);

/// Where a tree meets others only at a corner or an edge, and none of its faces there has a
/// neighbour, p4est overlooks the contact and then fails. Such a contact carries nothing in the
/// limit of fine cells, so its vertices are doubled. Returns false if an edge stays shared.
bool part_bare_contacts(CoarseMesh& mesh);

/// Gives each group the parts of every tree that touch its markers.
void attach_groups(CoarseMesh& mesh, const Elements& elements, const std::string& source);

/// Keeps each vertex, edge and face of a group once, after a crack's sides have come to differ.
void drop_repeats(CoarseMesh& mesh);

/// The groups of faces with this name. Throws InputError if there is none, or it cannot be used.
std::vector<const Group*> face_groups(const CoarseMesh& mesh, const std::string& name,
                                      const std::string& origin);

/// What to do about a crack that meets the outline between its vertices.
std::string mouth_advice(int dim);

/// The vertices in 2D, or edges in 3D, that lie on the boundary and have material all around them.
std::vector<Part> find_fronts(const CoarseMesh& mesh);

}  // namespace thermosl
