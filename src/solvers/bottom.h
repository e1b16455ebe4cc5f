// Where the V-cycle ends, and how that level is solved.
#pragma once

#include <optional>

#include "fem/hierarchy.h"
#include "fem/subspace.h"

namespace thermosl {

struct Bottom {
  const Level* level;
  std::optional<Subspace> subspace;  ///< with one, the level is smoothed, and solved only in that
  bool factorised;                   ///< else by algebraic multigrid
};

/// Collective. For so many unknowns at a node.
Bottom choose_bottom(const Level& finest, int width);
/// Whether this space is small enough for it.
bool bottom_factorises(const Space& space, int width);

/// Whether so many unknowns are few enough.
inline bool bottom_factorises(int dim, double unknowns) {
  return unknowns <= (dim == 2 ? 200000 : 50000);
}

/// About how much memory the bottom takes, where the trees are refined so often.
double bottom_bytes(const CoarseMesh& mesh, int refinements, int degree, int width);

}  // namespace thermosl
