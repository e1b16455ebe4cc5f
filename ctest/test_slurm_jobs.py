"""The jobs start as many ranks as were asked for. A stand-in for srun records how it is called."""

import os
import re
import subprocess

import pytest

from harness import ROOT


def most_ranks(tmp_path, job, nodes, **given):
    """Slurm passes the script's own --ntasks on unless the command line has one."""
    script = ROOT / "jobs" / f"{job}.slurm"
    for name, body in {"srun": 'echo "$@"', "python3": ""}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "THERMOSL": "true",
                   "OUTPUT": str(tmp_path), "FIRST_RANKS": "4", "SLURM_JOB_ID": "1",
                   "SLURM_JOB_NUM_NODES": str(nodes),
                   "SLURM_NTASKS": re.search(r"#SBATCH --ntasks=(\d+)", script.read_text())[1],
                   **{f"SLURM_{name.upper()}": str(value) for name, value in given.items()}}
    done = subprocess.run(["bash", script], cwd=ROOT, env=environment, capture_output=True,
                          text=True, timeout=60, check=True)
    return max(map(int, re.findall(r"--ntasks=(\d+)", done.stdout)))


@pytest.mark.parametrize("job, default", [("case2", 64), ("study", 64), ("sweep", 4),
                                          ("strong_scaling", 64), ("weak_scaling", 64)])
def test_the_command_line_beats_the_scripts_count(tmp_path, job, default):
    assert most_ranks(tmp_path, job, nodes=2) == default
    assert most_ranks(tmp_path, job, nodes=8, ntasks_per_node=128) == 1024
    assert most_ranks(tmp_path, job, nodes=3, ntasks_per_node=96, ntasks=256) == 256
