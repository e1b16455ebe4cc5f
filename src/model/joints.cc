#include "model/joints.h"

namespace thermosl {

Joints::Joints(const CoarseMesh& mesh, const std::vector<Part>& parts)
    : mesh_(mesh), parts_(parts) {
  sides_.reserve(4 * parts.size());
  for (int p = 0; p < std::ssize(parts); ++p) {
    int place = 0;
    for (const Part& side : sides_of(parts[p], mesh.dim)) {
      const VertexSet key = mesh.vertices(side);
      sides_.push_back({key[0], key[1], p, place++});
    }
  }
  std::sort(sides_.begin(), sides_.end());
}

Wing Joints::wing_at(const Side& entry) const {
  const int dim = mesh_.dim;
  const Part part = parts_[entry[2]], side = sides_of(part, dim)[entry[3]];
  const int d = (side.fixed ^ part.fixed) / 2;
  // A little inside, as a quarter-point cell has no tangent at its tip.
  const Matrix3 tangents = mesh_.maps[part.tree].tangents(
      side.middle(dim) + 1e-7 * (part.middle(dim) - side.middle(dim)));
  Vector3 outward = (side.at[d] == 0 ? -1 : 1) * tangents[d];
  for (int e = 0; e < dim; ++e) {
    if (!side.fixes(e)) outward += -dot(outward, unit(tangents[e])) * unit(tangents[e]);
  }
  return {part, side, unit(outward)};
}

void Joints::for_each(const std::function<void(const VertexSet&, const Wings&)>& visit) const {
  for (auto first = sides_.begin(), end = first; first != sides_.end(); first = end) {
    while (end != sides_.end() && std::equal(first->begin(), first->begin() + 2, end->begin()))
      ++end;
    if (end - first != 2) continue;
    const Wings wings{wing_at(first[0]), wing_at(first[1])};
    visit(mesh_.vertices(wings[0].side), wings);
  }
}

std::optional<Wings> Joints::at(const VertexSet& side) const {
  const auto [first, end] = std::equal_range(
      sides_.begin(), sides_.end(), Side{side[0], side[1]},
      [](const Side& a, const Side& b) { return std::pair(a[0], a[1]) < std::pair(b[0], b[1]); });
  if (end - first != 2) return {};
  return Wings{wing_at(first[0]), wing_at(first[1])};
}

}  // namespace thermosl
