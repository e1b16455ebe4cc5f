#!/usr/bin/env bash
#SBATCH --job-name=study
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%j.log
#
# A refinement study that stops before the time limit, and queues itself again to go on from its
# checkpoint. It does so only after Slurm's warning, and only if this turn finished a level.
#
#   sbatch jobs/study.slurm [OPTIONS_FILE [ARGUMENT...]]
#
# Name the results folder with OUTPUT, not -output: the job counts the finished levels there.
set -euo pipefail
# shellcheck source=jobs/slurm.sh
source jobs/slurm.sh

output=${OUTPUT:-results/study-$SLURM_JOB_ID}
options=${1:-config/study_adaptive.opts}
[[ $options != -* ]] || refuse "The first argument is the options file, not $options."
for argument in "$@"; do
  [[ $argument != -output ]] || refuse "Name the results folder with OUTPUT, not with -output."
done

finished_levels() {
  if [[ -f $output/checkpoint.h5 && -f $output/study.csv ]]; then
    tail -n +2 -- "$output/study.csv" | wc -l
  else
    echo 0
  fi
}

levels_before=$(finished_levels)
warned=false
trap 'warned=true' USR1
srun --ntasks="$SLURM_NTASKS" "$THERMOSL" -options_file "$options" "${@:2}" -output "$output" -restart &
step=$!
status=0
$warned || wait "$step" || status=$?
$warned || exit "$status"

# srun hands the signal to every rank. A long factorisation does not look up from its work, so
# after a while the ranks are killed, which loses nothing but the level in hand.
trap '' USR1
kill -USR1 "$step" 2>/dev/null || true
for ((waited = 0; waited < ${GRACE_SECONDS:-90}; ++waited)); do
  kill -0 "$step" 2>/dev/null || break
  sleep 1
done
kill -TERM "$step" 2>/dev/null || true
status=0
wait "$step" || status=$?
((status != 0 && status != 2)) || exit "$status"

levels=$(finished_levels)
if ((levels <= levels_before)); then
  echo "No level was finished in this turn, so another would not help. The results so far are in" \
    "\"$output\". Submit again with that OUTPUT, and a longer --time or more --ntasks." >&2
  exit 1
fi
echo "The time limit is near, with $levels levels finished. The job goes back into the queue."
scontrol requeue "$SLURM_JOB_ID"
