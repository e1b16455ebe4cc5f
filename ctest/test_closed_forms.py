"""Bars, cylinders, strips and walls whose answers are known in closed form."""

from math import cos, log, pi, sin, sqrt

import pytest
from pytest import approx

import meshes
from variants import each_setup, variants

BAR = "-dm_plex_box_upper 4,1 -dm_plex_box_faces 4,1 -dm_refine 1 -point_p 4,1"
HALVES = {"lower": lambda s, t: t < 0.5, "upper": lambda s, t: t > 0.5}


@pytest.fixture
def run_with(solve, ranks, solver):
    return lambda arguments: solve(arguments, ranks=ranks, solver=solver)


def bar_stress(strain, young, a, beta):
    """The law under uniaxial stress, where r = sqrt(E) |strain|."""
    return young * strain / (1 - (beta * sqrt(young) * abs(strain)) ** a) ** (1 / a)


def bar_strain(stress, young, a, beta):
    return stress / young / (1 + (beta * abs(stress) / sqrt(young)) ** a) ** (1 / a)


@variants("coupling, beta", [("strain", 1.5e-3), ("stress", 0), ("strain", 0)])
def test_heated_bar_held_at_both_ends(run_with, coupling, beta):
    run = run_with(f"{BAR} -kinematics plane_stress -young 200e9 -poisson 0.3 -limit_beta {beta} "
                   f"-coupling {coupling} -expansion 1.2e-5 -reference_temperature 20 "
                   "-conductivity 50 -bc_left_temperature 120 "
                   "-bc_left_ux 0 -bc_right_ux 0 -bc_bottom_uy 0")
    stress = bar_stress(-1.2e-3, 200e9, 1, beta)
    assert run["points.p.stress.xx"] == approx(stress, rel=1e-8)
    assert run["reactions.right.0"] == approx(stress, rel=1e-8)
    assert run["points.p.displacement.1"] == approx(1.3 * 1.2e-3, rel=1e-8)
    assert run["points.p.strain.zz"] == approx(1.3 * 1.2e-3, rel=1e-8)


@variants("coupling, strain", [("strain", 0.1), ("gradient", 0),
                               ("stress", 0.1 / (1 + 0.2 * sqrt(15) * 0.1))])
def test_free_block_heated_evenly(run_with, coupling, strain):
    run = run_with(f"-dm_plex_dim 3 -lambda 1 -mu 1 -limit_beta 0.2 -coupling {coupling} "
                   "-temperature 11 -reference_temperature 1 -expansion 0.01 -point_p 1,1,1 "
                   "-bc_left_ux 0 -bc_bottom_uy 0 -bc_back_uz 0")
    assert run["points.p.displacement"] == approx([strain] * 3, abs=1e-9)
    assert run["points.p.von_mises"] == approx(0, abs=1e-9)


@variants("held, a, ratio", [(True, 0.5, 0.99), (False, 0.5, 0.99), (False, 2, 0.9999),
                             (True, 2, 0.9999)])
def test_bar_pulled_close_to_its_limit(run_with, held, a, ratio):
    strain = ratio / (2 * sqrt(9))
    stress = bar_stress(strain, 9, a, 2)
    pull = f"-bc_right_ux {4 * strain}" if held else f"-bc_right_traction_x {stress}"
    run = run_with(f"{BAR} -kinematics plane_stress -young 9 -poisson 0.25 -limit_a {a} "
                   f"-limit_beta 2 -bc_left_ux 0 -bc_bottom_uy 0 {pull}")
    assert run["limit_ratio_max"] == approx(ratio, rel=1e-8)
    assert run["points.p.displacement"] == approx([4 * strain, -0.25 * strain], rel=1e-7)
    assert run["reactions.left.0"] == approx(-stress, rel=1e-7)


@each_setup
def test_regions_with_different_laws_in_series(run_with, tmp_path):
    mesh = meshes.grid(tmp_path / "bar.msh", 1, 3, place=lambda s, t: (s, 3 * t), regions={
        "soft": lambda s, t: t < 0.3, "linear": lambda s, t: t == 0.5,
        "hard": lambda s, t: t > 0.7})
    run = run_with(f"{mesh} -dm_refine 2 -poisson 0 -young 4 -limit_a 0.5 -limit_beta 0.3 "
                   "-region_linear_limit_beta 0 -region_hard_young 9 -region_hard_limit_a 2 "
                   "-region_hard_limit_beta 1 -bc_bottom_uy 0 -bc_left_ux 0 -bc_top_traction_y 5 "
                   "-point_a 1,1 -point_b 1,2 -point_c 1,3")
    strains = [bar_strain(5, 4, 0.5, 0.3), 5 / 4, bar_strain(5, 9, 2, 1)]
    for i, name in enumerate("abc"):
        assert run[f"points.{name}.displacement.1"] == approx(sum(strains[:i + 1]), rel=1e-8)
        # On an interface, values are those of the lowest-numbered region.
        assert run[f"points.{name}.strain.yy"] == approx(strains[i], rel=1e-7)


