# shellcheck shell=bash
# Source this file for run_on_cores, and for an Open MPI that also starts as root.

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Runs a program with one rank for each core. Open MPI does not count a core's second thread,
# and would refuse that many ranks, so threads of one core count once here too.
run_on_cores() {
  local cores
  cores=$(lscpu -p=core,socket | grep -v '^#' | sort -u | wc -l)
  ((cores <= $(nproc))) || cores=$(nproc)
  OMPI_MCA_rmaps_base_oversubscribe=1 mpirun -n "$cores" "$@"
}
