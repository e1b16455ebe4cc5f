"""Results and checkpoints of format 1 still restart and plot."""

import os
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest

import harness
from outcomes import answer, assert_whole, solved, summary_in

FORMAT1 = harness.ROOT / "ctest" / "format1"
STUDY = ["-options_file", FORMAT1 / "study.opts", "-restart"]
PLOT = os.environ.get("THERMOSL_PLOT", harness.ROOT / "src" / "plot" / "thermosl-plot")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FORMAT1 / "stored", tmp_path / "stored")


def test_the_stored_files_are_of_format_1(stored):
    assert_whole(stored)
    for name in ("checkpoint.h5", "solution.h5"):
        with h5py.File(stored / name) as file:
            assert file.attrs["format"] == 1


def test_the_checkpoint_alone_gives_the_stored_results_again(solve, tmp_path):
    shutil.copy(FORMAT1 / "stored" / "checkpoint.h5", tmp_path)
    run = solve(STUDY, tmp_path, ranks=2)
    assert not solved(run)
    assert answer(run.summary) == answer(summary_in(FORMAT1 / "stored"))
    new, old = (np.genfromtxt(folder / "ligament.csv", delimiter=",", names=True)
                for folder in (tmp_path, FORMAT1 / "stored"))
    for column in old.dtype.names:
        assert new[column] == pytest.approx(old[column], abs=1e-9), column


def test_the_study_goes_on_to_a_finer_mesh(solve, stored):
    kept = summary_in(stored)["study"]["levels"]
    levels = solve(STUDY + ["-study_levels", 3], stored, ranks=3)["study.levels"]
    assert len(levels) == 3 and levels[:2] == kept
    assert levels[2]["cells"] > levels[1]["cells"]
    # The reaction falls towards its limit, 3.6410, as the mesh is refined.
    assert 3.6410 < levels[2]["reactions"]["top"][1] < levels[1]["reactions"]["top"][1]


def test_the_stored_results_plot(stored):
    done = subprocess.run([sys.executable, PLOT, stored, "--fields", "stress_yy", "--quantities",
                           "reactions.top.1", "--dpi", "40"], capture_output=True, text=True,
                          timeout=120)
    assert done.returncode == 0, done.stderr
    for name in ("stress_yy", "line_ligament_stress_yy", "study_reactions.top.1"):
        assert (stored / f"{name}.png").read_bytes().startswith(b"\x89PNG")
