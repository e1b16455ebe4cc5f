// The functions that are quadratic across a thin body: on each line of nodes through a wall, or
// each sheet across a rod. They are few, and bend as well as all the functions do.
#pragma once

#include "fem/subspace.h"

namespace thermosl {

/// Collective. A node that is in no section keeps its own function.
Subspace section_space(const Space& above);

}  // namespace thermosl
