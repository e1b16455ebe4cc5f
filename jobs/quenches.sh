#!/usr/bin/env bash
# Runs the large quenches of jobs/quenches/ on all cores, draws their cracks, and counts those of the
# slabs. Results go to results/NAME. A run that was stopped goes on. THERMOSL and THERMOSL_PLOT name
# the programs, if they are not those in build/.
#
#   jobs/quenches.sh [jin] [bourdin] [block]      default: all
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/mpi.sh
source "$root/scripts/mpi.sh"

thermosl=${THERMOSL:-$root/build/thermosl}
plot=${THERMOSL_PLOT:-$root/build/thermosl-plot}
declare -A depths=([jin]="0.1 0.6 1.8 3.4" [bourdin]="0.05 0.2 0.5 1 2 3" [block]="")

(($#)) || set -- jin bourdin block
for name in "$@"; do
  if [[ -z $name || -z ${depths[$name]+known} ]]; then
    echo "Usage: $0 [jin] [bourdin] [block]" >&2
    exit 2
  fi
done
for name in "$@"; do
  folder=$root/results/$name
  run_on_cores "$thermosl" -options_file "$root/jobs/quenches/$name.opts" -output "$folder" -restart
  "$plot" "$folder" --only fields --fields damage --warp 0
  read -ra below <<<"${depths[$name]}"
  ((${#below[@]} == 0)) || /usr/bin/python3 "$root/jobs/quenches/count.py" "$folder" "${below[@]}"
done
