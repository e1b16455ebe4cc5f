// The public face of thermosl: run a problem from options, and get its summary.
#pragma once

#include <mpi.h>
#include <petscdm.h>

#include <map>
#include <string>
#include <vector>

#define THERMOSL_API __attribute__((visibility("default")))

namespace thermosl {

struct Summary {
  int status = 0;       ///< the program's exit status: 0 solved, 1 failed, 2 wrong input
  std::string message;  ///< why, if the status is not 0
  std::string json;     ///< the text of summary.json; empty if the run did not get that far
  /// Every number in it, by its dotted path, such as "tips.0.J" or "reactions.top.1".
  std::map<std::string, double> values;
};

/// Collective over `comm`, after PetscInitialize. `arguments` are those of the program, without its
/// name. Progress and messages are printed as the program prints them, and the results folder is
/// written. Runs on separate communicators may go on at once, each with its own -output.
///
/// PETSc's options are as before when it returns. It throws nothing; but an error that only some
/// ranks meet, and cannot tell the others of, ends the job by MPI_Abort.
THERMOSL_API Summary run(MPI_Comm comm, const std::vector<std::string>& arguments);

/// The same on the caller's DMPlex, whose labels are the groups. It may be distributed over `comm`,
/// or be whole on the first rank, and then the others may pass null. It stays the caller's,
/// unchanged.
THERMOSL_API Summary run(MPI_Comm comm, DM dm, const std::vector<std::string>& arguments);

/// The version, commit, processor and libraries of this build.
THERMOSL_API std::string version();

}  // namespace thermosl
