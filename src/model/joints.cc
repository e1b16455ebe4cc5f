#include "model/joints.h"

namespace thermosl {
namespace {

Wing wing_of(const CoarseMesh& mesh, const Part& part, const Part& side) {
  const int d = (side.fixed ^ part.fixed) / 2;
  // A little inside, as a quarter-point cell has no tangent at its tip.
  const Matrix3 tangents = mesh.maps[part.tree].tangents(
      side.middle(mesh.dim) + 1e-7 * (part.middle(mesh.dim) - side.middle(mesh.dim)));
  Vector3 outward = (side.at[d] == 0 ? -1 : 1) * tangents[d];
  for (int e = 0; e < mesh.dim; ++e) {
    if (!side.fixes(e)) outward += -dot(outward, unit(tangents[e])) * unit(tangents[e]);
  }
  return {part, side, unit(outward)};
}

}  // namespace

Joints joints_of(const CoarseMesh& mesh, const std::vector<Part>& parts) {
  // A side has two vertices at most. They come first, and then its part and its place in that.
  std::vector<std::array<int, 4>> sides;
  sides.reserve(4 * parts.size());
  for (int p = 0; p < std::ssize(parts); ++p) {
    int place = 0;
    for (const Part& side : sides_of(parts[p], mesh.dim)) {
      const VertexSet key = mesh.vertices(side);
      sides.push_back({key[0], key[1], p, place++});
    }
  }
  std::sort(sides.begin(), sides.end());
  const auto wing = [&](const std::array<int, 4>& side) {
    return wing_of(mesh, parts[side[2]], sides_of(parts[side[2]], mesh.dim)[side[3]]);
  };
  Joints joints;
  joints.reserve(sides.size() / 2);
  for (auto first = sides.begin(), end = first; first != sides.end(); first = end) {
    while (end != sides.end() && std::equal(first->begin(), first->begin() + 2, end->begin()))
      ++end;
    if (end - first != 2) continue;
    const Wings wings{wing(first[0]), wing(first[1])};
    joints.emplace_back(mesh.vertices(wings[0].side), wings);
  }
  return joints;
}

Joints::const_iterator find_joint(const Joints& joints, const VertexSet& side) {
  const auto found = std::partition_point(joints.begin(), joints.end(),
                                          [&](const auto& joint) { return joint.first < side; });
  return found != joints.end() && found->first == side ? found : joints.end();
}

}  // namespace thermosl
