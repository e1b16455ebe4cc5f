#include <csignal>
#include <cstdlib>

#include "app/heap.h"
#include "app/run.h"
#include "petsc/error.h"
#include "petsc/stop.h"
#include "problem/petsc_options.h"

namespace {

/// Without mpirun, Open MPI starts a daemon and probes the network, which takes longer than a small
/// problem does. A variable that the user has set is left alone.
void start_alone_quickly() {
  for (const char* launcher : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"}) {
    if (std::getenv(launcher)) return;
  }
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
}

}  // namespace

int main(int count, char** arguments) {
  using namespace thermosl;
  start_alone_quickly();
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
  const bool reported = !PetscInitializeCalled || PetscFinalize() == 0;
  MPI_Finalize();
  return summary.status == 0 && !reported ? 1 : summary.status;
}
