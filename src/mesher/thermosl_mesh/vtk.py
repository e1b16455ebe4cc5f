"""VTK's unstructured grids, through meshio. Each value of an array of whole numbers is a set."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from .cells import (COMMON_LAYOUTS, HEXAHEDRON, LINE, NO_PYRAMIDS, POINT, PRISM, QUADRILATERAL,
                    TETRAHEDRON, TRIANGLE, Shape)
from .mesh import Element, Mesh, NamedSet
from .report import ENTITIES, MeshError

TYPES = {"vertex": POINT, "line": LINE, "line3": LINE, "triangle": TRIANGLE, "triangle6": TRIANGLE,
         "triangle7": TRIANGLE, "quad": QUADRILATERAL, "quad8": QUADRILATERAL,
         "quad9": QUADRILATERAL, "pixel": QUADRILATERAL, "tetra": TETRAHEDRON,
         "tetra10": TETRAHEDRON, "wedge": PRISM, "wedge15": PRISM, "wedge18": PRISM,
         "hexahedron": HEXAHEDRON, "hexahedron20": HEXAHEDRON, "hexahedron27": HEXAHEDRON}
LAYOUTS = COMMON_LAYOUTS | {
    HEXAHEDRON: COMMON_LAYOUTS[HEXAHEDRON] + " 0347 1256 0145 2367 0123 4567 01234567"}
# An array with more values than this numbers the cells or holds a result.
MOST_VALUES = 256


def shape_of(kind: str) -> Shape:
    if kind.startswith("pyramid"):
        raise MeshError(NO_PYRAMIDS)
    if kind not in TYPES:
        raise MeshError(f"it has cells of type {kind}. Use triangles, quadrilaterals, tetrahedra, "
                        "prisms or hexahedra, of VTK's linear or quadratic types")
    return TYPES[kind]


def labels(name: str, array: Any, mesh: Mesh) -> list[tuple[int, str, list[int]]]:
    """The number, name and places of each set. In an array of 0 and 1, its name means 1."""
    values = np.unique(array)
    if array.size != len(array) or len(values) > MOST_VALUES or not np.all(values % 1 == 0):
        mesh.dropped.append(f"the array {name}, which is no short list of whole numbers")
        return []
    found = [(int(value), f"{name}_{int(value)}".replace("_-", "_minus_"),
              np.flatnonzero(array == value).tolist()) for value in values]
    return found + [(0, name, found[1][2])] if values.tolist() == [0, 1] else found


def read(path: Path) -> Mesh:
    # meshio reads these types, but has not been told their dimension or size.
    meshio._mesh.topological_dimension.update(wedge15=3, triangle7=2, pixel=2, pyramid13=3)
    meshio._common.num_nodes_per_cell.update(wedge15=15, triangle7=7, pixel=4, pyramid13=13)
    given = (meshio.vtu if path.suffix.lower() == ".vtu" else meshio.vtk).read(str(path))
    mesh = Mesh(given.points.tolist())
    for block in given.cells:
        shape = shape_of(block.type)
        for row in block.data.astype(np.int64).tolist():
            mesh.add(shape, "0 1 3 2" if block.type == "pixel" else LAYOUTS[shape], row)
    top = max((element.shape.dim for element in mesh.elements), default=0)
    for array, blocks in given.cell_data.items():
        for value, name, places in labels(array, np.concatenate(blocks), mesh):
            by_dim: dict[int, list[Element]] = defaultdict(list)
            for place in places:
                by_dim[mesh.elements[place].shape.dim].append(mesh.elements[place])
            # Points, curves and surfaces are often numbered each from 1.
            mesh.sets += [NamedSet(f"{name}_{ENTITIES[dim]}s" if any(
                dim < other < top for other in by_dim) else name, value, elements)
                for dim, elements in by_dim.items()]
    for array, values in given.point_data.items():
        mesh.sets += [NamedSet(name, nodes=set(places))
                      for _, name, places in labels(array, values, mesh)]
    return mesh
