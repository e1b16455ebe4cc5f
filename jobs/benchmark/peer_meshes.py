"""The benchmark's cracked meshes as arrays, cell for cell those that thermosl solves on.

A cell lists its vertices with x running fastest, then y, then z.
"""
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

TIP = np.array([0.5, 0.5, 0.5])
ROUNDING = 1e-9


class Mesh(NamedTuple):
    points: Reals
    cells: Indices


def square(refinements: int) -> Mesh:
    """The slit square of config/case2.opts."""
    return _slit_box([1, 1], [2, 2], refinements)


def block(refinements: int) -> Mesh:
    """The slit block of block.opts."""
    return _slit_box([1, 1, 1.25], [4, 4, 5], refinements)


def part(refinements: int, path: str) -> Mesh:
    """The plate of part.geo, from its mesh file."""
    import meshio  # here, so that the other problems are not timed for loading it

    file = meshio.read(path, "gmsh")
    if set(file.cells_dict) != {"line", "quad"}:
        raise ValueError(f"{path} must hold only quadrilaterals of first order.")
    points = file.points[:, :2]
    crack = points[file.cells_dict["line"][file.cell_sets_dict["crack"]["line"]].ravel()]
    mouth = crack[np.argmax(np.linalg.norm(crack - TIP[:2], axis=1))]
    mesh = _cut(Mesh(points, file.cells_dict["quad"][:, [0, 1, 3, 2]].astype(np.int64)), mouth)
    for _ in range(refinements):
        mesh = _split_quadrilaterals(mesh)
    return mesh


def graded_line(length: float, start: float, end: float, fine: float, coarse: float) -> Reals:
    """From 0 to `length`: even from `start` to `end`, and from there on growing by a fifth."""
    def outward(room: float) -> Reals:
        places, step = [0.0], fine
        while places[-1] < room:
            step = min(1.2 * step, coarse)
            places.append(places[-1] + step)
        return np.array(places[1:]) * room / (places[-1] or 1)

    even = np.linspace(start, end, round((end - start) / fine) + 1)
    return np.concatenate([start - outward(start)[::-1], even, end + outward(length - end)])


def slit_grid(lines: list[Reals], mouth: list[float]) -> Mesh:
    return _cut(grid(lines), np.array(mouth))


def _slit_box(upper: list[float], faces: list[int], refinements: int) -> Mesh:
    return slit_grid([np.linspace(0, length, (count << refinements) + 1)
                      for length, count in zip(upper, faces)], [1, 0.5])


def grid(lines: list[Reals]) -> Mesh:
    shape = [len(line) for line in lines]
    points = np.column_stack([x.ravel(order="F") for x in np.meshgrid(*lines, indexing="ij")])
    vertices = np.arange(len(points)).reshape(shape[::-1])
    first = vertices[(slice(-1),) * len(shape)].ravel()
    offsets = vertices[(slice(2),) * len(shape)].ravel()
    return Mesh(points, first[:, None] + offsets)


def _cut(mesh: Mesh, mouth: Reals) -> Mesh:
    """Doubles the vertices on the straight edge crack from the tip to its mouth, through all z."""
    points, cells = mesh
    dx, dy = mouth - TIP[:2]
    along, across = np.array([[dx, dy], [-dy, dx]]) @ (points[:, :2] - TIP[:2]).T
    doubled = np.flatnonzero((along > ROUNDING) & (np.abs(across) < ROUNDING))
    twin = np.arange(len(points))
    twin[doubled] = len(points) + np.arange(len(doubled))
    on_the_left = across[cells].sum(axis=1, keepdims=True) > 0
    return Mesh(np.vstack([points, points[doubled]]), np.where(on_the_left, twin[cells], cells))


def _split_quadrilaterals(mesh: Mesh) -> Mesh:
    """Splits each cell in four, which DOLFINx does only for simplices."""
    points, cells = mesh
    ends = np.sort(cells[:, [[0, 1], [0, 2], [1, 3], [2, 3]]].reshape(-1, 2), axis=1)
    _, first, edge = np.unique(ends @ [len(points), 1], return_index=True, return_inverse=True)

    # Each cell's 3 x 3 vertices: its corners, the middles of its edges, and its centre.
    patch = np.empty((len(cells), 9), np.int64)
    patch[:, [0, 2, 6, 8]] = cells
    patch[:, [1, 3, 5, 7]] = len(points) + edge.reshape(-1, 4)
    patch[:, 4] = len(points) + len(first) + np.arange(len(cells))
    children = patch[:, [[0, 1, 3, 4], [1, 2, 4, 5], [3, 4, 6, 7], [4, 5, 7, 8]]]
    return Mesh(np.vstack([points, points[ends[first]].mean(axis=1), points[cells].mean(axis=1)]),
                children.reshape(-1, 4))
