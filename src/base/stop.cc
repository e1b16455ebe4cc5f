#include "base/stop.h"

#include <csignal>
#include <string>

#include "base/error.h"
#include "base/parallel.h"

namespace thermosl {
namespace {

volatile std::sig_atomic_t received = 0;
int deferrals = 0;

void note(int signal) {
  received = signal;
  if (signal == SIGINT) std::signal(SIGINT, SIG_DFL);
}

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGTERM, SIGINT, SIGUSR1}) std::signal(signal, note);
}

StopDeferred::StopDeferred() { ++deferrals; }
StopDeferred::~StopDeferred() { --deferrals; }

bool stop_is_asked(MPI_Comm comm) { return global_max(comm, static_cast<int>(received)) != 0; }

void stop_if_asked(MPI_Comm comm) {
  if (deferrals > 0) return;
  const int signal = global_max(comm, static_cast<int>(received));
  if (signal == 0) return;
  const std::string name = signal == SIGTERM ? "SIGTERM" : signal == SIGINT ? "SIGINT" : "SIGUSR1";
  throw Stopped("Stopped by " + name + ".");
}

}  // namespace thermosl
