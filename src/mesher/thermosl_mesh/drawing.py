"""Meshing a drawing with Gmsh, in cells that follow its curves."""

import math
import os
import re
from pathlib import Path
from tempfile import NamedTemporaryFile

import gmsh

from .cells import NO_PYRAMIDS
from .curved_cells import least_jacobian
from .drawing_groups import complete_groups
from .report import MeshError, Report

# Where two cells of a curve meet there is a small corner, at which a study's stress would diverge.
# Each order makes it some five times smaller. A solid's nodes go as the cube of the order.
DEFAULT_ORDER = {2: 6, 3: 4}
CELLS_PER_TURN = {2: 16, 3: 12}
# A cell whose Jacobian falls below this share of its mean is too near to folding over.
SOUND_JACOBIAN = 0.05
# Meshes tried, each with half again as many cells on the curves, before giving up.
ATTEMPTS = 4
# OpenCASCADE pads a box by 1e-7 each way, so a curve whose box is smaller than this is a point.
POINT_SIZE = 1e-6
PYRAMID = 7
PLURALS = {"Triangle": "triangles", "Quadrilateral": "quadrilaterals", "Prism": "prisms",
           "Tetrahedron": "tetrahedra", "Hexahedron": "hexahedra"}


def run_script(path: Path) -> None:
    """Gmsh loses statements of a last line that has no end, and Exit would end this program."""
    script = path.read_bytes()
    mended = re.sub(rb"\bExit\s*;", b"", script) + b"\n" * (not script.endswith(b"\n"))
    if mended == script:
        gmsh.open(str(path))
        return
    if not os.access(path.parent, os.W_OK):
        raise MeshError("end the script with a new line, and without Exit")
    # The copy stands beside it, so that it finds the files that it includes.
    with NamedTemporaryFile(dir=path.parent, prefix=".", suffix=".geo") as copy:
        copy.write(mended)
        copy.flush()
        try:
            gmsh.open(copy.name)
        except Exception as error:  # Gmsh raises nothing finer
            why = str(error).replace(Path(copy.name).name, path.name)
            raise MeshError(f"Gmsh says: {why}") from error


def load(path: Path, report: Report) -> None:
    if path.suffix.lower() == ".geo":
        return run_script(path)
    occ = gmsh.model.occ
    occ.importShapes(str(path), highestDimOnly=False)
    occ.synchronize()
    dim = gmsh.model.getDimension()
    bodies = gmsh.model.getEntities(dim)
    bounding = gmsh.model.getBoundary(bodies, combined=False, oriented=False)
    loose = sorted(set(gmsh.model.getEntities(dim - 1)) - set(bounding)) if dim > 1 else []
    if dim > 1 and len(bodies + loose) > 1:
        occ.fragment(bodies, loose)
        occ.synchronize()
    if len(bodies) > 1:
        report.notes.append(f"The {len(bodies)} bodies are joined wherever they touch.")
    if path.suffix.lower() != ".brep":
        report.notes.append("Lengths are in millimetres, whatever the drawing's unit.")


def set_options(**options: float) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def make_straight_mesh(dim: int) -> None:
    gmsh.model.mesh.clear()
    try:
        gmsh.model.mesh.generate(dim)
    except Exception as error:  # Gmsh raises nothing finer
        mouth = (". Where a crack meets the outside, join it to the body by BooleanFragments"
                 if "intersect" in str(error) or "PLC" in str(error) else "")
        raise MeshError(f"Gmsh cannot mesh it: {error}{mouth}") from error


def bend(dim: int, order: int) -> bool:
    """Raises the order, and returns whether all cells are sound."""
    gmsh.model.mesh.setOrder(order)
    if order == 1 or least_jacobian(dim) > SOUND_JACOBIAN:
        return True
    try:
        gmsh.model.mesh.optimize("HighOrder")
    except Exception:  # it fell short of its own aim, which is higher than ours
        pass
    return least_jacobian(dim) > SOUND_JACOBIAN


def has_apex() -> bool:
    """Whether a cone comes to a point, where cells that follow the curvature would never end."""
    def is_point(curve: tuple[int, int]) -> bool:
        box = gmsh.model.getBoundingBox(*curve)
        return bool(math.dist(box[:3], box[3:]) < POINT_SIZE)

    return any(is_point(curve) for surface in gmsh.model.getEntities(2)
               if gmsh.model.getType(*surface) in ("Cone", "Surface of Revolution")
               for curve in gmsh.model.getBoundary([surface], combined=False, oriented=False))


def make_mesh(order: int | None, size: float | None, report: Report) -> None:
    dim = report.dim = gmsh.model.getDimension()
    if dim < 2:
        raise MeshError("the drawing has no surface or volume. Close its outline into one")
    kinds = {gmsh.model.getType(*entity) for entity in gmsh.model.getEntities()}
    meshed = len(gmsh.model.mesh.getElementTypes(dim)) > 0
    if meshed and any("Discrete" in kind for kind in kinds):
        if order or size:
            raise MeshError("the script makes and alters its own mesh, which cannot be made again. "
                            "Set the order and size in the script")
        report.notes.append("The script makes and alters its own mesh, which is kept as it is.")
        return
    straight = kinds <= {"Point", "Line", "Plane", "Volume"}
    order = order or (1 if straight else DEFAULT_ORDER[dim])
    set_options(ElementOrder=1, SecondOrderIncomplete=0, SecondOrderLinear=0, HighOrderOptimize=0)
    # Gmsh's own arcs have a noisy curvature, whose integral never meets its default precision.
    set_options(LcIntegrationPrecision=1e-4)
    if size:
        set_options(MeshSizeMax=size,
                    MeshSizeMin=min(size, gmsh.option.getNumber("Mesh.MeshSizeMin")))
    per_turn = gmsh.option.getNumber("Mesh.MeshSizeFromCurvature") or CELLS_PER_TURN[dim]
    apex = has_apex()
    for attempt in range(ATTEMPTS):
        cells = round(per_turn * 1.5 ** attempt)
        set_options(MeshSizeFromCurvature=0 if apex else cells)
        if apex:
            set_options(MinimumCirclePoints=cells + 1)
        if meshed and not size and attempt == 0:
            gmsh.model.mesh.setOrder(1)  # the script may have refined or recombined its mesh
        else:
            make_straight_mesh(dim)
        if PYRAMID in gmsh.model.mesh.getElementTypes(dim):
            raise MeshError(NO_PYRAMIDS)
        if bend(dim, order):
            report.notes += ["Cells on the curves were made smaller, so that none folds over."
                             ] * (attempt > 0)
            return
    raise MeshError("some curved cells fold over. Give a smaller --size, or a lower --order, and "
                    "look for slivers or for curves that meet at no angle")


def mesh_drawing(path: Path, output: str, order: int | None, size: float | None) -> Report:
    report = Report()
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        load(path, report)
        make_mesh(order, size, report)
        complete_groups(report.dim, report)
        for kind, tags in zip(*gmsh.model.mesh.getElements(report.dim)[:2]):
            name, _, report.order = gmsh.model.mesh.getElementProperties(kind)[:3]
            report.cells[PLURALS[name.split()[0]]] += len(tags)
        if not report.cells:
            raise MeshError("Gmsh made no cells of it. Open it in Gmsh to see why")
        set_options(MshFileVersion=4.1, SaveAll=0, Binary=0, PartitionSplitMeshFiles=0)
        gmsh.write(output)
    except Exception as error:
        if type(error) is not Exception:  # Gmsh raises nothing finer
            raise
        raise MeshError(f"Gmsh says: {error}") from error
    finally:
        gmsh.finalize()
    return report
