#include "memory/sizes.h"

#include <sys/resource.h>
#include <unistd.h>

#include <set>

#include "base/parallel.h"
#include "memory/memory_limit.h"
#include "model/tip_grading.h"
#include "solvers/bottom.h"
#include "solvers/factorisation.h"

namespace thermosl {
namespace {

int fields_at_node(const Model& model) {
  return model.solves_mechanics ? model.displacement.count : 1;
}

bool assembles(const Model& model) {
  return model.problem.preset == Preset::direct || model.problem.settings.contains("pc_type");
}

bool factorises(const Model& model) {
  const auto type = model.problem.settings.find("pc_type");
  if (type == model.problem.settings.end())
    return (model.solves_mechanics || model.in_time) && assembles(model);
  return lower_case(type->second.value) == "lu" || lower_case(type->second.value) == "cholesky";
}

double matrix_entries(const Model& model, const Size& size) {
  return size.nodes * std::pow(fields_at_node(model), 2) *
         std::pow(model.problem.degree + 2, model.dim);
}

/// The memory of this machine, or of the job's control group if that is less.
double machine_bytes() {
  return std::min(
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
      control_group_bytes());
}

/// Collective. What the ranks can use, if each may take as much as the worst placed one.
double available_bytes(MPI_Comm comm) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  double bytes = machine_bytes() / size_of(node);
  MPI_Comm_free(&node);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return global_min(comm, bytes) * size_of(comm);
}

}  // namespace

Size planned_size(const Model& model, int steps) {
  const CoarseMesh& mesh = model.mesh();
  const double along = std::ldexp(1, model.uniform_level + steps),
               inner = along * model.problem.degree - 1;
  Size size{mesh.trees() * std::pow(along, model.dim), mesh.trees() * std::pow(inner, model.dim)};
  for (int dim = 0; dim < model.dim; ++dim) {
    const double nodes = std::pow(inner, dim);
    if (nodes > 0) mesh.for_shared(dim, [&](auto) { size.nodes += nodes; });
  }
  // Each step splits the cells at a tip, and along a front twice as many as the step before.
  const int tip_steps = model.problem.mesh.refine_tips;
  const double split = model.dim == 2
                           ? cells_split_at_tips(model)
                           : static_cast<double>(mesh.fronts.size()) *
                                 std::ldexp(std::ldexp(1, tip_steps) - 1, model.uniform_level);
  const double added = split * ((1 << model.dim) - 1) * std::ldexp(1, model.dim * steps);
  return {size.cells + added, size.nodes + added * std::pow(model.problem.degree, model.dim)};
}

/// The factors are fitted to measured peaks: docs/performance.md compares them.
static double bytes_without_matrix(const Model& model, const Size& size) {
  const Problem& problem = model.problem;
  const int dim = model.dim, width = fields_at_node(model);
  const double points = size.cells * std::pow(problem.quadrature_points.value, dim),
               unknowns = size.nodes * width;
  const auto& maps = model.mesh().maps;
  const double bent =
      model.axisymmetric
          ? 1
          : static_cast<double>(std::count_if(maps.begin(), maps.end(),
                                              [](const TreeMap& map) { return !map.affine(); })) /
                model.mesh().trees();
  // In 3D the cycle's geometry is packed, and that in double precision is stored only while small.
  const double stored_geometry = dim == 3 && points * 80 <= 24e6 * size_of(model.comm) ? 80 : 0;
  double per_point = bent * (dim == 2 ? 75 : 30 + stored_geometry);
  if (model.solves_mechanics) per_point += model.tensor_dim() == 2 ? 36 : 52;
  for (const auto& [properties, bytes] :
       {std::tuple(Material::constitutive,
                   model.anisotropic ? (model.tensor_dim() == 2 ? 300 : 480) : 20),
        {Material::prestrain, 50},
        {Material::conductivities, 10}}) {
    const auto varies = [properties = properties](const Material& m) {
      return !m.uniform(properties);
    };
    if (std::any_of(model.materials.begin(), model.materials.end(), varies)) per_point += bytes;
  }
  double bytes = size_of(model.comm) * (45e6 + model.mesh().trees() * (dim == 2 ? 200.0 : 600.0));
  const double per_node = !model.solves_mechanics ? 35 : problem.output_fields ? 170 : 105;
  bytes += size.cells * 60 + size.nodes * per_node + unknowns * 100 + points * per_point;

  if (model.in_time) bytes += size.nodes * 200 + unknowns * 180;
  if (model.in_time && dim == 3) {
    // The places of the Gauss points around the fronts are kept, in up to half of the cells.
    const double fronts = static_cast<double>(model.mesh().fronts.size());
    bytes += std::min(0.5, 40 * fronts / model.mesh().trees()) * points * 300;
  }
  if (model.flux_lags) bytes += points * dim * 150;
  return bytes;
}

