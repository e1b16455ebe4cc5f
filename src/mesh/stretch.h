// How far the cells of a coarse mesh are from cubes.
#pragma once

#include "mesh/coarse_mesh.h"

namespace thermosl {

/// A cluster starts in cells that are so many times as long as thick, and goes on through those.
constexpr double starting_stretch = 8, joining_stretch = 3;

/// How many times as long the tree is as it is thick along each direction.
Vector3 stretches_of(const CoarseMesh& mesh, int tree);

Stretch measure_stretch(const CoarseMesh& mesh);

/// Whether cells of this level are so long for the body's thickness that they bend far less than
/// finer ones do.
inline bool too_long_to_bend(const CoarseMesh& mesh, int level, int degree) {
  return std::ldexp(mesh.stretch.slenderness, -level) > (degree == 1 ? 1.5 : 4);
}

}  // namespace thermosl
