// Places that look like crack tips, but get no J or K.
#include "checks/checks.h"
#include "model/joints.h"

namespace thermosl {
namespace {

/// A narrower notch has a crack's singularity to three digits. A wider one is meant as a notch.
constexpr double widest_notch = degrees(20);
/// A boundary that turns by less is one plane.
constexpr double flat = degrees(1);

std::set<VertexSet> known_fronts(const CoarseMesh& mesh) {
  std::set<VertexSet> known;
  for (const Part& front : mesh.fronts) known.insert(mesh.vertices(front));
  return known;
}

}  // namespace

void check_notches(const Model& model, const Outline& outline, Warnings& warnings) {
  const CoarseMesh& mesh = outline.mesh;
  for (const Group& group : mesh.groups) {
    const bool has_conditions =
        std::any_of(model.boundaries.begin(), model.boundaries.end(),
                    [&](const Boundary& b) { return b.name == group.name; });
    if (!group.inside || has_conditions ||
        lower_case(group.name).find("crack") == std::string::npos)
      continue;
    warnings.add(Trouble::possible_crack, text("The group \"%s\" lies inside the body, but is not "
                                               "cut. If it is a crack, name it in -crack_groups.",
                                               group.name));
  }
  for (const std::string& name : model.problem.mesh.crack_symmetry.value) {
    // These are the names that thermosl-mesh gives to a flaw's faces.
    const std::string lower = lower_case(name);
    if (lower != "crack" &&
        !(lower.starts_with("crack_") && lower.find_first_not_of("0123456789", 6) == lower.npos))
      continue;
    warnings.add(
        Trouble::possible_crack,
        text("-crack_symmetry holds the group \"%s\" shut, and takes the rest of its plane "
             "for the crack. Name the uncracked part of the plane (the ligament) instead.",
             name));
  }
  if (!model.solves_mechanics) return;
  const auto known = known_fronts(mesh);
  Joints(mesh, outline.faces)
      .for_each([&, found = false](const VertexSet& key, const Wings& wings) mutable {
        const double opening = std::numbers::pi - turn_at(wings);
        // In a notch, one face lies outside the other. In a thin wedge it lies inside.
        if (found || opening > widest_notch || known.contains(key) ||
            dot(normal_at(mesh, wings[0].part, wings[0].part.middle(mesh.dim)),
                wings[0].outward - wings[1].outward) <= 0)
          return;
        found = true;
        warnings.add(
            Trouble::possible_crack,
            text("At %s a notch of %.2g degrees ends. It is no crack, so it gets no J or K and "
                 "-refine_tips passes it by, unless -refine_at names it. If it stands for "
                 "one, draw it with no width, embed it, and name it in -crack_groups.",
                 position_text(middle_of(mesh, wings[0].side), mesh.dim), opening / degrees(1)));
      });
}

void check_half_model(const Solution& solution, const Outline& outline, Warnings& warnings) {
  const CoarseMesh& mesh = outline.mesh;
  std::map<Part, const Boundary*> rollers;
  std::set<Part> constrained;
  for (const Boundary& boundary : solution.model.boundaries) {
    if (boundary.dim != mesh.dim - 1) continue;
    const auto& u = boundary.conditions.displacement;
    for (const Part& face : boundary.parts) {
      if (const Expression& roller = boundary.conditions.normal_displacement) {
        constrained.insert(face);
        if (roller.zero()) rollers[face] = &boundary;
      }
      if (boundary.conditions.stiffness) constrained.insert(face);
      const Vector3 normal = normal_at(mesh, face, face.middle(mesh.dim));
      for (int d = 0; d < mesh.dim; ++d) {
        if (!u[d] || std::abs(normal[d]) < std::cos(flat)) continue;
        constrained.insert(face);
        if (u[d].zero() && !(u[(d + 1) % mesh.dim] && u[(d + mesh.dim - 1) % mesh.dim]))
          rollers[face] = &boundary;
      }
    }
  }
  if (rollers.empty()) return;
  const auto known = known_fronts(mesh);
  std::vector<std::pair<Wing, const Boundary*>> ends;  // the free side of each
  std::vector<TreePoint> places;
  Joints(mesh, outline.faces).for_each([&](const VertexSet& key, const Wings& wings) {
    for (int i = 0; i < 2 && turn_at(wings) < flat && !known.contains(key); ++i) {
      const Part& free = wings[1 - i].part;
      if (!rollers.contains(wings[i].part) || constrained.contains(free)) continue;
      ends.emplace_back(wings[1 - i], rollers.at(wings[i].part));
      places.push_back({free.tree, free.middle(mesh.dim)});
    }
  });
  // A body that rests on a support sinks beside it. A crack's face lifts off the plane.
  const auto u = solution.displacement_at(PointSampler(solution.level.space, places));
  std::map<const Boundary*, std::pair<double, const Wing*>> lifts;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    auto& [lift, wing] = lifts[ends[i].second];
    const double here = -dot(u[i], normal_at(mesh, ends[i].first.part, places[i].reference));
    constexpr double noise = 1e-6;
    lift += std::abs(here) > noise * length(u[i]) ? here : 0;
    if (here > 0) wing = &ends[i].first;
  }
  for (const auto& [boundary, lift] : lifts) {
    if (lift.first <= 0) continue;
    warnings.add(
        Trouble::possible_crack,
        text("At %s the support \"%s\" ends on a flat boundary, which opens beside it as "
             "half of a crack would. It is not taken for a tip, so it "
             "gets no J or K and -refine_tips passes it by. If it is one, give -crack_symmetry %s.",
             position_text(middle_of(mesh, lift.second->side), mesh.dim), boundary->name,
             boundary->name));
  }
}

}  // namespace thermosl
