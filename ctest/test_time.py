"""Heat in time: published problems, the order of each scheme, and the balance of heat."""

from math import acos, cos, erfc, exp, log2, pi, sin, sqrt

import numpy as np
import pytest
from pytest import approx

from harness import ALL_SETUPS, SETUPS

each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
UNIT = "-conductivity 1 -heat_capacity 1 -initial_temperature 0"
WALL = "-dm_plex_box_upper 1,0.125 -dm_plex_box_faces 8,1"
SOLID = "-young 1 -poisson 0.3 -expansion 1 -reference_temperature 0"


@each_setup
@pytest.mark.parametrize("config, more, key, target, tolerance", [
    ("nafems_t3", "", "points.target.temperature", 36.603, 0.005),
    ("heated_wall", "", "points.surface.temperature", 2 * (sqrt(1 + 1 / sqrt(pi)) - 1), 1e-4),
    ("lagging_heat", "", "points.middle.temperature", -0.0771289, 3e-4),
    ("lagging_heat", "-gradient_lag 0.02", "points.middle.temperature", -0.0618313, 3e-4),
    ("heat_wave", "", "points.middle.temperature", -0.7071068, 1e-4),
    ("heat_wave", "-conductivity 0.1", "points.middle.temperature", -0.3939619, 3e-4)])
def test_published_problems(solve, config, more, key, target, tolerance, ranks, solver):
    run = solve(more, config=config, ranks=ranks, solver=solver)
    assert run[key] == approx(target, abs=tolerance) and not run.stderr


@each_setup
def test_the_quenched_strip(solve, ranks, solver):
    run = solve(config="quenched_strip", ranks=ranks, solver=solver)
    assert run["peaks.tips.0.K_I.max"] == approx(0.1384, rel=3e-3) and not run.stderr
    assert run["peaks.tips.0.K_I.time_of_max"] == approx(0.033, abs=5e-4)
    assert run["tips.0.K_I"] == approx(0.0620, abs=1e-4)
    history = run.history
    assert len(history["time"]) == run["steps"] + 1 and history["time"][-1] == run["time"] == 0.2
    assert history["tips.0.K_I"][-1] == approx(run["tips.0.K_I"], rel=1e-12)


@pytest.mark.parametrize("scheme, order", [
    ("beuler", 1), ("cn", 2), ("theta", 2), ("alpha", 2), ("bdf", 2), ("arkimex", 2)])
def test_the_order_of_each_scheme(solve, scheme, order):
    """The cells hold (1 + x) sin^2 t exactly, so that all of the error is the steps'. ARKIMEX is
    of order 3, but the step of Euler's that starts it holds it to 2."""
    exact = "(1+x)*sin(t)^2"
    errors = [solve(f"{UNIT} -heat_capacity 30 -degree 2 -heat_source 30*(1+x)*sin(2*t) "
                    f"-bc_left_temperature {exact} -bc_right_heat_flux sin(t)^2 "
                    f"-exact_temperature {exact} -ts_max_time 1 -ts_dt {step} -ts_type {scheme} "
                    "-ts_adapt_type none -output_fields false")["errors.temperature_l2"]
              for step in (1 / 40, 1 / 80)]
    assert log2(errors[0] / errors[1]) == approx(order, abs=0.25)


@pytest.mark.parametrize("law, expected", [
    ("-relaxation_time 0.1", lambda t, w=sqrt(10 * pi ** 2 - 25):
     exp(-5 * t) * (cos(w * t) + 5 / w * sin(w * t))),
    ("-conductivity 0 -conductivity_rate 1", lambda t: cos(pi * t))])
def test_waves_are_of_second_order_in_time(solve, law, expected):
    errors = [abs(solve(f"{WALL} {UNIT} -degree 4 -initial_temperature sin(pi*x) {law} "
                        "-bc_left_temperature 0 -bc_right_temperature 0 -point_a 0.5,0 "
                        f"-ts_max_time 0.4 -ts_dt {step} -ts_adapt_type none")
                  ["points.a.temperature"] - expected(0.4)) for step in (0.01, 0.005)]
    assert log2(errors[0] / errors[1]) == approx(2, abs=0.15)


