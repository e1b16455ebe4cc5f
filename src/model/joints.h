// How the faces of a surface, or the edges of a line, meet each other.
#pragma once

#include <numbers>

#include "model/outline.h"

namespace thermosl {

/// One of the two parts that meet at a vertex or an edge.
struct Wing {
  Part part, side;
  Vector3 outward;  ///< the unit direction in the part that leaves it through the side
};

using Wings = std::array<Wing, 2>;
using Joints = std::vector<std::pair<VertexSet, Wings>>;

/// The sides that exactly two of the parts share, in the order of their vertices.
Joints joints_of(const CoarseMesh& mesh, const std::vector<Part>& parts);
/// Or their end.
Joints::const_iterator find_joint(const Joints& joints, const VertexSet& side);

/// The angle by which the surface or line turns at a joint.
inline double turn_at(const Wings& wings) {
  return 2 * std::asin(std::min(length(wings[0].outward + wings[1].outward) / 2, 1.0));
}

constexpr double degrees(double angle) { return angle * std::numbers::pi / 180; }

}  // namespace thermosl
