// How far the cells of a coarse mesh are from cubes.
#pragma once

#include "mesh/coarse_mesh.h"

namespace thermosl {

/// How many times as long the tree is as it is thick along each direction.
Vector3 stretches_of(const CoarseMesh& mesh, int tree);

/// The share of the trees that are more than so many times as long as thick.
double share_stretched(const CoarseMesh& mesh, double stretch);

/// Whether so many are stretched that the body may be a thin one, in which degree one locks.
inline bool may_lock_in_bending(const CoarseMesh& mesh) { return share_stretched(mesh, 4) > 0.1; }

}  // namespace thermosl
