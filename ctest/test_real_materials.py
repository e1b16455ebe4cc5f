"""Properties that vary with the temperature, tables, radiation and gaps, in steady runs."""

from math import log, pi, sqrt

import pytest
from pytest import approx

from harness import ALL_SETUPS, SETUPS

each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
WALL = "-dm_plex_box_upper 1,0.125 -dm_plex_box_faces 8,1 -degree 3"


@pytest.mark.parametrize("ranks, solver", ALL_SETUPS)
@pytest.mark.parametrize("config, key, target, tolerance", [
    ("nafems_t2", "points.target.temperature", 927.00, 0.02),
    ("rising_conductivity", "points.middle.temperature", sqrt(2.5) - 1, 1e-7),
    ("conducting_gap", "heat_flows.left", 100 / (1 / 2 + 1 / 5), 1e-6)])
def test_published_problems(solve, config, key, target, tolerance, ranks, solver):
    run = solve("-dm_refine 2", config=config, ranks=ranks, solver=solver)
    assert run[key] == approx(target, abs=tolerance) and not run.stderr


def test_newton_has_the_true_jacobian(solve):
    run = solve("-degree 2 -conductivity_xx 1+theta^2 -conductivity_yy exp(theta) "
                "-heat_source 3+sin(theta) -bc_left_temperature y -bc_top_ambient_temperature 0 "
                "-bc_top_film_coefficient 1/(1+theta^4) -heat_snes_monitor -snes_grid_sequence 0")
    norms = [float(line.split()[-1]) for line in run.stdout.splitlines() if "SNES" in line]
    assert len(norms) <= 7 and norms[-1] < 1e-3 * norms[-2]


@each_setup
def test_a_conductivity_that_varies_a_thousandfold(solve, ranks, solver):
    run = solve(f"{WALL} -dm_refine 2 -conductivity exp(theta) -bc_left_temperature 0 "
                "-bc_right_temperature 7 -point_a 0.5,0", ranks=ranks, solver=solver)
    assert run["points.a.temperature"] == approx(log((1 + 1096.633) / 2), rel=2e-3)


@each_setup
def test_a_body_that_only_radiates_into_space(solve, ranks, solver):
    run = solve("-kinematics axisymmetric -degree 2 -conductivity 50 -heat_source 1e4 "
                "-bc_right_emissivity 0.5 -bc_right_ambient_temperature -273.15 -point_a 1,0 "
                "-stefan_boltzmann 5.67e-8 -absolute_zero -273.15", ranks=ranks, solver=solver)
    assert run["points.a.temperature"] + 273.15 == approx((5e3 / 0.5 / 5.67e-8) ** 0.25, rel=1e-8)


@pytest.mark.parametrize("body, flow, ranks, solver", [
    ("-dm_plex_dim 3 -dm_refine 2", 1 / (1 + 1 / 4), 3, "multigrid"),
    ("-kinematics axisymmetric -dm_plex_box_lower 1,0 -dm_plex_box_upper 2,1 -degree 4 "
     "-crack_segment 1.5,0,1.5,1", 2 * pi / (log(2) + 1 / 6), 3, "direct")])
def test_a_gap_in_series_with_its_wall(solve, body, flow, ranks, solver):
    run = solve(f"-crack_segment 0.5,0,0.5,1 {body} -conductivity 1 -bc_crack_gap_conductance 4 "
                "-bc_left_temperature 1 -bc_right_temperature 0", ranks=ranks, solver=solver)
    assert run["heat_flows.left"] == approx(flow, rel=1e-6)


def test_a_gap_anchors_the_piece_beyond_it_and_may_change(solve):
    run = solve("-crack_segment 0.5,0,0.5,1 -conductivity 1 -bc_crack_gap_conductance 1+t "
                "-bc_left_temperature 0 -bc_right_heat_flux 1 -ts_max_time 3 -dm_refine 4",
                solver="multigrid")
    history = run.history
    assert history["extremes.temperature.max"] == approx(1 + 1 / (1 + history["time"]), rel=1e-7)


