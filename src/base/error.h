// Errors under MPI: exceptions that all ranks share.
#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

namespace thermosl {

/// Thrown by every rank at once, or by some ranks inside `agree`. Any other exception may be one
/// rank's alone.
class Error : public std::runtime_error {
 public:
  Error(int status, const std::string& message);
  [[nodiscard]] int status() const { return status_; }

 private:
  int status_;
  std::shared_ptr<void> alive_;
};

struct InputError : Error {
  explicit InputError(const std::string& message) : Error(2, message) {}
};

/// A solver or a write failed.
struct RunError : Error {
  explicit RunError(const std::string& message) : Error(1, message) {}
};

/// A signal asked the run to end.
struct Stopped : Error {
  explicit Stopped(const std::string& message) : Error(1, message) {}
};

/// Collective. Runs work that does not communicate; if it throws on any rank, all ranks throw.
void agree(MPI_Comm comm, const std::function<void()>& local_work);

/// The message for any exception, with advice where memory ran out.
std::string explain(const std::exception& error);

/// True while an exception unwinds that other ranks may not share. Collective clean-up would hang.
bool unwinding_alone();

}  // namespace thermosl
