"""Multigrid on stretched cells, nearly incompressible solids, and large meshes of simplices."""

import math
import subprocess

import pytest
from pytest import approx

import harness

BENCHMARK = harness.ROOT / "jobs" / "benchmark"
SLAB = "-degree 1 -refine_tips 0 -accept coarse_degree"


def meshed(folder, name, dim, size, parameter="h"):
    path = folder / f"{name}.msh"
    subprocess.run(["gmsh", f"-{dim}", "-setnumber", parameter, str(size),
                    BENCHMARK / f"{name}.geo", "-o", path], check=True, capture_output=True)
    return f"-options_file {BENCHMARK / name}.opts -dm_plex_filename {path} -output_fields false"


def assert_quick_and_right(solve, options, key, most, ranks, config=None):
    run = solve(f"{options} -snes_view", config=config, ranks=ranks, solver="multigrid")
    assert max(run["linear_iterations"].values()) <= most
    assert run[key] == approx(solve(options, config=config, solver="direct")[key], rel=1e-6)
    return run


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("config, options", [
    ("case2", "-dm_plex_box_faces 40,2 -dm_refine 3 -refine_tips 2"),
    ("case2", "-dm_plex_box_faces 2,200 -dm_refine 1 -degree 2"),
    ("case2_extruded",
     f"{SLAB} -dm_plex_box_faces 200,2,1 -dm_plex_box_upper 1,1,0.5 -dm_refine 1"),
    ("case2_extruded", f"{SLAB} -dm_plex_box_faces 2,20,1 -dm_plex_box_upper 1,1,0.025")])
def test_stretched_cells_take_few_iterations(solve, config, options, ranks):
    run = assert_quick_and_right(solve, options, "reactions.top.1", 30, ranks, config)
    assert "by clusters" in run.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_thin_layers_work_with_rollers_a_foundation_contact_and_heat_in_time(solve, ranks):
    assert_quick_and_right(
        solve, "-dm_plex_box_faces 2,40 -dm_refine 3 -crack_segment 0,0.5,0.5,0.5 -crack_contact "
        "-young 1 -poisson 0.3 -expansion 1e-3 -reference_temperature 0 -conductivity 1 "
        "-heat_capacity 1 -initial_temperature 0 -bc_top_film_coefficient 1 "
        "-bc_top_ambient_temperature 1 -ts_max_time 0.1 -ts_adapt_type none -ts_dt 0.05 "
        "-bc_right_un 0 -bc_bottom_stiffness 10 -bc_top_pressure 0.01 "
        "-point_p 0,1", "points.p.displacement.1", 100, ranks)


@pytest.mark.parametrize("ranks, options", [(1, "-degree 3"), (3, "-degree 2 -dm_refine 1")])
def test_a_thin_wall_of_tetrahedra_is_not_one_cluster(solve, tmp_path, ranks, options):
    tube = meshed(tmp_path, "tube", 3, 40, "length")
    run = solve(f"{tube} {options}", ranks=ranks, solver="multigrid")
    lame = 50 / 2e5 * ((51**2 + 50**2) / (51**2 - 50**2) + 0.3)
    assert run["points.a.displacement.0"] == approx(lame, rel=2e-3)
    assert run["linear_iterations.mechanics"] < 200 and "takes over" not in run.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_wall_of_flat_tetrahedra_ends_on_quadratic_ones(solve, tmp_path, ranks):
    run = solve(f"{meshed(tmp_path, 'tube', 3, 64, 'length')} -snes_view", ranks=ranks,
                solver="multigrid")
    lame = 50 / 2e5 * ((51**2 + 50**2) / (51**2 - 50**2) + 0.3)
    assert run["points.a.displacement.0"] == approx(lame, rel=2e-3)
    assert "quadratic tetrahedra" in run.stdout and run["linear_iterations.mechanics"] <= 50
    # The pressure on a quarter of the bore.
    assert run["reactions.x.0"] == approx(-50 * 64, rel=1e-7)


