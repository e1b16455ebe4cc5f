#!/usr/bin/env bash
# Reproduces Table 1 and the eight runs of arXiv 2106.07069, and draws the paper's result figures.
# Everything goes to results/paper/, or to the folder given. THERMOSL and THERMOSL_PLOT name the
# programs, if they are not those in build/.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/mpi.sh
source "$root/scripts/mpi.sh"

thermosl=${THERMOSL:-$root/build/thermosl}
plot=${THERMOSL_PLOT:-$root/build/thermosl-plot}
results=${1:-$root/results/paper}
figures=$results/figures
published_errors=(0.030660254881 0.007495773956 0.001858903095
  0.000463682925 0.000115857772 0.000028961325)

if (($# > 1)) || [[ $results == -* ]]; then
  echo "Usage: $0 [FOLDER]" >&2
  exit 2
fi
for program in "$thermosl" "$plot"; do
  if ! command -v "$program" >/dev/null; then
    echo "$program is missing. Run scripts/build, or set THERMOSL and THERMOSL_PLOT." >&2
    exit 2
  fi
done
mkdir -p "$results/table1"

# solve FOLDER COMMAND...: the solver's report goes to FOLDER.log, and is shown only if it fails.
solve() {
  local folder=$1 status=0
  shift
  "$@" -output "$folder" >"$folder.log" 2>&1 </dev/null || status=$?
  if ((status)); then
    cat "$folder.log" >&2
    echo "The run for $folder failed with status $status." >&2
    exit "$status"
  fi
}

# Prints the displacement's L2 error in a results folder.
l2_error() {
  grep -o '"displacement_l2": *[-+.0-9eE]*' "$1/summary.json" | awk -F: 'NR == 1 { print $2 }'
}

# These meshes start at four cells, which is too few to share among ranks.
table1() {
  local level folder error previous=0
  printf '%-6s %16s %16s %12s %8s\n' h "L2 error" paper difference rate
  for level in "${!published_errors[@]}"; do
    folder=$results/table1/level$level
    solve "$folder" "$thermosl" -options_file "$root/config/manufactured.opts" \
      -dm_refine "$level" -output_fields false
    error=$(l2_error "$folder")
    LC_ALL=C awk -v cells=$((2 << level)) -v ours="$error" -v previous="$previous" \
      -v paper="${published_errors[level]}" 'BEGIN {
        rate = previous + 0 ? sprintf("%.2f", log(previous / ours) / log(2)) : "-"
        printf "1/%-4d %16.12f %16.12f %12.1e %8s\n", cells, ours, paper, ours / paper - 1, rate
      }'
    previous=$error
  done
}

echo "Table 1. The difference is relative, and the rate is per h."
table1 | tee "$results/table1.txt"

echo
for problem in case1_uncracked case2_uncracked case1 case2; do
  echo "Solving and drawing $problem, linear and strain-limiting"
  linear=$results/${problem}_linear
  limiting=$results/${problem}_limiting
  solver=(run_on_cores "$thermosl" -options_file "$root/config/$problem.opts")
  solve "$linear" "${solver[@]}" -limit_beta 0
  solve "$limiting" "${solver[@]}"

  "$plot" "$linear" "$limiting" --only fields --fields temperature,ux,uy,stress_yy,strain_yy \
    --output "$figures" >/dev/null
  if [[ $problem != *_uncracked ]]; then
    "$plot" "$linear" "$limiting" --only lines --lines ligament --fields stress_yy,strain_yy \
      --label "Linear, β = 0" --label "Strain-limiting, β = 0.02" \
      --output "$figures/${problem}_ligament" >/dev/null
  fi
done
echo "The figures are in $figures"
