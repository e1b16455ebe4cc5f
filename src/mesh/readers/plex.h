// A mesh from a DMPlex, whose labels become groups.
#pragma once

#include <petscdm.h>

#include "mesh/elements.h"

namespace thermosl {

/// What a file of ours holds beside its DMPlex.
struct StoredShapes {
  int order = 0;  ///< as in CoarseMesh, or 0 if the file is not ours
  int refinements = 0;
  std::vector<int> cell_orders;
  std::vector<std::vector<Vector3>> cell_nodes;  ///< in Gmsh's order; none for a straight cell
};

/// Collective over the DM's ranks. The whole of it as bytes on the first of them, or else why it
/// cannot be used.
std::string packed_plex(DM dm, const StoredShapes& stored = {});

/// Throws InputError. `source` names the mesh.
Elements plex_elements(const std::string& packed, const std::string& source);

/// Whether DMPlex keeps this label for itself.
bool is_petsc_label(const std::string& label);

/// In a file of ours, a label has its group's name, with %XX for what PETSc or HDF5 would misread.
std::string label_for(const std::string& group_name);

}  // namespace thermosl