static double multigrid_bytes(const Model& model, const Size& size) {
  const int width = fields_at_node(model);
  const CoarseMesh& mesh = model.mesh();
  const int refinements = std::max(std::ilogb(size.cells / mesh.trees()), 0) / model.dim,
            degree = model.problem.degree;
  const double of_heat = model.solves_heat ? bottom_bytes(mesh, refinements, degree, 1) : 0,
               of_solid =
                   model.solves_mechanics ? bottom_bytes(mesh, refinements, degree, width) : 0;
  double bytes = bytes_without_matrix(model, size) +
                 (model.in_time ? of_heat + of_solid : std::max(of_heat, of_solid));
  // Each step of -refine_tips adds a level that has all of the other cells too.
  if (model.dim == 3 && !mesh.fronts.empty())
    bytes += model.problem.mesh.refine_tips * std::ldexp(mesh.trees(), 3 * refinements) * 2000;
  // Split simplices have few lines to solve. Sheets cost several times as much as lines.
  if (mesh.parent_corners.empty() && mesh.aspect_ratio.has_clusters)
    bytes += size.nodes * width * width * (110 + 450 * mesh.aspect_ratio.fraction_in_sheets);
  return bytes;
}

double expected_bytes(const Model& model, const Size& size) {
  if (!assembles(model)) return multigrid_bytes(model, size);
  return bytes_without_matrix(model, size) +
         (factorises(model) || !model.solves_mechanics ? 12 : 30) * matrix_entries(model, size) +
         (factorises(model) ? factor_bytes(model.dim, fields_at_node(model), size.nodes) : 0);
}

std::string too_large(const Model& model, const Size& size) {
  const double unknowns = size.nodes * fields_at_node(model), ranks = size_of(model.comm);
  const double needed = expected_bytes(model, size), available = available_bytes(model.comm);
  const std::string what = text("A mesh of %.3g cells with %.3g unknowns needs about %s of memory",
                                size.cells, unknowns, bytes_text(needed));
  const auto most_index = static_cast<double>(std::numeric_limits<PetscInt>::max());
  if (unknowns > most_index) {
    return text(
        "%s, and more unknowns than the %d-bit indices of this PETSc can count. Refine less%s.",
        what, 8 * sizeof(PetscInt),
        sizeof(PetscInt) == 4 ? ", or build on a PETSc with 64-bit indices" : "");
  }
  // The estimate for a factorisation is loose, so it gets the benefit of the doubt.
  if (needed > available * (factorises(model) ? 1.5 : 1.1)) {
    return text("%s, but the ranks have %s. Refine less, or use %smore nodes.", what,
                bytes_text(available), assembles(model) ? "-solver multigrid or " : "");
  }
  if (unknowns / ranks > 5e8 ||
      (assembles(model) && matrix_entries(model, size) / ranks > most_index)) {
    return what + ", and more entries on a rank than its indices can count. Use more ranks.";
  }
  return "";
}

std::string advice_on_solver(const Model& model, const Size& size) {
  const double unknowns = size.nodes * fields_at_node(model);
  if (!factorises(model) || model.problem.settings.contains("pc_type") ||
      unknowns < (model.dim == 2 ? 2e5 : 3e4))
    return "";
  return text(
      "Note: -solver direct factorises %.3g unknowns, in about %s. -solver multigrid needs %s, and "
      "is as a rule many times as fast.",
      unknowns, bytes_text(expected_bytes(model, size)), bytes_text(multigrid_bytes(model, size)));
}

std::string plan_text(const Model& model) {
  const StudyOptions& study = model.problem.study;
  std::string table =
      text("%5s %14s %14s %14s %12s", "level", "cells", "temperatures", "displacements", "memory");
  for (int step = 0; step < (study.adaptive.value ? 1 : study.most_levels()); ++step) {
    const Size size = planned_size(model, step);
    table +=
        text("\n%5d %14.0f %14.0f %14.0f %12s", step, size.cells, model.solves_heat * size.nodes,
             model.solves_mechanics * model.displacement.count * size.nodes,
             bytes_text(expected_bytes(model, size)));
  }
  table += text("\nMemory is the expected peak, summed over %d ranks.", size_of(model.comm));
  if (model.problem.mesh.refine_tips > 0) table += " With -refine_tips the counts are estimates.";
  if (model.has_damage)
    table +=
        " It leaves out the cells that are added where cracks grow, which may be most of them.";
  if (study.adaptive.value)
    table += " The later meshes of an adaptive study depend on its solutions.";
  return table;
}

}  // namespace thermosl
