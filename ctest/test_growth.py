"""Cracks that grow: Griffith's law, Miehe's plates, a quench, and going on after a stop."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import harness
from breaking import broken_points, frame, law_curve

# Miehe's plates with four times the length, and cells to match.
SMALL = "-damage_length 0.06 -dm_plex_box_faces 18,18 -dm_refine 0"


def balance(history):
    return (history["stored_energy"] + history["crack_energy"] - history["crack_energy"][0]
            - history["external_work"])


def curve(run, times):
    return np.interp(times, run.history["time"], run.history["reactions.top.0"])


@pytest.mark.parametrize("a, beta, ranks", [(1, 0, 3), (1, 0.25, 1), (2, 0.35, 1)])
def test_the_clamped_strip_obeys_griffith(solve, a, beta, ranks):
    r, _, energy = law_curve(a, beta, 10)
    rates = [0, 0.5, 0.95, 1.25]
    table = ",".join(f"{g},{np.interp(g, energy, r) / np.sqrt(3)}" for g in rates)
    run = solve(f"-limit_a {a} -limit_beta {beta} -table_gap {table} -bc_top_uy gap(t) -strict",
                config="clamped_strip", ranks=ranks)
    tips = [broken_points(frame(run, time))[:, 0].max() for time in rates[1:]]
    assert tips[1] - tips[0] < 0.05 and tips[2] > 3.9
    assert run["mesh_toughness"] == pytest.approx(1 + 3 / 32)


def test_miehes_pulled_plate(solve):
    run = solve("-strict", config="miehe_tension")
    assert run["peaks.reactions.top.1.max"] == pytest.approx(700, rel=0.03)
    assert run["peaks.reactions.top.1.time_of_max"] == pytest.approx(0.00555, rel=0.03)
    assert np.abs(broken_points(run.folder / "solution.h5")[:, 1] - 0.5).max() < 0.015
    assert "J" not in run["tips.0"] and "no sharp tip" in run["tips.0.note"]
    assert run["cells"] < 288 ** 2 / 5


@pytest.fixture(scope="module")
def sheared(tmp_path_factory):
    return harness.run(f"{SMALL} -output_every 8", tmp_path_factory.mktemp("sheared"),
                       config="miehe_shear")


def test_the_sheared_plate_agrees_with_dolfinx_and_its_crack_curves_down(sheared):
    # jobs/benchmark/growth_peer.py shear 4 30
    assert sheared["peaks.reactions.top.0.max"] == pytest.approx(502.1, rel=0.01)
    assert sheared["reactions.top.0"] == pytest.approx(268.2, rel=0.01)
    assert sheared["crack_area"] == pytest.approx(0.8460, rel=0.01)
    crack = broken_points(sheared.folder / "solution.h5")
    assert crack[:, 1].max() < 0.52 and crack[crack[:, 1] < 0.1, 0].min() > 0.65


def test_stable_growth_keeps_the_balance_of_energy(solve):
    # Opened at its mouth, a crack grows as far as it is driven.
    run = solve("-dm_plex_box_upper 4,1 -dm_plex_box_faces 20,5 -crack_segment 0,0,1,0 "
                "-crack_symmetry bottom -young 100 -poisson 0.3 -toughness 1 -damage_length 0.1 "
                "-bc_left_uy t -bc_right_ux 0 -ts_max_time 0.5")
    history = run.history
    assert run["crack_energy"] > 0.5 * run["stored_energy"]
    assert np.abs(balance(history)).max() < 0.02 * run["external_work"]
    moved, force = history["support_displacements.left.1"], history["reactions.left.1"]
    assert moved == pytest.approx(history["time"])
    assert run["external_work"] == pytest.approx(np.trapz(force, moved), rel=0.005)
    assert run["mesh_toughness"] == pytest.approx(1 + 3 / 16)


@pytest.mark.parametrize("options, ranks, solver", [
    ("", 3, "direct"), ("-ts_dt 5e-5", 1, "multigrid"),
    ("-dm_refine 2 -damage_cells 0", 1, "multigrid")])
def test_ranks_steps_and_an_even_fine_mesh_give_the_same_curve(solve, sheared, options, ranks,
                                                               solver):
    run = solve(f"{SMALL} {options} -ts_max_time 0.0105", config="miehe_shear", ranks=ranks,
                solver=solver)
    times = [0.004, 0.008, 0.0095, 0.0105]
    key = "peaks.reactions.top.0.max"
    assert run[key] == pytest.approx(sheared[key], rel=0.01)
    assert curve(run, times) == pytest.approx(curve(sheared, times), rel=0.02)


def test_a_stopped_run_goes_on_with_its_damage_and_its_mesh_on_other_ranks(solve, sheared):
    stopped = solve(f"{SMALL} -ts_max_steps 28", config="miehe_shear", status=1)
    assert 0.2 < stopped["crack_area"] < 0.7
    run = solve(f"{SMALL} -restart", config="miehe_shear", folder=stopped.folder, ranks=3)
    for key in ["peaks.reactions.top.0.max", "reactions.top.0", "crack_area", "external_work"]:
        assert run[key] == pytest.approx(sheared[key], rel=0.01)
    assert np.all(np.diff(run.history["crack_area"]) >= 0)


def test_the_cracks_are_animated_and_the_load_is_drawn(sheared):
    plot = [Path(harness.THERMOSL).with_name("thermosl-plot"), sheared.folder]
    for flags in (["--only", "load"], ["--animate", "--fields", "damage", "--dpi", "40"]):
        subprocess.run(plot + flags, check=True)
    assert {path.name for path in sheared.folder.glob("*.[pg][ni][gf]")} == {
        "load_top.0.png", "damage.gif"}


PIECE = "-dm_plex_box_upper 1.48,1.48 -dm_plex_box_faces 8,8 -bc_right_ux 0 -output_every 1000"


def test_a_drop_below_the_strength_does_no_damage(solve):
    run = solve(f"{PIECE} -bc_top_temperature 380-125 -ts_max_time 1e-3", config="quenched_slab")
    assert run["damage_max"] == 0
    run = solve(f"{PIECE} -bc_top_temperature 380-135 -ts_max_time 1e-3", config="quenched_slab")
    assert run["damage_max"] > 0


@pytest.mark.parametrize("ranks, solver", harness.SETUPS)
def test_a_quench_leaves_its_even_band_and_some_cracks_stop(solve, ranks, solver):
    run = solve(f"{PIECE} -ts_max_time 0.004 -strict", config="quenched_slab", ranks=ranks,
                solver=solver)
    crack = broken_points(run.folder / "solution.h5")

    def count(depth):
        x = np.sort(crack[np.abs(1.48 - crack[:, 1] - depth) < 0.012, 0])
        return 1 + np.sum(np.diff(x) > 0.1) if len(x) else 0

    assert 3 <= count(0.05) <= 6 and 1 <= count(0.28) < count(0.05)
    assert run["heat_stored"] == pytest.approx(
        -3.5 * 380 * 1.48 * 2 * np.sqrt(20 / 3.5 * 0.004 / np.pi), rel=0.01)
    assert np.abs(balance(run.history)).max() < 0.04 * run["external_work"]


def test_a_crack_runs_through_a_solid(solve):
    options = "-young 1 -poisson 0 -toughness 1 -damage_length 0.1 -damage_cells 2 " \
              "-crack_segment 0,0.5,0.4,0.5 -bc_bottom_ux 0 -bc_bottom_uy 0 -bc_top_ux 0 " \
              "-bc_top_uy t -ts_max_time 2.5 -solver multigrid"
    plane = solve(f"{options} -dm_plex_box_faces 5,10 -thickness 0.1")
    solid = solve(f"{options} -dm_plex_box_faces 5,10,1 -dm_plex_box_upper 1,1,0.1 "
                  "-bc_back_uz 0", ranks=3)
    assert solid["reactions.top.1"] < 1e-3 and "no sharp tip" in solid["fronts.0.note"]
    for key in ["peaks.reactions.top.1.max", "crack_area"]:
        assert solid[key] == pytest.approx(plane[key], rel=0.02)
