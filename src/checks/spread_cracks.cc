// Where a phase field is not Griffith's crack: at a tip without damage, on a support, and under
// pressure.
#include "checks/checks.h"
#include "fem/cell_sampler.h"
#include "model/properties.h"

namespace thermosl {
namespace {

/// The mean damage from which a cell lies within a crack.
constexpr double broken = 0.9;

double mean_damage(const Solution& solution, int cell) {
  const Space& space = solution.level.space;
  double sum = 0;
  for (const int node : std::span(space.nodes(cell), space.slots)) sum += solution.damage[node];
  return sum / space.slots;
}

void check_cracked_supports(const Solution& solution, double crack_area, Warnings& warnings) {
  constexpr double allowed_share = 0.25;
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  const auto& ligaments = model.mesh().ligaments;
  for (const Boundary& boundary : model.boundaries) {
    if (boundary.dim != model.dim - 1 || !boundary.supports() || boundary.conditions.damage)
      continue;
    std::vector<Part> faces = boundary.parts;
    std::erase_if(faces,
                  [&](const Part& face) { return std::ranges::binary_search(ligaments, face); });
    double along = 0;
    for_face_points(space, faces, gauss(1), model.axisymmetric,
                    [&](int cell, const MappedPoint&, const Vector3& area) {
                      along += mean_damage(solution, cell) > broken ? length(area) : 0;
                    });
    if (model.thickness * global_sum(model.comm, along) <= allowed_share * crack_area) continue;
    warnings.add(Trouble::cracked_support,
                 text("A crack runs along the support \"%s\", where it takes only half the energy. "
                      "That is right on a plane of symmetry. Keep a grip whole by -bc_%s_damage 0.",
                      boundary.name, boundary.name));
  }
}

/// Within a crack the damage has no slope, so its normal comes from the slopes in the cells around.
void check_shut_cracks(const Solution& solution, Warnings& warnings) {
  constexpr double allowed = 3;  // times the strain in its flanks
  const Space& space = solution.level.space;
  const ReferencePoint middle(space, Part().middle(space.dim));
  const auto point_in = [&](int cell) {
    return MappedPoint(CellField(space, cell, space.coordinates().data(), space.dim), middle,
                       space.dim);
  };
  const auto rise_in = [&](int cell) {
    return point_in(cell).gradient(CellField(space, cell, solution.displacement.data(), space.dim));
  };
  Field squares(9 * space.local(), 0);  // of the slopes
  std::vector<int> within;
  std::array<double, 4>
      sums{};  // of the strain across cracks and of cells; the same in their flanks
  for (int c = 0; c < space.cells(); ++c) {
    const double damage = mean_damage(solution, c);
    if (damage > broken) within.push_back(c);
    if (damage > 0.3 && damage < 0.5) {
      const Matrix3 rise = rise_in(c);
      sums[2] += length({rise[0][0], rise[1][1], rise[2][2]}) / breaking_strain(solution, c),
          ++sums[3];
    }
    if (damage < 0.5) continue;
    const Vector3 slope = point_in(c).gradient(CellField(space, c, solution.damage.data(), 1))[0];
    for (const std::size_t node : std::span(space.nodes(c), space.slots)) {
      for (int k = 0; k < 9; ++k) squares[9 * node + k] += slope[k / 3] * slope[k % 3];
    }
  }
  space.halo().share(squares.data(), 9);

  for (const int c : within) {
    const Matrix3 rise = rise_in(c);
    double across = 0, trace = 1e-300;
    for (const std::size_t node : std::span(space.nodes(c), space.slots)) {
      for (int k = 0; k < 9; ++k) across += squares[9 * node + k] * rise[k / 3][k % 3];
      trace += squares[9 * node] + squares[9 * node + 4] + squares[9 * node + 8];
    }
    sums[0] += across / trace / breaking_strain(solution, c), ++sums[1];
  }
  sum_each(space.comm(), sums);
  if (-sums[0] <= std::max(1.0, allowed * sums[2] / std::max(sums[3], 1.0)) * sums[1]) return;
  warnings.add(
      Trouble::faces_overlap,
      "The cracks are pressed shut, and their faces pass through each other, so the body bears "
      "too little. Give -damage_split spectral.");
}

}  // namespace

void check_sound_tips(const Model& model, Warnings& warnings) {
  if (!model.has_damage) return;
  const CoarseMesh& mesh = model.mesh();
  std::vector<char> held(mesh.vertex_count);
  for (const Boundary& boundary : model.boundaries) {
    for (const Part& part : boundary.parts) {
      for (const int vertex : mesh.vertices(part)) {
        if (vertex >= 0 && boundary.conditions.damage) held[vertex] = 1;
      }
    }
  }
  for (const Part& front : mesh.fronts) {
    const Vector3 x = middle_of(mesh, front);
    if (held[mesh.vertices(front)[0]] ||
        model.material(front.tree)[Material::initial_damage].at({x, 0}) > broken)
      continue;
    return warnings.add(
        Trouble::sound_tip,
        text(
            "The crack's tip at %s has no damage, and must first build it. So it may bear 25%% "
            "more "
            "than Griffith's load, however small the length. Give -bc_NAME_damage 1 for its faces, "
            "which for -crack_segment are \"crack\".",
            position_text(x, model.dim)));
  }
}

void check_spread_cracks(const Solution& solution, const DamageResults& damage,
                         Warnings& warnings) {
  if (damage.most <= broken) return;
  check_cracked_supports(solution, damage.crack_area, warnings);
  const auto& materials = solution.model.materials;
  if (std::any_of(materials.begin(), materials.end(), [](const Material& m) {
        return DamageSplit(m.number(Material::damage_split)) != DamageSplit::spectral;
      }))
    check_shut_cracks(solution, warnings);
}

}  // namespace thermosl
