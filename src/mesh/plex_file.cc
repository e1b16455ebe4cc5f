#include "mesh/plex_file.h"

#include <petscdmplex.h>
#include <petscviewerhdf5.h>

#include "mesh/readers/listing.h"
#include "mesh/readers/plex.h"

namespace thermosl {
namespace {

void label_parts(DM plex, const CoarseMesh& mesh, const std::vector<int>& renumbered,
                 const Group& group) {
  const std::string label = label_for(group.name);
  for (const Part& part : group.parts) {
    std::vector<PetscInt> vertices;
    for (const int vertex : mesh.vertices(part)) {
      if (vertex >= 0) vertices.push_back(mesh.trees() + renumbered[vertex]);
    }
    PetscInt point = group.dim == 0 ? vertices[0] : part.tree;
    if (group.dim > 0 && group.dim < mesh.dim) {
      const auto count = static_cast<PetscInt>(vertices.size());
      const PetscInt* joins = nullptr;
      PetscInt found = 0;
      check(DMPlexGetFullJoin(plex, count, vertices.data(), &found, &joins));
      point = joins[0];
      check(DMPlexRestoreJoin(plex, count, vertices.data(), &found, &joins));
    }
    check(DMSetLabelValue(plex, label.c_str(), point, group.number));
  }
}

#ifdef PETSC_HAVE_HDF5

/// One table of numbers: the mesh's order and refinements, and then for each cell its order and,
/// unless that is 1, the x, y and z of its nodes in Gmsh's order.
constexpr const char* shapes_table = "thermosl_shapes";

StoredShapes load_shapes(PetscViewer viewer, int dim) {
  Handle<Vec> table;
  PetscInt size = 0, at = 0;
  check(VecCreate(PETSC_COMM_SELF, table.out()));
  check(PetscObjectSetName(as_object(table), shapes_table));
  check(VecLoad(table, viewer));
  check(VecGetSize(table, &size));
  const Entries<const double> numbers(table);
  const auto next = [&](double low, double high) {
    if (at < size && numbers[at] >= low && numbers[at] <= high) return numbers[at++];
    throw PetscFailure("The table of its curved cells is damaged.");
  };
  StoredShapes stored{static_cast<int>(next(1, highest_order)), static_cast<int>(next(0, 1))};
  while (at < size) {
    const int order = stored.cell_orders.emplace_back(next(1, highest_order));
    for (Vector3& x : stored.cell_nodes.emplace_back(order == 1 ? 0 : power(order + 1, dim))) {
      for (double& coordinate : x) coordinate = next(-PETSC_MAX_REAL, PETSC_MAX_REAL);
    }
  }
  return stored;
}

/// While it lives, HDF5 prints no stack of its errors.
class QuietHdf5 {
 public:
  QuietHdf5() {
    H5Eget_auto2(H5E_DEFAULT, &print_, &stream_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~QuietHdf5() { H5Eset_auto2(H5E_DEFAULT, print_, stream_); }
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;

 private:
  H5E_auto2_t print_ = nullptr;
  void* stream_ = nullptr;
};

std::string packed_hdf5(const std::string& path) {
  const QuietHdf5 quiet;
  Handle<PetscViewer> viewer;
  hid_t file = H5I_INVALID_HID;
  check(PetscViewerHDF5Open(PETSC_COMM_SELF, path.c_str(), FILE_MODE_READ, viewer.out()));
  check(PetscViewerHDF5GetFileId(viewer, &file));
  const auto has = [&](const char* name) { return H5Lexists(file, name, H5P_DEFAULT) > 0; };
  Handle<DM> plex;
  check(DMPlexCreate(PETSC_COMM_SELF, plex.out()));
  const bool native = has("topologies") || has("topology/cones");
  if (has("topologies")) {
    // These files keep a mesh under its name.
    std::array<char, PETSC_MAX_PATH_LEN> name{};
    H5Lget_name_by_idx(file, "topologies", H5_INDEX_NAME, H5_ITER_INC, 0, name.data(), name.size(),
                       H5P_DEFAULT);
    check(PetscObjectSetName(as_object(plex), name.data()));
  } else if (!native && !has("viz")) {
    throw PetscFailure("It is an HDF5 file, but holds no DMPlex.");
  }
  check(PetscViewerPushFormat(viewer, native ? PETSC_VIEWER_HDF5_PETSC : PETSC_VIEWER_HDF5_XDMF));
  check(DMLoad(plex, viewer));
  check(PetscViewerPopFormat(viewer));
  PetscInt dim = 0;
  check(DMGetDimension(plex, &dim));
  return packed_plex(
      plex, has(shapes_table) ? load_shapes(viewer, static_cast<int>(dim)) : StoredShapes());
}

#endif

}  // namespace

Handle<DM> base_plex(const CoarseMesh& mesh, bool labelled) {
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
      const Vector3 x = mesh.maps[tree].nodes()[corner_node(corner)];
      std::copy_n(x.data(), mesh.dim, &coordinates[std::size_t{1} * vertex * mesh.dim]);
    }
  }
  Handle<DM> plex;
  check(DMPlexCreateFromCellListPetsc(PETSC_COMM_SELF, mesh.dim, mesh.trees(), vertices,
                                      1 << mesh.dim, labelled ? PETSC_TRUE : PETSC_FALSE,
                                      cells.data(), mesh.dim, coordinates.data(), plex.out()));
  if (!labelled) return plex;
  check(PetscObjectSetName(as_object(plex), "mesh"));
  for (const Group& group : mesh.groups) {
    if (group.stray.empty()) label_parts(plex, mesh, renumbered, group);
  }
  label_parts(plex, mesh, renumbered, {left_faces_group, 0, mesh.dim - 1, mesh.left_faces});
  return plex;
}

void append_shapes([[maybe_unused]] const CoarseMesh& mesh,
                   [[maybe_unused]] const std::string& path) {
#ifdef PETSC_HAVE_HDF5
  std::vector<double> numbers{1.0 * mesh.order, 1.0 * mesh.refinements};
  for (const TreeMap& map : mesh.maps) {
    numbers.push_back(map.order());
    if (map.order() == 1) continue;
    for (const auto& [i, j, k] : gmsh_nodes({Shape::tensor, mesh.dim, map.order()})) {
      const Vector3 x = map((1.0 / map.order()) * Vector3(i, j, k));
      numbers.insert(numbers.end(), x.begin(), x.end());
    }
  }
  Handle<Vec> table;
  Handle<PetscViewer> viewer;
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, static_cast<PetscInt>(numbers.size()),
                              numbers.data(), table.out()));
  check(PetscObjectSetName(as_object(table), shapes_table));
  check(PetscViewerHDF5Open(PETSC_COMM_SELF, path.c_str(), FILE_MODE_APPEND, viewer.out()));
  check(VecView(table, viewer));
#endif
}

std::string packed_plex_file(const std::string& path, [[maybe_unused]] bool hdf5) {
#ifdef PETSC_HAVE_HDF5
  if (hdf5) return packed_hdf5(path);
#endif
  Handle<DM> plex;
  check(DMPlexCreateFromFile(PETSC_COMM_SELF, path.c_str(), "mesh", PETSC_TRUE, plex.out()));
  return packed_plex(plex);
}

}  // namespace thermosl
