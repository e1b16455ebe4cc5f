"""The NAFEMS benchmarks, and the cells, formats and groups of mesh files."""

import meshio
import pytest
from pytest import approx

import meshes
from harness import CONFIG
from variants import each_setup, variants

NAFEMS = [("t4", "temperature", approx(18.3, abs=0.1)),
          ("le1", "stress.yy", approx(92.7, rel=0.005)),
          ("le10", "stress.yy", approx(-5.38, rel=0.02)),
          ("le11", "stress.yy", approx(-105e6, rel=0.01))]

BLOCK = """
Point(1) = {0, 0, 0, 0.7}; Point(2) = {1, 0, 0, 0.7};
Point(3) = {1, 1, 0, 0.7}; Point(4) = {0, 1, 0, 0.7};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
If (hexahedra)
  Recombine Surface{1};
  e[] = Extrude {0, 0, 2} { Surface{1}; Layers{2}; Recombine; };
Else
  e[] = Extrude {0, 0, 2} { Surface{1}; };
EndIf
Physical Surface("back") = {1}; Physical Surface("front") = {e[0]};
Physical Surface("bottom") = {e[2]}; Physical Surface("left") = {e[5]};
Physical Volume("block") = {e[1]};
"""

OVERLAPS = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Physical Point("Pin", 10) = {1};
Physical Curve("Wall", 11) = {6}; Physical Curve("Ends", 12) = {3, 6};
Physical Curve("Grip", 13) = {3}; Physical Curve(14) = {3};
Physical Surface("All", 21) = {1, 2}; Physical Surface("Insert", 22) = {2};
"""


@each_setup
@pytest.mark.parametrize("name, key, target", NAFEMS, ids=[row[0] for row in NAFEMS])
def test_nafems(solve, name, key, target, ranks, solver):
    run = solve(config=f"nafems_{name}", ranks=ranks, solver=solver)
    assert run[f"points.target.{key}"] == target


@variants("types, numbers, file_format", [
    ({"triangle6"}, (0, 2, 0), "msh41 -bin"), ({"triangle"}, (0, 1, 0), "msh22"),
    ({"quad"}, (1, 1, 0), "msh41"), ({"quad8"}, (1, 2, 1), "msh22 -bin"),
    ({"quad9"}, (1, 2, 0), "msh22"), ({"triangle", "quad"}, (2, 1, 0), "msh41 -bin"),
    ({"triangle6", "quad8"}, (2, 2, 1), "msh41"),
    ({"triangle6", "quad9"}, (2, 2, 0), "msh22 -bin")],
    ids=lambda value: "+".join(sorted(value)) if isinstance(value, set) else None)
def test_le1_on_each_kind_of_cell(solve, tmp_path, types, numbers, file_format, ranks, solver):
    # Straight cells make a polygon of the ellipse. The stress at its corners grows without bound
    # under refinement, so they have to be many, and are not refined.
    curved = numbers[1] == 2
    flags = "-setnumber cells {} -setnumber order {} -setnumber incomplete {}".format(*numbers)
    mesh = meshes.gmsh(tmp_path, CONFIG / "nafems_le1.geo",
                       f"-2 {flags} -setnumber size {500 if curved else 70} -format {file_format}")
    assert set(meshio.read(tmp_path / "part.msh").cells_dict) - {"line", "line3"} == types
    run = solve(f"{mesh} {'-dm_refine 1 -degree 3' if curved else '-dm_refine 0 -degree 1'}",
                config="nafems_le1", ranks=ranks, solver=solver)
    assert run["points.target.stress.yy"] == approx(92.7, rel=0.005)


@variants("hexahedra, flags", [
    (0, "-format msh22"), (0, "-order 2 -bin"), (1, "-format msh22 -bin"),
    (1, "-order 2 -string Mesh.SecondOrderIncomplete=1;"), (1, "-order 2")],
    ids=["tet4", "tet10", "hex8", "hex20", "hex27"])
def test_exact_stretch_on_each_3d_cell(solve, tmp_path, hexahedra, flags, ranks, solver):
    mesh = meshes.gmsh(tmp_path, f"hexahedra = {hexahedra};{BLOCK}", f"-3 {flags}")
    run = solve(f"{mesh} -dm_refine 1 -young 4 -poisson 0.25 -limit_beta 1 -bc_front_pressure -2 "
                "-bc_left_ux 0 -bc_bottom_uy 0 -bc_back_uz 0 -point_p 0.3,0.6,1.1 "
                "-conductivity 3 -bc_back_temperature 0 -bc_front_heat_flux 6",
                ranks=ranks, solver=solver)
    assert run["points.p.displacement"] == approx([-0.3 / 16, -0.6 / 16, 1.1 / 4], rel=1e-8)
    assert run["points.p.temperature"] == approx(2.2, rel=1e-8)
    assert run["reactions.back.2"] == approx(-2, rel=1e-8)


@pytest.mark.parametrize("hexahedra, incomplete", [(False, 0), (True, 1)], ids=["tet10", "hex20"])
def test_le10_on_other_curved_cells(solve, tmp_path, hexahedra, incomplete):
    geo = (CONFIG / "nafems_le10.geo").read_text()
    if not hexahedra:
        geo = geo.replace("Recombine Surface{1};", "").replace("Recombine;", "")
    mesh = meshes.gmsh(tmp_path, f"{geo}Mesh.SecondOrderIncomplete = {incomplete};", "-3")
    run = solve(f"{mesh} -dm_refine {int(hexahedra)}", config="nafems_le10", solver="multigrid")
    assert run["points.target.stress.yy"] == approx(-5.38, rel=0.02)


@variants("names, file_format", [
    ("Pin Wall Ends Grip All Insert", "msh41"), ("pin WALL ends gRIP ALL insert", "msh22"),
    ("10 11 12 14 21 22", "msh22 -bin"), ("10 11 12 13 21 22", "msh41 -bin")])
def test_groups_that_overlap_by_name_or_number(solve, tmp_path, names, file_format, ranks, solver):
    pin, wall, ends, grip, whole, insert = names.split()
    mesh = meshes.gmsh(tmp_path, OVERLAPS, f"-2 -format {file_format}")
    run = solve(f"{mesh} -degree 2 -young 2 -poisson 0 -region_{insert}_young 8 "
                f"-region_{whole}_conductivity 1 -heat_source 2 -bc_{ends}_temperature 0 "
                f"-bc_{pin}_uy 0 -bc_{wall}_ux 0 -bc_{grip}_traction_x 4 -point_p 1.5,0.5",
                ranks=ranks, solver=solver)
    assert run["points.p.displacement"] == approx([2 + 0.25, 0], abs=1e-8)
    assert run["points.p.temperature"] == approx(0.75, rel=1e-8)
    assert list(run["heat_flows"].values()) == approx([-4], rel=1e-8)


@variants("clockwise, order", [(lambda s, t: s > t, 2), (lambda s, t: True, 1)], ["some", "all"])
def test_clockwise_cells(solve, tmp_path, clockwise, order, ranks, solver):
    mesh = meshes.grid(tmp_path / "square.msh", 3, 3, clockwise=clockwise, order=order)
    run = solve(f"{mesh} -dm_refine 1 -young 2 -poisson 0 -bc_left_ux 0 -bc_bottom_uy 0 "
                "-bc_right_pressure 1 -bc_top_pressure -3 -point_p 1,1", ranks=ranks, solver=solver)
    assert run["points.p.displacement"] == approx([-0.5, 1.5], rel=1e-8)
