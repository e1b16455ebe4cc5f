"""What a coarse mesh, a long step or the model itself would hide from a run with damage."""

import math
import signal
import subprocess

import numpy as np
import pytest

import harness
from harness import SETUPS

# Its strength is 10.
BRITTLE = "-kinematics plane_stress -young 1000 -poisson 0.25 -toughness 0.08/3 " \
          "-damage_length 0.1 -damage_cells 2 -point_pin 0,0 -bc_pin_uy 0 -bc_left_ux 0"
BAR = f"{BRITTLE} -dm_plex_box_upper 2,1 -dm_plex_box_faces 4,2"
GRIPPED = f"{BAR} -bc_left_damage 0 -bc_right_damage 0"


@pytest.mark.parametrize("ranks, solver", SETUPS)
def test_a_layer_of_heat_is_followed_from_a_mesh_far_too_coarse_for_it(solve, ranks, solver):
    run = solve(f"{BRITTLE} -dm_plex_box_upper 4,32 -dm_plex_box_faces 1,8 -bc_right_ux 0 "
                "-expansion 1e-3 -reference_temperature 0 -conductivity 1 -heat_capacity 1 "
                "-initial_temperature 0 -bc_top_film_coefficient 2 -bc_top_ambient_temperature -20 "
                "-ts_max_time 0.09 -point_surface 2,32 -strict", ranks=ranks, solver=solver)
    exact = -20 * (1 - math.exp(0.6 ** 2) * math.erfc(0.6))
    assert run["points.surface.temperature"] == pytest.approx(exact, rel=0.02)


def test_a_weak_band_between_the_gauss_points_breaks_first(solve):
    run = solve(f"{BRITTLE} -dm_plex_box_upper 4,1 -dm_plex_box_faces 4,1 -bc_right_ux 0.04*t "
                "-toughness 'abs(x-2)<0.2 ? 0.02/3 : 0.08/3' -ts_max_time 0.55 -solver multigrid")
    assert run["peaks.reactions.right.0.max"] == pytest.approx(5, rel=0.01)


def test_a_quick_pull_after_a_long_rest_keeps_its_peak(solve):
    run = solve(f"{GRIPPED} -bc_right_ux u(t) -table_u 0,0,600,0,601,0.03 -ts_max_time 601")
    assert run["peaks.reactions.right.0.max"] == pytest.approx(10, rel=0.005)


@pytest.mark.parametrize("split, ranks", [("none", 3), ("volumetric", 1), ("spectral", 1)])
def test_a_shut_crack_bears_pressure_or_the_run_says_so(solve, split, ranks):
    run = solve(f"{GRIPPED} -initial_damage abs(x-1.01)<0.03 -bc_right_ux -0.01 "
                f"-damage_split {split}", ranks=ranks)
    if split == "spectral":
        assert run["reactions.right.0"] == pytest.approx(-5, rel=0.03) and not run["warning_kinds"]
    else:
        assert run["warning_kinds"] == ["faces_overlap"]


def test_a_crack_along_a_grip_is_warned_of(solve):
    run = solve(f"{BAR} -bc_right_ux 0.03 -initial_damage x>1.95", ranks=3)
    assert run["warning_kinds"] == ["cracked_support"] and "-bc_right_damage 0" in run.stderr


def test_a_small_crack_in_a_coarse_plate_starts_at_griffiths_load_if_its_faces_are_damaged(solve):
    plate = "-dm_plex_box_upper 10,10 -dm_plex_box_faces 10,10 -crack_segment 0,0,1,0 " \
            "-crack_symmetry bottom -kinematics plane_stress -young 1000 -poisson 0.3 " \
            "-toughness 1 -damage_length 0.04 -bc_left_ux 0 -solver multigrid"
    assert "[sound_tip]" in solve(f"{plate} -dry_run").stderr
    griffith = np.sqrt(1000 / np.pi) / 1.01
    loaded = f"{plate} -bc_crack_damage 1 -bc_top_uy {griffith / 100}*t -strict " \
             "-toughness 'x < 1.3 ? 1 : 100' -ts_max_time"
    assert solve(f"{loaded} 0.97")["crack_area"] < 0.5 + 0.04
    assert solve(f"{loaded} 1.15")["crack_area"] > 0.5 + 0.15


def test_a_body_force_that_tears_a_piece_off_ends_the_run(solve):
    run = solve(f"{BAR} -body_force_x 10*t -ts_max_time 1 -damage_snes_max_it 1000", status=1)
    assert "breaks under its loads" in run.stderr and 0.5 <= run["time"] < 0.53


def test_a_signal_breaks_off_a_long_step_and_the_run_goes_on_from_before_it(solve, tmp_path):
    words = ["-options_file", harness.CONFIG / "miehe_tension.opts", "-output", tmp_path / "run"]
    with subprocess.Popen(harness.command([*words, "-damage_snes_monitor"]), text=True,
                          env=harness.ENVIRONMENT, stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if line.split()[:2] == ["30", "SNES"])
        process.send_signal(signal.SIGTERM)
        process.communicate()
    assert process.returncode == 1
    run = solve("-restart", config="miehe_tension", folder=tmp_path / "run")
    assert run["peaks.reactions.top.1.max"] == pytest.approx(700, rel=0.03)
    assert run["crack_area"] > 0.5 and np.all(np.diff(run.history["time"]) > 0)
