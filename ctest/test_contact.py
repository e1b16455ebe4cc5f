"""The faces of a crack press on each other, and never overlap."""

import math

import pytest
from pytest import approx

from harness import ALL_SETUPS, SETUPS
from outcomes import error_of, rows_of
from traps import trap

each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
BLOCK = ("-young 1000 -poisson 0.3 -bc_left_ux 0 -bc_bottom_uy 0 -bc_top_pressure 10 -degree 2 "
         "-output_fields false ")
CRACK = "-crack_segment 0.5,0.5,1,0.5 -refine_tips 2 "


@pytest.mark.parametrize("ranks, solver", ALL_SETUPS)
def test_a_half_closed_crack_has_bowie_and_freeses_k(solve, ranks, solver):
    run = solve("-strict -dm_refine 0", config="half_closed_crack", ranks=ranks, solver=solver)
    assert run["tips.1.K_I"] == approx((2 / 3) ** 1.5 * math.sqrt(math.pi), rel=1e-3)
    assert abs(run["tips.0.K_I"]) < 0.005 and "Warning" not in run.stderr


@each_setup
def test_a_closed_crack_slides(solve, ranks, solver):
    run = solve("-dm_refine 0", config="sliding_crack", ranks=ranks, solver=solver)
    for tip in run["tips"]:
        assert abs(tip["K_II"]) == approx(math.sin(math.pi / 9) * math.cos(math.pi / 9), rel=2e-3)
        assert tip["K_I"] == 0 and "T" not in tip
    assert "Warning" not in run.stderr


@each_setup
@pytest.mark.parametrize("body", ["-dm_refine 3", "-dm_refine 3 -limit_beta 0.5 -limit_a 2",
                                  "-dm_refine 2 -kinematics axisymmetric -dilatation projected",
                                  "-dm_plex_dim 3 -dm_refine 1 -bc_back_uz 0 -limit_beta 0.1"])
def test_a_crack_that_is_pressed_shut_leaves_the_body_as_stiff(solve, body, ranks, solver):
    whole = solve(BLOCK + body, solver="multigrid")
    run = solve(BLOCK + CRACK + body + " -crack_contact", ranks=ranks, solver=solver)
    assert run["potential_energy"] == approx(whole["potential_energy"], rel=1e-5)
    assert run["extremes.von_mises.max"] == approx(whole["extremes.von_mises.max"], rel=1e-3)
    assert run["warning_kinds"] == []


@each_setup
def test_an_open_crack_is_as_without_contact(solve, ranks, solver):
    free, run = (solve(f"-dm_refine 4 {more}", config="case2", ranks=ranks, solver=solver)
                 for more in ("", "-crack_contact"))
    assert run["tips.0.J"] == approx(free["tips.0.J"], rel=1e-8)


def test_the_overlap_all_but_vanishes_and_iterations_grow_little(solve):
    def overlap(run):
        return -min(float(row["opening_y"]) for row in rows_of(run.folder / "crack.csv"))

    line = "-line_crack -0.999,0,0.999,0 -output_fields false -solver multigrid "
    free = solve(line + "-crack_contact false", config="half_closed_crack")
    assert "-crack_contact" in free.stderr
    coarse, fine = (solve(line + f"-dm_refine {n}", config="half_closed_crack") for n in (1, 2))
    assert overlap(fine) < 1e-3 * overlap(free)
    assert fine["linear_iterations.mechanics"] < 1.6 * coarse["linear_iterations.mechanics"]


@each_setup
def test_an_adaptive_study_with_contact_restarts_and_holds_its_bar(solve, ranks, solver):
    study = ("-dm_refine 0 -refine_tips 0 -study_refinement adaptive -study_quantity tips.1.K_I "
             "-study_levels ")
    first = solve(study + "3", config="half_closed_crack", solver=solver)
    run = solve(study + "6 -restart", folder=first.folder, config="half_closed_crack", ranks=ranks,
                solver=solver)
    estimate = run["study.estimates"]["tips.1.K_I"]
    # The plate's finite width adds about 1e-4.
    assert abs(estimate["value"] - 0.9648) < estimate["uncertainty"] + 2e-4 < 0.01
    refused = solve(study + "8 -restart -crack_contact false", folder=first.folder,
                    config="half_closed_crack", status=2)
    assert "-crack_contact" in error_of(refused)


def test_a_closed_strain_limiting_crack_releases_no_energy(solve, tmp_path):
    run = solve(trap(tmp_path, "closed_crack") + " -dm_refine 2 -crack_contact -strict")
    assert abs(run["tips.0.J"]) < 1e-6 * 0.01136


@each_setup
@pytest.mark.parametrize("load", ["-bc_top_traction_y -1",
                                  "-bc_top_traction_y 0 -bc_crack_pressure -1"])
def test_a_half_model_that_is_pressed_shut_has_no_k_and_no_t(solve, load, ranks, solver):
    run = solve(f"{load} -crack_contact -dm_refine 1", config="half_strip", ranks=ranks,
                solver=solver)
    assert run["tips.0.K_I"] == 0 and abs(run["tips.0.T"]) < 1e-3
    assert "Warning" not in run.stderr