@each_setup
def test_thick_cylinder_under_pressure_and_heat(run_with):
    """Radii 1 and 2, ends held: Lame's solution plus that for a logarithmic temperature
    (Timoshenko and Goodier, Theory of Elasticity)."""
    run = run_with("-kinematics axisymmetric -dm_plex_box_lower 1,0 -dm_plex_box_upper 2,0.5 "
                   "-dm_plex_box_faces 2,1 -dm_refine 3 -degree 3 -young 1000 -poisson 0.3 "
                   "-conductivity 5 -bc_left_temperature 100 -bc_right_temperature 0 "
                   "-expansion 1e-4 -reference_temperature 0 -bc_left_pressure 30 "
                   "-bc_bottom_uy 0 -bc_top_uy 0 -point_in 1,0.25 -point_out 2,0.25")
    mean = 100 * (1 / (2 * log(2)) - 1 / 3)
    for name, pressed, theta in [("in", 50, 100), ("out", 20, 0)]:
        assert run[f"points.{name}.stress.zz"] == approx(pressed + (mean - theta) / 7, rel=1e-4)
    assert run["heat_flows.left"] == approx(pi * 5 * 100 / log(2), rel=1e-8)
    assert run["reactions.top.1"] == approx(3 * pi * (0.3 * 20 - 0.1 * mean), rel=1e-8)


@each_setup
def test_thick_cylinder_on_curved_cells(run_with, tmp_path):
    mesh = meshes.grid(tmp_path / "ring.msh", 2, 12, order=2, place=lambda s, t: (
        (1 + s) * cos(pi * t / 2), (1 + s) * sin(pi * t / 2)))
    run = run_with(f"{mesh} -dm_refine 1 -degree 3 -young 1000 -poisson 0.3 -bc_left_pressure 30 "
                   "-bc_bottom_uy 0 -bc_top_ux 0 -point_in 1,0")
    assert run["points.in.displacement.0"] == approx(1.3e-3 * (0.4 * 10 + 40), rel=1e-5)
    assert run["points.in.stress.yy"] == approx(50, rel=2e-3)
    assert run["reactions.bottom.1"] == approx(-30, rel=1e-8)


@each_setup
def test_bimetal_strip(run_with, tmp_path):
    """Timoshenko's curvature (1925) for equal layers is exact away from the free end."""
    mesh = meshes.grid(tmp_path / "strip.msh", 20, 2, lambda s, t: (20 * s, t), regions=HALVES)
    run = run_with(f"{mesh} -degree 2 -dm_refine 1 -kinematics plane_stress -poisson 0.3 "
                   "-region_lower_young 100e9 -region_lower_expansion 19e-6 "
                   "-region_upper_young 200e9 -region_upper_expansion 12e-6 "
                   "-temperature 120 -reference_temperature 20 -bc_left_ux 0 "
                   "-point_pin 0,0.5 -bc_pin_uy 0 -point_p 10,0.5")
    curvature = 24 * 7e-6 * 100 / (14 + 2 + 1 / 2)
    assert run["points.p.displacement.1"] == approx(curvature * 10 ** 2 / 2, rel=1e-6)


@each_setup
def test_convecting_wall_of_two_layers(run_with, tmp_path):
    mesh = meshes.grid(tmp_path / "wall.msh", 2, 2, lambda s, t: (2 * s, 0.4 * t), regions=HALVES)
    run = run_with(f"{mesh} -dm_refine 2 -region_lower_conductivity 0.8 "
                   "-region_upper_conductivity 0.04 -bc_bottom_film_coefficient 8 "
                   "-bc_bottom_ambient_temperature 20 -bc_top_film_coefficient 25 "
                   "-bc_top_ambient_temperature -10 -point_joint 0.7,0.2")
    flux = 30 / (1 / 8 + 0.2 / 0.8 + 0.2 / 0.04 + 1 / 25)
    assert run["heat_flows"] == approx({"bottom": 2 * flux, "top": -2 * flux}, rel=1e-8)
    assert run["points.joint.temperature"] == approx(20 - flux * (1 / 8 + 0.2 / 0.8), rel=1e-8)


