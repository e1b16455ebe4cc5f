// A better start for Newton's method.
//
// A start from a coarser mesh is good but at the few cells around tips and corners, and it is they
// that would cost most of the steps. So they are solved first, with the rest of the body held.
#pragma once

#include "physics/solution.h"

namespace thermosl {

/// Collective. Returns about how much the tangent has still to change, or 1 if nothing was done.
double settle_rough_spots(Solution& solution);

}  // namespace thermosl