CRACKED_SHEET = """
Point(1) = {0, 0, 0, 1.3}; Point(2) = {3, 0, 0, 1.3}; Point(3) = {10, 0, 0, 1.3};
Point(4) = {10, 10, 0, 1.3}; Point(5) = {0, 10, 0, 1.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
made[] = Extrude{0, 0, 0.12}{Surface{1};};
Physical Volume("sheet") = {made[1]}; Physical Surface("back") = {1};
Physical Surface("ligament") = {made[3]}; Physical Surface("top") = {made[5]};
"""


@pytest.mark.parametrize("ranks, more", [(1, "-limit_beta 3"), (3, "-refine_tips 1")])
def test_a_cracked_sheet_of_flat_tetrahedra_needs_no_direct_solver(solve, tmp_path, ranks, more):
    (tmp_path / "sheet.geo").write_text(CRACKED_SHEET)
    subprocess.run(["gmsh", "-3", tmp_path / "sheet.geo"], check=True, capture_output=True)
    run = solve(f"-dm_plex_filename {tmp_path}/sheet.msh -degree 2 -young 1000 -poisson 0.3 "
                "-crack_symmetry ligament -bc_back_uz 0 -bc_top_ux 0 -bc_top_traction_y 1 "
                f"-output_fields false -snes_view {more}", ranks=ranks, solver="multigrid")
    assert "quadratic tetrahedra" in run.stdout and "Multigrid " not in run.stdout
    assert run["linear_iterations.mechanics"] <= 60
    assert run["reactions.ligament.1"] == approx(-10 * 0.12, rel=1e-7)


def test_the_coarsest_factorisation_tries_again_with_more_workspace(solve):
    options = "-dm_plex_box_faces 50,50 -dm_refine 1 -limit_beta 0 -snes_grid_sequence 0"
    usual, short = (solve(f"{options} {more}", config="case2", ranks=3, solver="multigrid")
                    for more in ("", "-mg_coarse_mat_mumps_icntl_14 -90"))
    assert "takes over" not in short.stdout
    assert short["linear_iterations"] == usual["linear_iterations"]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("faces, width, depth, more", [
    ("8,4,4", 1, 0.01, "-dm_refine 1"), ("4,2,1", 1, 0.001, "-dm_refine 2"),
    ("4,2,2", 0.01, 0.01, "-dm_refine 2"), ("4,2,1", 1, 0.01, "-dm_refine 1 -degree 4"),
    ("10,2,1", 1, 0.004, "-dm_refine 1"), ("40,1,1", 0.004, 0.004, "-dm_refine 1")])
def test_thin_plates_and_rods_bend_in_few_iterations(solve, faces, width, depth, more, ranks):
    """Without Poisson's effect, each is Euler's cantilever."""
    force = width * depth**3 / 4
    run = solve(f"-dm_plex_box_faces {faces} -dm_plex_box_upper 1,{width},{depth} -degree 2 {more} "
                f"-young 1000 -poisson 0 -bc_left_ux 0 -bc_left_uy 0 -bc_left_uz 0 -point_p 1,0,0 "
                f"-bc_right_force_z {force} -output_fields false", ranks=ranks, solver="multigrid")
    assert run["points.p.displacement.2"] == approx(1e-3, rel=2e-3)
    assert run["linear_iterations.mechanics"] <= 20


STRIP = ("-dm_plex_box_upper 1,0.002 -degree 2 -young 2e11 -poisson 0 -bc_left_ux 0 -bc_left_uy 0 "
         "-bc_right_force_y 1 -point_p 1,0 -output_fields false")


@pytest.mark.parametrize("ranks, faces, refinements",
                         [(1, 20, 4), (3, 20, 4), (1, 150, 2), (3, 1000, 1)])
def test_a_slender_strip_does_not_drown_in_single_precision(solve, ranks, faces, refinements):
    run = solve(f"{STRIP} -dm_plex_box_faces {faces},2 -dm_refine {refinements}", ranks=ranks,
                solver="multigrid")
    assert run["points.p.displacement.1"] == approx(4 / (2e11 * 0.002**3), rel=1e-4)
    assert run["linear_iterations.mechanics"] <= 20


