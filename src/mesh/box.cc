#include <petscdmplex.h>

#include "mesh/elements.h"
#include "petsc/handle.h"

namespace thermosl {
namespace {

Handle<DM> plex_box(int dim, const std::vector<PetscInt>& faces) {
  // In cell widths, so that every coordinate is a whole number.
  const std::array<PetscReal, 3> lower{};
  const std::vector<PetscReal> upper(faces.begin(), faces.end());
  Handle<DM> box;
#if PETSC_VERSION_GE(3, 22, 0)
  check(DMPlexCreateBoxMesh(PETSC_COMM_SELF, dim, PETSC_FALSE, faces.data(), lower.data(),
                            upper.data(), nullptr, PETSC_TRUE, 0, PETSC_TRUE, box.out()));
#else
  check(DMPlexCreateBoxMesh(PETSC_COMM_SELF, dim, PETSC_FALSE, faces.data(), lower.data(),
                            upper.data(), nullptr, PETSC_TRUE, box.out()));
#endif
  return box;
}

/// The cell's vertices with x fastest, which keeps every tree aligned with the axes.
std::vector<int> cell_vertices(DM box, PetscInt cell, const std::vector<Vector3>& steps) {
  PetscInt first = 0, end = 0, size = 0, *closure = nullptr;
  check(DMPlexGetDepthStratum(box, 0, &first, &end));
  check(DMPlexGetTransitiveClosure(box, cell, PETSC_TRUE, &size, &closure));
  std::vector<int> vertices;
  for (PetscInt i = 0; i < size; ++i) {
    const PetscInt point = closure[2 * i];
    if (point >= first && point < end) vertices.push_back(static_cast<int>(point - first));
  }
  check(DMPlexRestoreTransitiveClosure(box, cell, PETSC_TRUE, &size, &closure));
  std::sort(vertices.begin(), vertices.end(), [&](int a, int b) {
    return dot(steps[a] - steps[b], {1, 2, 4}) < 0;
  });
  return vertices;
}

}  // namespace

Elements box_elements(int dim, const std::vector<PetscInt>& faces, const Vector3& lower,
                      const Vector3& upper) {
  const Handle<DM> box = plex_box(dim, faces);
  PetscInt first = 0, end = 0;
  check(DMPlexGetDepthStratum(box, 0, &first, &end));
  Vec coordinates = nullptr;
  check(DMGetCoordinatesLocal(box, &coordinates));
  const Entries<const double> plex(coordinates);

  Elements mesh;
  mesh.dim = dim;
  std::vector<Vector3> steps(end - first);
  mesh.vertices.resize(steps.size());
  for (std::size_t v = 0; v < steps.size(); ++v) {
    for (int d = 0; d < dim; ++d) {
      steps[v][d] = std::round(plex[v * dim + d]);
      mesh.vertices[v][d] =
          std::lerp(lower[d], upper[d], steps[v][d] / static_cast<double>(faces[d]));
    }
  }
  for (const char* side : {"left", "right", "bottom", "top", "back", "front"}) {
    if (static_cast<int>(mesh.groups.size()) < 2 * dim)
      mesh.groups.push_back({side, 0, dim - 1, {}});
  }
  check(DMPlexGetHeightStratum(box, 0, &first, &end));
  for (PetscInt c = first; c < end; ++c) {
    Element cell{dim, Shape::tensor, cell_vertices(box, c, steps), {}, {}};
    for (const int vertex : cell.vertices) cell.nodes.push_back(mesh.vertices[vertex]);
    for (int f = 0; f < 2 * dim; ++f) {
      Element side{dim - 1, Shape::tensor, {}, {}, {f}};
      for (int corner = 0; corner < 1 << dim; ++corner) {
        if (Part::face(0, f).has_corner(corner)) side.vertices.push_back(cell.vertices[corner]);
      }
      if (steps[side.vertices[0]][f / 2] == static_cast<double>(f % 2 * faces[f / 2])) {
        mesh.markers.push_back(side);
      }
    }
    mesh.cells.push_back(std::move(cell));
  }
  return mesh;
}

}  // namespace thermosl
