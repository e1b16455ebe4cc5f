#include "petsc/check.h"

#include <utility>

namespace thermosl {
namespace {

std::string first_petsc_message;
std::exception_ptr kept_exception;

PetscErrorCode record(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                      PetscErrorType type, const char* message, void*) {
  if (type == PETSC_ERROR_INITIAL) first_petsc_message = message ? message : "";
  return code;
}

}  // namespace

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

void reading_petsc_options(const std::function<void()>& calls) {
  try {
    calls();
  } catch (const PetscFailure& failure) {
    throw InputError(std::string("One of PETSc's options is wrong. ") + failure.what());
  }
}

QuietPetscErrors::QuietPetscErrors() { check(PetscPushErrorHandler(record, nullptr)); }
QuietPetscErrors::~QuietPetscErrors() { (void)PetscPopErrorHandler(); }

}  // namespace thermosl