@each_setup
def test_type_two_keeps_its_energy(solve, ranks, solver):
    run = solve("-dm_refine 2 -refine_tips 2 -crack_segment 0.5,0.5,1,0.5 -conductivity_rate 2 "
                "-heat_capacity 3 -initial_temperature cos(pi*x) -degree 2 -ts_max_time 3 "
                "-ts_dt 0.1 -ts_adapt_type none", ranks=ranks, solver=solver)
    energy = run.history["wave_energy"]
    assert energy == approx(energy[0], rel=1e-8) and energy[0] == approx(3 / 4, rel=1e-4)


BODIES = [("-thickness 2", 2, 2), ("-kinematics axisymmetric", pi, 2 * pi),
          ("-dm_plex_dim 3 -dm_refine 0", 1, 1)]


@pytest.mark.parametrize("body, volume, area", BODIES)
@pytest.mark.parametrize("law, ranks, solver", [
    ("-heat_capacity 2+theta -conductivity 1+theta^2", 3, "multigrid"),
    ("-relaxation_time 0.02 -gradient_lag 0.01", 1, "direct")])
def test_the_heat_that_entered_is_stored(solve, body, volume, area, law, ranks, solver):
    run = solve(f"{UNIT} -dm_refine 1 -degree 2 {body} {law} -heat_source 2*t "
                "-bc_right_heat_flux 3 -ts_max_time 0.5", ranks=ranks, solver=solver)
    assert run["heat_stored"] == approx(0.25 * volume + 1.5 * area, rel=5e-4)


def test_the_flows_through_held_and_cooled_faces_add_up_to_what_is_stored(solve):
    run = solve(f"{WALL} {UNIT} -dm_refine 1 -bc_left_temperature t^2 -ts_max_time 1 "
                "-bc_right_film_coefficient 2 -bc_right_ambient_temperature 0 "
                "-ts_adapt_dt_max 0.01")
    history = run.history
    entered = np.trapz(history["heat_flows.left"] + history["heat_flows.right"], history["time"])
    assert run["heat_stored"] == approx(entered, rel=2e-4)


@each_setup
def test_a_long_run_of_case_2_ends_at_its_steady_state(solve, ranks, solver):
    steady = solve("-dm_refine 3", config="case2")
    run = solve("-dm_refine 3 -heat_capacity 1 -initial_temperature 0 -ts_max_time 5",
                config="case2", ranks=ranks, solver=solver)
    for key in ["tips.0.J", "reactions.top.1", "points.tip.temperature", "heat_flows.bottom"]:
        assert run[key] == approx(steady[key], rel=1e-6)


@pytest.mark.parametrize("degree, refine", [(1, 4), (2, 3), (4, 2)])
def test_a_sudden_jump_does_not_ring(solve, degree, refine):
    run = solve(f"-dm_plex_box_upper 1,0.0625 -dm_plex_box_faces 16,1 {UNIT} -degree {degree} "
                f"-dm_refine {refine} -initial_temperature 300 -bc_left_temperature 400 "
                "-ts_max_time 0.01 -point_a 0.125,0 -output_fields false")
    assert run["peaks.extremes.temperature.min.min"] > 298 and not run.stderr
    assert run["peaks.extremes.temperature.max.max"] < 400.1
    history = run.history
    exact = [300 + 100 * erfc(0.0625 / sqrt(t)) for t in history["time"][1:]]
    assert history["points.a.temperature"][1:] == approx(exact, abs=0.1)


def test_a_study_of_a_sudden_jump_holds_its_bar(solve):
    run = solve(f"-dm_plex_box_upper 1,0.25 -dm_plex_box_faces 4,1 {UNIT} -bc_left_temperature 1 "
                "-ts_max_time 0.01 -point_a 0.125,0 -study_levels 5 -output_fields false")
    bar = run.summary["study"]["estimates"]["points.a.temperature"]
    assert abs(bar["value"] - erfc(0.625)) <= bar["uncertainty"] < 0.01


@pytest.mark.parametrize("load", [
    "-bc_left_temperature 1 -ts_max_time 1 -output_times 1e-3",
    "-bc_left_film_coefficient 1e3 -bc_left_ambient_temperature 1 -ts_max_time 1e-2",
    "-bc_left_heat_flux t<1e-4 -ts_max_time 1"])
