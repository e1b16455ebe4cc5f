// Handing the coarse mesh to the ranks that did not read it.
#pragma once

#include <mpi.h>

#include "mesh/coarse_mesh.h"

namespace thermosl {

/// Collective. Gives every rank the first one's mesh, in pieces, so that none holds it twice.
void broadcast(MPI_Comm comm, CoarseMesh& mesh);

}  // namespace thermosl