@variants("body, volume, top, right", [
    ("-bc_bottom_ux 0", 1, 1, 1), ("-kinematics axisymmetric", pi, pi, 2 * pi),
    ("-dm_plex_box_faces 2,2,1 -dm_plex_box_upper 1,1,2 -bc_bottom_ux 0 -bc_back_uz 0", 2, 2, 2)])
def test_reactions_and_heat_flows_balance(run_with, body, volume, top, right):
    """Two supports share a corner, and the crack brings hanging nodes."""
    run = run_with(f"{body} -crack_segment 0.5,0.5,1,0.5 -dm_refine 1 -refine_tips 2 "
                   "-lambda 1 -mu 1 -limit_beta 0.1 -expansion 0.01 -reference_temperature 0 "
                   "-body_force_y -6*y -bc_top_pressure -2 -bc_right_traction_y 0.25 "
                   "-bc_crack_pressure 0.5 -bc_bottom_uy 0 -bc_left_ux 0 "
                   "-conductivity 1+x -heat_source 4*y -bc_bottom_temperature x "
                   "-bc_right_heat_flux 3 -bc_top_film_coefficient 2 -bc_top_ambient_temperature 1")
    assert sum(force[1] for force in run["reactions"].values()) == approx(
        3 * volume - 2 * top - 0.25 * right, rel=1e-8)
    if "axisymmetric" not in body:
        assert sum(force[0] for force in run["reactions"].values()) == approx(0, abs=1e-8)
    assert run["heat_flows.right"] == approx(3 * right, rel=1e-8)
    assert sum(run["heat_flows"].values()) == approx(-2 * volume, rel=1e-8)


@variants("length, modulus, strain", [(0.05, 80e9, 1e-3)] * 2 + [(1e-6, 1e-3, 1e-5)] * 2)
def test_units_do_not_change_the_digits(solve, run_with, length, modulus, strain):
    """Case 2 in steel with pascals and metres, and in units that make every number tiny."""
    def scaled(start, size, mu, e):
        run = start(
            f"-dm_plex_box_upper {size},{size} -crack_segment {size / 2},{size / 2},{size},"
            f"{size / 2} -dm_refine 3 -conductivity 20 -heat_source {-10 / size ** 2} "
            f"-bc_bottom_temperature 500*x/{size}*(1-x/{size}) -lambda {mu} -mu {mu} -limit_a 0.5 "
            f"-limit_beta {0.02 / e / sqrt(mu)} -expansion {0.1 * e} -coupling gradient "
            f"-bc_top_ux 0 -bc_top_uy {e * size} -bc_bottom_uy 0 -point_p {size / 2},{size / 2}")
        return [run["points.p.temperature"], run["points.p.displacement.0"] / (e * size),
                run["points.p.stress.yy"] / (mu * e), run["reactions.top.1"] / (mu * e * size),
                run["tips.0.J"] / (mu * e * e * size), run["limit_ratio_max"]]

    assert scaled(run_with, length, modulus, strain) == approx(scaled(solve, 1, 1, 1), rel=1e-8)


TINY_UNITS = ("-dm_refine 4 -limit_beta 0 -lambda 1e-20 -mu 1e-20 -conductivity 20e-20 "
              "-heat_source -10e-20")


@pytest.mark.parametrize("ranks", [1, 3])
def test_multigrid_does_not_take_small_moduli_for_zero(solve, ranks):
    tiny = solve(f"{TINY_UNITS} -snes_atol 0", config="case2", ranks=ranks, solver="multigrid")
    plain = solve("-dm_refine 4 -limit_beta 0", config="case2")
    assert tiny["points.tip.displacement"] == approx(plain["points.tip.displacement"], rel=1e-8)
    assert "takes over" not in tiny.stdout
    assert "-snes_atol" not in tiny.stderr + plain.stderr


@each_setup
def test_an_absolute_tolerance_that_is_large_for_the_units_is_solved_past(solve, ranks, solver):
    run = solve(TINY_UNITS, config="case2", ranks=ranks, solver=solver)
    plain = solve("-dm_refine 4 -limit_beta 0", config="case2")
    assert run["points.tip.displacement"] == approx(plain["points.tip.displacement"], rel=1e-6)
    assert run.stdout.count("-snes_atol") == 1
