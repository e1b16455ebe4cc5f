// From the mesh options to the coarse mesh.
#include "base/error.h"
#include "base/input_file.h"
#include "mesh/connect.h"
#include "model/model.h"

namespace thermosl {
namespace {

constexpr std::size_t most_mesh_bytes = std::size_t{1} << 30;
constexpr double most_box_cells = 1 << 21;

Elements box_from(const MeshOptions& options) {
  const auto lists = {&options.box_faces, &options.box_lower, &options.box_upper};
  int dim = options.dim.value;
  for (const auto* list : lists) {
    const int size = static_cast<int>(list->value.size());
    if (dim == 0 && (size == 2 || size == 3)) dim = size;
    if (*list && size != dim) {
      throw InputError(
          text("%s: one number for each axis is expected, %s in all, but there are %d.%s",
               list->origin, dim ? std::to_string(dim) : "2 or 3", size,
               size > std::max(dim, 1) ? decimal_comma_advice("0,5") : ""));
    }
  }
  dim = std::max(dim, 2);
  std::vector<PetscInt> faces;
  Vector3 lower, upper;
  double cells = 1;
  for (int d = 0; d < dim; ++d) {
    const double count = options.box_faces ? options.box_faces.value[d] : 2;
    if (count < 1 || count != std::round(count)) {
      throw InputError(options.box_faces.origin + ": each must be a whole number of at least 1.");
    }
    if ((cells *= count) > most_box_cells) {
      throw InputError(
          text("%s: every rank holds the whole coarse box, so it may have %.0f cells at "
               "most. Give fewer, and raise -dm_refine.",
               options.box_faces.origin, most_box_cells));
    }
    faces.push_back(static_cast<PetscInt>(count));
    lower[d] = options.box_lower ? options.box_lower.value[d] : 0;
    upper[d] = options.box_upper ? options.box_upper.value[d] : 1;
    if (!(upper[d] > lower[d])) {
      throw InputError(text(
          "%s: the box runs from %g to %g along %s. Its upper corner must lie above its lower.",
          (options.box_upper ? options.box_upper : options.box_lower).origin, lower[d], upper[d],
          std::string(1, "xyz"[d])));
    }
  }
  return box_elements(dim, faces, lower, upper);
}

}  // namespace

CoarseMesh load_mesh(MPI_Comm comm, const MeshOptions& options) {
  const Event event("CoarseMesh");
  const Cuts cuts{options.crack_segments.value, options.crack_groups.value,
                  options.crack_segments.origin, options.crack_groups.origin};
  if (cuts.segments.size() % 4 != 0) {
    throw InputError(text("%s: each segment takes four numbers, x0,y0,x1,y1, but there are %d.%s",
                          cuts.segments_origin, cuts.segments.size(), decimal_comma_advice("0,5")));
  }
  if (!options.file) return make_coarse_mesh(box_from(options), cuts, "The box");

  for (const auto* list : {&options.box_faces, &options.box_lower, &options.box_upper}) {
    if (!*list) continue;
    throw InputError(text("%s describes a box, but %s names a mesh file. Give one or the other.",
                          list->origin, options.file.origin));
  }
  const std::string bytes =
      read_for_all(comm, options.file.value, most_mesh_bytes, options.file.origin);
  CoarseMesh mesh =
      make_coarse_mesh(gmsh_elements(bytes, options.file.value), cuts, options.file.value);
  if (options.dim && options.dim.value != mesh.dim) {
    throw InputError(
        text("%s: the mesh file is %dD. Leave the option out.", options.dim.origin, mesh.dim));
  }
  for (const auto& note : mesh.notes) say(comm, "Note: " + note);
  mesh.file_hash = 14695981039346656037U;  // FNV-1a
  for (const unsigned char byte : bytes) mesh.file_hash = (mesh.file_hash ^ byte) * 1099511628211U;
  return mesh;
}

}  // namespace thermosl
