// Ending a run in good order when a scheduler or a user asks for it.
#pragma once

#include <mpi.h>

namespace thermosl {

/// From now on SIGTERM, SIGINT and SIGUSR1 are noted, and no longer kill. A second SIGINT kills.
void catch_stop_signals();

/// Collective. Throws Stopped if any rank has had such a signal.
void stop_if_asked(MPI_Comm comm);

}  // namespace thermosl
