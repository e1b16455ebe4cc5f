"""A half or a quarter of a body gives the whole one's J and K."""

import math
import statistics

import pytest
from pytest import approx

from harness import SETUPS
from meshes import gmsh
from outcomes import error_of
from traps import trap

each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
LOADS = (" -young 1000 -poisson 0.3 -conductivity 1 -heat_source -40*x -bc_right_temperature 0 "
         "-expansion 1e-3 -reference_temperature 0 -bc_crack_pressure 2+x -body_force_x 3 "
         "-bc_top_uy 0.01 -degree 2 -output_fields false -accept two_values ")


def whole_and_half(solve, more, crack, depth="", side="bottom", **setup):
    """The box is from -1 to 1 along y. Its half is the upper one, or with `side` top, the lower."""
    def box(low, high):
        return (f"-dm_plex_box_lower 0,{low}{depth and ',0'} -dm_plex_box_upper 2,{high}"
                f"{depth and ',1'} -dm_plex_box_faces 4,{2 * (high - low)}{depth} "
                f"-crack_segment {crack} {LOADS} {more}")

    whole = solve(box(-1, 1) + " -bc_bottom_uy -0.01", solver="multigrid")
    half = box(0, 1) if side == "bottom" else (box(-1, 0).replace("-bc_top_uy 0.01", "")
                                               + " -bc_bottom_uy -0.01")
    return whole, solve(f"{half} -crack_symmetry {side}", **setup)


@each_setup
@pytest.mark.parametrize("more, crack, side", [
    ("-bc_right_ux 0", "0.5,0,1.5,0", "bottom"),
    ("-bc_right_ux 0 -limit_beta 0.5 -kinematics plane_stress", "0,0,1,0", "top"),
    ("-kinematics axisymmetric", "0,0,1,0", "top")])
def test_a_half_gives_the_wholes_numbers(solve, more, crack, side, ranks, solver):
    whole, half = whole_and_half(solve, more + " -dm_refine 2 -refine_tips 4 -point_c 0.75,0",
                                 crack, side=side, ranks=ranks, solver=solver)
    assert len(half["tips"]) == len(whole["tips"]) and half["warning_kinds"] == []
    for ours, theirs in zip(half["tips"], whole["tips"]):
        for key in {"J", "K_I", "T"} & set(theirs):
            assert ours[key] == approx(theirs[key], rel=1e-4), key
        assert ours.get("K_II", 0) == 0
    assert abs(half["points.c.opening.1"]) == approx(whole["points.c.opening.1"], rel=1e-6)


@pytest.mark.parametrize("more, ranks", [("", 3), ("-limit_beta 0.5", 1)])
def test_a_half_gives_the_wholes_front(solve, more, ranks):
    whole, half = whole_and_half(solve, f"{more} -bc_right_ux 0 -bc_back_un 0 -refine_tips 2",
                                 "0,0,1,0", ",2", ranks=ranks, solver="multigrid")
    assert half["fronts.0.ends"] == whole["fronts.0.ends"] == ["symmetry", "surface"]
    for ours, theirs in zip(half["fronts.0.points"], whole["fronts.0.points"], strict=True):
        for key in {"J", "K_I"} & set(theirs):
            assert ours[key] == approx(theirs[key], rel=1e-3), key


@each_setup
@pytest.mark.parametrize("name, target, band", [("half_strip", 2.825, 3e-3),
                                                ("half_compact_tension", 1366, 7e-3)])
def test_half_specimens_have_their_published_k(solve, name, target, band, ranks, solver):
    run = solve("-strict", config=name, ranks=ranks, solver=solver)
    assert run["tips.0.K_I"] == approx(target, rel=band) and "Warning" not in run.stderr


