"""What happens suddenly or briefly is followed by every scheme, or else the run warns."""

from math import e, exp, sqrt

import pytest
from pytest import approx

from harness import SETUPS

each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
WALL = ("-dm_plex_box_faces 4,1 -conductivity 1 -heat_capacity 1 -initial_temperature 0 "
        "-output_fields false")
STRIP = "-dm_refine 0 -refine_tips 5 -output_fields false"
# The quenched strip's, from its exact temperatures.
PEAK, PEAK_TIME = 0.1384, 0.033


@each_setup
@pytest.mark.parametrize("pulse", [
    "-bc_left_heat_flux 1e5*exp(-t*1e5)", "-heat_source 1e9*exp(-t*1e9)",
    "-heat_source 1e12*t*exp(-t*1e6) -ts_type arkimex", "-heat_source 1e9*exp(-pi*(1e9*(t-1))^2)",
    "-heat_source 2e7*exp(-2e7*t)", "-heat_source 1e-7/(t+1e-7)^2"])
def test_a_very_brief_pulse_leaves_its_heat(solve, pulse, ranks, solver):
    run = solve(f"{WALL} {pulse} -ts_max_time 100", ranks=ranks, solver=solver)
    assert run["heat_stored"] == approx(1, rel=3e-3)


@pytest.mark.parametrize("end", [10, 1e7])
def test_the_early_peak_of_a_given_temperature_in_a_long_run(solve, end):
    held = " ".join(f"-bc_{side}_u{d} 0" for side in ("left", "right", "top", "bottom")
                    for d in "xy")
    run = solve(f"-young 1 -poisson 0 -expansion 1 -temperature t*exp(-t) {held} -point_a 0.5,0.5 "
                f"-reference_temperature 0 -ts_max_time {end} -output_fields false")
    assert run["peaks.points.a.stress.xx.min"] == approx(-1 / e, rel=2e-3)


@pytest.mark.parametrize("scheme, ranks, solver", [
    ("beuler -ts_rtol 3e-4", 1, "direct"), ("cn -ts_rtol 3e-3 -ts_max_time 10010", 1, "multigrid"),
    ("arkimex -ts_rtol 1e-2", 3, "multigrid")])
def test_a_quench_that_comes_late_in_a_long_run(solve, scheme, ranks, solver):
    run = solve(f"{STRIP} -bc_left_film_coefficient 10*(t>1e4) -ts_max_time 2e4 -ts_type {scheme}",
                config="quenched_strip", ranks=ranks, solver=solver)
    assert run["peaks.tips.0.K_I.max"] == approx(PEAK, rel=1e-2)
    assert run["peaks.tips.0.K_I.time_of_max"] - 1e4 == approx(PEAK_TIME, rel=0.1)


@pytest.mark.parametrize("scheme", ["beuler", "theta"])
def test_the_step_after_a_kink_is_short_where_its_error_is_not_known(solve, scheme):
    run = solve(f"{WALL} -table_g 0,0,50,0,51,1,52,0 -heat_source g(t) -ts_max_time 52 "
                f"-output_times 51 -ts_type {scheme}")
    history = run.history
    assert history["heat_stored"][history["time"] == 51] == approx([0.5], rel=0.02)


@each_setup
def test_long_steps_meet_a_film_that_switches_with_the_temperature(solve, ranks, solver):
    """The flow is largest just after the switch."""
    run = solve(f"{WALL} -dm_refine 2 -initial_temperature 1 -bc_left_ambient_temperature 0 "
                "-bc_left_film_coefficient theta>0.56?0.6:10 -ts_max_time 2.5 -ts_type arkimex "
                "-ts_rtol 1e-2", ranks=ranks, solver=solver)
    assert run["peaks.heat_flows.left.min"] == approx(-10 * 0.56, rel=0.05)


@pytest.mark.parametrize("first", [0.001, 0.002, 0.003, 0.0035])
def test_a_peak_between_long_steps(solve, first):
    run = solve(f"-ts_type arkimex -ts_rtol 1e-2 -ts_dt {first} -output_fields false",
                config="quenched_strip")
    assert run["peaks.tips.0.K_I.max"] == approx(PEAK, rel=1.5e-3) and run["steps"] < 25


@pytest.mark.parametrize("load, least", [
    ("tanh(8*sin(t))", -1), ("exp(-(t-5)^4)", 0), ("sin(t)^4", 0), ("sin(t)^20", 0)])
def test_no_crest_is_put_on_a_plateau(solve, load, least):
    run = solve("-young 1 -poisson 0.3 -bc_left_ux 0 -bc_bottom_uy 0 -point_a 1,1 -ts_max_time 50 "
                f"-bc_right_traction_x {load} -output_fields false")
    assert run["peaks.points.a.stress.xx.max"] == approx(1, abs=1e-3)
    assert run["peaks.points.a.stress.xx.min"] == approx(least, abs=1e-3)


