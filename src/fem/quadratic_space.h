// The functions that are quadratic on each tetrahedron of the mesh file. They bend far better than
// those of degree 1 on its four parts, and have fewer unknowns.
#pragma once

#include "fem/subspace.h"

namespace thermosl {

/// Whether the cells of the file are tetrahedra, and most are so flat that degree 1 locks in
/// bending.
bool has_flat_tetrahedra(const CoarseMesh& mesh);
/// How many nodes they have. It is zero unless all cells of the file are tetrahedra.
int count_quadratic_nodes(const CoarseMesh& mesh);
/// Collective. `above` is of degree 2, on the unrefined trees of such a mesh.
Subspace quadratic_space(const Space& above);

}  // namespace thermosl
