# shellcheck shell=bash
# Source this file for run_python, after setting root to the folder that holds jobs/.

# run_python SCRIPT ARGUMENT...: in place of this shell, with the package thermosl of this checkout
# or installation. The Python is that of thermosl-plot, which has the modules that the package needs.
run_python() {
  local plot python=(python3) solver=${THERMOSL:-}
  # shellcheck disable=SC2154
  for plot in "${THERMOSL_PLOT:-}" "${solver:+$solver-plot}" "$root"/{build,../../bin}/thermosl-plot \
    thermosl-plot; do
    if plot=$(command -v -- "$plot") && [[ $(head -n 1 "$plot") =~ ^#!(.*python.*) ]]; then
      read -ra python <<<"${BASH_REMATCH[1]}"
      break
    fi
  done
  export PYTHONPATH=$root/src/python:$root/python${PYTHONPATH:+:$PYTHONPATH}
  exec "${python[@]}" -B "$@"
}
