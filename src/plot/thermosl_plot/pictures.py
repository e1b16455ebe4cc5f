"""Decides which pictures the runs give, and where each one goes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Sequence

from matplotlib.figure import Figure

from .field_picture import draw_field
from .fields import FIELDS, worth_drawing
from .line_picture import Curve, draw_line
from .messages import PlotError, report
from .results import Run, read_line, read_solution
from .scene import View, build_scene
from .study import read_histories
from .study_picture import draw_study

KINDS = ("fields", "lines", "study")
FAILED = "not converged"


@dataclass(frozen=True)
class Request:
    """An empty list of names asks for all that there are."""

    runs: list[Run]
    kinds: list[str]
    fields: list[str]
    lines: list[str]
    quantities: list[str]
    view: View
    limits: tuple[float, ...] | None
    labelled: bool
    output: Path | None
    format: str

    def path(self, run: Run | None, stem: str) -> Path:
        """Names a picture of one run, or with None a picture of them all."""
        if len(self.runs) > 1 and (run is None or self.output):
            stem = f"{run.name if run else 'overlay'}_{stem}"
        folder = self.output or (run or self.runs[0]).folder
        return folder / f"{stem.replace('/', '_')}.{self.format}"


@dataclass(frozen=True)
class Picture:
    """`subjects` are the names by which a user can have asked for it."""

    path: Path
    figure: Figure
    subjects: tuple[str, ...]


def pictures(request: Request) -> Iterator[Picture]:
    if "fields" in request.kinds:
        for run in request.runs:
            yield from field_pictures(request, run)
    if "lines" in request.kinds:
        for name in dict.fromkeys(request.lines or line_names(request.runs)):
            yield from line_pictures(request, name)
    if "study" in request.kinds:
        for run in request.runs:
            for history in read_histories(run, request.quantities):
                yield Picture(request.path(run, f"study_{history.key}"),
                              draw_study(history, FAILED if run.failure else ""), (history.key,))


def line_names(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in run.lines))


def field_pictures(request: Request, run: Run) -> Iterator[Picture]:
    if not run.has_fields:
        return
    solution = read_solution(run)
    fields = worth_drawing(solution.fields, request.fields, solution.values)
    if not fields:
        return
    try:
        scene = build_scene(solution, request.view)
    except PlotError as error:
        raise PlotError(f"{run.folder}: {error}") from error
    if scene.share_too_fine >= 0.01:
        report(f"warning: {run.folder}: the mesh is too fine to draw on "
               f"{scene.share_too_fine:.0%} of the body. Try --window or a higher --dpi.")
    axisymmetric = run.summary.get("options", {}).get("kinematics") == "axisymmetric"
    for field in fields:
        figure = draw_field(scene, field, solution.values(field), request.limits, axisymmetric,
                            FAILED if run.failure else "")
        yield Picture(request.path(run, field.name), figure, (field.name, field.dataset))


def line_pictures(request: Request, name: str) -> Iterator[Picture]:
    tables = {position: read_line(run, name) for position, run in enumerate(request.runs)
              if name in run.lines}
    tables = {position: table for position, table in tables.items() if len(table["distance"])}
    if not tables:
        report(f'warning: the line "{name}" has no sample inside the body.')
    chosen = {field for table in tables.values() for field in worth_drawing(
        [field for field in FIELDS if field.name in table], request.fields,
        lambda field: table[field.name])}
    labels = [f"{run.label} ({FAILED})" if run.failure else run.label for run in request.runs]
    legend = len(labels) > 1 or request.labelled or bool(request.runs[0].failure)
    for field in sorted(chosen, key=FIELDS.index):
        curves = [Curve(position, labels[position], table["distance"], table[field.name])
                  for position, table in tables.items() if field.name in table]
        yield Picture(request.path(None, f"line_{name}_{field.name}"),
                      draw_line(name, field, curves, legend), (field.name, field.dataset))
