"""Mesh files for the tests: from Gmsh itself, or a mapped grid written here."""

import itertools
import subprocess
from pathlib import Path

from pytest import approx

from harness import THERMOSL

# Case 2 of the paper without its mesh and its tolerances.
CASE_2 = ("-conductivity 20 -heat_source -10 -bc_bottom_temperature 500*x*(1-x) -lambda 1 -mu 1 "
          "-limit_a 0.5 -limit_beta 0.02 -expansion 0.1 -coupling gradient "
          "-bc_top_ux 0 -bc_top_uy 1 -bc_bottom_uy 0")


def gmsh(folder, geo, flags="-2"):
    """Meshes a .geo file or its text, and returns the option that reads the mesh."""
    if isinstance(geo, str):
        (folder / "part.geo").write_text(geo + "\n")
        geo = folder / "part.geo"
    subprocess.run(["gmsh", str(geo), *flags.split(), "-o", str(folder / "part.msh")],
                   check=True, capture_output=True, stdin=subprocess.DEVNULL)
    return f"-dm_plex_filename {folder / 'part.msh'}"


def grid(path, nx, ny, place=lambda s, t: (s, t), curves=(), regions=(), order=1,
         clockwise=lambda s, t: False, doubled=lambda s, t: False):
    """Writes the image under `place` of a grid on the unit square as Gmsh 2.2, and returns the
    option that reads it. Its sides are named as a box's. `curves` and `regions` map more names to
    tests of an edge's or a cell's middle (s, t). Cells above a `doubled` node use a copy of it."""
    curves = {"left": lambda s, t: s == 0, "right": lambda s, t: s == 1,
              "bottom": lambda s, t: t == 0, "top": lambda s, t: t == 1, **dict(curves)}
    regions = dict(regions) or {"body": lambda s, t: True}
    tags = {name: tag for tag, name in enumerate([*curves, *regions], 1)}
    nodes, edges, cells = {}, {}, []

    def at(i, j):
        return i / (2 * nx), j / (2 * ny)

    for i, j in itertools.product(range(1, 2 * nx, 2), range(1, 2 * ny, 2)):
        def number(di, dj):
            here = at(i + di, j + dj)
            return nodes.setdefault((here, dj < 0 and doubled(*here)), len(nodes) + 1)

        turn = -1 if clockwise(*at(i, j)) else 1
        corners = [(-turn, -1), (turn, -1), (turn, 1), (-turn, 1)]
        middles = [(0, -1), (turn, 0), (0, 1), (-turn, 0)]
        cell = [number(*step) for step in corners + (middles + [(0, 0)]) * (order - 1)]
        cells += [(3 if order == 1 else 10, name, cell) for name, test in regions.items()
                  if test(*at(i, j))]
        for k, (di, dj) in enumerate(middles):
            edge = sorted([cell[k], cell[(k + 1) % 4]]) + cell[4 + k:5 + k]
            edges |= {(1 if order == 1 else 8, name, tuple(edge)): None
                      for name, test in curves.items() if test(*at(i + di, j + dj))}

    def section(title, lines):
        return f"${title}\n{len(lines)}\n" + "\n".join(lines) + f"\n$End{title}\n"

    path.write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        + section("PhysicalNames", [f'{1 + (n in regions)} {tag} "{n}"' for n, tag in tags.items()])
        + section("Nodes", ["{} {:.17g} {:.17g} 0".format(n, *place(*here))
                            for (here, _), n in nodes.items()])
        + section("Elements", [" ".join(map(str, [n, kind, 2, tags[name], tags[name], *ends]))
                               for n, (kind, name, ends) in enumerate([*edges, *cells], 1)]))
    return f"-dm_plex_filename {path}"