@pytest.mark.parametrize("ranks, solver", [(1, "direct"), (3, "direct"), (3, "multigrid")])
def test_contact_in_a_slender_strip_stops_at_the_rounding_of_its_springs(solve, ranks, solver):
    """Where the halves slide on each other, the shear force bends each alone: a quarter of the
    stiffness, over a length a that is held at both ends."""
    run = solve(f"{STRIP} -dm_plex_box_faces 20,2 -dm_refine 2 -refine_tips 4 -crack_contact "
                "-crack_segment 0.3,0.001,0.7,0.001", ranks=ranks, solver=solver)
    assert run["points.p.displacement.1"] == approx((4 + 3 * 0.4**3) / (2e11 * 0.002**3), rel=2e-3)
    assert "50 times as long as thick" in run.stderr


@pytest.mark.parametrize("ranks, solver", [(1, "direct"), (1, "multigrid"), (3, "multigrid")])
def test_a_crack_across_long_cells_is_pressed_shut_in_few_steps(solve, ranks, solver):
    run = solve("-dm_plex_box_upper 100,1 -dm_plex_box_faces 2,2 -dm_refine 3 -degree 2 -young 1e6 "
                "-poisson 0 -bc_left_ux 0 -bc_left_uy 0 -crack_segment 50,0,50,0.5 -crack_contact "
                "-bc_right_traction_x -1 -point_p 100,0", ranks=ranks, solver=solver)
    assert run["points.p.displacement"] == approx([-1e-4, 0], abs=1e-9)
    assert run["newton_iterations"] <= 15


@pytest.mark.parametrize("ranks", [1, 3])
def test_sections_work_with_a_crack_contact_rollers_and_the_strain_limit(solve, ranks):
    run = assert_quick_and_right(
        solve, "-dm_plex_box_faces 8,2 -dm_plex_box_upper 200,2 -dm_refine 2 -degree 2 "
        "-crack_segment 150,1,200,1 -crack_contact -young 1 -poisson 0.3 -limit_beta 1 "
        "-bc_left_un 0 -point_pin 0,0 -bc_pin_uy 0 -bc_bottom_stiffness 1e-9 "
        "-bc_top_pressure 1e-7 -point_p 200,2", "points.p.displacement.1", 100, ranks)
    assert "quadratics across the body" in run.stdout


# Four equal parallelograms in two layers, each with its vertices in another order.
LAYERS = """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9
1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0.5 1 0\n5 1.5 1 0\n6 2.5 1 0\n7 1 2 0\n8 2 2 0\n9 3 2 0
$EndNodes\n$Elements\n12
1 3 2 1 1 1 2 5 4\n2 3 2 1 1 6 5 2 3\n3 3 2 2 2 5 8 7 4\n4 3 2 2 2 8 9 6 5
5 1 2 3 3 1 2\n6 1 2 3 3 2 3\n7 1 2 3 3 7 8\n8 1 2 3 3 8 9
9 1 2 3 3 1 4\n10 1 2 3 3 4 7\n11 1 2 3 3 3 6\n12 1 2 3 3 6 9\n$EndElements
"""


@pytest.mark.parametrize("ranks, solver", [(1, "multigrid"), (3, "multigrid"), (1, "direct")])
def test_tiles_of_turned_trees_carry_a_flux_and_a_stress_through_two_layers(
        solve, tmp_path, ranks, solver):
    """The upper layer conducts and resists three times as much, so its slopes are a third."""
    (tmp_path / "layers.msh").write_text(LAYERS)
    rise = "(min(y,1)+max(y-1,0)/3)"
    run = solve(f"-dm_plex_filename {tmp_path}/layers.msh -dm_refine 5 -poisson 0.3 -young 1 "
                "-region_2_young 3 -conductivity 1 -region_2_conductivity 3 -expansion 0 "
                f"-bc_3_temperature {rise} -bc_3_ux 2*{rise} -bc_3_uy {rise} -point_p 1.7,1.6",
                ranks=ranks, solver=solver)
    assert run["points.p.temperature"] == approx(1.2, rel=1e-8)
    assert run["points.p.displacement"] == approx([2.4, 1.2], rel=1e-8)
    assert solver == "direct" or max(run["linear_iterations"].values()) <= 20


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_small_mesh_very_near_the_limit_takes_few_iterations(solve, ranks):
    quick, exact = (solve("-limit_beta 0.1 -limit_a 2 -refine_tips 6 -dm_refine 4", config="case2",
                          ranks=ranks, solver=solver) for solver in ("multigrid", "direct"))
    assert quick["tips.0.J"] == approx(exact["tips.0.J"], rel=1e-6)
    assert quick["linear_iterations.mechanics"] <= 60


