#include "petsc/error.h"

#include <new>
#include <utility>

#include "petsc/parallel.h"

namespace thermosl {
namespace {

std::string first_petsc_message;
std::exception_ptr kept_exception;

/// Each Error holds a copy, so the use count tells whether one is in flight.
const std::shared_ptr<void>& error_token() {
  static const std::shared_ptr<void> token = std::make_shared<int>();
  return token;
}

PetscErrorCode record(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                      PetscErrorType type, const char* message, void*) {
  if (type == PETSC_ERROR_INITIAL) first_petsc_message = message ? message : "";
  return code;
}

}  // namespace

Error::Error(int status, const std::string& message)
    : std::runtime_error(message), status_(status), alive_(error_token()) {}

void check(PetscErrorCode code) {
  if (code == 0) return;
  if (kept_exception) std::rethrow_exception(std::exchange(kept_exception, nullptr));
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  std::string message = std::exchange(first_petsc_message, "");
  if (message.find_first_not_of(' ') == std::string::npos) {
    const char* general = nullptr;
    (void)PetscErrorMessage(code, &general, nullptr);
    message = general ? general : "unknown error";
  }
  // Outside its factorisation, MUMPS's lack of memory comes as an error of the library.
  for (const char* lack : {"INFOG(1)=-13", "INFOG(1)=-5", "INFOG(1)=-7"}) {
    if (message.find(lack) != std::string::npos) throw std::bad_alloc();
  }
  throw PetscFailure("PETSc says: " + message);
}

PetscErrorCode callback(const std::function<void()>& body) noexcept {
  try {
    body();
    return static_cast<PetscErrorCode>(0);
  } catch (...) {
    kept_exception = std::current_exception();
    return PETSC_ERR_USER;
  }
}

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

void reading_petsc_options(const std::function<void()>& calls) {
  try {
    calls();
  } catch (const PetscFailure& failure) {
    throw InputError(std::string("One of PETSc's options is wrong. ") + failure.what());
  }
}

std::string explain(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error)) {
    return "Memory ran out. Use -solver multigrid, more ranks on more nodes, or a coarser mesh; "
           "-dry_run estimates what a run needs.";
  }
  return error.what();
}

bool unwinding_alone() { return std::uncaught_exceptions() > 0 && error_token().use_count() == 1; }

QuietPetscErrors::QuietPetscErrors() { check(PetscPushErrorHandler(record, nullptr)); }
QuietPetscErrors::~QuietPetscErrors() { (void)PetscPopErrorHandler(); }

}  // namespace thermosl