@each_setup
@pytest.mark.parametrize("more", ["", "-limit_beta 1", "-kinematics plane_stress"])
def test_j_and_k_take_the_terms_of_moduli_in_theta(solve, more, ranks, solver):
    """The temperature is x + y, so formulas in the position say the same."""
    plate = ("-crack_segment 0.5,0.5,1,0.5 -dm_refine 2 -refine_tips 5 -degree 2 -bc_bottom_ux 0 "
             f"-bc_bottom_uy 0 -bc_top_traction_y 0.05 -reference_temperature 0 {more} "
             "-young 3-THETA -poisson 0.2+0.1*THETA -expansion 0.1*(1+THETA^2)")
    held = " ".join(f"-bc_{side}_temperature x+y"
                    for side in ["left", "right", "top", "bottom", "crack"])
    run = solve(f"{plate} -conductivity 1 {held}", ranks=ranks, solver=solver)
    same = solve(plate.replace("THETA", "(x+y)") + " -temperature x+y")
    for key in ["J"] + ["K_I", "K_II"] * ("beta" not in more):
        assert run[f"tips.0.{key}"] == approx(same[f"tips.0.{key}"], rel=1e-5)
    assert run["tips.0.J_spread"] < 5e-3


@pytest.mark.parametrize("content", [
    b"0,1\n0.5,1.5\n2,3", b'\xef\xbb\xbf"T, in C","k; SI"\r\n0,1,\r\n\r\n2,3,\r\n,,\r\n',
    b"sep=;\nT;k\n0;1\n0,5;1,5\n2,000;3\n", b'"0","1"\r"0,5","1,5"\r"2","3"\r',
    "# Stahl, °C\n0\t1\n2.0E+00\t3\n".encode("utf-16"), b"  0   1\n  2   3\n",
    b"0;1.000\n0.5;1.500\n2;3\n"])
def test_tables_as_spreadsheets_save_them(solve, tmp_path, content):
    (tmp_path / "k 1.csv").write_bytes(content)
    run = solve(["-table_My_k", tmp_path / "k 1.csv", "-conductivity", "my_k(theta)"],
                config="rising_conductivity")
    assert run["points.middle.temperature"] == approx(sqrt(2.5) - 1, rel=1e-6) and not run.stderr


@pytest.mark.parametrize("content, advice", [
    ("0,1\n2,3\n1,2\n", "k.csv:3: the first column must rise"), ("0,1\n0,2\n", "For a jump"),
    ("0,1,2\n1,2,3\n", "k.csv:1"), ("0,1\n1,2 W\n", "k.csv:2"), ("T,k\n0,1\n", "two rows"),
    ('0,1\n"1,000",2\n', "thousands"), ("0,1\n1,\n2,3\n", "k.csv:2"),
    ("0,1\n#N/A,2\n2,3\n", "k.csv:2"), ("0;1\n2;3\nSource: a, b\n", "k.csv:3"),
    ("0,5;210.000\n2,0;180.000\n", "k.csv:2: 180.000 has a point"), ("0;1,000\n2;2.5\n", "k.csv:1"),
    ("0;210.000\n2;180.000\n", "thousands"), ("T\tk\n0\t1 000\n2\t2 000\n", "k.csv:3")])
def test_a_wrong_table_is_refused_by_its_line(solve, tmp_path, content, advice):
    (tmp_path / "k.csv").write_text(content)
    assert advice in solve(f"-table_k {tmp_path / 'k.csv'}", config="nafems_t2", status=2).stderr


def test_a_table_is_constant_beyond_its_ends_with_a_warning(solve):
    run = solve("-table_k 0,1,0.5,1 -conductivity k(theta)", config="rising_conductivity", ranks=3)
    assert run["points.middle.temperature"] == approx(0.5) and "from 0 to 0.5" in run.stderr


def test_a_table_need_not_hold_the_first_guess(solve):
    run = solve("-table_k 90,1,200,1 -conductivity k(theta) -bc_left_heat_flux 10 "
                "-bc_right_film_coefficient 0.1 -bc_right_ambient_temperature 0")
    assert run["extremes.temperature.max"] == approx(110) and not run.stderr


@pytest.mark.parametrize("mistake, status, advice", [
    ("-conductivity 1+T", 2, "ambiguous"), ("-heat_source t", 2, "-ts_max_time"),
    ("-bc_top_heat_flux theta", 2, "may depend on theta"), ("-table_sin 0,0,1,1", 2, "name"),
    ("-bc_top_emissivity 1 -bc_top_ambient_temperature 0", 2, "-stefan_boltzmann"),
    ("-bc_top_gap_conductance 1", 2, "not a crack"), ("-conductivity_rate 1", 2, "steady"),
    ("-conductivity 2-theta -heat_source 50", 1, "where theta ="),
    ("-heat_source 50*exp(theta)", 1, "Heat failed")])
def test_mistakes(solve, mistake, status, advice):
    assert advice in solve(mistake, config="rising_conductivity", status=status).stderr
