"""What a run must say and leave behind, for the tests of input, faults and restarts."""

import csv
import json
import re

import meshio
import numpy as np
import pytest

TRACEBACK = re.compile(r"PETSC ERROR|HDF5-DIAG|terminate called|Segmentation|Signal: |\bwhat\(\)")


def error_of(run):
    """The run's one message, which no traceback may come with."""
    assert not TRACEBACK.search(run.stdout + run.stderr), run.stdout + run.stderr
    messages = re.findall(r"^Error.*", run.stderr, re.MULTILINE)
    assert len(messages) == 1, run.stderr
    return messages[0]


def assert_says(message, *phrases):
    for phrase in phrases:
        assert phrase in message, message


def solved(run):
    return bool(re.search(r"^(Heat|Mechanics):|Newton +\d", run.stdout, re.MULTILINE))


def contents(folder):
    """The bytes of each file that is not hidden, by its path in the folder."""
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".")}


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_whole(folder):
    """Each result that is there opens, and has all its rows."""
    if (folder / "summary.json").exists():
        assert summary_in(folder)["format"] == 1
    for path in folder.glob("*.csv"):
        rows = rows_of(path)
        assert rows and path.read_bytes().endswith(b"\n")
        assert all(None not in row and None not in row.values() for row in rows)
    if (folder / "solution.xdmf").exists():
        mesh = meshio.read(folder / "solution.xdmf")
        assert mesh.cells[0].data.max() == len(mesh.points) - 1
        assert np.isfinite(mesh.point_data["displacement"]).all()


def answer(summary):
    """The numbers of a summary that depend on the problem and the mesh alone."""
    numbers = [summary["cells"], summary["potential_energy"]]
    for name in sorted(summary["reactions"]):
        numbers += summary["reactions"][name]
    for _, point in sorted(summary["points"].items()):
        numbers += [point["temperature"], *point["displacement"], point["stress"]["yy"]]
    return numbers


def assert_same_levels(summary, expected):
    levels, expected = summary["study"]["levels"], expected["study"]["levels"]
    assert [level["cells"] for level in levels] == [level["cells"] for level in expected]
    for level, other in zip(levels, expected):
        assert answer(level) == pytest.approx(answer(other), rel=1e-6, abs=1e-7)
