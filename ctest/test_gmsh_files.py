"""Each kind of Gmsh file and cell, and the true shapes that cells of high order give."""

import math
import re

import pytest
from pytest import approx

import meshes
from variants import variants

INCOMPLETE = " -string Mesh.SecondOrderIncomplete=1;"
SECTOR = """
Point(1) = {1, 0, 0, 2}; Point(2) = {2, 0, 0, 2}; Line(1) = {1, 2};
Transfinite Curve{1} = 2;
s[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 3} { Curve{1}; };
Transfinite Curve{:} = 3; Transfinite Curve{1, s[0]} = 2;
Transfinite Surface{s[1]};
If (quadrilaterals) Recombine Surface{s[1]}; EndIf
If (solid == 0)
  Physical Surface(1) = {s[1]}; Physical Curve("cold") = {1};
Else
  v[] = Extrude {0, 0, 1} { Surface{s[1]}; Layers{1}; Recombine; };
  Physical Volume(1) = {v[1]}; Physical Surface("cold") = {v[2]};
EndIf
"""
# The same volume and outer arc. Gmsh's tetrahedra would fold over on a coarse inner arc.
WEDGE = """
SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 0.75, 2, Pi / 3};
MeshSize{:} = 1.1; Physical Volume(1) = {1}; Physical Surface("cold") = {4};
"""
CELLS = {"triangles": (0, 0), "quadrilaterals": (1, 0), "prisms": (0, 1), "hexahedra": (1, 1),
         "tetrahedra": (0, 1)}