def test_the_cure_that_the_warning_names_works_in_an_adaptive_study(solve, tmp_path):
    model = trap(tmp_path, "half_strip")
    assert "-crack_symmetry ligament" in solve(model).stderr
    run = solve(model + " -crack_symmetry ligament -strict -study_refinement adaptive "
                "-study_quantity tips.0.K_I -study_tolerance 1e-3", solver="multigrid")
    assert run["study.estimates"]["tips.0.K_I"]["value"] == approx(2.825, rel=3e-3)


@each_setup
def test_a_face_that_crosses_the_plane_is_warned_of_and_contact_stops_it(solve, ranks, solver):
    model = ("-dm_plex_box_lower -20,0 -dm_plex_box_upper 20,20 -dm_plex_box_faces 40,10 -young 1 "
             "-poisson 0.3 -crack_segment -1,0,1,0 -crack_symmetry bottom -bc_crack_pressure x "
             "-bc_left_ux 0 -degree 2 -dm_refine 1 -refine_tips 7 -output_fields false")
    assert solve(model, solver="multigrid")["warning_kinds"] == ["faces_overlap"]
    run = solve(model + " -crack_contact -strict", ranks=ranks, solver=solver)
    assert run["tips.1.K_I"] == approx((2 / 3) ** 1.5 * math.sqrt(math.pi), rel=0.01)


@pytest.mark.parametrize("config, options, words", [
    ("half_strip", "-crack_symmetry bottom,floor", "It has: "),
    ("half_strip", "-crack_symmetry top", "-crack_symmetry"),
    ("half_strip", "-crack_segment 0,0,1,0", "none of it is left"),
    ("half_compact_tension", "-crack_symmetry pin", "no plane of symmetry")])
def test_what_is_no_plane_of_symmetry_is_refused(solve, config, options, words):
    assert words in error_of(solve(options, config=config, status=2))


def test_an_eighth_of_a_penny_crack_takes_loads_on_its_face(solve, tmp_path):
    drawing = """SetFactory("OpenCASCADE"); Box(1) = {0,0,0, 12,12,12}; Disk(7) = {0,0,0, 1};
        BooleanIntersection(8) = {Surface{7}; Delete;}{Volume{1};};
        BooleanFragments{Volume{1}; Delete;}{Surface{8}; Delete;}
        crack() = Surface In BoundingBox{-.1,-.1,-.1, 1.2,1.2,.1};
        plane() = Surface In BoundingBox{-.1,-.1,-.1, 13,13,.1}; plane() -= crack();
        Physical Surface("crack") = crack(); Physical Surface("ligament") = plane();
        Physical Surface("x") = Surface In BoundingBox{-.1,-.1,-.1, .1,13,13};
        Physical Surface("y") = Surface In BoundingBox{-.1,-.1,-.1, 13,.1,13};
        Physical Surface("top") = Surface In BoundingBox{-.1,-.1,11.9, 13,13,13};
        Physical Volume("body") = Volume{:}; Field[1] = MathEval; Background Field = 1;
        Field[1].F = "0.4 + 0.9 * sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2)";
        Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeMax = 20;"""
    model = (gmsh(tmp_path, drawing, "-3 -order 4") + " -young 1 -poisson 0.3 -degree 2 "
             "-crack_symmetry ligament -bc_x_un 0 -bc_y_un 0 -output_fields false "
             "-solver multigrid")
    # The cells at the front are narrower than the gap between its arcs and their chords.
    pressed, pulled = ([point["K_I"] for point in solve(f"{model} -refine_tips 4 {load}")
                        ["fronts.0.points"]] for load in ("-bc_crack_pressure 1",
                                                          "-bc_top_pressure -1"))
    assert pressed == approx(pulled, rel=1e-3)
    assert statistics.mean(pressed) == approx(2 / math.sqrt(math.pi), rel=5e-3)
    shut = solve(f"{model} -refine_tips 2 -bc_top_pressure 1 -crack_contact")
    assert [shut["fronts.0.K_I_min"], shut["fronts.0.K_I_max"]] == approx([0, 0], abs=0.01)
