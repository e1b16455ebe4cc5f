// From elements to a checked coarse mesh with its cracks cut.
#pragma once

#include "mesh/elements.h"

namespace thermosl {

/// The cracks to cut, each kind with the option that asked for it.
struct Cuts {
  std::vector<double> segments;  ///< x0, y0, x1, y1 for each
  std::vector<std::string> groups;
  std::string segments_origin, groups_origin;
};

/// Throws InputError for a tangled mesh, or a crack that cannot be cut. `source` names the mesh.
CoarseMesh make_coarse_mesh(Elements elements, const Cuts& cuts, const std::string& source);

/// The outward unit normal in the middle of a tree's face.
Vector3 outward_normal(const CoarseMesh& mesh, const Part& face);

/// Doubles the vertices along the cuts. Returns false if some part of a crack has no vertex to
/// double, so that the forest would glue it shut.
bool cut_cracks(CoarseMesh& mesh, const Elements& elements, const Cuts& cuts);

/// The vertices in 2D, or edges in 3D, that lie on the boundary and have material all around them.
std::vector<Part> find_fronts(const CoarseMesh& mesh);

}  // namespace thermosl
