// Ending a run in good order when a scheduler or a user asks for it.
#pragma once

#include <mpi.h>

namespace thermosl {

/// From now on SIGTERM, SIGINT and SIGUSR1 are noted, and no longer kill. A second SIGINT kills.
void catch_stop_signals();

/// While it lives, stop_if_asked does nothing, so that a step in time ends whole.
struct StopDeferred {
  StopDeferred();
  ~StopDeferred();
  StopDeferred(const StopDeferred&) = delete;
  StopDeferred& operator=(const StopDeferred&) = delete;
};

/// Collective. Whether any rank has had such a signal.
bool stop_is_asked(MPI_Comm comm);
/// Collective. Throws Stopped if any rank has had such a signal.
void stop_if_asked(MPI_Comm comm);

}  // namespace thermosl
