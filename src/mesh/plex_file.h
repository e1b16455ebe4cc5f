// The coarse mesh as a DMPlex, and the files of DMPlex.
#pragma once

#include <petscdm.h>

#include "mesh/coarse_mesh.h"
#include "petsc/handle.h"

namespace thermosl {

/// The cut coarse mesh on this rank alone, with a label for each group if it is `labelled`.
Handle<DM> base_plex(const CoarseMesh& mesh, bool labelled);

/// Adds to the HDF5 file of a base DMPlex what that cannot hold, above all the curved cells.
void append_shapes(const CoarseMesh& mesh, const std::string& path);

/// Loads a file on this rank alone, and returns it as packed_plex does. Throws PetscFailure.
std::string packed_plex_file(const std::string& path, bool hdf5);

}  // namespace thermosl
