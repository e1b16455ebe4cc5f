// Tractions, total forces and elastic foundations.
#pragma once

#include "fem/cell_loop.h"
#include "fem/springs.h"
#include "model/model.h"

namespace thermosl {

/// Collective. Adds the tractions, pressures and total forces to the local nodes.
void add_surface_loads(const Model& model, const CellLoop<double>& loop, Field& load);

/// Collective. The springs of a boundary's foundation.
std::shared_ptr<Springs> foundation_of(const Model& model, const Boundary& boundary,
                                       const Space& space, const Quadrature& rule);

}  // namespace thermosl
