"""What a run in time writes, and that it goes on after any kill."""

import random
import signal
import subprocess
import time
import xml.etree.ElementTree as xml

import h5py
import numpy as np
import pytest
from PIL import Image
from pytest import approx

import harness

QUENCH = ("-dm_refine 0 -refine_tips 4 -line_wall 0,0,1,0 -accept coarse_degree "
          f"-options_file {harness.CONFIG / 'quenched_strip.opts'}")


def stored_times(folder):
    """The times of solution.xdmf and the files of their meshes, once all its data are read."""
    grids = xml.parse(folder / "solution.xdmf").findall(".//Grid[@GridType='Uniform']")
    for item in (item for grid in grids for item in grid.iter("DataItem")):
        name, table = item.text.split(":")
        with h5py.File(folder / name) as file:
            assert file[table][...].shape == tuple(map(int, item.get("Dimensions").split()))
    return ([float(grid.find("Time").get("Value")) for grid in grids],
            {grid.find("Geometry/DataItem").text for grid in grids})


def assert_same_history(run, whole):
    ours, theirs = run.history, whole.history
    assert np.all(np.diff(ours["time"]) > 0) and list(ours["steps"]) == [*range(len(ours["time"]))]
    for at in run["series"]:
        rows = [np.flatnonzero(np.isclose(h["time"], at["time"])) for h in (ours, theirs)]
        if len(rows[1]):
            assert ours["tips.0.K_I"][rows[0]] == approx(theirs["tips.0.K_I"][rows[1]], abs=1.4e-4)
    for key in ["peaks.tips.0.K_I.max", "tips.0.K_I", "heat_stored"]:
        assert run[key] == approx(whole[key], rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_series_has_the_asked_times_and_one_mesh(solve, ranks):
    run = solve(f"{QUENCH} -output_times 0.1,0,0.033", ranks=ranks)
    times, meshes = stored_times(run.folder)
    assert times == [0, 0.033, 0.1, 0.2] == [at["time"] for at in run["series"]]
    assert len(meshes) == 1 and set(times) <= set(run.history["time"])
    with h5py.File(run.folder / f"{run['series.1.name']}.h5") as frame:
        assert frame.attrs["time"] == 0.033 and "geometry" not in frame
        row = list(run.history["time"]).index(0.033)
        assert frame["temperature"][:].min() == approx(run.history["extremes.temperature.min"][row])
    assert (run.folder / f"{run['series.1.name']}.wall.csv").exists()
    again = solve(f"{QUENCH} -output_every 20", folder=run.folder)
    assert len(stored_times(again.folder)[0]) == (again["steps"] - 1) // 20 + 2
    assert stored_times(run.folder / "previous")[0] == times


@pytest.mark.parametrize("more", ["", "-relaxation_time 0.002 -gradient_lag 0.001 -ts_rtol 3e-5",
                                  "-conductivity 1+theta -crack_contact"])
def test_a_finished_run_is_carried_on_by_other_ranks(solve, more):
    whole = solve(f"{QUENCH} {more} -output_times 0.03")
    first = solve(f"{QUENCH} {more} -ts_max_time 0.03")
    run = solve(f"{QUENCH} {more} -restart", folder=first.folder, ranks=3, solver="multigrid")
    assert_same_history(run, whole)
    assert stored_times(run.folder)[0] == [0.03, 0.2]
    before = run.summary
    again = solve(f"{QUENCH} {more} -restart", folder=first.folder)
    assert again["peaks"] == before["peaks"] and again["steps"] == before["steps"]
    assert "already at" in solve(f"{QUENCH} {more} -restart -ts_max_time 0.1", status=2,
                                 folder=first.folder).stderr


def test_runs_killed_at_random_go_on_to_the_same_history(solve, tmp_path):
    """Most of such a run is spent in writing."""
    quench = f"{QUENCH} -output_every 2 -output_times 0.01,0.05,0.1"
    whole, folder, chance = solve(quench), tmp_path / "killed", random.Random(1)
    for _ in range(8):
        process = subprocess.Popen(harness.command(f"{quench} -restart -output {folder}"),
                                   env=harness.ENVIRONMENT, stdout=subprocess.PIPE, text=True)
        process.stdout.readline()
        time.sleep(chance.uniform(0.05, 0.25) * whole["seconds.total"])
        process.kill()
        process.communicate()
        if (folder / "solution.xdmf").exists():
            stored_times(folder)
    run = solve(f"{quench} -restart", folder=folder, ranks=3)
    assert "Going on" in run.stdout and "history.csv" not in run.stderr
    assert_same_history(run, whole)


def test_a_signal_or_a_limit_on_the_steps_keeps_the_last_step(solve, tmp_path):
    process = subprocess.Popen(
        harness.command(f"{QUENCH} -output {tmp_path} -ts_monitor -ts_adapt_dt_max 1e-4"),
        env=harness.ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while not process.stdout.readline().startswith("5 TS"):
        assert process.poll() is None
    process.send_signal(signal.SIGTERM)
    assert "-restart" in process.communicate()[1] and process.returncode == 1
    stopped = harness.Run(1, "", "", tmp_path)["steps"]
    short = solve(f"{QUENCH} -restart -ts_max_steps {stopped + 3}", folder=tmp_path, status=1)
    assert short["steps"] == stopped + 3 and not short["converged"] and "peaks" in short.summary
    assert_same_history(solve(f"{QUENCH} -restart", folder=tmp_path), solve(QUENCH))


def test_a_study_goes_on_within_a_level(solve):
    study = f"{QUENCH} -degree 1 -ts_max_time 0.05 -ts_rtol 1e-2 -study_levels 3"
    whole = solve(study)
    limit = whole["study.levels.1.steps"] + 2
    stopped = solve(f"{study} -ts_max_steps {limit}", status=1)
    assert len(stopped["study.levels"]) == 2
    assert "one time" in solve(f"{study} -restart -ts_max_time 1", folder=stopped.folder,
                               status=2).stderr
    run = solve(f"{study} -restart", folder=stopped.folder, ranks=3)
    assert_same_history(run, whole)
    assert len(list((run.folder / "series").glob("*.h5"))) == 1


def test_pictures_of_a_history_of_one_time_and_of_all(solve):
    run = solve(f"{QUENCH} -ts_rtol 1e-2 -output_times 0.01,0.033")

    def plot(*flags, status=0):
        done = subprocess.run([f"{harness.THERMOSL}-plot", run.folder, "--dpi", "40", *flags],
                              capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return [line.split("/")[-1] for line in done.stdout.splitlines()] or done.stderr

    assert plot("--quantities", "tips.0.K_I", "--only", "history") == ["history_tips.0.K_I.png"]
    even = (run.folder / "history_tips.0.K_I.png").read_bytes()
    plot("--quantities", "tips.0.K_I", "--only", "history", "--log-time")
    assert (run.folder / "history_tips.0.K_I.png").read_bytes() != even
    assert plot("--time", "0.033", "--fields", "temperature") == [
        "temperature_t0.033.png", "line_wall_temperature_t0.033.png"]
    assert "0.01, 0.033, 0.2" in plot("--time", "0.5", status=2)
    assert plot("--animate", "--fields", "stress_yy") == ["stress_yy.gif"]
    assert Image.open(run.folder / "stress_yy.gif").n_frames == 3