def voxels(path, filled):
    """Writes unit squares or cubes at these whole coordinates as Gmsh 2.2, and returns the option
    that reads them. The faces of them that look towards low x are the group `low`."""
    dim, nodes, rows = len(filled[0]), {}, []
    around = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0),
              (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)][:2 ** dim]
    for at in filled:
        cell = [nodes.setdefault(tuple(a + b for a, b in zip((*at, 0), step)), len(nodes) + 1)
                for step in around]
        rows.append([2 * dim - 1, 2, 1, 1, *cell])
        if (at[0] - 1, *at[1:]) not in filled:
            rows.append([2 * dim - 3, 2, 2, 2, *(cell[k] for k in (0, 3, 7, 4)[:2 * dim - 2])])
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", 1, f'{dim - 1} 2 "low"',
             "$EndPhysicalNames", "$Nodes", len(nodes),
             *("{} {} {} {}".format(n, *at) for at, n in nodes.items()), "$EndNodes", "$Elements",
             len(rows), *(" ".join(map(str, [n, *row])) for n, row in enumerate(rows, 1)),
             "$EndElements"]
    path.write_text("".join(f"{line}\n" for line in lines))
    return f"-dm_plex_filename {path}"


def mesher(source, *flags, status=0, output=None):
    """Runs thermosl-mesh, and returns the option that reads its mesh and all that it printed."""
    output = output or source.with_name("made.msh")
    done = subprocess.run([Path(THERMOSL).with_name("thermosl-mesh"), source, output, *flags],
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600)
    assert done.returncode == status, done.stdout + done.stderr
    return f"-dm_plex_filename {output}", done.stdout + done.stderr


def bar(cells):
    """A drawing of 2 by 1, or 2 by 1 by 1, whose halves are `soft` and `stiff`. `cells` has a
    letter for each half: t for triangles and q for quadrilaterals, or T, P and H for tetrahedra,
    prisms and hexahedra. Those are swept along x, so a half of tetrahedra can join prisms."""
    if cells.islower():
        start = "Point(1) = {0, 0, 0, 0.7}; Point(2) = {0, 1, 0, 0.7}; Line(1) = {1, 2};"
        side, body, sides = "Curve", "Surface", {"bottom": "{-1, -e, -1, 3, e, 2}"}
    else:
        start = ("Point(1) = {0, 0, 0, 0.8}; Extrude {0, 1, 0} { Point{1}; }"
                 "s[] = Extrude {0, 0, 1} { Curve{1}; };" + "Recombine Surface{s[1]};" * (
                     "H" in cells))
        side, body = "Surface", "Volume"
        sides = {"bottom": "{-1, -e, -1, 3, e, 2}", "back": "{-1, -1, -e, 3, 2, e}"}
    sides |= {"left": "{-e, -1, -1, e, 2, 2}", "right": "{2 - e, -1, -1, 2 + e, 2, 2}"}
    first, second = ("Layers{1}; Recombine;" * (letter in "qPH") for letter in cells)
    end = 1 if cells.islower() else "s[1]"
    return (f"{start} e = 1e-3; a[] = Extrude {{1, 0, 0}} {{ {side}{{{end}}}; {first} }};"
            f"b[] = Extrude {{1, 0, 0}} {{ {side}{{a[0]}}; {second} }};"
            f'Physical {body}("soft", 1) = {{a[1]}}; Physical {body}("stiff", 2) = {{b[1]}};'
            + "".join(f'Physical {side}("{name}", {BAR_NUMBERS[name]}) = '
                      f"{side} In BoundingBox{box};" for name, box in sides.items()))


BAR_NUMBERS = {"soft": 1, "stiff": 2, "left": 3, "right": 4, "bottom": 5, "back": 6}


def check_bar(solve, mesh, dim, name=lambda group: group, **setup):
    """The patch test: pulls and heats the bar through its groups, and checks the answer."""
    run = solve(f"{mesh} -poisson 0 -region_{name('soft')}_young 2 -region_{name('stiff')}_young 8 "
                f"-conductivity 3 -bc_{name('left')}_ux 0 -bc_{name('left')}_temperature 0 "
                f"-bc_{name('right')}_pressure -4 -bc_{name('right')}_heat_flux 6 "
                f"-bc_{name('bottom')}_uy 0 " + f"-bc_{name('back')}_uz 0 " * (dim == 3)
                + f"-point_p {'1.7,0.6,0.3'[:4 * dim - 1]}", **setup)
    assert run["points.p.displacement"] == approx([2 + 0.35, 0, 0][:dim], abs=1e-7)
    assert run["points.p.temperature"] == approx(3.4, rel=1e-7)
    return run
