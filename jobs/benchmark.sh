#!/usr/bin/env bash
# Times thermosl against DOLFINx, CalculiX, code_aster and itself, and prints a Markdown table.
#
#   jobs/benchmark.sh [--small] [--repeat N] [--once-beyond SECONDS] [ROW...]      --help lists the rows
#
# Set THERMOSL to time a program that is already built, and THERMOSL_RELEASED if the last release is.
# Set DOLFINX_PYTHON or ASTER_ROOT to use a DOLFINx 0.11 or a code_aster that is already installed.
# Run it on an otherwise idle machine.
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
if [[ -z ${ASTER_ROOT:-} ]]; then
  ASTER_ROOT=$root/build/aster
  install_environment "$ASTER_ROOT" code-aster >&2
fi
if [[ -z ${THERMOSL_RELEASED:-} ]]; then
  release=c233cde
  folder=$root/build/release_$release
  THERMOSL_RELEASED=$folder/build/thermosl
  if [[ ! -x $THERMOSL_RELEASED ]] && git -C "$root" cat-file -e "$release"; then
    mkdir -p "$folder"
    git -C "$root" archive "$release" | tar -x -C "$folder"
    "$folder/scripts/build" >&2
  fi
fi
if [[ -z ${THERMOSL:-} ]]; then
  "$root/scripts/build" >&2
  THERMOSL=$root/build/thermosl
fi

# One thread a process. DOLFINx finds its compiled forms again only under a fixed hash seed.
export THERMOSL THERMOSL_RELEASED DOLFINX_PYTHON ASTER_ROOT
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONHASHSEED=0 PYTHONDONTWRITEBYTECODE=1
exec /usr/bin/python3 "$root/jobs/benchmark/table.py" "$@"
