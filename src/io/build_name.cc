#include "io/build_name.h"

#include <petscsys.h>

#include "build_facts.h"
#include "io/hdf5_file.h"
#include "mesh/p4est_calls.h"

namespace thermosl {

std::string build_name() {
  return text("thermosl %s (%s; %s; PETSc %d.%d.%d with %d-bit indices, p4est %s, HDF5 %s)",
              THERMOSL_VERSION, THERMOSL_COMMIT, THERMOSL_BUILD, PETSC_VERSION_MAJOR,
              PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, 8 * sizeof(PetscInt),
              p4est_version_text(), hdf5_version_text());
}

}  // namespace thermosl
