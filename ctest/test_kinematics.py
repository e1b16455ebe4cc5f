"""Generalized plane strain, and the projected dilatation."""

import math
import re

import pytest
from pytest import approx

from harness import ALL_SETUPS, SETUPS
from meshes import grid

each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
FREE = (" -kinematics generalized_plane_strain -young 1000 -poisson 0.3 -bc_left_ux 0 "
        "-bc_bottom_uy 0 -point_p 0.3,0.6 -dm_refine 2 ")


@pytest.mark.parametrize("ranks, solver", ALL_SETUPS)
def test_a_long_free_tube_has_timoshenkos_stresses(solve, ranks, solver):
    run = solve("-strict", config="free_tube", ranks=ranks, solver=solver)
    exact = 100 / (2 * 0.7 * math.log(3)) * (1 - 9 / 4 * math.log(3))
    assert [run["points.bore.stress.yy"], run["points.bore.stress.zz"]] == approx([exact] * 2, 1e-3)


@each_setup
@pytest.mark.parametrize("a, beta, force", [(1, 0, 20), (1, 0.2, 300), (2, 0.5, -400)])
def test_an_axial_force_stretches_a_heated_bar_by_the_law(solve, a, beta, force, ranks, solver):
    run = solve(FREE + f"-axial_force {force} -limit_a {a} -limit_beta {beta} -temperature 50 "
                "-expansion 1e-2 -reference_temperature 0", ranks=ranks, solver=solver)
    strain = force / 1000 / (1 + (beta * abs(force) / math.sqrt(1000)) ** a) ** (1 / a)
    assert run["points.p.stress.zz"] == approx(force, rel=1e-7)
    assert run["points.p.strain.zz"] == approx(0.5 + strain, rel=1e-7)
    if beta == 0:
        assert run["potential_energy"] == approx(-force * (strain / 2 + 0.5), rel=1e-7)


@each_setup
def test_an_axial_force_leaves_a_free_cracks_k_alone(solve, ranks, solver):
    run = solve("-kinematics generalized_plane_strain -axial_force 50 -dm_refine 0",
                config="edge_crack", ranks=ranks, solver=solver)
    assert run["tips.0.K_I"] == approx(2.825, rel=3e-3)
    assert run["tips.0.J"] == approx(2.825**2 * 0.91 / 1000, rel=6e-3)


def test_a_restart_keeps_the_axial_strain(solve):
    model = FREE + "-axial_force 9 -limit_beta 0.3 -body_force_x 5*y -line_a 0,0,1,1 "
    first = solve(model + "-study_levels 2")
    before = (first.folder / "a.csv").read_text().splitlines()[9].split(",")
    solve(model + "-study_levels 2 -restart", folder=first.folder, ranks=2)
    after = (first.folder / "a.csv").read_text().splitlines()[9].split(",")
    assert list(map(float, after)) == approx(list(map(float, before)), rel=1e-7, abs=1e-9)


@each_setup
@pytest.mark.parametrize("poisson", [0.49, 0.4999])
def test_a_projected_dilatation_does_not_lock(solve, poisson, ranks, solver):
    run = solve(f"-strict -poisson {poisson}", config="rubber_tube", ranks=ranks, solver=solver)
    assert run["points.bore.stress.zz"] == approx(5 / 3, rel=0.03)


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("kinematics", ["plane_strain", "plane_stress", "axisymmetric"])
def test_a_projected_dilatation_passes_the_patch_test(solve, tmp_path, kinematics, degree):
    mesh = grid(tmp_path / "a.msh", 2, 2, lambda s, t: (1 + s + 1.1 * s * (1 - s) * t * (1 - t), t))
    model = (f"{mesh} -kinematics {kinematics} -degree {degree} -young 1 -poisson 0.4 -limit_beta "
             "0.5 -bc_bottom_uy 0 -bc_top_pressure 0.3 -bc_right_pressure 0.1 -point_p 1.3,0.4 "
             "-bc_left_pressure 0.1 " + ("" if kinematics == "axisymmetric" else "-bc_left_ux 0"))
    stress = solve(model + " -dilatation projected")["points.p.stress"]
    assert [stress["xx"], stress["yy"], stress["xy"]] == approx([-0.1, -0.3, 0], abs=1e-8)


@each_setup
@pytest.mark.parametrize("coupling", ["strain", "stress"])
def test_the_thermal_dilatation_is_projected_too(solve, coupling, ranks, solver):
    """A free, nearly incompressible cube has no stress from a linear temperature."""
    run = solve("-dm_plex_dim 3 -dm_refine 2 -young 1 -poisson 0.499 -expansion 1 -temperature y "
                f"-reference_temperature 0 -coupling {coupling} -bc_left_ux 0 -bc_back_uz 0 "
                "-point_o 0,0,0 -bc_o_uy 0 -point_p .4,.4,.4 -dilatation projected", ranks=ranks,
                solver=solver)
    assert max(abs(value) for value in run["points.p.stress"].values()) < 0.05


@pytest.mark.parametrize("more", ["-dm_plex_dim 3 -bc_bottom_uz 0 -dm_refine 0 -line_ligament "
                                  "0,0,0,1,1,1 -point_tip 1,1,1 -dm_plex_box_faces 2,2,1",
                                  "-dm_refine 0 -degree 2 -refine_tips 1 -kinematics axisymmetric"])
def test_the_projected_jacobian_is_that_of_the_residual(solve, more):
    run = solve(f"-dilatation projected -snes_test_jacobian -bc_top_ux 0*x {more} "
                + ("-bc_bottom_ux 0" if "dim" in more else ""), config="case2")
    assert max(map(float, re.findall(r"\|\|J\|\|_F = (\S+),", run.stdout))) < 1e-7


def test_k_of_a_nearly_incompressible_strip_is_the_handbooks(solve):
    run = solve("-dilatation projected -poisson 0.4999 -dm_refine 0 -strict", config="edge_crack")
    assert run["tips.0.K_I"] == approx(2.825, rel=5e-3)
