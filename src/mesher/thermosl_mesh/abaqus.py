"""Abaqus and CalculiX input files: parts, instances, sets and surfaces.

meshio's reader knows no *SURFACE, no instance and few plane elements, so it is not used.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Iterator, Sequence

import numpy as np

from .abaqus_cards import Card, read_cards
from .cells import (COMMON_LAYOUTS, HEXAHEDRON, LINE, NO_PYRAMIDS, PRISM, QUADRILATERAL,
                    TETRAHEDRON, TRIANGLE, Shape)
from .mesh import Element, Mesh, NamedSet
from .report import MeshError
from .text_files import real

# The vertices of the faces S1, S2, ...
FACES = {TRIANGLE: "01 12 20", QUADRILATERAL: "01 12 23 30", TETRAHEDRON: "012 031 132 230",
         PRISM: "012 354 0341 1452 2530", HEXAHEDRON: "0123 4765 0451 1562 2673 3740"}
SOLIDS = {4: TETRAHEDRON, 10: TETRAHEDRON, 6: PRISM, 15: PRISM, 8: HEXAHEDRON, 20: HEXAHEDRON,
          27: HEXAHEDRON}
PLANES = {3: TRIANGLE, 6: TRIANGLE, 4: QUADRILATERAL, 8: QUADRILATERAL, 9: QUADRILATERAL}
GENERATORS = {"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system"}
STRUCTURE = {"heading", "preprint", "assembly", "endassembly", "endstep"}


def element_type(name: str) -> tuple[Shape, int] | None:
    """The shape, and how many nodes a row has."""
    if match := re.match(r"(?:DC|A|D)?C3D(\d+)", name):
        if match[1] in ("5", "13"):
            raise MeshError(NO_PYRAMIDS)
        return SOLIDS[int(match[1])], int(match[1])
    if match := re.match(r"(?:CPS|CPEG?|CG?AX|(?:DC|A|D)C(?:2D|AX)|D?S|STRI|(?:SF)?M3D|R3D)"
                         r"([34689])", name):
        return PLANES[int(match[1])], int(match[1])
    if match := re.match(r"(?:T[23]D|R2D|DC1D)([23])", name):
        return LINE, int(match[1])
    if match := re.match(r"B[23]([123])", name):
        return LINE, 3 if match[1] == "2" else 2
    return None


@dataclass
class Scope:
    """The numbers and names of the whole model, or of one instance of a part."""
    name: str = ""
    nodes: dict[int, int] = field(default_factory=dict)
    elements: dict[int, Element | None] = field(default_factory=dict)
    sets: dict[tuple[str, str], tuple[str, list[tuple["Scope", int]]]] = field(default_factory=dict)

    def members(self, kind: str, name: str) -> list[tuple["Scope", int]]:
        return self.sets.setdefault((kind, name.lower()), (name, []))[1]


class Deck:
    def __init__(self, cards: list[Card]) -> None:
        self.mesh, self.model = Mesh(), Scope()
        self.instances: dict[str, Scope] = {}
        self.surfaces: list[tuple[Scope, NamedSet]] = []
        self.ignored: set[str] = set()
        parts: dict[str, list[Card]] = {}
        remaining = iter(cards)
        outside = []
        for card in remaining:
            if card.keyword not in ("part", "instance"):
                outside.append(card)
                continue
            inside = list(until(remaining, "end" + card.keyword))
            if card.keyword == "part":
                parts[card.parameters["name"].lower()] = inside
            else:
                self.place(card, parts[card.parameters["part"].lower()] + inside)
        if not self.instances and len(parts) == 1:
            outside = [*parts.popitem()[1], *outside]
        self.read(self.model, outside)
        self.name_sets()

    def place(self, instance: Card, cards: list[Card]) -> None:
        """An instance is shifted, and then turned about an axis through two points."""
        scope = self.instances[instance.parameters["name"].lower()] = Scope(
            instance.parameters["name"])
        first = len(self.mesh.points)
        self.read(scope, cards)
        points = np.array(self.mesh.points[first:]).reshape(-1, 3)
        for row in instance.rows:
            numbers = np.array([real(word or "0") for word in row] + [0] * 7)
            if len(row) < 7:
                points += numbers[:3]
                continue
            axis, angle = numbers[3:6] - numbers[:3], np.radians(numbers[6])
            axis, arm = axis / np.linalg.norm(axis), points - numbers[:3]
            along = np.outer(arm @ axis, axis)
            points = (numbers[:3] + along + np.cos(angle) * (arm - along)
                      + np.sin(angle) * np.cross(axis, arm))
        self.mesh.points[first:] = points.tolist()

    def read(self, scope: Scope, cards: list[Card]) -> None:
        readers = {"node": self.read_nodes, "element": self.read_elements, "nset": self.read_set,
                   "elset": self.read_set, "surface": self.read_surface}
        # A file may use a node or a set before it defines it.
        turn = {"node": 0, "element": 1, "surface": 3}
        for card in sorted(cards, key=lambda card: turn.get(card.keyword, 2)):
            if card.keyword in GENERATORS and card.rows:
                raise MeshError(f"*{card.keyword.upper()} at {card.place} is not supported. "
                                "Write the mesh with every node and element listed in x, y and z")
            try:
                if card.keyword in readers:
                    readers[card.keyword](scope, card)
                elif card.keyword not in STRUCTURE:
                    self.ignored.add("*" + card.keyword.upper())
            except (ValueError, LookupError) as error:
                why = f"{error} is not defined" if isinstance(error, KeyError) else error
                raise ValueError(f"in *{card.keyword.upper()} at {card.place}: {why}") from error

    def read_nodes(self, scope: Scope, card: Card) -> None:
        if card.parameters.get("system", "R").upper() != "R":
            raise MeshError(f"the nodes at {card.place} are not in x, y and z. Write them so")
        for number, *position in card.rows:
            if not position:
                raise ValueError(f"node {number} has no coordinates")
            scope.nodes[int(number)] = len(self.mesh.points)
            self.mesh.points.append([real(word or "0") for word in (position + ["", ""])[:3]])
            if "nset" in card.parameters:
                scope.members("nset", card.parameters["nset"]).append((scope, int(number)))

    def read_elements(self, scope: Scope, card: Card) -> None:
        name = card.parameters["type"].upper()
        known = element_type(name)
        numbers: list[int] = []
        for row in card.rows:
            numbers += [int(word) for word in row if word]
            if len(numbers) <= known[1] if known else not row[-1]:
                continue
            scope.elements[numbers[0]] = None
            if known:
                layout = "0 01 1" if known == (LINE, 3) else COMMON_LAYOUTS[known[0]]
                scope.elements[numbers[0]] = self.mesh.add(
                    known[0], layout, [scope.nodes[node] for node in numbers[1:known[1] + 1]])
            else:
                self.mesh.unused[f"elements of type {name}"] += 1
            if "elset" in card.parameters:
                scope.members("elset", card.parameters["elset"]).append((scope, numbers[0]))
            numbers = []
        if numbers and known:
            raise ValueError(f"element {numbers[0]} has too few nodes")

    def look_up(self, scope: Scope, kind: str, word: str) -> list[tuple[Scope, int]]:
        """A number or a set, perhaps after an instance's name and a full stop."""
        instance, _, rest = word.rpartition(".")
        if (kind, word.lower()) not in scope.sets and instance.lower() in self.instances:
            scope, word = self.instances[instance.lower()], rest
        if word.isdigit():
            return [(scope, int(word))]
        if (kind, word.lower()) not in scope.sets:
            raise KeyError(word)
        return scope.sets[kind, word.lower()][1]

    def read_set(self, scope: Scope, card: Card) -> None:
        kind, parameters = card.keyword, card.parameters
        members = scope.members(kind, parameters[kind])
        source = self.instances[parameters["instance"].lower()] \
            if "instance" in parameters else scope
        if kind == "nset" and "elset" in parameters:
            nodes = {node for cell in self.elements(self.look_up(source, "elset",
                                                                 parameters["elset"]))
                     for node in cell.nodes}
            members += [(each, number) for each in (source, *self.instances.values())
                        for number, node in each.nodes.items() if node in nodes]
        for row in card.rows:
            words = [word for word in row if word]
            if "generate" in parameters:
                first, last, step = map(int, (words + ["1"])[:3])
                numbers = range(first, last + 1, step)
                defined = source.nodes.keys() if kind == "nset" else source.elements.keys()
                fewer: Iterable[int] = numbers if len(numbers) <= len(defined) else list(defined)
                members += [(source, n) for n in fewer if n in numbers and n in defined]
            else:
                members += [each for word in words for each in self.look_up(source, kind, word)]

    def elements(self, members: Sequence[tuple[Scope, int]]) -> list[Element]:
        return [element for scope, number in members if (element := scope.elements[number])]

    def read_surface(self, scope: Scope, card: Card) -> None:
        surface = NamedSet(card.parameters["name"])
        kind = card.parameters.get("type", "element").lower()
        if kind not in ("element", "node") or {"combine", "crop"} & card.parameters.keys():
            self.mesh.dropped.append(f"the surface {surface.name}, which lists no faces or nodes")
            return
        whole: list[Element] = []
        for word, *rest in card.rows:
            if kind == "node":
                surface.nodes |= {each.nodes[n] for each, n in self.look_up(scope, "nset", word)}
                continue
            side = re.fullmatch(r"[SE]([1-6])", rest[0].upper() if rest else "")
            for cell in self.elements(self.look_up(scope, "elset", word)):
                if side:
                    face = FACES[cell.shape].split()[int(side[1]) - 1]
                    surface.elements.append(cell.part([int(v) for v in face]))
                else:
                    whole.append(cell)
        surface.elements += self.free_faces(whole) if whole else []
        self.surfaces.append((scope, surface))

    def free_faces(self, chosen: list[Element]) -> list[Element]:
        """Without a face's label, a solid gives its outer faces, and a shell or beam itself."""
        dim = max(element.shape.dim for element in self.mesh.elements)

        def faces(cells: list[Element]) -> list[Element]:
            return [cell.part(face) for cell in cells if cell.shape.dim == dim
                    for face in cell.shape.parts(dim - 1)]

        sides = Counter(face.key for face in faces(self.mesh.elements))
        return ([element for element in chosen if element.shape.dim < dim]
                + [face for face in faces(chosen) if sides[face.key] == 1])

    def name_sets(self) -> None:
        def prefix(scope: Scope) -> str:
            return scope.name + "_" if scope.name and len(self.instances) > 1 else ""

        for scope, surface in self.surfaces:
            surface.name = prefix(scope) + surface.name
            self.mesh.sets.append(surface)
        for scope in (self.model, *self.instances.values()):
            for (kind, _), (name, members) in scope.sets.items():
                named = NamedSet(prefix(scope) + name)
                try:
                    if kind == "nset":
                        named.nodes = {each.nodes[number] for each, number in members}
                    else:
                        named.elements = self.elements(members)
                except KeyError as error:
                    raise ValueError(f"the set {name} has {error}, which is not defined") from error
                # Abaqus/CAE makes these only to build its surfaces from.
                if not re.fullmatch(r"_.*_S(\d|POS|NEG)(_\d+)?", name):
                    self.mesh.sets.append(named)
        if self.ignored:
            self.mesh.dropped.append("all but the mesh and its sets, so also "
                                     + ", ".join(sorted(self.ignored)))


def until(cards: Iterator[Card], keyword: str) -> Iterator[Card]:
    for card in cards:
        if card.keyword == keyword:
            return
        yield card
    raise ValueError(f"*{keyword.upper()} is missing")


def read(path: Path) -> Mesh:
    return Deck(read_cards(path)).mesh
