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

/// The sides that exactly two of the parts share. It refers to the parts, and works wings out when
/// they are asked for.
class Joints {
 public:
  Joints(const CoarseMesh& mesh, const std::vector<Part>& parts);

  /// In the order of their vertices.
  void for_each(const std::function<void(const VertexSet&, const Wings&)>& visit) const;
  [[nodiscard]] std::optional<Wings> at(const VertexSet& side) const;

 private:
  /// Its one or two vertices, its part, and its place among that part's sides.
  using Side = std::array<int, 4>;
  [[nodiscard]] Wing wing_at(const Side& side) const;

  const CoarseMesh& mesh_;
  const std::vector<Part>& parts_;
  std::vector<Side> sides_;  ///< sorted
};

/// The angle by which the surface or line turns at a joint.
inline double turn_at(const Wings& wings) {
  return 2 * std::asin(std::min(length(wings[0].outward + wings[1].outward) / 2, 1.0));
}

constexpr double degrees(double angle) { return angle * std::numbers::pi / 180; }

}  // namespace thermosl
