"""Reads and checks a results folder: its summary, its lines and its nodal fields."""

import csv
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Sequence

import h5py
import numpy as np

from .arrays import Indices, Reals
from .fields import FIELDS, WIDTHS, Field
from .messages import PlotError

FORMAT = 1


@dataclass(frozen=True)
class Run:
    folder: Path
    name: str
    label: str
    summary: dict[str, Any]
    frame: int | None = None  # of a run in time: the stored time that is shown

    @property
    def times(self) -> list[float]:
        return [float(entry["time"]) for entry in self.summary.get("series", [])]

    @property
    def in_time(self) -> bool:
        return "ts_max_time" in self.summary.get("options", {})

    def at(self, time: float) -> "Run":
        """The same run at the stored time that lies within a thousandth of this one."""
        if not self.in_time:
            raise PlotError(f"--time: {self.folder} holds a steady run.")
        misses = [abs(stored - time) for stored in self.times]
        if not misses or min(misses) > 1e-3 * abs(time):
            stored = ", ".join(f"{stored:g}" for stored in self.times) or "none"
            raise PlotError(f"--time: {self.folder} has not stored t = {time:g}. It has: {stored}. "
                            "Give thermosl -output_times.")
        return replace(self, frame=misses.index(min(misses)))

    def file(self, name: str) -> Path:
        """Of solution.h5, or of a line's or a front's CSV file."""
        if self.frame is None:
            return self.folder / name
        stem = Path(self.summary["series"][self.frame]["name"]).name
        return self.folder / "series" / f"{stem}.{'h5' if name == 'solution.h5' else name}"

    @property
    def failure(self) -> str | None:
        if self.summary.get("converged"):
            return None
        return str(self.summary.get("reason", "no reason is recorded")).rstrip(".")

    @property
    def lines(self) -> list[str]:
        return list(self.summary.get("lines", [])) * (not self.in_time or bool(self.times))

    @property
    def has_fields(self) -> bool:
        return self.file("solution.h5").exists()


@dataclass(frozen=True)
class Solution:
    dimension: int
    degree: int
    points: Reals
    cells: Indices
    datasets: dict[str, Reals]

    @property
    def fields(self) -> list[Field]:
        return [field for field in FIELDS if field.dataset in self.datasets]

    def values(self, field: Field) -> Reals:
        dataset = self.datasets[field.dataset]
        return dataset if field.column is None else dataset[:, field.column]


def read_runs(folders: Sequence[Path], labels: Sequence[str]) -> list[Run]:
    if labels and len(labels) != len(folders):
        raise PlotError(f"Give --label once for each folder: there are {len(folders)} folders "
                        f"and {len(labels)} labels.")
    names = distinct_names(folders)
    runs = [Run(folder, name, label, read_summary(folder))
            for folder, name, label in zip(folders, names, labels or names)]
    # A run in time that did not finish has only its series.
    return [run.at(run.times[-1]) if run.failure and run.times else run for run in runs]


def distinct_names(folders: Sequence[Path]) -> list[str]:
    """Gives the shortest ends of the paths that tell the folders apart."""
    paths = [Path(os.path.abspath(folder)).parts for folder in folders]
    for length in range(1, max(map(len, paths)) + 1):
        names = ["/".join(parts[-length:]) for parts in paths]
        if len(set(names)) == len(names):
            return names
    raise PlotError("A folder is named twice.")


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    if not folder.is_dir():
        raise PlotError(f"{folder} is not a folder. Name the -output folder of a thermosl run.")
    if not path.exists():
        inner = sorted(str(found.parent) for found in folder.glob("*/summary.json"))
        advice = f"These do: {', '.join(inner)}" if inner else "Has the run finished?"
        raise PlotError(f"{folder} holds no results: it has no summary.json. {advice}")
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise PlotError(f"{path} is damaged: {error}") from error
    if not isinstance(summary, dict):
        raise PlotError(f"{path} is not a summary that thermosl wrote.")
    check_format(path, summary.get("format"))
    for key, kind in (("lines", list), ("options", dict), ("study", dict), ("fronts", list),
                      ("series", list)):
        if not isinstance(summary.get(key, kind()), kind):
            raise PlotError(f'{path} is damaged: "{key}" has the wrong type.')
    return summary


def check_format(path: Path, found: object) -> None:
    if found is None:
        raise PlotError(f"{path} has no format number, so thermosl did not write it.")
    if found != FORMAT:
        raise PlotError(f"{path} has format {found}, and this program reads format {FORMAT}. "
                        "Use the thermosl-plot that came with the solver.")


def read_line(run: Run, name: str) -> dict[str, Reals]:
    return read_columns(run.file(f"{name}.csv"), "distance")


def read_columns(path: Path, first: str) -> dict[str, Reals]:
    """Gives each column of a CSV file by its heading."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = filter(None, csv.reader(file))
        table = np.array([[float(entry or "nan") for entry in row] for row in rows])
        columns = dict(zip(header, table.reshape(len(rows), len(header)).T))
    except (ValueError, csv.Error) as error:
        raise PlotError(f"{path} is damaged: it is not a header above rows of numbers.") from error
    if first not in columns:
        raise PlotError(f'{path} is damaged: it has no column "{first}".')
    return columns


def read_solution(run: Run) -> Solution:
    path = run.file("solution.h5")
    try:
        with h5py.File(path, "r") as file, h5py.File(mesh_path(path, file), "r") as mesh:
            check_format(path, integer_attribute(file, "format"))
            solution = Solution(
                integer_attribute(file, "dimension"), integer_attribute(file, "degree"),
                np.asarray(mesh["geometry"], dtype=float), np.asarray(mesh["topology"], dtype=int),
                {name: np.asarray(file[name], dtype=float)
                 for name in {field.dataset for field in FIELDS} if name in file})
        check_solution(solution)
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise PlotError(f"{path} cannot be read: {error}") from error
    return solution


def mesh_path(path: Path, file: h5py.File) -> Path:
    name = file.attrs.get("mesh", path.name)
    return path.with_name(name.decode() if isinstance(name, bytes) else name)


def integer_attribute(file: h5py.File, name: str) -> int:
    return int(np.asarray(file.attrs[name]).item())


def check_solution(solution: Solution) -> None:
    points, cells, dimension = solution.points, solution.cells, solution.dimension
    if dimension not in (2, 3) or solution.degree < 1:
        raise ValueError(f"it has dimension {dimension} and degree {solution.degree}")
    if points.shape[1:] != (3,) or not np.isfinite(points).all():
        raise ValueError("/geometry is not a list of points")
    if (cells.shape[1:] != (2**dimension,) or not len(cells)
            or len(cells) % solution.degree**dimension
            or cells.min() < 0 or cells.max() >= len(points)):
        raise ValueError("/topology is not a list of cells on /geometry")
    for name, dataset in solution.datasets.items():
        if dataset.shape != ((len(points), WIDTHS[name]) if name in WIDTHS else (len(points),)):
            raise ValueError(f"/{name} has the shape {dataset.shape}, for {len(points)} points")
