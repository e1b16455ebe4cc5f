// A level as a DMForest, which lets PETSc view it and build its own multigrid on it.
#pragma once

#include <petscdm.h>

#include "fem/hierarchy.h"

namespace thermosl {

/// Collective. The DM refers to the level, and has `width` unknowns at each node.
Handle<DM> create_dm(const Level& level, int width);

/// Collective. Honours -dm_view, with the coarse mesh as the forest's base DMPlex. An HDF5 or VTK
/// file gets that mesh alone.
void view_if_asked(const Level& level, int width);

}  // namespace thermosl
