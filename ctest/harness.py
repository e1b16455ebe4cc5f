"""Runs the program as a user does. CTest says where it is, and how MPI starts it."""

import csv
import json
import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / "config"
THERMOSL = os.environ.get("THERMOSL", str(ROOT / "build" / "thermosl"))
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")

# For Open MPI: start as root, allow more ranks than cores, and skip the search for a network.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    # For MPICH: a rank that waits gives way to the others on its core.
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "1",
    **os.environ,
}

# Each feature is run on one rank and on three, with both solvers between them.
SETUPS = [(1, "direct"), (3, "multigrid")]
ALL_SETUPS = SETUPS + [(1, "multigrid"), (3, "direct")]


@dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    folder: Path

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def history(self):
        """The columns of history.csv."""
        with open(self.folder / "history.csv", newline="") as file:
            names, *rows = csv.reader(file)
        return dict(zip(names, np.array([[float(v or "nan") for v in row] for row in rows]).T))

    def __getitem__(self, key):
        """A value of the summary by its dotted path."""
        value = self.summary
        for part in key.split("."):
            value = value[int(part)] if isinstance(value, list) else value[part]
        return value


def command(arguments, ranks=1):
    """`arguments` is a list, or a string that is split as a shell would."""
    words = shlex.split(arguments) if isinstance(arguments, str) else map(str, arguments)
    return ([MPIEXEC, "-n", str(ranks)] if ranks > 1 else []) + [THERMOSL, *words]


def run(arguments, folder, ranks=1, solver=None, config=None, status=0):
    """Runs with its results in `folder`, and checks the exit status unless that is None."""
    words = command(arguments, ranks) + ["-output", str(folder)]
    if config:
        words += ["-options_file", str(CONFIG / f"{config}.opts")]
    if solver:
        words += ["-solver", solver]
    done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, errors="replace",
                          stdin=subprocess.DEVNULL, timeout=600)
    assert status in (None, done.returncode), f"{shlex.join(words)}\n{done.stdout}\n{done.stderr}"
    return Run(done.returncode, done.stdout, done.stderr, Path(folder))
