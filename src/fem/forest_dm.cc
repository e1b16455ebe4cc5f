#include "fem/forest_dm.h"

#include <petsc/private/dmforestimpl.h>
#include <petscdmplex.h>

#include <cstring>
#include <fstream>
#include <sstream>

#include "fem/operator.h"
#include "mesh/plex_file.h"

namespace thermosl {
namespace {

constexpr const char* type_name = "thermosl_p4est";

struct Context {
  const Level* level;
  int width;
};

Context& context_of(DM dm) {
  return *static_cast<Context*>(static_cast<DM_Forest*>(dm->data)->data);
}

std::string description(const Context& context) {
  const Space& space = context.level->space;
  const Forest& forest = *space.forest;
  return text(
      "Forest on p4est in %d dimensions: %d trees, %d cells of levels %d to %d\n"
      "  from %d to %d cells on a rank, which has at most %d neighbours\n"
      "  degree %d, %d nodes with %d unknowns each, %d coarser levels\n",
      space.dim, forest.mesh().trees(), forest.global_size(), forest.min_level(),
      forest.max_level(), global_min(space.comm(), forest.size()),
      global_max(space.comm(), forest.size()), global_max(space.comm(), space.halo().neighbours()),
      space.degree, space.global_size(), context.width, context.level->depth());
}

PetscErrorCode view(DM dm, PetscViewer viewer) {
  return callback([&] {
    if (!has_type(viewer, PETSCVIEWERASCII))
      throw InputError("-dm_view writes text, hdf5:FILE or vtk:FILE.vtu. Choose one of those.");
    check(PetscViewerASCIIPrintf(viewer, "%s", description(context_of(dm)).c_str()));
    DM base = nullptr;
    check(DMForestGetBaseDM(dm, &base));
    if (!base) return;
    PetscInt first = 0, cells = 0, end = 0;
    check(DMPlexGetHeightStratum(base, 0, &first, &cells));
    check(DMPlexGetDepthStratum(base, 0, &first, &end));
    const auto line =
        text("  base DMPlex, whole on every rank: %d cells, %d vertices\n", cells, end - first);
    check(PetscViewerASCIIPrintf(viewer, "%s", line.c_str()));
  });
}

PetscErrorCode create(DM dm) {
  PetscCall(DMCreate_Forest(dm));
  auto* forest = static_cast<DM_Forest*>(dm->data);
  forest->data = new Context{};
  forest->destroy = [](DM self) { return callback([&] { delete &context_of(self); }); };
  dm->ops->view = view;
  dm->ops->createglobalvector = [](DM self, Vec* vector) {
    return callback([&] {
      const auto [level, width] = context_of(self);
      *vector = create_vector(level->space.comm(), level->space, width).release();
      check(VecSetDM(*vector, self));
    });
  };
  dm->ops->creatematrix = [](DM self, Mat* matrix) {
    return callback([&] {
      const auto [level, width] = context_of(self);
      *matrix = create_matrix(level->space.comm(), level->space, width).release();
    });
  };
  dm->ops->coarsen = [](DM self, MPI_Comm, DM* coarse) {
    return callback([&] {
      const auto [level, width] = context_of(self);
      if (!level->coarser()) throw RunError("PETSc asked for more levels than the forest has.");
      *coarse = create_dm(*level->coarser(), width).release();
    });
  };
  dm->ops->createinterpolation = [](DM, DM fine, Mat* matrix, Vec* scale) {
    return callback([&] {
      const auto [level, width] = context_of(fine);
      *matrix = level->from_coarser().matrix(width).release();
      if (scale) *scale = nullptr;
    });
  };
  return callback([] {});
}

/// The first rank writes the coarse mesh, with a viewer of its own.
void write_base(MPI_Comm comm, const CoarseMesh& mesh, const std::string& type,
                const std::string& path) {
  if (type == "vtk" && !path.ends_with(".vtu"))
    throw InputError(
        "-dm_view: the name of a VTK file must end in .vtu, as in -dm_view vtk:mesh.vtu");
  if (path.empty())
    throw InputError(text("-dm_view %s: name the file, as in -dm_view hdf5:mesh.h5", type));
  agree(comm, [&] {
    if (rank_of(comm) != 0) return;
    // PETSc would find out late, or after HDF5 has printed its own errors.
    if (!std::ofstream(path, std::ios::app))
      throw InputError(text("-dm_view: cannot write \"%s\": %s.", path, std::strerror(errno)));
    reading_petsc_options([&] {
      const Handle<DM> plex = base_plex(mesh, true);
      if (type == "hdf5") {
        check(DMViewFromOptions(plex, nullptr, "-dm_view"));
        return append_shapes(mesh, path);
      }
      Handle<PetscViewer> viewer;
      check(PetscViewerCreate(PETSC_COMM_SELF, viewer.out()));
      check(PetscViewerSetType(viewer, PETSCVIEWERVTK));
      check(PetscViewerPushFormat(viewer, PETSC_VIEWER_VTK_VTU));
      check(PetscViewerFileSetMode(viewer, FILE_MODE_WRITE));
      check(PetscViewerFileSetName(viewer, path.c_str()));
      check(DMView(plex, viewer));
    });
  });
}

}  // namespace

Handle<DM> create_dm(const Level& level, int width) {
  static const bool registered = [] {
    check(DMRegister(type_name, create));
    check(DMForestRegisterType(type_name));
    return true;
  }();
  (void)registered;
  Handle<DM> dm;
  check(DMCreate(level.space.comm(), dm.out()));
  check(DMSetType(dm, type_name));
  check(DMSetDimension(dm, level.space.dim));
  check(DMSetRefineLevel(dm, level.depth()));
  context_of(dm) = {&level, width};
  return dm;
}

void view_if_asked(const Level& level, int width) {
  PetscBool asked = PETSC_FALSE;
  std::array<char, PETSC_MAX_PATH_LEN> value{};
  check(PetscOptionsGetString(nullptr, nullptr, "-dm_view", value.data(), value.size(), &asked));
  if (!asked) return;
  std::istringstream words(value.data());
  std::string type, path;
  std::getline(std::getline(words, type, ':'), path, ':');
  if (type == "hdf5" || type == "vtk")
    return write_base(level.space.comm(), level.space.forest->mesh(), type, path);
  const Handle<DM> dm = create_dm(level, width);
  check(DMForestSetBaseDM(dm, base_plex(level.space.forest->mesh(), false)));
  check(PetscObjectSetName(as_object(dm), "mesh"));
  reading_petsc_options([&] { check(DMViewFromOptions(dm, nullptr, "-dm_view")); });
}

}  // namespace thermosl
