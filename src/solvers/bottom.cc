#include "solvers/bottom.h"

#include "fem/section_space.h"
#include "fem/vertex_space.h"
#include "mesh/stretch.h"
#include "solvers/factorisation.h"

namespace thermosl {
namespace {

/// A level with no more nodes than this is factorised: that costs little, and helps where the
/// smoother is weak, as on stretched cells.
constexpr std::int64_t bottom_nodes = 400;

/// Every rank keeps the sections of all nodes of a level, so it may have no more than this.
constexpr std::int64_t most_nodes_in_sections = 1500000;

/// The factors of a wall fill less than those of a block.
bool sections_factorise(int dim, double unknowns) {
  return unknowns <= (dim == 2 ? 200000 : 120000);
}

bool factorises(const Space& space, int width) {
  return bottom_factorises(space.dim, static_cast<double>(space.global_size() * width));
}

/// Whether the cycle goes no lower than this level. A thin body's ends at degree two if it can,
/// since degree one hardly bends.
bool ends_at(const Level& level, int width) {
  const Space& space = level.space;
  if (!level.coarser() || space.global_size() <= bottom_nodes) return true;
  return width > 1 && space.degree == 2 && level.coarser()->space.degree == 1 &&
         factorises(space, width) && space.forest->mesh().stretch.may_lock;
}

bool too_long_to_bend(const Space& space) {
  return too_long_to_bend(space.forest->mesh(), space.forest->min_level(), space.degree);
}

/// No smoother makes up for a coarser level that is too stiff. So the sections take its place.
std::optional<Subspace> sections_in_place_of_coarser(const Level& level, int width) {
  const Space& space = level.space;
  if (width == 1 || space.global_size() > most_nodes_in_sections ||
      !too_long_to_bend(level.coarser() ? level.coarser()->space : space))
    return {};
  Subspace sections = section_space(space);
  if (!sections_factorise(space.dim, 1.0 * sections.size * width)) return {};
  return sections;
}

}  // namespace

Bottom choose_bottom(const Level& finest, int width) {
  const Level* level = &finest;
  for (;; level = level->coarser()) {
    const bool last = ends_at(*level, width);
    if (last && factorises(level->space, width)) return {level, {}, true};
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

/// The matrix, with its Cholesky factors or its algebraic levels. The constants are fitted.
double bottom_bytes(const CoarseMesh& mesh, int refinements, int degree, int width) {
  const int dim = mesh.dim;
  const double vertices = mesh.vertex_count, quadratic = std::ldexp(vertices, dim) * 0.8;
  const auto fits = [&](double nodes) { return bottom_factorises(dim, nodes * width); };
  const bool bends = width > 1 && degree > 1 && fits(quadratic) && mesh.stretch.may_lock,
             on_vertices = !fits(vertices) && !mesh.parent_corners.empty();
  // Only the sections of a wall in 3D are many.
  for (int level = refinements; width == 3 && level >= 0; degree > 2 ? degree = 2 : --level) {
    const double unknowns = 9.0 * mesh.stretch.sections * std::pow(degree << level, 2) *
                            (1 - mesh.stretch.share_in_sheets);
    const bool needed = degree > 2  ? too_long_to_bend(mesh, level, 2)
                        : level > 0 ? too_long_to_bend(mesh, level - 1, degree)
                                    : too_long_to_bend(mesh, 0, 1);
    if (needed && sections_factorise(dim, unknowns)) return 6000 * unknowns;
  }
  const double nodes = bends         ? quadratic
                       : on_vertices ? vertices / (dim == 2 ? 6 : 15)
                                     : vertices,
               matrix = 12 * nodes * width * width * power(3 + bends, dim);
  return matrix +
         (fits(on_vertices ? nodes / 2 : nodes) ? factor_bytes(dim, width, nodes) / 3 : 2 * matrix);
}

}  // namespace thermosl