def test_fixed_steps_pass_the_crest_of_a_load_without_a_warning(solve):
    run = solve("-young 1 -poisson 0.3 -bc_left_ux 0 -bc_bottom_uy 0 -bc_right_traction_x sin(t) "
                "-ts_max_time 3 -ts_adapt_type none -ts_dt 0.1")
    assert run["steps"] == 30 and not run["warning_kinds"]


@each_setup
@pytest.mark.parametrize("heat, stored", [
    ("-heat_source 1-0.99*(theta>2)*(theta<2.02)", 3.02),
    ("-conductivity 1e4 -bc_left_heat_flux 1 -table_h 0,0,2,0,2.05,5,2.1,0,10,0 "
     "-bc_right_film_coefficient h(theta) -bc_right_ambient_temperature 0", 1 + sqrt(1.01))])
def test_what_acts_in_a_narrow_range_of_the_temperature(solve, heat, stored, ranks, solver):
    run = solve(f"{WALL} {heat} -ts_max_time 5", ranks=ranks, solver=solver)
    assert run["heat_stored"] == approx(stored, rel=2e-3)


def test_a_melting_front_from_a_sudden_film(solve):
    """Neumann's solution for a half-space, with a latent heat of one."""
    run = solve(f"{WALL} -dm_plex_box_faces 50,1 -heat_capacity 1+500*(abs(theta-0.5)<1e-3) "
                "-bc_left_film_coefficient 1e6 -bc_left_ambient_temperature 1 -ts_max_time 0.03")
    assert run["heat_stored"] == approx(0.276, rel=0.01)
    assert run["peaks.extremes.temperature.min.min"] > -1e-3


def test_a_switch_that_keeps_the_steps_short_is_named(solve):
    run = solve(f"{WALL} -heat_source theta<1?2:0 -bc_left_film_coefficient 1 -ts_max_time 5 "
                "-bc_left_ambient_temperature 0 -ts_max_steps 2100", status=1)
    assert "-heat_source switches" in run.stdout


@pytest.mark.parametrize("heat", [
    "-bc_left_temperature 300.1", "-initial_temperature steady -ts_type arkimex "
    "-bc_left_ambient_temperature 300.1 -bc_left_film_coefficient 1e6"])
def test_rounding_in_a_body_at_rest_is_no_sudden_change(solve, heat):
    run = solve(f"{WALL} -degree 2 -conductivity 1+theta/7 -initial_temperature 300.1 {heat} "
                "-ts_max_time 10 -ts_max_steps 100")
    assert run["peaks.extremes.temperature.min.min"] == approx(300.1, abs=1e-8)


@pytest.mark.parametrize("more", ["", "-solver multigrid -ts_type arkimex"])
def test_rounding_in_a_body_that_expands_freely_is_no_peak(solve, more):
    run = solve(f"{STRIP} -bc_left_film_coefficient 0 -heat_source sin(40*t) -ts_max_steps 2000 "
                + more, config="quenched_strip")
    assert run["peaks.extremes.temperature.max.max"] == approx(1 + 2 / 40, abs=1e-4)
    assert "loose_solver" not in run["warning_kinds"]


def test_steps_too_long_for_the_peak_are_warned_of(solve):
    def fixed(step):
        return solve(f"{STRIP} -ts_adapt_type none -ts_dt {step}", config="quenched_strip")

    assert "too long to find the peak" in fixed(0.05).stderr
    assert "loose_solver" not in fixed(0.005)["warning_kinds"]


@each_setup
def test_latent_heat_in_less_than_the_fall_across_a_cell(solve, ranks, solver):
    """It ends with the parabola of a steady inflow, about a mean of 100 less the latent 10."""
    run = solve(f"{WALL} -heat_capacity 1+1000*(theta>50)*(theta<50.01) -bc_left_heat_flux 1 "
                "-ts_max_time 100", ranks=ranks, solver=solver)
    assert run["extremes.temperature.max"] == approx(90 + 1 / 3, abs=0.05)


@pytest.mark.parametrize("degree", [2, 4])
def test_a_film_that_all_but_holds_the_surface_does_not_ring(solve, degree):
    run = solve(f"{WALL} -dm_plex_box_upper 1,0.25 -dm_refine 2 -degree {degree} -ts_max_time 0.5 "
                "-bc_left_film_coefficient 1e7 -bc_left_ambient_temperature 1 -point_a 1,0")
    assert run["peaks.extremes.temperature.min.min"] > -0.02
    assert run["points.a.temperature"] == approx(1 - 1.27324 * exp(-2.46740 / 2), abs=1e-3)
