"""Deforms the body and views it: everything in a field's picture except the field."""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from . import topology
from .arrays import Indices, Mask, Reals, equal_rows, expand
from .messages import PlotError
from .raster import Frame, Raster, rasterise
from .results import Solution

BODY_INCHES = (4.0, 3.6)
WARP_SHARE = 0.2
FINEST_MESH_PIXELS = 4
CREASE_COSINE = np.cos(np.radians(35))


@dataclass(frozen=True)
class View:
    dpi: int = 300
    mesh: bool = False
    warp: float | None = None
    window: tuple[float, ...] | None = None
    angles: tuple[float, ...] = (35, 22)


@dataclass(frozen=True)
class Scene:
    """Lines are arrays of [segment, end, coordinate]. The rows of `axes` project a solid."""

    raster: Raster
    warp: float
    nodes_in_frame: Mask
    outline: Reals
    mesh: Reals
    share_too_fine: float
    axes: Reals | None = None


def build_scene(solution: Solution, view: View) -> Scene:
    elements = topology.lattices(solution.cells, solution.dimension, solution.degree)
    if solution.dimension == 2:
        return plane_scene(solution, elements, view)
    if view.window:
        raise PlotError("--window is for plane bodies, and this one is a solid.")
    return solid_scene(solution, elements, view)


def round_down(value: float) -> float:
    """Gives the greatest of 1, 2, 5, 10, 20, ... and their tenths that is at most the value."""
    value *= 1 + 1e-9
    decade = 10.0**floor(log10(value))
    return decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= value)


def deform(solution: Solution, view: View) -> tuple[Reals, float]:
    """Gives the displaced points and the factor on the displacement."""
    points = solution.points
    if "displacement" not in solution.datasets:
        return points, 0
    displacement = np.nan_to_num(solution.datasets["displacement"], posinf=0, neginf=0)
    motion, size = displacement, np.ptp(points, axis=0).max()
    if view.window:
        lower, upper = np.reshape(view.window, (2, 2))
        distance = np.abs((points[:, :2] - (lower + upper) / 2) / (upper - lower)).max(axis=1)
        # Whatever is at the window's centre, a crack tip most often, has to stay there.
        displacement = displacement - displacement[distance.argmin()]
        motion = displacement[distance <= max(0.5, distance.min())]
        size = (upper - lower).max()
    warp = view.warp
    if warp is None:
        spread = np.ptp(motion, axis=0).max()
        rigid = spread <= 1e-9 * np.abs(motion).max()
        warp = 1 if rigid else round_down(WARP_SHARE * size / spread)
    return points + warp * displacement, warp


def frame_for(points: Reals, view: View) -> Frame:
    if view.window:
        lower, upper = np.reshape(view.window, (2, 2))
    else:
        margin = 0.025 * np.ptp(points[:, :2], axis=0).max()
        lower, upper = points[:, :2].min(axis=0) - margin, points[:, :2].max(axis=0) + margin
    return Frame.around(lower, upper, BODY_INCHES[0] * view.dpi, BODY_INCHES[1] * view.dpi)


def plane_scene(solution: Solution, elements: Indices, view: View) -> Scene:
    points, warp = deform(solution, view)
    raster = rasterise(points, solution.cells, frame_for(points, view))
    if (raster.cell < 0).all():
        raise PlotError("--window shows no part of the body." if view.window
                        else "The body is too thin to cover a pixel. Try --window.")
    outline = topology.segments(topology.outline(elements, solution.points))
    mesh, too_fine = mesh_segments(elements, points, raster) if view.mesh else (outline[:0], 0)
    left, right, bottom, top = raster.frame.extent
    in_frame = ((points[:, :2] >= (left, bottom)) & (points[:, :2] <= (right, top))).all(axis=1)
    return Scene(raster, warp, in_frame, points[outline], points[mesh], too_fine)


