#include "solvers/bottom.h"

#include "fem/quadratic_space.h"
#include "fem/section_space.h"
#include "fem/vertex_space.h"
#include "mesh/aspect_ratio.h"
#include "solvers/factorisation.h"

namespace thermosl {
namespace {

/// A level with no more nodes than this is factorised: that costs little, and helps where the
/// smoother is weak, as on stretched cells.
constexpr std::int64_t bottom_nodes = 400;

/// Every rank keeps the sections of all nodes of a level, so it may have no more than this.
constexpr std::int64_t most_nodes_in_sections = 5000000;

/// Those of a solid part fill far more of the factors than those of a wall do.
struct Unknowns {
  double in_sections = 0, solid = 0;
};

/// No smoother makes up for a coarser level that is too stiff, so sections take its place. But up
/// to some `stiffness` of that level, more cycles cost less than a large factorisation.
bool sections_pay(int dim, double stiffness, Unknowns unknowns = {}) {
  constexpr double bearable = 6, solid_weight = 2.5, most_solid = 3;
  const bool few =
      unknowns.in_sections + solid_weight * unknowns.solid <= (dim == 2 ? 200000 : 120000);
  return stiffness > (few ? 1 : bearable) && bottom_factorises(dim, unknowns.solid / most_solid);
}

/// Whether the cycle goes no lower than this level. A thin body's ends at degree two if it can,
/// since degree one hardly bends.
bool ends_at(const Level& level, int width) {
  const Space& space = level.space;
  if (!level.coarser() || space.global_size() <= bottom_nodes) return true;
  return width > 1 && space.degree == 2 && level.coarser()->space.degree == 1 &&
         bottom_factorises(space, width) && space.forest->mesh().aspect_ratio.may_lock;
}

/// The factors of a bulky mesh of tetrahedra fill so much that a solve with them costs more than
/// the rest of the cycle. A wall of one layer has three tetrahedra for each vertex, and needs them
/// to bend.
bool is_bulky(const CoarseMesh& mesh, double unknowns) {
  constexpr double least_unknowns = 2000, least_for_a_vertex = 3.15, trees_in_tetrahedron = 4;
  if (mesh.dim != 3 || mesh.parent_corners.empty() || unknowns <= least_unknowns) return false;
  std::vector<char> is_corner(mesh.vertex_count);
  for (int tree = 0; tree < mesh.trees(); ++tree)
    is_corner[mesh.vertex(tree, mesh.parent_corners[tree])] = 1;
  return mesh.trees() / trees_in_tetrahedron >
         least_for_a_vertex * static_cast<double>(std::ranges::count(is_corner, 1));
}

bool vertices_pay(const Space& space, int width) {
  return has_vertex_space(space) &&
         is_bulky(space.forest->mesh(), static_cast<double>(space.global_size() * width));
}

/// The nodes of quadratic tetrahedra, if the cycle is to end with those, and else zero. That is in
/// a wall of flat tetrahedra, where degree one locks in bending.
int quadratic_bottom_nodes(const CoarseMesh& mesh, int width) {
  constexpr double most_unknowns = 300000;
  if (width == 1 || !has_flat_tetrahedra(mesh)) return 0;
  const int nodes = count_quadratic_nodes(mesh);
  return nodes * width <= most_unknowns ? nodes : 0;
}

std::optional<Subspace> sections_in_place_of_coarser(const Level& level, int width) {
  const Space &space = level.space, &below = level.coarser() ? level.coarser()->space : space;
  const double stiffness =
      stiffness_in_bending(below.forest->mesh(), below.forest->min_level(), below.degree);
  if (width == 1 || space.global_size() > most_nodes_in_sections ||
      !sections_pay(space.dim, stiffness))
    return {};
  Subspace sections = section_space(space);
  double alone = 0;
  for (std::size_t node = 1; node < sections.starts.size(); ++node)
    alone += sections.starts[node] - sections.starts[node - 1] == 1;
  if (!sections_pay(space.dim, stiffness, {width * (sections.size - alone), width * alone}))
    return {};
  return sections;
}

}  // namespace

bool bottom_factorises(const Space& space, int width) {
  return bottom_factorises(space.dim, static_cast<double>(space.global_size() * width));
}

Bottom choose_bottom(const Level& finest, int width) {
  const Level* level = &finest;
  for (;; level = level->coarser()) {
    const bool last = ends_at(*level, width);
    if (last && vertices_pay(level->space, width)) break;
    if (last && bottom_factorises(level->space, width)) return {level, {}, true};
    if (const Space& space = level->space; space.degree == 2 && space.forest->max_level() == 0 &&
                                           quadratic_bottom_nodes(space.forest->mesh(), width) > 0)
      return {level, quadratic_space(space), true};
    if (auto sections = sections_in_place_of_coarser(*level, width)) {
      if (sections->size == level->space.global_size()) sections.reset();
      return {level, std::move(sections), true};
    }
    if (last) break;
  }
  if (!has_vertex_space(level->space)) return {level, {}, false};
  Subspace vertices = vertex_space(level->space);
  // A vertex of tetrahedra has half as many neighbours.
  const bool few = bottom_factorises(level->space.dim, 0.5 * vertices.size * width);
  return {level, std::move(vertices), few};
}

/// The constants are fitted.
double bottom_bytes(const CoarseMesh& mesh, int refinements, int degree, int width) {
  const int dim = mesh.dim;
  // The matrix, with its Cholesky factors or its algebraic levels.
  const auto bytes = [&](double nodes, int of_degree, bool factorised) {
    const double matrix = 12 * nodes * width * width * power(2 + of_degree, dim);
    return matrix + (factorised ? factor_bytes(dim, width, nodes) / 3 : 2 * matrix);
  };
  // Only the sections of a wall in 3D are many.
  const AspectRatio& cells = mesh.aspect_ratio;
  for (int level = refinements, here = degree; width == 3 && level >= 0;) {
    const double along = std::ldexp(here, level),
                 lines = cells.sections * along * along * (1 - cells.fraction_in_rods),
                 solid = cells.fraction_solid * mesh.trees() * std::pow(along, 3);
    const int of_degree = here;
    here > 2 ? here = 2 : --level;
    const double stiffness = stiffness_in_bending(mesh, std::max(level, 0), level < 0 ? 1 : here);
    if (sections_pay(dim, stiffness, {9 * lines, 3 * solid}))
      return 65000 * lines + bytes(solid, of_degree, true);
  }
  const auto fits = [&](double nodes) { return bottom_factorises(dim, nodes * width); };
  const double vertices = mesh.vertex_count, quadratic = std::ldexp(vertices, dim) * 0.8;
  if (width > 1 && degree > 1 && fits(quadratic) && cells.may_lock)
    return bytes(quadratic, 2, true);
  if (const int nodes = degree > 1 ? quadratic_bottom_nodes(mesh, width) : 0)
    return 14000.0 * nodes;
  if ((fits(vertices) && !is_bulky(mesh, vertices * width)) || mesh.parent_corners.empty())
    return bytes(vertices, 1, fits(vertices));
  const double before_split = vertices / (dim == 2 ? 6 : 15);
  return bytes(before_split, 1, fits(before_split / 2));
}

}  // namespace thermosl
