"""Runs thermosl and its peer as whole processes, and measures them from outside."""
import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
OPTIONS_FILES = {
    "square": HERE.parent.parent / "config" / "case2.opts",
    "formula": HERE.parent.parent / "config" / "formula_law.opts",
    "isotropic": HERE / "isotropic.opts",
    "orthotropic": HERE / "orthotropic.opts",
    "block": HERE / "block.opts",
    "part": HERE / "part.opts",
    "quench": HERE / "quench.opts",
    "shear": HERE.parent.parent / "config" / "miehe_shear.opts",
    "ceramic": HERE / "ceramic.opts",
    "tee": HERE / "tee.opts",
    "triangles": HERE / "triangles.opts",
    "cantilever": HERE / "cantilever.opts",
    "quadrilaterals": HERE / "triangles.opts",
    "slab": HERE.parent.parent / "config" / "case2_extruded.opts",
    **{name: HERE / f"{name}.opts"
       for name in ("pulled_flaw", "quenched_flaw", "small_quench", "parted", "tube")},
}
DRAWINGS = {"part": 2, "triangles": 2, "quadrilaterals": 2, "tee": 3, "tube": 3, "pulled_flaw": 3,
            "quenched_flaw": 3}  # with their dimensions
# From so many on, the peer's steps err by under 0.1% in the peak of K.
QUENCH_STEPS = 21
# About as many as thermosl takes.
GROWTH_STEPS = {"shear": 50, "ceramic": 150}
SMALLEST = {"quench": 2, "shear": -3, "ceramic": -3}


class RunFailed(Exception):
    """A process ended badly, or did not report what was asked of it."""


@dataclass(frozen=True)
class Thermosl:
    problem: str
    refinements: int
    options: tuple[str, ...] = ()
    solver: str = "multigrid"
    fields: bool = False
    ranks: int | None = None  # without mpirun
    size: float = 0  # of the cells that Gmsh makes, where the drawing leaves that open
    released: bool = False  # by the last release, and not by this source


@dataclass(frozen=True)
class Dolfinx:
    problem: str
    refinements: int  # where cracks grow, 0 is the full size, and each -1 doubles length and cells
    setting: str = "gamg"


@dataclass(frozen=True)
class Calculix:
    """The tee, by its direct solver: the iterative ones are slower on it."""
    size: float


@dataclass(frozen=True)
class Aster:
    """A flaw in code_aster, on the tetrahedra of the same file."""
    problem: str
    size: float


@dataclass(frozen=True)
class MeshAlone:
    """Two ranks read and check a mesh, and are then refused for a refinement that is too large."""
    problem: str
    size: float
    order: int = 2


Run = Thermosl | Dolfinx | Calculix | Aster | MeshAlone


@dataclass(frozen=True)
class Result:
    seconds: float
    peak_bytes: int  # of the largest process
    log: str
    summary: dict[str, Any]


@dataclass(frozen=True)
class Programs:
    thermosl: str
    released: str
    dolfinx_python: str
    aster_root: Path


