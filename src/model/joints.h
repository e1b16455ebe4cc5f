// How the faces of a surface, or the edges of a line, meet each other.
#pragma once

#include <map>
#include <numbers>

#include "model/outline.h"

namespace thermosl {

/// One of the two parts that meet at a vertex or an edge.
struct Wing {
  Part part, side;
  Vector3 outward;  ///< the unit direction in the part that leaves it through the side
};

/// The sides that exactly two of the parts share.
inline std::map<VertexSet, std::vector<Wing>> joints_of(const CoarseMesh& mesh,
                                                        const std::vector<Part>& parts) {
  std::map<VertexSet, std::vector<Wing>> joints;
  for (const Part& part : parts) {
    for (const Part& side : sides_of(part, mesh.dim)) {
      const int d = (side.fixed ^ part.fixed) / 2;
      // A little inside, as a quarter-point cell has no tangent at its tip.
      const Matrix3 tangents = mesh.maps[part.tree].tangents(
          side.middle(mesh.dim) + 1e-7 * (part.middle(mesh.dim) - side.middle(mesh.dim)));
      Vector3 outward = (side.at[d] == 0 ? -1 : 1) * tangents[d];
      for (int e = 0; e < mesh.dim; ++e) {
        if (!side.fixes(e)) outward += -dot(outward, unit(tangents[e])) * unit(tangents[e]);
      }
      joints[mesh.vertices(side)].push_back({part, side, unit(outward)});
    }
  }
  std::erase_if(joints, [](const auto& joint) { return joint.second.size() != 2; });
  return joints;
}

/// The angle by which the surface or line turns at a joint.
inline double turn_at(const std::vector<Wing>& wings) {
  return 2 * std::asin(std::min(length(wings[0].outward + wings[1].outward) / 2, 1.0));
}

constexpr double degrees(double angle) { return angle * std::numbers::pi / 180; }

}  // namespace thermosl