def test_a_mesh_too_coarse_for_the_first_instants_is_warned_of(solve, load):
    run = solve(f"{WALL} {UNIT} {load}")
    assert run["warning_kinds"] == ["coarse_degree"] and "first instants" in run.stderr


@pytest.mark.parametrize("pulse, heat", [
    ("t>70&&t<70.00001?1e5:0", 1), ("abs(t/3-11)<1e-7?1e7:0", 6), ("spike(t)", 1),
    ("1e4*exp(-((t-41.3)/1e-4)^2)", sqrt(pi)), ("t/10-floor(t/10)<1e-6?1e5:0", 10),
    ("max(0,1e3-1e6*abs(t-55))", 1),
    ("sin(pi*t/20)^20000", 100 / sqrt(1e4 * pi)),
    ("sin(0.2*pi*t)>0.9999999", 100 * acos(0.9999999) / pi),
    ("sin(t)+sin(t-0.2)>2*cos(0.1)-1e-6", 32 * acos(1 - 0.5e-6 / cos(0.1)))])
def test_no_pulse_is_stepped_over(solve, pulse, heat):
    run = solve(f"{UNIT} -heat_source {pulse} -ts_max_time 100 -output_fields false "
                "-table_spike 0,0,20,0,20.001,1000,20.002,0,100,0")
    assert run["extremes.temperature.max"] == approx(heat, rel=1e-3) and not run.stderr


def test_a_spot_that_crosses_the_body_in_a_moment_leaves_its_heat(solve):
    run = solve(f"{WALL} {UNIT} -dm_refine 1 -heat_source 8*(abs(x-(t-217))<0.125) "
                "-ts_max_time 600 -ts_rtol 1e-3 -output_fields false")
    assert run["heat_stored"] == approx(0.25, rel=5e-3)


def test_the_peak_under_a_moving_load_is_found(solve):
    run = solve(f"{WALL} {SOLID} -temperature 100*exp(-((x-t)/0.02)^2) -ts_max_time 1 "
                "-bc_left_ux 0 -bc_bottom_uy 0 -point_a 0.425,0 -output_fields false")
    peak = run["peaks.points.a.temperature"]
    assert (peak["max"], peak["time_of_max"]) == approx((100, 0.425), rel=2e-3)


@pytest.mark.parametrize("heat", ["-temperature 1000*t", f"{UNIT} -heat_source 1000"])
def test_a_peak_of_the_expansion_in_theta_is_found(solve, heat):
    run = solve(f"{SOLID} {heat} -table_a 0,1,700,1,720,2,740,1,1000,1 -expansion a(theta) "
                "-poisson 0 -kinematics plane_stress -bc_left_ux 0 -bc_right_ux 0 -bc_top_uy 0 "
                "-ts_max_time 1 -output_fields false")
    assert run["peaks.extremes.principal_stress.min.min"] == approx(-1440, rel=3e-3)


@pytest.mark.parametrize("heat, solver", [
    (f"{UNIT} -conductivity 1+theta -heat_capacity 1+theta", "direct"),
    (f"{UNIT} -relaxation_time 0.1 -gradient_lag 0.01 -initial_temperature steady", "multigrid"),
    ("-conductivity 1", "multigrid")])
def test_ranks_that_have_no_cell(solve, heat, solver):
    problem = (f"-dm_plex_box_faces 1,1 -degree 2 {heat} {SOLID} -young 1+theta -bc_left_ux 0 "
               "-bc_top_uy 0 -bc_left_temperature t -bc_top_film_coefficient 1+t -ts_rtol 1e-2 "
               "-bc_top_ambient_temperature 0 -ts_max_time 0.5")
    one, three = (solve(problem, ranks=ranks, solver=solver) for ranks in (1, 3))
    assert three["potential_energy"] == approx(one["potential_energy"], rel=1e-4)


def test_an_axial_force_in_time(solve):
    run = solve("-kinematics generalized_plane_strain -young 1 -poisson 0.3 -axial_force sin(t) "
                "-bc_left_ux 0 -bc_bottom_uy 0 -point_a 1,1 -ts_max_time 2")
    assert run.history["points.a.stress.zz"] == approx(np.sin(run.history["time"]), abs=1e-8)


