// The linear functions on the cells of a mesh file, before those were split into trees. For
// tetrahedra they are a fifteenth of the functions of degree one on the trees.
#pragma once

#include "fem/subspace.h"

namespace thermosl {

/// Whether a space is that of degree one on the trees of a mesh that was split.
bool has_vertex_space(const Space& space);

Subspace vertex_space(const Space& above);

}  // namespace thermosl
