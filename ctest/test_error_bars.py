"""Sequences that look convergent or divergent, and are not."""

import math

import pytest

from harness import SETUPS
from known_limits import PROBLEMS, held
from meshes import gmsh

QUIET = " -output_fields false"
ADAPTIVE = " -study_refinement adaptive"
SOLID = " -young 1000 -poisson 0.3"
CRACK_FIELD = PROBLEMS["crack_field"][0]


def assert_holds(estimate, limit, doubt=0):
    assert abs(estimate["value"] - limit) <= estimate["uncertainty"] + doubt, estimate


def assert_holds_or_is_undetermined(estimate, limit):
    if "undetermined" not in estimate:
        assert_holds(estimate, limit)


def westergaard(folder):
    """A crack of length 2 under a tension of 1 and a shear of 0.5, with its exact displacement."""
    product, mean = "sqrt(hypot(x-1,y)*hypot(x+1,y))", "(atan2(y,x-1)+atan2(y,x+1))/2"
    real, imaginary = (f"{product}*{f}({mean})" for f in ("cos", "sin"))
    y_real, y_imaginary = (f"y*hypot(x,y)/{product}*{f}(atan2(y,x)-{mean})" for f in ("cos", "sin"))
    mesh = gmsh(folder, """
        Point(1)={-3,-3,0,3};Point(2)={3,-3,0,3};Point(3)={3,3,0,3};Point(4)={-3,3,0,3};
        Line(1)={1,2};Line(2)={2,3};Line(3)={3,4};Line(4)={4,1};Curve Loop(1)={1:4};
        Plane Surface(1)={1};Physical Surface("body")={1};Physical Curve("outer")={1:4};
        Point(8)={-1,0,0,1};Point(9)={1,0,0,1};Line(9)={8,9};Curve{9} In Surface{1};
        Physical Curve("crack")={9};""")
    return (f"{mesh} -crack_groups crack -point_q 1.9,1.3" + SOLID + QUIET +
            f" -bc_outer_ux 1.3e-3*(0.4*{real}-{y_imaginary}+0.5*(1.4*{imaginary}+{y_real}))"
            f" -bc_outer_uy 1.3e-3*(1.4*{imaginary}-{y_real}-0.5*(0.4*{real}+{y_imaginary}))")


def test_a_crack_allows_no_rate_above_one(solve, tmp_path):
    run = solve(westergaard(tmp_path) + " -degree 2 -study_quantity tips.1.K_I "
                "-study_tolerance 3e-4", solver="multigrid")
    estimate = run["study.estimates"]["tips.1.K_I"]
    assert_holds(estimate, math.sqrt(math.pi))
    assert estimate["rate"] <= 1


@pytest.mark.parametrize("ranks, solver", SETUPS)
def test_an_edge_crack_allows_none_either(solve, ranks, solver):
    run = solve(CRACK_FIELD + " -dm_refine 1 -degree 3 -study_levels 4" + QUIET, ranks=ranks,
                solver=solver)
    for key, (limit, _) in PROBLEMS["crack_field"][1].items():
        assert_holds(run["study.estimates"][key], limit)
        assert run["study.estimates"][key]["rate"] <= 1


def test_a_point_that_no_quantity_names_is_refined_too(solve, tmp_path):
    run = solve(westergaard(tmp_path) + ADAPTIVE + " -degree 3 -study_levels 7 "
                "-study_quantity tips.1.K_I,tips.1.K_II,tips.1.J", solver="multigrid")
    assert_holds(run["study.estimates"]["points.q.stress.yy"], 1.095178, 1e-6)


def test_of_many_points_those_that_are_not_refined_get_no_bar(solve):
    places = [0.15 + 0.09 * n for n in range(9)]
    points = " ".join(f"-point_n{n} {x},0" for n, x in enumerate(places))
    run = solve(f"{CRACK_FIELD} {points} -degree 3 -study_levels 7 "
                "-study_quantity points.n0.stress.yy" + ADAPTIVE + QUIET)
    estimates = [run["study.estimates"][f"points.n{n}.stress.yy"] for n in range(9)]
    assert "value" in estimates[0] and "not refined" in estimates[-1]["undetermined"]
    for x, estimate in zip(places, estimates):
        assert_holds_or_is_undetermined(estimate, 1 / math.sqrt(2 * math.pi * x))


def test_the_study_of_the_tutorial_has_rates_and_bars_that_hold(solve):
    run = solve("-dm_refine 0 -refine_tips 0 -study_quantity tips.0.K_I -study_tolerance 1e-3 "
                "-study_levels 15" + ADAPTIVE + QUIET, config="bracket")
    assert_holds(run["study.estimates"]["points.end.von_mises"], 2.263e6, 500)
    assert all(-1 < estimate.get("rate", 0) <= 1 for estimate in run["study.estimates"].values())