def test_a_source_that_waves_start_with_is_warned_of_and_an_even_one_is_no_layer(solve):
    waves = f"{UNIT} -relaxation_time 1 -ts_max_time 1 -bc_left_heat_flux 0"
    run = solve(f"{waves} -heat_source 1")
    assert run["heat_stored"] == approx(exp(-1), rel=1e-3) and "(t > 0)" in run.stderr
    run = solve(f"{waves} -heat_source (t>0)*(t<0.001) -relaxation_time 0")
    assert run["heat_stored"] == approx(0.001) and not run.stderr


@each_setup
def test_latent_heat_is_not_leapt(solve, ranks, solver):
    run = solve(f"{UNIT} -heat_capacity 1+(abs(theta-5)<0.005?300:0) -heat_source 1 "
                "-ts_max_time 13 -output_fields false", ranks=ranks, solver=solver)
    assert run["extremes.temperature.max"] == approx(10, rel=2e-3)


@each_setup
def test_a_steady_start_stays_until_the_load_changes(solve, ranks, solver):
    run = solve(f"{WALL} {UNIT} -degree 2 -initial_temperature steady -conductivity 1+theta "
                "-relaxation_time 0.01 -bc_left_temperature 0 -point_a 0.5,0 -ts_max_time 4 "
                "-bc_right_temperature 1+min(max(t-1,0),1)", ranks=ranks, solver=solver)
    history = run.history
    assert history["points.a.temperature"][history["time"] <= 1] == approx(sqrt(2.5) - 1, rel=1e-5)
    assert run["points.a.temperature"] == approx(sqrt(5) - 1, rel=1e-4)
    assert run["points.a.heat_flux.0"] == approx(-4, rel=5e-3) and {1, 2} <= set(history["time"])


def test_an_initial_temperature_that_jumps_holds_its_heat(solve):
    run = solve(f"{WALL} {UNIT} -initial_temperature x<0.5?100:0 -heat_capacity x<0.5?1:3 "
                "-ts_max_time 20")
    assert run["extremes.temperature.max"] == approx(25, rel=1e-4)


@pytest.mark.parametrize("ranks, solver", ALL_SETUPS)
def test_mechanics_follows_its_loads_without_a_capacity(solve, ranks, solver):
    run = solve("-young 2 -poisson 0 -limit_beta 0.5 -bc_left_ux 0 -bc_bottom_uy 0 -point_a 1,1 "
                "-bc_right_force_x t<4?sin(t):0 -ts_max_time 5", ranks=ranks, solver=solver)
    history = run.history
    stress = np.where(history["time"] < 4, np.sin(history["time"]), 0)
    assert history["points.a.displacement.0"] == approx(
        stress / 2 / (1 + 0.5 * abs(stress) / sqrt(2)), abs=1e-8)
    peak = run["peaks.points.a.stress.xx"]
    assert (peak["max"], peak["time_of_max"]) == approx((1, pi / 2), rel=1e-3)
    assert (peak["min"], peak["time_of_min"]) == approx((sin(4), 4), rel=1e-6)


@each_setup
def test_a_crack_that_heat_shuts_and_opens_again(solve, ranks, solver):
    """At each time it is the steady run of that time's temperature."""
    plate = (f"-crack_segment 0.5,0.5,1,0.5 -dm_refine 2 -refine_tips 3 -degree 2 {SOLID} "
             "-young 1+0.2*theta -bc_top_uy 0 -bc_bottom_uy 0 -point_pin 0,0 -bc_pin_ux 0")
    cycle = f"{plate} -temperature sin(t) -ts_max_time 4.5"
    run = solve(f"{cycle} -crack_contact", ranks=ranks, solver=solver)
    steady = solve(f"{plate} -temperature sin(4.5)")
    assert run["tips.0.K_I"] == approx(steady["tips.0.K_I"], rel=1e-5)
    assert run["peaks.tips.0.K_I.min"] == approx(0, abs=1e-6) and not run.stderr
    assert solve(cycle)["warning_kinds"] == ["faces_overlap"]


