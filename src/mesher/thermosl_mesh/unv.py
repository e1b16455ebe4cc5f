"""I-DEAS universal files: nodes (dataset 2411), elements (2412) and groups (2467 and its kin)."""

from itertools import islice
from pathlib import Path
from typing import Iterator

from .cells import (HEXAHEDRON, LINE, NO_PYRAMIDS, PRISM, QUADRILATERAL, TETRAHEDRON, TRIANGLE,
                    Shape)
from .mesh import Element, Mesh, NamedSet
from .report import MeshError
from .text_files import read_lines, real

# By dimension and number of nodes. A middle node stands between its vertices.
LAYOUTS = {
    (1, 2): (LINE, "0 1"), (1, 3): (LINE, "0 01 1"),
    (2, 3): (TRIANGLE, "0 1 2"), (2, 6): (TRIANGLE, "0 01 1 12 2 20"),
    (2, 4): (QUADRILATERAL, "0 1 2 3"), (2, 8): (QUADRILATERAL, "0 01 1 12 2 23 3 30"),
    (3, 4): (TETRAHEDRON, "0 1 2 3"), (3, 10): (TETRAHEDRON, "0 01 1 12 2 20 03 13 23 3"),
    (3, 6): (PRISM, "0 1 2 3 4 5"), (3, 15): (PRISM, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"),
    (3, 8): (HEXAHEDRON, "0 1 2 3 4 5 6 7"),
    (3, 20): (HEXAHEDRON, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74")}
# How many numbers each kind of group has for a member.
GROUPS = {"2417": 2, "2429": 2, "2430": 2, "2432": 2, "2435": 4, "2452": 4, "2467": 4, "2477": 4}
NODE, ELEMENT = 7, 8
HEADERS = {"151", "164", "2400", "2420"}


def datasets(lines: list[str]) -> Iterator[tuple[str, list[str]]]:
    marks = [number for number, line in enumerate(lines) if line.strip() == "-1"]
    if len(marks) % 2:
        raise ValueError(f"the dataset after line {marks[-1] + 1} has no end")
    for start, end in zip(marks[::2], marks[1::2]):
        yield lines[start + 1].split()[0], lines[start + 2:end]


def integers(lines: Iterator[str], count: int) -> list[int]:
    numbers: list[int] = []
    while len(numbers) < count:
        numbers += map(int, next(lines).split())
    return numbers


def shape_of(descriptor: int, count: int) -> tuple[Shape, str] | None:
    dim = 1 if descriptor < 40 else 2 if descriptor < 100 else 3 if descriptor < 120 else 0
    if descriptor in (119, 312) or dim == 3 and count in (5, 13):
        raise MeshError(NO_PYRAMIDS)
    if dim > 1 and (dim, count) not in LAYOUTS:
        raise MeshError(f"it has elements of type {descriptor} with {count} nodes. Use elements "
                        "of first or second order")
    return LAYOUTS.get((dim, count))


def read(path: Path) -> Mesh:
    mesh = Mesh()
    nodes: dict[int, int] = {}
    elements: dict[int, Element] = {}
    for kind, rows in datasets(read_lines(path)):
        lines = iter(rows)
        if kind not in ("2411", "781", "2412", *GROUPS):
            mesh.unused[f"datasets of type {kind}"] += kind not in HEADERS
            continue
        for line in lines:
            head = [int(word) for word in line.split()]
            if not head:
                continue
            if kind in ("2411", "781"):
                nodes[head[0]] = len(mesh.points)
                x, y, z = map(real, next(lines).split())
                mesh.points.append((x, y, z))
            elif kind == "2412":
                integers(lines, 3 * (head[1] < 40))  # a beam's orientation and sections
                listed = [nodes[node] for node in integers(lines, head[5])]
                if known := shape_of(head[1], head[5]):
                    elements[head[0]] = mesh.add(*known, listed)
                else:
                    mesh.unused[f"elements of type {head[1]}"] += 1
            else:
                name, width = "".join(islice(lines, 1)).strip(), GROUPS[kind]
                numbers = integers(lines, head[-1] * width)
                members = list(zip(numbers[::width], numbers[1::width]))
                name = name or f"group_{head[0]}"
                sets = [NamedSet(name, head[0], [elements[tag] for what, tag in members
                                                 if what == ELEMENT and tag in elements]),
                        NamedSet(name, head[0], [], {nodes[tag] for what, tag in members
                                                     if what == NODE})]
                mesh.sets += [each for each in sets if each.elements or each.nodes] or sets[:1]
    mesh.unused = +mesh.unused
    return mesh
