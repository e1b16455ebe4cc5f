#include "base/error.h"

#include <new>

#include "base/parallel.h"

namespace thermosl {
namespace {

/// Each Error holds a copy, so the use count tells whether one is in flight.
const std::shared_ptr<void>& error_token() {
  static const std::shared_ptr<void> token = std::make_shared<int>();
  return token;
}

}  // namespace

Error::Error(int status, const std::string& message)
    : std::runtime_error(message), status_(status), alive_(error_token()) {}

void agree(MPI_Comm comm, const std::function<void()>& local_work) {
  int status = 0;
  std::string message;
  try {
    local_work();
  } catch (const Error& error) {
    status = error.status();
    message = error.what();
  } catch (const std::exception& error) {
    status = 1;
    message = explain(error);
  }
  const int speaker = global_min(comm, status ? rank_of(comm) : size_of(comm));
  if (speaker == size_of(comm)) return;
  MPI_Bcast(&status, 1, MPI_INT, speaker, comm);
  broadcast(comm, message, speaker);
  if (status == 2) throw InputError(message);
  throw RunError(message);
}

std::string explain(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error)) {
    return "Memory ran out. Use -solver multigrid, more ranks on more nodes, or a coarser mesh; "
           "-dry_run estimates what a run needs.";
  }
  return error.what();
}

bool unwinding_alone() { return std::uncaught_exceptions() > 0 && error_token().use_count() == 1; }

}  // namespace thermosl