def test_steps_go_on_once_a_direct_solver_has_taken_over(solve):
    run = solve(f"-dm_refine 5 {SOLID} -poisson 0.49999 -temperature t*x*y -ts_max_time 1 "
                "-ts_dt 0.25 -bc_left_ux 0 -bc_left_uy 0 -accept coarse_degree", solver="multigrid")
    history = run.history
    assert "takes over" in run.stdout
    assert history["extremes.displacement.max"] == approx(
        history["time"] * run["extremes.displacement.max"], rel=1e-6)


def test_a_front_in_time_is_the_plane_tip(solve):
    quench = (f"{UNIT} {SOLID} -young 1-0.3*theta -crack_segment 0,0,0.5,0 -crack_symmetry bottom "
              "-degree 2 -refine_tips 3 -bc_top_uy 0 -bc_right_ux 0 -ts_max_time 0.1 "
              "-bc_left_film_coefficient 2 -bc_left_ambient_temperature -1 -ts_rtol 1e-2 "
              "-output_fields false")
    plane = solve(quench)
    solid = solve(f"{quench} -dm_plex_box_faces 2,2,1 -dm_plex_box_upper 1,1,0.5 -bc_back_uz 0 "
                  "-bc_front_uz 0", ranks=3, solver="multigrid")
    assert solid["peaks.fronts.0.K_I_max.max"] == approx(plane["peaks.tips.0.K_I.max"], rel=0.01)


@pytest.mark.parametrize("more", ["-refine_tips 5", "-study_refinement adaptive -refine_tips 4"])
def test_the_bar_on_a_peak_covers_the_mesh_and_the_steps(solve, more):
    run = solve(f"-dm_refine 0 -ts_max_time 0.05 -ts_rtol 1e-2 {more} -output_fields false "
                "-study_levels 3 -study_quantity peaks.tips.0.K_I.max", config="quenched_strip")
    bar = run.summary["study"]["estimates"]["peaks.tips.0.K_I.max"]
    assert abs(bar["value"] - 0.1384) <= bar["uncertainty"] + 5e-5 < 0.007
    steps = [level["steps"] for level in run["study.levels"]]
    assert steps == sorted(set(steps))


@pytest.mark.parametrize("mistake, status, advice", [
    ("-conductivity 1 -heat_capacity 1", 2, "-initial_temperature"),
    (f"{UNIT} -density 2", 2, "both set the heat capacity"),
    (f"{UNIT} -ts_type rk", 2, "Give bdf"), (f"{UNIT} -ts_type nonsense", 2, "nonsense"),
    (f"{UNIT} -ts_type cn -heat_capacity 1+theta", 2, "midpoint"),
    (f"{UNIT} -ts_adapt_type none", 2, "-ts_dt"),
    (f"{UNIT} -ts_type theta -ts_theta_theta 0.1", 2, "unstable"),
    (f"{UNIT} -bc_left_temperature 1/(t-0.5)", 2, "not finite when t = 0.5"),
    (f"{UNIT} -relaxation_time 1 -conductivity_rate 1", 2, "two different laws"),
    (f"{UNIT} -initial_temperature steady", 2, "Nothing anchors"),
    (f"{UNIT} -line_history 0,0,1,1", 2, "history.csv"),
    (f"{UNIT} -conductivity 1-theta -heat_source 3", 1, "-conductivity is -"),
    (f"{UNIT} -heat_source 3*exp(theta)", 1, "t = 0.33"),
    (f"{UNIT} {SOLID} -young 1-theta -heat_source 3 -bc_left_ux 0 -bc_top_uy 0", 1, "-young is")])
def test_mistakes(solve, mistake, status, advice):
    assert advice in solve(f"{mistake} -ts_max_time 1", status=status).stderr


def test_petscs_flags_are_alive(solve):
    run = solve(f"{UNIT} -heat_source 1 -ts_max_time 1 -ts_monitor -ts_view -ts_bdf_order 4 "
                "-ts_adapt_dt_max 0.02 -heat_snes_monitor -heat_pc_type gamg")
    assert not run.stderr and "Order=4" in run.stdout and "SNES Function norm" in run.stdout
    assert run.stdout.count(" TS dt ") == run["steps"] + 1
    assert np.diff(run.history["time"]).max() <= 0.02 * (1 + 1e-6)
    assert "no -ts_max_time" in solve("-ts_dt 1", config="nafems_t2").stderr