def test_a_nearly_incompressible_solid_takes_few_iterations(solve):
    assert_quick_and_right(solve, "-lambda 49 -dm_refine 6", "reactions.top.1", 35, 1, "case2")


@pytest.fixture(scope="module")
def tee(tmp_path_factory):
    return meshed(tmp_path_factory.mktemp("tee"), "tee", 3, 16) + " -degree 1"


@pytest.mark.parametrize("ranks", [1, 3])
def test_tetrahedra_end_on_their_own_vertices_and_a_linear_solve_is_one_step(solve, tee, ranks):
    run = assert_quick_and_right(solve, tee, "points.p.displacement.0", 45, ranks)
    assert "before their split" in run.stdout and run["newton_iterations"] == 1


def test_a_first_solve_stops_at_the_tolerance_and_not_far_below_it(solve, tee):
    """The tee's internal forces are several hundred times its load."""
    usual, deeper = (solve(f"{tee} {more}", solver="multigrid") for more in ("", "-ksp_rtol 1e-12"))
    assert usual["newton_iterations"] == 1
    assert usual["linear_iterations.mechanics"] < 0.8 * deeper["linear_iterations.mechanics"]
    for key in ("points.p.displacement.0", "reactions.fixed.0", "extremes.von_mises.max"):
        assert usual[key] == approx(deeper[key], rel=1e-8)


def test_triangles_end_on_their_vertices_with_heat_a_foundation_and_a_limit(solve, tmp_path):
    options = meshed(tmp_path, "triangles", 2, 0.0055) + (
        " -limit_beta 5 -bc_top_stiffness 1 -conductivity 1 -bc_bottom_temperature 1 -point_p 1,1 "
        "-bc_top_film_coefficient 1 -bc_top_ambient_temperature 0 -expansion 0.01 "
        "-reference_temperature 1")
    run = solve(f"{options} -snes_view -heat_ksp_view", ranks=3, solver="multigrid")
    assert run.stdout.count("before their split") == 2
    assert run["points.p.temperature"] == approx(0.5, rel=1e-7)
    assert run["linear_iterations.heat"] <= 15 and run["linear_iterations.mechanics"] <= 40
    assert run["reactions.bottom.0"] + run["reactions.top.0"] == approx(-0.01, rel=1e-6)


def test_a_run_says_before_a_large_factorisation_that_multigrid_would_serve(solve):
    def says(options):
        return "Note: -solver direct" in solve(f"{options} -dry_run", config="case2").stdout

    assert says("-dm_refine 8")
    assert not says("-dm_refine 6") and not says("-dm_refine 8 -solver multigrid")


def test_a_refined_front_in_tetrahedra_has_irwins_k_on_any_ranks(solve, tmp_path):
    """Few of the trees are refined, so p4est gets only those and their neighbours."""
    options = f"{meshed(tmp_path, 'pulled_flaw', 3, 0.2)} -refine_tips 2"
    one, three = (solve(options, ranks=ranks, solver="multigrid") for ranks in (1, 3))
    assert one["fronts.0.K_I_max"] == approx(1.4636, rel=5e-3)
    assert one["linear_iterations.mechanics"] <= 30
    assert three["dofs"] == one["dofs"]
    assert three["fronts.0.K_I_max"] == approx(one["fronts.0.K_I_max"], rel=1e-7)


