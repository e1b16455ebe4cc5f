"""Cracks of every shape open as they should, however the mesh describes them."""

from math import cos, pi, radians, sin, sqrt

import pytest
from pytest import approx

import harness
import meshes
from variants import each_setup, variants

SLIT = "-crack_segment 0.5,0.5,1,0.5"
FINE = "-dm_refine 2 -refine_tips 1"

SLIT_SQUARE = """
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Transfinite Curve{1, 2} = 2;
a[] = Extrude {0, 0.5, 0} { Curve{1, 2}; Layers{1}; Recombine; };
b[] = Extrude {0, 0.5, 0} { Curve{a[0], a[4]}; Layers{1}; Recombine; };
Physical Curve("bottom") = {1, 2}; Physical Curve("top") = {b[0], b[4]};
Physical Curve("slit") = {a[4]}; Physical Surface("plate") = {a[1], a[5], b[1], b[5]};
"""

# A plate 200 wide round the curves 5 and up, which lie near its centre.
PLATE = """
Point(1) = {-100, -100, 0, 70}; Point(2) = {100, -100, 0, 70};
Point(3) = {100, 100, 0, 70}; Point(4) = {-100, 100, 0, 70};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Curve{cracks[]} In Surface{1};
Field[1] = MathEval; Field[1].F = "max(0.4, 0.6 * sqrt(x^2 + y^2))"; Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;
Physical Curve("bottom") = {1}; Physical Curve("right") = {2}; Physical Curve("top") = {3};
Physical Curve("left") = {4}; Physical Surface("plate") = {1};
"""
PULLED = ("-degree 2 -refine_tips 8 -young 1000 -poisson 0.3 -bc_left_ux 0 -bc_bottom_uy 0 "
          "-bc_top_traction_y 1")

# A quarter of a block round a disc of radius 1.
PENNY = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -8, 8, 8, 16};
Disk(20) = {0, 0, 0, 1};
BooleanIntersection(21) = { Surface{20}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{1}; Delete; }{ Surface{21}; Delete; }
e = 1e-3;
Physical Surface("disc") = Surface In BoundingBox{-e, -e, -e, 2, 2, e};
Physical Surface("left") = Surface In BoundingBox{-e, -e, -9, e, 9, 9};
Physical Surface("bottom") = Surface In BoundingBox{-e, -e, -9, 9, e, 9};
Physical Surface("back") = Surface In BoundingBox{-e, -e, -9, 9, 9, e - 8};
Physical Volume("block") = Volume{:};
MeshSize{Point{:}} = 8; MeshSize{Point In BoundingBox{-e, -e, -e, 2, 2, e}} = 0.6;
Mesh.ElementOrder = 2;
"""


def answer(run):
    return [run["points.tip.temperature"], *run["points.tip.displacement"][:2],
            run["points.tip.stress.yy"], *run["reactions.top"][:2], run["limit_ratio_max"]]


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    return harness.run(f"{meshes.CASE_2} {SLIT} {FINE} -point_tip 0.5,0.5",
                       tmp_path_factory.mktemp("box"))


@each_setup
def test_case_2_extruded_gives_the_plane_answer(solve, ranks, solver):
    plane = solve(f"{meshes.CASE_2} {SLIT} -dm_refine 2 -point_tip 0.5,0.5")
    solid = solve(f"{meshes.CASE_2} {SLIT} -dm_refine 2 -dm_plex_box_faces 2,2,1 -bc_back_uz 0 "
                  "-bc_front_uz 0 -point_tip 0.5,0.5,0.3", ranks=ranks, solver=solver)
    assert answer(solid) == approx(answer(plane), rel=1e-6)
    assert "tips" not in solid.summary
    assert [solid["fronts.0.J_min"], solid["fronts.0.J_max"]] == approx([plane["tips.0.J"]] * 2,
                                                                        rel=1e-5)


@each_setup
@pytest.mark.parametrize("source", ["group", "doubled nodes"])
def test_case_2_from_a_mesh_file(solve, tmp_path, box, source, ranks, solver):
    if source == "group":
        mesh = meshes.gmsh(tmp_path, SLIT_SQUARE) + " -crack_groups slit"
    else:
        mesh = meshes.grid(tmp_path / "slit.msh", 2, 2, doubled=lambda s, t: t == 0.5 and s > 0.5)
    run = solve(f"{meshes.CASE_2} {mesh} {FINE} -point_tip 0.5,0.5", ranks=ranks, solver=solver)
    assert run["dofs"] == box["dofs"]
    assert answer(run) == approx(answer(box), rel=1e-6)
    assert run["tips.0.J"] == approx(box["tips.0.J"], rel=1e-6)


@variants("faces", [(3,), (6,)])
def test_interior_crack(solve, faces, ranks, solver):
    """A centre crack across a third of a long strip: K = 1.0726 sigma sqrt(pi a), from Tada's fit
    to Isida's series, which is good to 0.1%. With 3 faces it is a single coarse edge."""
    run = solve(f"-dm_plex_box_lower -3,-9 -dm_plex_box_upper 3,9 -dm_plex_box_faces {faces},6 "
                "-crack_segment -1,0,1,0 -dm_refine 2 -refine_tips 8 -degree 2 -young 1 "
                "-poisson 0.3 -bc_crack_pressure 1 -bc_bottom_uy 0 -point_pin -3,-9 -bc_pin_ux 0",
                ranks=ranks, solver=solver)
    assert [tip["position"] for tip in run["tips"]] == [approx([-1, 0]), approx([1, 0])]
    assert [tip["K_I"] for tip in run["tips"]] == approx([1.0726 * sqrt(pi)] * 2, rel=0.003)