def test_the_rate_is_that_of_the_crack_though_the_cells_hardly_grow_in_number(solve):
    run = solve(CRACK_FIELD + " -dm_refine 4 -degree 2 -study_levels 5 -study_quantity tips.0.J"
                + ADAPTIVE + QUIET, solver="multigrid")
    assert run["cells"] < 2 * run["study.levels.0.cells"]
    assert run["study.estimates"]["tips.0.J"]["rate"] == pytest.approx(1, abs=0.1)
    assert run["study.estimates"]["extremes.von_mises.max"] == {
        "diverges": True, "rate": pytest.approx(-0.5, abs=0.1)}


def test_k_on_a_very_coarse_mesh_does_not_diverge(solve, tmp_path):
    mesh = gmsh(tmp_path, """
        Point(1)={0,-1000,0,1e4};Point(2)={1000,-1000,0,1e4};Point(3)={1000,1000,0,1e4};
        Point(4)={0,1000,0,1e4};Point(5)={0,0,0,1e4};Line(1)={1,2};Line(2)={2,3};Line(3)={3,4};
        Line(4)={4,5};Line(5)={5,1};Curve Loop(1)={1:5};Plane Surface(1)={1};
        Physical Surface("body")={1};Point(9)={1,0,0};Line(9)={5,9};Curve{9} In Surface{1};
        Physical Curve("crack")={9};Physical Curve("far")={1:3};Field[1]=MathEval;
        Field[1].F="0.4+0.9*sqrt(x*x+y*y)";Background Field=1;Mesh.MeshSizeExtendFromBoundary=0;""")
    run = solve(f"{mesh} -kinematics axisymmetric -crack_groups crack -point_s 0,-1000 -bc_s_uy 0 "
                "-conductivity 1 -expansion 1e-3 -reference_temperature 0 -bc_far_temperature y "
                "-bc_crack_pressure 1 -degree 2 -study_quantity tips.0.K_I,tips.0.K_II "
                "-study_levels 4" + SOLID + ADAPTIVE + QUIET)
    assert_holds_or_is_undetermined(run["study.estimates"]["tips.0.K_I"], 2 / math.sqrt(math.pi))


def test_the_stress_diverges_at_a_tip_but_not_just_ahead_of_it(solve):
    run = solve(CRACK_FIELD + " -point_tip 0,0 -point_near 0.001,0 -dm_refine 1 -study_levels 4"
                + QUIET)
    assert run["study.estimates"]["points.tip.stress.yy"]["diverges"]
    assert "undetermined" in run["study.estimates"]["points.near.stress.yy"]


def test_a_clamped_corner_diverges_and_one_with_clashing_loads_has_no_value(solve):
    run = solve("-bc_left_ux 0 -bc_left_uy 0 -bc_right_traction_y 1 -point_root 0,1 -point_end 1,1 "
                "-degree 2 -study_levels 5" + SOLID + QUIET, solver="multigrid")
    assert run["study.estimates"]["points.root.stress.xx"]["diverges"]
    assert "singularity" in run["study.estimates"]["points.end.stress.xy"]["undetermined"]
    assert "value" in run["study.estimates"]["points.end.displacement.1"]


@pytest.mark.parametrize("dim, ranks, solver", [(2, *SETUPS[0]), (3, *SETUPS[1])])
def test_the_flow_through_a_side_that_shares_its_corners(solve, dim, ranks, solver):
    run = solve(f"-dm_plex_dim {dim} -conductivity 1 {held('temperature', 'exp(2*x)*cos(2*y)')} "
                "-degree 2 -study_levels 5 -study_quantity heat_flows.left" + ADAPTIVE + QUIET,
                ranks=ranks, solver=solver)
    estimate = run["study.estimates"]["heat_flows.left"]
    assert_holds(estimate, -math.sin(2))
    assert estimate["uncertainty"] < 0.05


@pytest.mark.parametrize("ranks, solver", SETUPS)
def test_a_peak_beside_a_node_is_inside_the_bar(solve, ranks, solver):
    """The field is exact, and the same node is the highest on every level."""
    run = solve(f"-conductivity 1 -heat_source 4 {held('temperature', '1-(x-0.51)^2-(y-0.49)^2')} "
                "-degree 2 -study_levels 3" + QUIET, ranks=ranks, solver=solver)
    estimate = run["study.estimates"]["extremes.temperature.max"]
    assert_holds(estimate, 1)
    assert estimate["value"] < 1 - 1e-4 and estimate["uncertainty"] < 1e-3