@pytest.mark.parametrize("ranks, moduli", [(1, ""), (3, "-young 1+0.3*theta")])
def test_a_long_history_takes_few_iterations_and_keeps_its_digits(solve, ranks, moduli):
    options = ("-dm_plex_box_faces 5,5 -dm_refine 5 -crack_segment 0,0.4,0.4,0.4 -young 1 "
               "-poisson 0.3 -expansion 1 -reference_temperature 1 -conductivity 1 "
               "-heat_capacity 1 -initial_temperature 1 -bc_left_film_coefficient 5 "
               "-bc_left_ambient_temperature 0 -bc_right_ux 0 -bc_bottom_uy 0 -ts_max_time 0.1 "
               f"-output_fields false {moduli}")
    usual, exact = (solve(f"{options} {more}", ranks=ranks, solver="multigrid").history
                    for more in ("", "-snes_rtol 1e-10"))
    for column in ("tips.0.K_I", "extremes.von_mises.max"):
        assert usual[column] == approx(exact[column], abs=2e-4 * max(exact[column]))
        assert usual[column][-1] == approx(exact[column][-1], rel=1e-7)
    assert sum(usual["linear_iterations.mechanics"]) < 3 * len(usual["time"])


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_forecast_of_a_heat_solve_stops_where_the_measured_norm_would(solve, ranks):
    options = ("-dm_plex_box_faces 4,4 -dm_refine 4 -crack_segment 0,0.5,0.5,0.5 -refine_tips 5 "
               "-conductivity 1 -heat_capacity 1 -initial_temperature 1 -bc_left_temperature 0 "
               "-ts_max_time 0.1 -point_p 1,1 -output_fields false")
    forecast, measured = (solve(f"{options} {more}", ranks=ranks, solver="multigrid")
                          for more in ("", "-heat_ksp_rtol 1e-3"))
    series = sum(4 / (n * math.pi) * (-1)**(n // 2) * math.exp(-(n * math.pi / 2)**2 * 0.1)
                 for n in range(1, 20, 2))
    assert forecast["points.p.temperature"] == approx(series, rel=5e-4)
    assert forecast["points.p.temperature"] == approx(measured["points.p.temperature"], abs=1e-5)
    assert sum(forecast.history["linear_iterations.heat"]) == approx(
        sum(measured.history["linear_iterations.heat"]), rel=0.2)


def test_a_dry_run_says_that_growing_cracks_add_to_its_estimate(solve):
    says = "added where cracks grow"
    assert says in solve(f"-options_file {BENCHMARK}/small_quench.opts -dry_run").stdout
    assert says not in solve("-dry_run", config="case2").stdout


@pytest.mark.parametrize("solver, ranks", [("direct", 1), ("multigrid", 3)])
def test_a_parted_body_opens_and_shuts_in_few_iterations(solve, solver, ranks):
    history = solve(f"-options_file {BENCHMARK}/parted.opts -ts_max_time 1.3 -output_fields false",
                    solver=solver, ranks=ranks).history
    assert max(history["damage_iterations"]) <= 300
    # Shut, it is a sound square in plane strain, whose modulus is about E / (1 - nu^2).
    forces = history["reactions.top.1"]
    assert min(forces) == approx(-0.01 * 100 / 0.91, rel=0.1)
    assert max(forces) < 1e-4


@pytest.mark.parametrize("ranks", [1, 3])
def test_open_cracks_under_the_volumetric_split_take_few_iterations(solve, ranks):
    """A preconditioner that takes every open point for soft needs twice as many."""
    options = (f"-options_file {BENCHMARK}/small_quench.opts -dm_plex_box_upper 1,1 "
               "-dm_plex_box_faces 1,1 -dm_refine 3 -ts_max_time 0.01 -output_fields false")
    run = solve(options, solver="multigrid", ranks=ranks)
    assert run["damage_max"] > 0.99 and run["crack_area"] > 0.5
    assert sum(run.history["damage_iterations"]) < 2200
