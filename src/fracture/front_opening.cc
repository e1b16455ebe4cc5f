#include "fracture/front_opening.h"

#include "base/matrix3.h"
#include "fracture/near_tip_field.h"
#include "model/outline.h"

namespace thermosl {
namespace {

/// A face of the crack has a normal within this cosine of the front's second axis.
constexpr double least_alignment = 0.8;
/// A place is on a face if, seen along the normal, it misses it by less than this fraction of its
/// distance from the front.
constexpr double most_miss = 0.1;

/// The opening is taken at these distances from the front, as fractions of the tube's radius.
constexpr std::array<double, 3> opening_distances{0.5, 0.25, 0.125};

struct CrackFace {
  Part face;
  Vector3 middle;
  double size;
};

/// The faces of the crack in the front's tube: the upper ones, and the lower.
std::array<std::vector<CrackFace>, 2> crack_faces(const CoarseMesh& mesh, const CrackFront& front) {
  std::array<std::vector<CrackFace>, 2> sides;
  for (const auto& [tree, in_tube] : front.tube) {
    for (const Part& face : in_tube.outer) {
      const Vector3 middle = middle_of(mesh, face);
      const FrontPlace place = front.curve.place_of(middle, in_tube.edges);
      const double alignment = dot(normal_at(mesh, face, face.middle(3)), place.axes[1]);
      if (std::abs(alignment) > least_alignment && std::abs(place.offset[1]) < -place.offset[0])
        sides[alignment > 0].push_back({face, middle, mesh.maps[tree].diameter()});
    }
  }
  return sides;
}

/// The place of a face that is nearest to x, by the Gauss-Newton method.
Vector3 nearest_on(const TreeMap& map, const Part& face, const Vector3& x) {
  constexpr int most_steps = 8;
  constexpr double settled = 1e-6,
                   off_the_edge = 1e-6;  // a quarter-point cell has no tangent there
  const int first = (face.normal() + 1) % 3, second = (face.normal() + 2) % 3;
  Vector3 reference = face.middle(3);
  for (int step = 0; step < most_steps; ++step) {
    const Vector3 before = reference, miss = x - map(reference);
    Matrix3 tangents = map.tangents(reference);
    tangents[face.normal()] = cross(tangents[first], tangents[second]);
    const Matrix3 gradients = dual(tangents);
    for (const int d : {first, second})
      reference[d] =
          std::clamp(reference[d] + dot(gradients[d], miss), off_the_edge, 1 - off_the_edge);
    if (length(reference - before) < settled) break;
  }
  return reference;
}

std::optional<TreePoint> find_on(const CoarseMesh& mesh, const std::vector<CrackFace>& faces,
                                 const Vector3& x, const Vector3& normal, double distance) {
  constexpr std::size_t most_tried = 8;
  constexpr double hit = 1e-5;
  std::vector<std::pair<double, const CrackFace*>> near;
  for (const CrackFace& face : faces) {
    if (const double away = length(face.middle - x); away < face.size)
      near.emplace_back(away, &face);
  }
  std::ranges::sort(near);
  std::optional<TreePoint> best;
  double least = most_miss * distance;
  for (std::size_t k = 0; k < std::min(near.size(), most_tried) && least > hit * distance; ++k) {
    const Part& face = near[k].second->face;
    const Vector3 reference = nearest_on(mesh.maps[face.tree], face, x);
    const Vector3 miss = mesh.maps[face.tree](reference) - x;
    const double sideways = length(cross(miss, normal));
    if (!(sideways < least && length(miss) < distance)) continue;
    least = sideways;
    best = TreePoint{face.tree, reference};
  }
  return best;
}

Vector3 position_on(const FrontCurve& curve, const FrontPlace& place) {
  const Vector3 &from = curve.stations[place.segment].x, &to = curve.stations[place.segment + 1].x;
  return from + std::clamp(place.fraction, 0.0, 1.0) * (to - from);
}

/// How far the opening's K is from a sample's, when extrapolated from the outer and from the inner
/// pair of distances.
struct Differences {
  const FrontSample* sample;
  std::array<Vector3, 2> of_pair;
};

/// `openings` and `distances` have several entries for each sample.
std::vector<Differences> differences_at(std::span<const FrontSample> samples,
                                        const std::vector<NearTipFields>& fields,
                                        const std::vector<std::optional<Vector3>>& openings,
                                        const std::vector<double>& distances) {
  std::vector<Differences> all;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const FrontPlace& place = samples[i].place;
    std::vector<Vector3> apparent;
    for (std::size_t k = i * opening_distances.size(); k < (i + 1) * opening_distances.size();
         ++k) {
      const auto& opening = openings[k];
      if (!opening) continue;
      apparent.push_back(interpolated_by(fields, place, [&](const NearTipFields& at) {
        return at.K_of_opening(*opening, distances[k]);
      }));
    }
    if (apparent.size() < opening_distances.size()) continue;
    all.push_back({&samples[i],
                   {2 * apparent[1] - apparent[0] - samples[i].K,
                    2 * apparent[2] - apparent[1] - samples[i].K}});
  }
  return all;
}

}  // namespace