def listed(path, nodes, elements):
    """Writes a file of version 2.2. An element is its type, its group and its nodes."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes),
             *(f"{n} {node}" for n, node in enumerate(nodes, 1)), "$EndNodes", "$Elements",
             len(elements), *(f"{n} {kind} 2 {group} 1 {ends}"
                              for n, (kind, group, ends) in enumerate(elements, 1)), "$EndElements"]
    path.write_text("".join(f"{line}\n" for line in lines))
    return f"-dm_plex_filename {path}"


@variants("cells, flags", [
    ("PT", "-part 3 -part_ghosts -order 2 -bin"), ("tq", "-format msh1"),
    ("qt", "-format msh40 -order 3"), ("tt", "-format msh40 -part 2"),
    ("tq", "-format msh22 -part 3 -bin"), ("tt", "-format msh22 -save_parametric"),
    ("PP", "-format msh1 -order 2" + INCOMPLETE), ("HH", "-order 4"), ("TT", "-order 5")])
def test_patch_test_on_each_kind_of_file(solve, tmp_path, cells, flags, ranks, solver):
    dim = 2 if cells.islower() else 3
    mesh = meshes.gmsh(tmp_path, meshes.bar(cells), f"-{dim} {flags}")
    name = meshes.BAR_NUMBERS.get if "msh1" in flags else str
    meshes.check_bar(solve, mesh, dim, name, ranks=ranks, solver=solver)


@variants("cells, order, extra", [
    ("tetrahedra", 6, ""), ("tetrahedra", 4, INCOMPLETE), ("prisms", 5, ""),
    ("prisms", 4, INCOMPLETE), ("hexahedra", 6, ""), ("hexahedra", 3, INCOMPLETE),
    ("triangles", 6, ""), ("triangles", 5, INCOMPLETE), ("quadrilaterals", 5, ""),
    ("quadrilaterals", 6, INCOMPLETE)])
def test_refinement_follows_the_curves(solve, tmp_path, cells, order, extra, ranks, solver):
    """The heat that leaves is the volume. Second-order cells of 30 degrees miss it by 1.6e-4."""
    quadrilaterals, solid = CELLS[cells]
    sector = f"quadrilaterals = {quadrilaterals}; solid = {solid};{SECTOR}"
    mesh = meshes.gmsh(tmp_path, WEDGE if cells == "tetrahedra" else sector,
                       f"-{2 + bool(solid)} -order {order}{extra}")
    on_arc = f"{2 * math.cos(0.4)},{2 * math.sin(0.4)}" + ",0.5" * bool(solid)
    level = 2 * (not solid) + quadrilaterals
    run = solve(f"{mesh} -degree 3 -dm_refine {level} -conductivity 1 "
                f"-heat_source 1 -bc_cold_temperature 0 -point_p {on_arc}",
                ranks=ranks, solver=solver)
    # The edges of a triangle on a cylinder do not quite tell where its inside is.
    rough = order == 3 or (cells == "tetrahedra" and extra)
    assert run["heat_flows.cold"] == approx(-math.pi / 2, rel=4e-5 if rough else 2e-6)
    assert run["points.p.temperature"] > 0


def test_the_stress_at_a_hole_is_steady_under_refinement(solve):
    """Kirsch's 3, and 0.003 for the plate's finite width."""
    for level in (2, 3):
        run = solve(f"-dm_refine {level}", config="round_hole")
        assert run["points.target.stress.yy"] == approx(3.003, abs=0.002)


@pytest.mark.parametrize("plane, axes", [("xz", r"\1 \2 4 \3"), ("yz", r"\1 -1 \2 \3")])
def test_a_plane_mesh_in_other_axes(solve, tmp_path, plane, axes):
    mesh = meshes.gmsh(tmp_path, meshes.bar("tq"), "-2 -format msh22")
    path = tmp_path / "part.msh"
    path.write_text(re.sub(r"^(\S+) (\S+) (\S+) 0$", axes, path.read_text(), flags=re.M))
    run = meshes.check_bar(solve, mesh, 2)
    assert re.search(f"{plane} plane.*x stands for its {plane[0]}, and y for its z", run.stdout)


@pytest.mark.parametrize("solid", [False, True], ids=["quadrilaterals", "hexahedra"])
def test_collapsed_cells_and_signed_numbers(solve, tmp_path, solid):
    nodes = [f"{x} {y} {z}" for z in ("-0", "+1") for x, y in (
        ("+0", 0), ("+1.0D+00", 0), ("+1", "1e+0"), (0, "+1"))]
    elements = [(3, -1, "1 4 8 5"), (3, 3, "2 3 7 6"), (5, 2, "1 2 3 3 5 6 7 7"),
                (5, 2, "4 1 3 4 8 5 7 8")] if solid else [
        (1, -1, "1 4"), (1, 3, "2 3"), (3, 2, "1 2 3 3"), (3, 2, "4 1 3 4")]
    run = solve(f"{listed(tmp_path / 'part.msh', nodes, elements)} -conductivity 1 "
                f"-bc_1_temperature 0 -bc_3_heat_flux 2 -point_p 0.8,0.3{',0.1' * solid}")
    assert run["points.p.temperature"] == approx(1.6, rel=1e-8)


def test_what_cannot_work_is_refused_by_name(solve, tmp_path):
    def refusal(mesh):
        return solve(f"{mesh} -conductivity 1", status=2).stderr

    assert "pyramids" in refusal(meshes.gmsh(tmp_path, meshes.bar("HT"), "-3"))
    meshes.gmsh(tmp_path, meshes.bar("tt"), "-2 -part 2 -part_split")
    assert "only partition 1 of 2" in refusal(f"-dm_plex_filename {tmp_path}/part_1.msh")
    nodes = [f"{x} {y} {z}" for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    assert "triangles meet a quadrilateral" in refusal(listed(
        tmp_path / "part.msh", nodes + ["0 0 2"], [(5, 1, "1 2 3 4 5 6 7 8"), (4, 1, "5 6 7 9")]))
    for name in ("my part.inp", "my part.STEP"):
        (tmp_path / name).write_text("anything")
        assert f"thermosl-mesh '{tmp_path}/{name}'" in refusal(
            f"-dm_plex_filename '{tmp_path}/{name}'")
