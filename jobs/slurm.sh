# shellcheck shell=bash
# What the Slurm jobs share. They are submitted from the folder that holds jobs/ and config/.
#
#   THERMOSL   the program; by default build/thermosl, or else the one on the path
#   OUTPUT     the folder for the results; each job has its own default
#
# Load your site's modules before sbatch, or here. If srun does not start your MPI by default, set
# SLURM_MPI_TYPE to one of those that srun --mpi=list names, such as pmix.

refuse() {
  echo "Error: $*" >&2
  exit 2
}

[[ -n ${SLURM_JOB_ID:-} ]] || refuse "This is a Slurm job. Submit it with sbatch."
if [[ -z ${THERMOSL:-} ]]; then
  THERMOSL=thermosl
  [[ ! -x build/thermosl ]] || THERMOSL=$PWD/build/thermosl
fi
THERMOSL=$(command -v -- "$THERMOSL") ||
  refuse "thermosl was not found. Build it, put it on the path, or set THERMOSL."
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# Slurm lets the script's own --ntasks, which is only a default, beat an --ntasks-per-node from the
# command line. It still gives the job that many cores on each node, so the job fills them.
if [[ ${SLURM_NTASKS_PER_NODE:-} =~ ^[1-9][0-9]*$ ]] &&
  [[ -z ${SLURM_NTASKS:-} || $SLURM_NTASKS == "$(sed -n 's/^#SBATCH --ntasks=//p' -- "$0")" ]]; then
  export SLURM_NTASKS=$((SLURM_JOB_NUM_NODES * SLURM_NTASKS_PER_NODE))
  export SLURM_NPROCS=$SLURM_NTASKS SLURM_TASKS_PER_NODE="$SLURM_NTASKS_PER_NODE(x$SLURM_JOB_NUM_NODES)"
fi

# solve RANKS ARGUMENT...: runs on as few of the job's nodes as hold that many ranks.
solve() {
  local ranks=$1 nodes
  shift
  nodes=$(((ranks * SLURM_JOB_NUM_NODES + SLURM_NTASKS - 1) / SLURM_NTASKS))
  srun --nodes="$nodes" --ntasks="$ranks" "$THERMOSL" "$@"
}

# scale NAME FACTOR STEP REFINE ARGUMENT...: runs case 2 again and again, each time on FACTOR times
# the ranks and refined STEP times more, and prints a table of the times.
scale() {
  local output=${OUTPUT:-results/$1-$SLURM_JOB_ID} factor=$2 step=$3 refine=$4
  local ranks=${FIRST_RANKS:-1} folders=()
  shift 4
  [[ $refine =~ ^(0|[1-9][0-9]*)$ ]] || refuse "REFINE must be a whole number, not $refine."
  if [[ ! $ranks =~ ^[1-9][0-9]*$ ]] || ((ranks > SLURM_NTASKS)); then
    refuse "FIRST_RANKS must be from 1 to $SLURM_NTASKS, not $ranks."
  fi
  for (( ; ranks <= SLURM_NTASKS; ranks *= factor, refine += step)); do
    folders+=("$output/ranks_$ranks")
    solve "$ranks" -options_file config/case2.opts -solver multigrid -output_fields false "$@" \
      -dm_refine "$refine" -output "${folders[-1]}"
  done
  python3 jobs/scaling_times.py "${folders[@]}" | tee -- "$output/times.md"
}
