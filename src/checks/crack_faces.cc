#include "checks/crack_faces.h"

#include "checks/checks.h"

namespace thermosl {
namespace {

/// The error of a jump, as fractions: of its crack's largest jump, of how the displacement varies
/// along the crack, and of the displacement.
constexpr double of_jump = 0.02, of_variation = 1e-3, of_displacement = 1e-8;
constexpr int mirrored_slit = -1;

/// Places across a face. In the plane they crowd to its ends, where a tip may be closed alone.
std::vector<Vector3> samples_on(const Part& face, int dim) {
  const auto along = dim == 2 ? std::vector{0.02, 0.2, 0.5, 0.8, 0.98} : std::vector{0.2, 0.8};
  std::vector<Vector3> samples{face.middle(dim)};
  for (int d = 0; d < dim; ++d) {
    if (face.fixes(d)) continue;
    for (Vector3 sample : std::exchange(samples, {})) {
      for (const double t : along) {
        sample[d] = t;
        samples.push_back(sample);
      }
    }
  }
  return samples;
}

}  // namespace

bool CrackMotion::exceeds_error(double part) const { return part > of_jump * jump + noise; }

CrackFaces::CrackFaces(const Outline& outline) {
  const CoarseMesh& mesh = outline.mesh;
  const auto add = [&](int slit, const Part& face, const Vector3& reference,
                       const TreePoint& other) {
    pairs_.push_back({slit, mesh.maps[face.tree](reference), normal_at(mesh, face, reference)});
    places_.insert(places_.end(), {{face.tree, reference}, other});
  };
  for (const auto& [face, other_tree, slit] : outline.touching) {
    if (face.tree >= other_tree) continue;
    for (const Vector3& reference : samples_on(face, mesh.dim)) {
      if (const auto other = outline.opposite(face, reference)) add(slit, face, reference, *other);
    }
  }
  for (const Part& face : mesh.mirrored_faces) {
    for (const Vector3& reference : samples_on(face, mesh.dim))
      add(mirrored_slit, face, reference, {face.tree, reference});
  }
}

std::map<int, CrackMotion> CrackFaces::motions(const Solution& solution) const {
  const Space& space = solution.level.space;
  if (!sampler_ || !sampler_->serves(space)) sampler_.emplace(space, places_);
  const std::vector<Vector3> displacements = solution.displacement_at(*sampler_);
  std::map<int, CrackMotion> motions;
  std::map<int, Vector3> first_displacements;
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    const auto& [slit, x, normal] = pairs_[i];
    const Vector3& u = displacements[2 * i];
    const Vector3 jump = slit == mirrored_slit ? solution.model.jump_to_mirror_image(u, normal)
                                               : u - displacements[2 * i + 1];
    const Vector3& first = first_displacements.try_emplace(slit, u).first->second;
    CrackMotion& motion = motions[slit];
    motion.jump = std::max(motion.jump, length(jump));
    for (int d = 0; d < 3; ++d)
      motion.jump_components[d] = std::max(motion.jump_components[d], std::abs(jump[d]));
    motion.noise =
        std::max(motion.noise, of_variation * length(u - first) + of_displacement * length(u));
    if (dot(jump, normal) <= motion.overlap) continue;
    motion.overlap = dot(jump, normal);
    motion.place_of_overlap = x;
  }
  return motions;
}

}  // namespace thermosl