def solid_scene(solution: Solution, elements: Indices, view: View) -> Scene:
    points, warp = deform(solution, view)
    axes = viewing_axes(*np.radians(view.angles))
    points = points @ axes.T
    faces, owners = topology.outer_faces(elements)
    normals = outward_normals(points[topology.corners(faces)],
                              points[topology.corners(elements[owners])].mean(axis=1))
    facing = normals[:, 2] > 1e-9
    faces, normals = faces[facing], normals[facing]
    raster = rasterise(points, topology.quadrilaterals(faces), frame_for(points, view))
    if (raster.cell < 0).all():
        raise PlotError("The body covers no pixel from this side. Try another --view.")

    edges = topology.sides(faces)
    first, second = equal_rows(topology.corners(edges))
    smooth = (normals[first % len(faces)] * normals[second % len(faces)]).sum(1) > CREASE_COSINE
    creases = np.delete(edges, np.concatenate([first[smooth], second]), axis=0)
    outline = visible_pieces(points[topology.segments(creases)], raster)
    outline = outline[parts_surfaces(outline, raster, normals.repeat(solution.degree**2, axis=0))]
    mesh, too_fine = mesh_segments(faces, points, raster) if view.mesh else (creases[:0, :2], 0)
    return Scene(raster, warp, np.ones(len(points), dtype=bool), outline,
                 visible_pieces(points[mesh], raster), too_fine, axes)


def viewing_axes(azimuth: float, elevation: float) -> Reals:
    """Gives the directions right, up and towards the eye. y is up, and (0, 0) looks down z."""
    right = np.array([np.cos(azimuth), 0, -np.sin(azimuth)])
    eye = np.array([np.sin(azimuth) * np.cos(elevation), np.sin(elevation),
                    np.cos(azimuth) * np.cos(elevation)])
    return np.array([right, np.cross(eye, right), eye])


def area_vectors(corners: Reals) -> Reals:
    return np.cross(corners[:, 3] - corners[:, 0], corners[:, 2] - corners[:, 1]) / 2


def outward_normals(corners: Reals, inner_points: Reals) -> Reals:
    normals = area_vectors(corners)
    normals *= np.sign((normals * (corners.mean(axis=1) - inner_points)).sum(1, keepdims=True))
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.asarray(normals / np.where(lengths > 0, lengths, 1))


def mesh_segments(patches: Indices, points: Reals, raster: Raster) -> tuple[Indices, float]:
    """Gives the edges of the elements in sight, but for those so small that ink would hide them.

    Also gives the share of the body's picture that those take up.
    """
    degree = patches.shape[1] - 1
    pixels = np.bincount(raster.cell[raster.cell >= 0] // degree**2, minlength=len(patches))
    corners = points[topology.corners(patches)]
    areas = np.linalg.norm(area_vectors(corners), axis=1)
    drawn = (pixels > 0) & (areas >= (FINEST_MESH_PIXELS * raster.frame.pixel)**2)
    edges = topology.sides(patches[drawn])
    edges = np.delete(edges, equal_rows(topology.corners(edges))[1], axis=0)
    return topology.segments(edges), pixels[~drawn].sum() / pixels.sum()


def look_up(raster: Raster, places: Reals) -> tuple[Indices, Indices]:
    """Gives the row and column nearest to places in pixel coordinates."""
    column, row = np.rint(places).astype(int).T
    return row.clip(0, raster.frame.rows - 1), column.clip(0, raster.frame.columns - 1)


def visible_pieces(lines: Reals, raster: Raster) -> Reals:
    """Cuts lines on the surface into pieces of a few pixels, and drops the hidden ones."""
    pixel = raster.frame.pixel
    along = lines[:, 1] - lines[:, 0]
    counts = np.ceil(np.linalg.norm(along[:, :2], axis=1) / (4 * pixel)).astype(int)
    line, piece = expand(counts)
    shares = (piece[:, None] + (0, 1)) / counts[line, None]
    pieces = lines[line, :1] + shares[:, :, None] * along[line, None]
    middle = pieces.mean(axis=1)
    places = raster.frame.to_pixels(middle)
    farthest = np.min([raster.depth[look_up(raster, places + step)]
                       for step in ((1, 0), (-1, 0), (0, 1), (0, -1))], axis=0)
    return np.asarray(pieces[middle[:, 2] >= farthest - pixel])


def parts_surfaces(pieces: Reals, raster: Raster, normals: Reals) -> Mask:
    """Marks pieces with different surfaces on their two sides, unlike those at hanging nodes."""
    along = pieces[:, 1, :2] - pieces[:, 0, :2]
    across = 1.5 * along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    places = raster.frame.to_pixels(pieces.mean(axis=1))
    left, right = look_up(raster, places + across), look_up(raster, places - across)
    normal, other = normals[raster.cell[left]], normals[raster.cell[right]]
    body = (raster.cell[left] >= 0) & (raster.cell[right] >= 0)
    step = np.zeros(len(pieces))
    step[body] = np.abs(raster.depth[left][body] - raster.depth[right][body])
    return np.asarray(~body | ((normal * other).sum(axis=1) < CREASE_COSINE)
                      | (step * normal[:, 2] > 6 * raster.frame.pixel))
