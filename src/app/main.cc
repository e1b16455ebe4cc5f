#include <csignal>
#include <cstdlib>

#include "app/heap.h"
#include "app/run.h"
#include "base/parallel.h"
#include "base/stop.h"
#include "petsc/check.h"
#include "problem/petsc_options.h"

namespace {

/// Open MPI probes the network, and without mpirun starts a daemon, which takes longer than a small
/// problem does. On one node neither is needed. A variable that the user has set is left alone.
void start_quickly() {
  const char *all = std::getenv("OMPI_COMM_WORLD_SIZE"),
             *here = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  if (all && here && std::string_view(all) == here) setenv("OMPI_MCA_pml", "ob1", 0);
  if (all || std::getenv("PMIX_RANK") || std::getenv("PMI_RANK") || std::getenv("SLURM_PROCID"))
    return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
}

/// PETSc writes -log_view as it ends, which can fail.
bool end_petsc() {
  const bool speaks = thermosl::rank_of(MPI_COMM_WORLD) == 0;
  const auto complain = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                           PetscErrorType type, const char* message, void* speak) {
    if (type == PETSC_ERROR_INITIAL && *static_cast<const bool*>(speak)) {
      std::fprintf(stderr, "Error: PETSc could not write its report, as for -log_view: %s\n",
                   message);
    }
    if (thermosl::size_of(MPI_COMM_WORLD) > 1) MPI_Abort(MPI_COMM_WORLD, 1);
    return code;
  };
  return PetscPushErrorHandler(complain, const_cast<bool*>(&speaks)) == 0 && PetscFinalize() == 0;
}

}  // namespace

int main(int count, char** arguments) {
  using namespace thermosl;
  start_quickly();
  std::signal(SIGXFSZ, SIG_IGN);  // so that a write beyond a size limit fails with a message
  catch_stop_signals();
  MPI_Init(&count, &arguments);
  const Summary summary =
      run_guarded(MPI_COMM_WORLD, {arguments + 1, arguments + count}, [&](const Problem& problem) {
        // PETSc gets the options once they are in order, and never the raw text.
        unsetenv("PETSC_OPTIONS");
        if (problem.preset == Preset::multigrid) tune_heap();
        fill_database(problem);
        check(PetscOptionsSetValue(nullptr, "-no_signal_handler", "true"));
        int one = 1;
        reading_petsc_options([&] { check(PetscInitialize(&one, &arguments, nullptr, nullptr)); });
      });
  const bool reported = !PetscInitializeCalled || end_petsc();
  MPI_Finalize();
  return summary.status == 0 && !reported ? 1 : summary.status;
}
