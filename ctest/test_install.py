"""An installed copy, moved away from where it was put, serves a user and a programmer."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from harness import ENVIRONMENT, MPIEXEC, ROOT

BUILD = Path(os.environ.get("THERMOSL_BUILD", ROOT / "build")).resolve()
PAPER_RUNS = json.loads((ROOT / "ctest" / "expected" / "paper_runs.json").read_text())
CASE2 = {run["limit_beta"]: run for run in PAPER_RUNS if run["config"] == "case2"}


def call(*words, folder):
    done = subprocess.run([str(word) for word in words], cwd=folder, env=ENVIRONMENT, text=True,
                          capture_output=True, stdin=subprocess.DEVNULL, timeout=600)
    assert done.returncode == 0, f"{words}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", BUILD, "--prefix", folder / "first", folder=folder)
    return (folder / "first").rename(folder / "moved here")


def test_the_installed_programs_solve_and_plot_case_2(prefix, tmp_path):
    call(MPIEXEC, "-n", 2, prefix / "bin/thermosl",
         "-options_file", prefix / "share/thermosl/config/case2.opts", folder=tmp_path)
    results = tmp_path / "results" / "case2"
    summary = json.loads((results / "summary.json").read_text())
    assert summary["ranks"] == 2
    assert summary["reactions"]["top"] == pytest.approx(CASE2[0.02]["reaction_top"], rel=1e-6)

    call(prefix / "bin/thermosl-plot", results, folder=tmp_path)
    pictures = list(results.rglob("*.png"))
    assert pictures and all(picture.read_bytes().startswith(b"\x89PNG") for picture in pictures)


def test_the_installed_mesher_meshes_a_drawing(prefix, tmp_path):
    said = call(prefix / "bin/thermosl-mesh", prefix / "share/thermosl/config/round_hole.geo",
                "hole.msh", folder=tmp_path)
    assert "order 6" in said and (tmp_path / "hole.msh").read_text().startswith("$MeshFormat")


def test_the_example_sweeps_beta_on_two_communicators(prefix, tmp_path):
    shared = prefix / "share" / "thermosl"
    call("cmake", "-S", shared / "docs/examples/sweep", "-B", "sweep",
         f"-DCMAKE_PREFIX_PATH={prefix}", folder=tmp_path)
    call("cmake", "--build", "sweep", folder=tmp_path)
    printed = call(MPIEXEC, "-n", 2, tmp_path / "sweep" / "sweep",
                   "-options_file", shared / "config/case2.opts", folder=tmp_path)

    rows = re.findall(r"^beta (\S+) +top reaction (\S+)$", printed, re.MULTILINE)
    reactions = {float(beta): float(reaction) for beta, reaction in rows}
    # The first team solves beta = 0, and the second 0.02.
    for beta, expected in CASE2.items():
        assert reactions[beta] == pytest.approx(expected["reaction_top"][1], rel=1e-6)
    assert reactions[0] < reactions[0.005] < reactions[0.01] < reactions[0.02]
    for beta, _ in rows:
        summary = tmp_path / "results" / "sweep" / f"beta_{beta}" / "summary.json"
        assert json.loads(summary.read_text())["ranks"] == 1
