// Cracks whose faces pass through each other.
#include "checks/checks.h"

namespace thermosl {
namespace {

/// An overlap counts from these shares: of its crack's largest jump, which a sliding crack on an
/// uneven mesh errs by; of how the displacement varies along the crack; and of the displacement.
constexpr double of_jump = 0.02, of_variation = 1e-3, of_displacement = 1e-8;

struct Slit {
  double overlap = 0, jump = 0, variation = 0, size = 0;
  Vector3 where;
  std::optional<Vector3> first;
};

/// Places across a face. In the plane they crowd to its ends, where a tip may be closed alone.
std::vector<Vector3> samples_on(const Part& face, int dim) {
  const auto along = dim == 2 ? std::vector{0.02, 0.2, 0.5, 0.8, 0.98} : std::vector{0.2, 0.8};
  std::vector<Vector3> samples{face.middle(dim)};
  for (int d = 0; d < dim; ++d) {
    if (face.fixes(d)) continue;
    for (Vector3 sample : std::exchange(samples, {})) {
      for (const double t : along) sample[d] = t, samples.push_back(sample);
    }
  }
  return samples;
}

}  // namespace

void check_overlap(const Solution& solution, const Outline& outline, const Results& results,
                   Warnings& warnings) {
  const CoarseMesh& mesh = outline.mesh;
  const auto warn = [&](const Vector3& x, const std::string& evidence) {
    warnings.add(Trouble::faces_overlap,
                 text("At %s the faces of a crack pass through each other: %s. Real faces would "
                      "press on each other, which changes %s",
                      position_text(x, mesh.dim), evidence,
                      results.damage
                          ? "how it grows. Give it as -initial_damage, with -damage_split spectral."
                          : "J and K at the open tips too. Give -crack_contact."));
  };
  std::vector<TreePoint> places;  // in pairs
  std::vector<const TouchingFace*> owners;
  for (const TouchingFace& touch : outline.touching) {
    for (const Vector3& reference : samples_on(touch.face, mesh.dim)) {
      const auto other = touch.face.tree < touch.other_tree
                             ? outline.opposite(touch.face, reference)
                             : std::nullopt;
      if (!other) continue;
      places.insert(places.end(), {{touch.face.tree, reference}, *other});
      owners.push_back(&touch);
    }
  }
  const std::size_t pairs = owners.size();
  std::vector<TouchingFace> mirrored;
  mirrored.reserve(mesh.mirrored_faces.size());
  for (const Part& face : mesh.mirrored_faces) {
    mirrored.push_back({face, face.tree, -1});
    for (const Vector3& reference : samples_on(face, mesh.dim))
      places.insert(places.end(), 2, {face.tree, reference}), owners.push_back(&mirrored.back());
  }
  const auto u = displacements_at(solution, places);
  std::map<int, Slit> slits;
  for (std::size_t i = 0; i < owners.size(); ++i) {
    Slit& slit = slits[owners[i]->slit];
    const auto& [tree, reference] = places[2 * i];
    const Vector3 normal = normal_at(mesh, owners[i]->face, reference),
                  jump = i < pairs ? u[2 * i] - u[2 * i + 1] : 2 * dot(u[2 * i], normal) * normal;
    if (!slit.first) slit.first = u[2 * i];
    slit.jump = std::max(slit.jump, length(jump));
    slit.variation = std::max(slit.variation, length(u[2 * i] - *slit.first));
    slit.size = std::max(slit.size, length(u[2 * i]));
    const double overlap = dot(jump, normal);
    if (overlap > slit.overlap) slit.overlap = overlap, slit.where = mesh.maps[tree](reference);
  }
  bool any_jump = slits.empty();
  for (const auto& [number, slit] : slits) {
    const double noise = of_variation * slit.variation + of_displacement * slit.size;
    any_jump |= slit.jump > noise;
    if (slit.overlap > of_jump * slit.jump + noise && warnings.awaits(Trouble::faces_overlap))
      warn(slit.where, text("by %.2g", slit.overlap));
  }
  double largest = 0;
  for (const TipResult& tip : results.tips)
    largest = std::max(largest, tip.K ? std::hypot((*tip.K)[0], (*tip.K)[1]) : 0);
  for (const TipResult& tip : results.tips) {
    if (!tip.K || tip.idle || !any_jump || !warnings.awaits(Trouble::faces_overlap)) continue;
    const double doubt = tip.K_spread * std::hypot((*tip.K)[0], (*tip.K)[1]);
    if ((*tip.K)[0] < -(of_jump * largest + doubt)) warn(tip.x, text("K_I is %.3g", (*tip.K)[0]));
  }
}

}  // namespace thermosl
