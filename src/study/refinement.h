// The meshes of a study: the first, and each from the solution before it. All is collective.
#pragma once

#include "coupling/solution.h"

namespace thermosl {

/// The forest of -dm_refine and -refine_tips.
Forest first_forest(const Model& model);

Forest refine_uniformly(const Forest& forest);

/// Splits the cells that carry most of the estimated error. `step` counts the meshes so far.
Forest refine_adaptively(const Solution& solution, int step);

/// For each local cell, the square of its error in energy, relative to each field's own energy.
std::vector<double> estimate_errors(const Solution& solution);

}  // namespace thermosl