OpeningGauge::OpeningGauge(const CrackFront& front, const Space& space,
                           std::span<const FrontSample> samples)
    : front_(front) {
  const CoarseMesh& mesh = space.forest->mesh();
  const auto sides = crack_faces(mesh, front);
  std::vector<TreePoint> places;
  for (const FrontSample& sample : samples) {
    const Matrix3& axes = sample.place.axes;
    for (const double fraction : opening_distances) {
      const double distance =
          distances_.emplace_back(fraction * interpolated(front.radius, sample.place));
      const Vector3 x = position_on(front.curve, sample.place) - distance * axes[0];
      auto& numbers = readings_.emplace_back();
      for (int side = 0; side < 2; ++side) {
        const auto found = find_on(mesh, sides[side], x, axes[1], distance);
        numbers[side] = found ? static_cast<int>(places.size()) : -1;
        if (found) places.push_back(*found);
      }
    }
  }
  sampler_.emplace(space, places);
}

std::vector<std::optional<Vector3>> OpeningGauge::openings(
    const Field& displacement, std::span<const FrontSample> samples) const {
  const std::vector<Vector3> u = sampler_->values(displacement, 3);
  std::vector<std::optional<Vector3>> all(distances_.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Matrix3& axes = samples[i / opening_distances.size()].place.axes;
    Vector3 jump;
    int faces = 0;
    for (std::size_t side = 0; side < 2; ++side) {
      if (readings_[i][side] < 0) continue;
      jump += (side == 0 ? 1 : -1) * times(axes, u[readings_[i][side]]);
      ++faces;
    }
    if (faces == 2) all[i] = jump;
    if (faces == 1 && front_.halved) all[i] = Vector3(0, 2 * jump[1]);
  }
  return all;
}

OpeningDifference OpeningGauge::largest_difference(const Field& displacement,
                                                   const std::vector<NearTipFields>& fields,
                                                   std::span<const FrontSample> samples) const {
  const FrontCurve& curve = front_.curve;
  const std::vector<Differences> all =
      differences_at(samples, fields, openings(displacement, samples), distances_);
  OpeningDifference largest;
  for (const Differences& centre : all) {
    // Single cells disturb the opening, so it is averaged over the tube's radius.
    const FrontPlace& place = centre.sample->place;
    const double reach = interpolated(front_.radius, place) / 2;
    std::array<Vector3, 2> sums;
    double total = 0;
    for (const Differences& other : all) {
      const double weight =
          std::max(1 - curve.between(place.segment, other.sample->place.segment) / reach, 0.0);
      for (int pair = 0; pair < 2; ++pair) sums[pair] += weight * other.of_pair[pair];
      total += weight;
    }
    // Higher terms of the field spoil the outer pair, and the cells at the front the inner one.
    for (int mode = 0; mode < 3; ++mode) {
      const double size = std::min(std::abs(sums[0][mode]), std::abs(sums[1][mode])) / total;
      if (size > largest.size) largest = {size, position_on(curve, place)};
    }
  }
  return largest;
}

}  // namespace thermosl
