"""Ill-conditioned problems, whose residual is small long before their answer is right."""

import pytest
from pytest import approx

import meshes
from harness import ALL_SETUPS
from variants import each_setup

every_setup = pytest.mark.parametrize("ranks, solver", ALL_SETUPS)

BENT = "-dm_refine 5 -poisson 0.3 -bc_left_ux 0 -bc_left_uy 0 -bc_right_traction_y 0.2"


@pytest.fixture
def run_with(solve, ranks, solver):
    return lambda arguments, **more: solve(arguments, ranks=ranks, solver=solver, **more)


def halves(option, right):
    return f"-{option} 'x<0.5?1:{right}'"


@every_setup
@pytest.mark.parametrize("beta", [0, 1e-7])
def test_the_support_carries_the_load_on_a_nearly_rigid_part(run_with, beta):
    run = run_with(f"{BENT} {halves('young', 1e11)} -limit_beta {beta}")
    assert run["reactions.left"] == approx([0, -0.2], abs=1e-8)


@every_setup
def test_a_very_slender_cantilever_bends_as_a_beam(run_with):
    length, young = 2000, 2e11
    run = run_with(f"-dm_plex_box_upper {length},1 -dm_plex_box_faces 400,1 -dm_refine 1 -degree 2 "
                   f"-young {young} -poisson 0 -bc_left_ux 0 -bc_left_uy 0 -bc_right_traction_y 1 "
                   f"-point_p {length},0.5")
    assert run["reactions.left.1"] == approx(-1, rel=1e-7)
    assert run["points.p.displacement.1"] == approx(4 * length ** 3 / young, rel=1e-6)


@each_setup
def test_a_soft_part_is_solved_beside_a_stiff_one_that_bears_the_forces(run_with):
    """The soft half sags under its weight as a bar does, while both are stretched across."""
    run = run_with(f"-dm_refine 6 -poisson 0 {halves('young', 1e12)} -bc_right_ux 0 -bc_top_uy 0.1 "
                   "-bc_bottom_uy 0 -body_force_x 1 -point_p 0.015625,0.5")
    assert run["points.p.displacement"] == approx([(0.25 - 0.015625 ** 2) / 2, 0.05], rel=1e-8)


@each_setup
def test_what_double_precision_cannot_solve_is_an_error(run_with):
    run = run_with(f"{BENT} {halves('young', 1e15)}", status=1)
    assert "ill-conditioned" in run.stderr
    assert "moduli differ by a factor of more than 1e13" in run.stderr


@every_setup
@pytest.mark.parametrize("problem, temperature", [
    (f"{halves('conductivity', 1e12)} -bc_left_temperature 0 -bc_right_heat_flux 1", 0.25),
    ("-conductivity 1e12 -heat_source 1 -bc_left_film_coefficient 1 -bc_left_ambient_temperature 0",
     1)], ids=["floating", "behind a film"])
def test_a_very_good_conductor_passes_its_heat_on(run_with, problem, temperature):
    run = run_with(f"-dm_refine 5 {problem} -point_p 0.25,0.5")
    assert run["points.p.temperature"] == approx(temperature, rel=1e-8)
    assert run["heat_flows.left"] == approx(-1, rel=1e-8)


@every_setup
def test_a_very_good_conductor_that_is_held_reports_its_flow(run_with):
    run = run_with(f"-dm_refine 6 {halves('conductivity', 1e12)} -bc_left_temperature 0 "
                   "-bc_right_temperature 100 -heat_source 1 -point_p 0.015625,0.5")
    x = 0.015625
    assert run["points.p.temperature"] == approx(200 * x + x * (0.5 - x) / 2, rel=1e-8)
    assert run["heat_flows"] == approx({"left": -200.25, "right": 199.25}, rel=1e-8)


@each_setup
def test_newton_finishes_beside_a_stiff_linear_region(run_with, tmp_path):
    mesh = meshes.grid(tmp_path / "halves.msh", 4, 4,
                       regions={"a": lambda s, t: s < 0.5, "b": lambda s, t: s > 0.5})
    run = run_with(f"{mesh} -dm_refine 3 -young 1 -poisson 0.3 -bc_left_ux 0 -bc_bottom_uy 0 "
                   "-region_a_limit_beta 1 -bc_right_traction_x 10 -region_b_poisson 0.499 "
                   "-snes_rtol 1e-14")
    assert run["reactions.left.0"] == approx(-10, rel=1e-10)


def test_a_failure_near_the_limit_names_the_flag_that_may_have_caused_it(solve):
    run = solve("-young 1 -poisson 0 -limit_a 3 -limit_beta 1 -crack_segment 0.5,0.5,1,0.5 "
                "-dm_refine 4 -refine_tips 12 -bc_bottom_ux 0 -bc_bottom_uy 0 -body_force_y 2 "
                "-snes_ksp_ew", solver="multigrid", status=1)
    assert "leave out -snes_ksp_ew" in run.stderr


def test_a_line_search_without_norms_is_refused(solve):
    run = solve("-snes_linesearch_norms 0", config="case2", status=2)
    assert "-snes_linesearch_norms cannot be used" in run.stderr
