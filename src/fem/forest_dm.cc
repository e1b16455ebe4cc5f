#include "fem/forest_dm.h"

#include <petsc/private/dmforestimpl.h>
#include <petscdmplex.h>

#include "fem/operator.h"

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
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    if (!ascii) throw InputError("-dm_view can only write text. solution.xdmf holds the mesh.");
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

Handle<DM> base_plex(const CoarseMesh& mesh) {
  // DMPlex goes around each face of a cell; a tree's corners have x fastest.
  constexpr std::array<int, 8> plane{0, 1, 3, 2}, solid{0, 2, 3, 1, 4, 5, 7, 6};
  std::vector<PetscInt> cells;
  std::vector<PetscReal> coordinates(std::size_t{1} * mesh.vertex_count * mesh.dim);
  std::vector<int> renumbered(mesh.vertex_count, -1);
  int vertices = 0;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    for (int i = 0; i < 1 << mesh.dim; ++i) {
      const int corner = (mesh.dim == 2 ? plane : solid).at(i);
      int& vertex = renumbered[mesh.vertex(tree, corner)];
      if (vertex < 0) vertex = vertices++;
      cells.push_back(vertex);
      const Vector3 x = mesh.maps[tree](Vector3(corner & 1, corner >> 1 & 1, corner >> 2));
      std::copy_n(x.data(), mesh.dim, &coordinates[std::size_t{1} * vertex * mesh.dim]);
    }
  }
  Handle<DM> plex;
  check(DMPlexCreateFromCellListPetsc(PETSC_COMM_SELF, mesh.dim, mesh.trees(), vertices,
                                      1 << mesh.dim, PETSC_FALSE, cells.data(), mesh.dim,
                                      coordinates.data(), plex.out()));
  return plex;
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
  check(PetscOptionsHasName(nullptr, nullptr, "-dm_view", &asked));
  if (!asked) return;
  const Handle<DM> dm = create_dm(level, width);
  check(DMForestSetBaseDM(dm, base_plex(level.space.forest->mesh())));
  check(PetscObjectSetName(as_object(dm), "mesh"));
  reading_petsc_options([&] { check(DMViewFromOptions(dm, nullptr, "-dm_view")); });
}

}  // namespace thermosl
