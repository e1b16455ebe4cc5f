#!/usr/bin/env bash
# Times thermosl against DOLFINx, CalculiX and itself, and prints a Markdown table.
#
#   jobs/benchmark.sh [--small] [--repeat N] [ROW...]      --help lists the rows
#
# Set THERMOSL to time a program that is already built, and DOLFINX_PYTHON to use a DOLFINx 0.11 that
# is already installed. Run it on an otherwise idle machine.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
# shellcheck source=scripts/mpi.sh
source "$root/scripts/mpi.sh"

# Standard output is kept for the table.
install_packages g++ gmsh calculix-ccx python3-meshio >&2
if [[ -z ${DOLFINX_PYTHON:-} ]]; then
  install_environment "$root/build/dolfinx" fenics-dolfinx=0.11 meshio >&2
  DOLFINX_PYTHON=$root/build/dolfinx/bin/python
fi
if [[ -z ${THERMOSL:-} ]]; then
  "$root/scripts/build" >&2
  THERMOSL=$root/build/thermosl
fi

# One thread a process. DOLFINx finds its compiled forms again only under a fixed hash seed.
export THERMOSL DOLFINX_PYTHON OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONHASHSEED=0
export PYTHONDONTWRITEBYTECODE=1
exec /usr/bin/python3 "$root/jobs/benchmark/table.py" "$@"