def test_a_crack_of_one_cell_opens_without_being_refined(solve):
    """It has no node to double, so the program splits every cell once, and says so."""
    problem = ("-dm_plex_box_faces 3,2 -dm_plex_box_upper 3,2 -crack_segment 1,1,2,1 -young 1 "
               "-poisson 0.3 -bc_bottom_uy 0 -bc_left_ux 0 -bc_top_traction_y 1 "
               "-point_above 1.5,1.001 -point_below 1.5,0.999")
    run, split = solve(problem), solve(f"{problem} -dm_refine 1")
    assert "only one cell" in run.stderr and "only one cell" not in split.stderr
    assert run["potential_energy"] == approx(split["potential_energy"], rel=1e-10)
    assert run["points.above.displacement.1"] - run["points.below.displacement.1"] > 0.5


def test_two_cracks_in_a_line(solve, tmp_path):
    """Cracks on 1 < |x| < 2, whose K is in complete elliptic integrals (Willmore, 1949)."""
    geo = """Point(5) = {-2, 0, 0, 0.5}; Point(6) = {-1, 0, 0, 0.5}; Line(5) = {5, 6};
             Point(7) = {1, 0, 0, 0.5}; Point(8) = {2, 0, 0, 0.5}; Line(6) = {7, 8};
             cracks[] = {5, 6}; Physical Curve("one") = {5}; Physical Curve("two") = {6};"""
    run = solve(f"{meshes.gmsh(tmp_path, geo + PLATE)} -crack_groups one,two -dm_refine 1 {PULLED}",
                solver="multigrid")
    ratio = 1.2110560276 / 2.1565156475  # E(m) / K(m) for m = 3/4
    inner, outer = sqrt(pi / 3) * (4 * ratio - 1), sqrt(2 * pi) * (1 - ratio) / sqrt(0.75)
    assert [tip["K_I"] for tip in run["tips"]] == approx([outer, inner, inner, outer], rel=0.003)


@each_setup
def test_circular_arc_crack(solve, tmp_path, ranks, solver):
    """An arc of radius 1 and half angle 45 degrees under equal tension both ways (Sih, Paris and
    Erdogan, 1962). Each tip would turn away from the centre, which fixes the signs of K_II."""
    geo = """c = Sqrt(0.5); Point(5) = {-c, c, 0, 0.2}; Point(6) = {c, c, 0, 0.2};
             Point(7) = {0, 0, 0}; Circle(5) = {5, 7, 6};
             cracks[] = {5}; Physical Curve("arc") = {5};"""
    run = solve(f"{meshes.gmsh(tmp_path, geo + PLATE)} -crack_groups arc -dm_refine 1 {PULLED} "
                "-bc_right_traction_x 1", ranks=ranks, solver=solver)
    half = radians(45 / 2)
    size = sqrt(pi * sin(2 * half)) / (1 + sin(half) ** 2)
    assert [tip["K_I"] for tip in run["tips"]] == approx([size * cos(half)] * 2, rel=0.005)
    assert [tip["K_II"] for tip in run["tips"]] == approx([size * sin(half), -size * sin(half)],
                                                          rel=0.005)


def test_kinked_crack_insulates_and_has_one_tip(solve):
    """The kink is no tip, and the two segments may come in any order and direction."""
    problem = (f"-dm_plex_box_faces 4,4 -dm_refine 3 {PULLED} -conductivity 1 "
               "-bc_top_temperature 1 -bc_bottom_temperature 0 -point_out 0.499,0.499 "
               "-point_in 0.501,0.501")
    one = solve(f"{problem} -crack_segment 1,0.5,0.5,0.5,0.5,0.5,0.5,0.75")
    other = solve(f"{problem} -crack_segment 0.5,0.75,0.5,0.5,0.5,0.5,1,0.5",
                  ranks=3, solver="multigrid")
    assert [tip["position"] for tip in other["tips"]] == [approx([0.5, 0.75])]
    assert other["tips.0.J"] == approx(one["tips.0.J"], rel=1e-6)
    assert other["points.in.temperature"] - other["points.out.temperature"] > 0.3
    tip = other["tips.0"]
    assert tip["J"] == approx((tip["K_I"] ** 2 + tip["K_II"] ** 2) * 0.91 / 1000, rel=1e-3)


def test_penny_crack_in_three_dimensions(solve, tmp_path):
    """Sneddon's crack under pressure stores 8 (1 - nu^2) p^2 a^3 / (3 E). The error of the energy
    halves with each refinement of the front, so two meshes give its limit."""
    problem = (f"{meshes.gmsh(tmp_path, PENNY, '-3')} -crack_groups disc -degree 2 -young 1 "
               "-poisson 0.3 -bc_left_ux 0 -bc_bottom_uy 0 -bc_back_uz 0 -bc_disc_pressure 1 "
               "-solver multigrid -output_fields false")
    coarse = solve(f"{problem} -refine_tips 1", ranks=3)["potential_energy"]
    fine = solve(f"{problem} -refine_tips 2")["potential_energy"]
    assert -4 * (2 * fine - coarse) == approx(8 * 0.91 / 3, rel=0.01)