class Bench:
    """Makes runs by turns, so that a slow minute of the machine weighs on all of them."""

    def __init__(self, programs: Programs, folder: Path, repeats: int,
                 longest_repeated: float) -> None:
        self._programs = programs
        self._python = programs.dolfinx_python
        self._folder = folder
        self._repeats = repeats
        self._longest_repeated = longest_repeated
        self._rounds: dict[frozenset[Run], list[dict[Run, Result]]] = {}
        self._summary = folder / "output" / "summary.json"

    def rounds(self, runs: tuple[Run, ...]) -> list[list[Result]]:
        """Each round has a result for each run. Rows with the same runs share them."""
        key = frozenset(runs)
        if key not in self._rounds:
            for run in runs:
                if isinstance(run, Dolfinx):
                    # A small run fills the cache of compiled forms.
                    self._solve(replace(run, refinements=SMALLEST.get(run.problem, 0)))
            first = {run: self._announced(run) for run in runs}
            is_short = sum(result.seconds for result in first.values()) <= self._longest_repeated
            self._rounds[key] = [first] + [{run: self._announced(run) for run in runs}
                                           for _ in range(self._repeats - 1 if is_short else 0)]
        return [[results[run] for run in runs] for results in self._rounds[key]]

    def _announced(self, run: Run) -> Result:
        print(f"{run} ... ", end="", file=sys.stderr, flush=True)
        result = self._solve(run)
        print(f"{result.seconds:.2f} s", file=sys.stderr)
        return result

    def bandwidth(self) -> float:
        """Bytes per second between one core and memory."""
        triad = self._folder / "triad"
        self._execute(["g++", "-O3", "-march=native", HERE / "triad.cc", "-o", triad])
        return float(self._execute([triad]).log)

    def _solve(self, run: Run) -> Result:
        # Every run starts from an empty output folder, so none is timed for clearing another's.
        output = self._summary.parent
        shutil.rmtree(output, ignore_errors=True)
        output.mkdir()
        if isinstance(run, Calculix):
            return self._calculix(run)
        if isinstance(run, Aster):
            return self._aster(run)
        if isinstance(run, MeshAlone):
            return self._mesh_alone(run)
        result = self._execute(self._command(run))
        summary = json.loads(self._summary.read_text())
        if (history := output / "history.csv").exists():
            with history.open() as rows:
                summary["history"] = list(csv.DictReader(rows))
        seconds = result.seconds - summary.get("compile_seconds", 0)
        return replace(result, seconds=seconds, summary=summary)

    def _calculix(self, run: Calculix) -> Result:
        deck = self._summary.parent / "deck"
        self._execute([sys.executable, HERE / "calculix_deck.py", self._mesh("tee", run.size),
                       deck.with_suffix(".inp")])
        result = self._execute(["ccx", deck], deck.parent)
        moved = [float(word) for word in deck.with_suffix(".dat").read_text().split()[-3:]]
        return replace(result, summary={"points": {"p": {"displacement": moved}}})

    def _aster(self, run: Aster) -> Result:
        root = self._programs.aster_root
        result = self._execute(
            ["bash", "-c", 'source "$0" && exec "$@"', root / "share" / "aster" / "profile.sh",
             root / "bin" / "python", HERE / "flaw_peer.py", run.problem,
             self._mesh(run.problem, run.size), self._summary], self._summary.parent)
        return replace(result, summary=json.loads(self._summary.read_text()))

    def _mesh_alone(self, run: MeshAlone) -> Result:
        refinements = 14
        result = self._execute([
            "mpirun", "-n", 2, sys.executable, HERE / "rank_memory.py", self._programs.thermosl,
            "-options_file", OPTIONS_FILES[run.problem], "-dm_refine", refinements,
            "-dm_plex_filename", self._mesh(run.problem, run.size, run.order)])
        refused = re.search(r"A mesh of (\S+) cells", result.log)
        peaks = dict(re.findall(r"rank (\d) peaks at (\d+)", result.log))
        if not refused or len(peaks) != 2:
            raise RunFailed(f"The run was not refused for its size.\n{result.log[-2000:]}")
        cells = float(refused[1]) / 2 ** (DRAWINGS[run.problem] * refinements)
        return replace(result, summary={"cells": cells, "bytes": [int(peaks[r]) for r in "01"]})

    def _command(self, run: Thermosl | Dolfinx) -> list[object]:
        command: list[object]
        if isinstance(run, Dolfinx) and run.problem in GROWTH_STEPS:
            return [self._python, HERE / "growth_peer.py", run.problem, 2 ** -run.refinements,
                    GROWTH_STEPS[run.problem], self._summary]
        if isinstance(run, Dolfinx) and run.problem == "quench":
            return [self._python, HERE / "quench_peer.py", run.refinements, QUENCH_STEPS,
                    self._summary]
        if isinstance(run, Dolfinx):
            command = [self._python, HERE / "peer.py", run.problem, run.refinements, run.setting,
                       self._summary]
            mesh_option = "--mesh"
        else:
            command = ["mpirun", "-n", run.ranks] if run.ranks else []
            command += [self._programs.released if run.released else self._programs.thermosl,
                        "-options_file", OPTIONS_FILES[run.problem],
                        "-dm_refine", run.refinements, "-solver", run.solver,
                        "-output", self._summary.parent, "-output_fields", str(run.fields).lower(),
                        *run.options]
            mesh_option = "-dm_plex_filename"
        if run.problem not in DRAWINGS:
            return command
        size = run.size if isinstance(run, Thermosl) else 0
        return command + [mesh_option, self._mesh(run.problem, size)]

    def _mesh(self, name: str, size: float, order: int = 2) -> Path:
        path = self._folder / f"{name}_{size}_{order}.msh"
        if not path.exists():
            numbers = ["-setnumber", "order", order, *(["-setnumber", "h", size] * (size > 0))]
            self._execute(["gmsh", f"-{DRAWINGS[name]}", *numbers, HERE / f"{name}.geo",
                           "-o", path])
        return path

    def _execute(self, command: list[object], folder: Path | None = None) -> Result:
        words = [str(word) for word in command]
        log = self._folder / "log"
        with log.open("w") as stream:
            start = time.perf_counter()
            try:
                process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=stream,
                                           stderr=subprocess.STDOUT, cwd=folder)
            except OSError as error:
                raise RunFailed(f"Cannot start {words[0]}: {error.strerror}.") from error
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        text = log.read_text(errors="replace")
        if process.returncode != 0:
            raise RunFailed(f"Status {process.returncode} from {shlex.join(words)}\n{text[-2000:]}")
        return Result(seconds, usage.ru_maxrss * 1024, text, {})
