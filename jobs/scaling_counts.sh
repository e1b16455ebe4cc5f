#!/usr/bin/env bash
# Prints a Markdown table of iterations, memory, messages and reductions on 1, 4, 16 and 64 ranks.
# One core is enough. THERMOSL names the program, if it is not the one in build/.
#
#   jobs/scaling_counts.sh [--refine N] [--output FOLDER] [RANKS...]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/mpi.sh
source "$root/scripts/mpi.sh"

export THERMOSL=${THERMOSL:-$root/build/thermosl}
if ! command -v -- "$THERMOSL" >/dev/null; then
  echo "$THERMOSL is missing. Run scripts/build, or set THERMOSL." >&2
  exit 2
fi

# Open MPI then allows more ranks than cores, and a waiting rank gives its core to another.
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
exec python3 "$root/jobs/scaling_counts.py" "$@"
