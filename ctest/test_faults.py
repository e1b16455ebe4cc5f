"""In no fault does a rank hang, a traceback stand in for a message, or a result get lost."""

import ctypes
import fcntl
import os
import re
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import harness
from live_run import LiveRun, at_each_change
from outcomes import (answer, assert_says, assert_whole, contents, error_of, rows_of, solved,
                      summary_in)

SMALL = "-dm_refine 1 -samples_per_line 5 "
# Its last level is a thousand times its second, so a fault always finds it at work.
LONG = SMALL + "-study_refinement adaptive -study_levels 10 "


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return harness.run(SMALL, tmp_path_factory.mktemp("original"), config="case2").folder


@pytest.fixture
def folder(original, tmp_path):
    """An output folder that holds an earlier run's finished results."""
    return shutil.copytree(original, tmp_path / "results")


def assert_nothing_lost(folder, original):
    assert summary_in(folder)["converged"] is False
    assert contents(folder / "previous") == contents(original)
    assert_whole(folder)


def assert_can_go_on(folder, unsaved=0):
    """The last `unsaved` levels of the summary may be missing from the checkpoint."""
    kept = summary_in(folder)["study"]["levels"]
    assert len(kept) >= 2
    run = harness.run(LONG + f"-study_levels {len(kept) + 1} -restart", folder, config="case2")
    saved = len(kept) - unsaved
    assert run["converged"] and run["study.levels"][:saved] == kept[:saved]


@pytest.mark.parametrize("name, ranks, receivers", [
    ("SIGTERM", 1, [0]), ("SIGINT", 1, [0]), ("SIGTERM", 2, [0, 1]), ("SIGUSR1", 2, [1]),
    ("SIGUSR1", 2, "launcher")])
def test_a_signal_stops_a_study_and_says_how_to_go_on(folder, original, name, ranks, receivers):
    with LiveRun(LONG, folder, ranks) as live:
        live.wait_for_level(1)
        pids = [live.process.pid] if receivers == "launcher" else [live.pid(r) for r in receivers]
        for pid in pids:
            os.kill(pid, getattr(signal, name))
        run = live.finish()
    assert run.status == 1
    assert_says(error_of(run), name, "-restart")
    assert_says(run["reason"], name, "-restart")
    assert_nothing_lost(folder, original)
    assert_can_go_on(folder)


def test_a_signal_during_a_write_lets_it_finish_and_starts_no_further_level(tmp_path):
    for live in at_each_change(SMALL + "-study_levels 3", tmp_path, status=1):
        if (tmp_path / ".checkpoint.h5.partial").exists():
            os.kill(live.pid(0), signal.SIGTERM)
    assert "Stopped by SIGTERM" in summary_in(tmp_path)["reason"]
    assert len(summary_in(tmp_path)["study"]["levels"]) == 1
    assert {"checkpoint.h5", "solution.xdmf", "study.csv"} <= set(contents(tmp_path))
    assert_whole(tmp_path)


@pytest.mark.parametrize("rank", [0, 1])
def test_one_rank_is_killed(folder, original, rank):
    with LiveRun(LONG, folder, ranks=2) as live:
        live.wait_for_level(1)
        os.kill(live.pid(rank), signal.SIGKILL)
        run = live.finish()
    assert run.status != 0
    assert "PETSC ERROR" not in run.stderr
    assert "-restart" in run["reason"]
    assert_nothing_lost(folder, original)
    assert_can_go_on(folder)


def test_an_error_that_one_rank_meets_on_a_later_level(folder, original):
    # The Gauss points of the third mesh are the first to come this near the last rank's corner.
    run = harness.run(SMALL + "-study_levels 4 -mu 'x + y > 1.96 ? -1 : 1'", folder, ranks=2,
                      config="case2", status=1)
    assert_says(error_of(run), "-mu", "must be positive")
    assert "-mu" in run["reason"] and len(run["study.levels"]) == 2
    assert_nothing_lost(folder, original)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer itself needs memory")
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_last_rank_runs_out_of_memory(folder, original, ranks):
    with LiveRun(LONG + "-degree 3", folder, ranks) as live:
        live.wait_for_level(1)
        pid = live.pid(ranks - 1)
        used = 1024 * int(re.search(r"VmData:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
        resource.prlimit(pid, resource.RLIMIT_DATA, (used + 2**22,) * 2)
        run = live.finish()
    assert run.status == 1, run.stderr
    assert_says(error_of(run), "-solver multigrid", "more ranks")
    assert_nothing_lost(folder, original)
    assert ranks > 1 or "-solver multigrid" in run["reason"]


@pytest.mark.parametrize("ranks, limited", [(1, [0]), (2, [1])])
def test_the_disk_fills_during_a_study(folder, original, ranks, limited):
    with LiveRun(LONG, folder, ranks) as live:
        live.wait_for_level(1)
        for rank in limited:
            resource.prlimit(live.pid(rank), resource.RLIMIT_FSIZE, (150_000,) * 2)
        run = live.finish()
    assert run.status == 1, run.stderr
    assert_says(error_of(run), "Cannot write", str(folder), "Make room")
    assert "Cannot write" in run["reason"]
    assert not list(folder.glob(".*.partial"))
    assert_nothing_lost(folder, original)
    assert_can_go_on(folder, unsaved=1)


def run_with_room(size, arguments, folder):
    """MPICH needs a larger file to start. So the limit comes after that, while the run waits for
    an options file."""
    pipe = folder.parent / "pipe.opts"
    os.mkfifo(pipe)
    with LiveRun(f"{arguments} -options_file {pipe}", folder) as live:
        with open(pipe, "w") as options:
            resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (size, size))
            options.write("# none\n")
        return live.finish()


def test_the_disk_has_no_room_for_the_fields(folder, original):
    run = run_with_room(20_000, SMALL + "-dm_refine 3", folder)
    assert run.status == 1
    assert_says(error_of(run), "Cannot write", "solution.h5")
    assert not (folder / "solution.xdmf").exists()
    assert_nothing_lost(folder, original)


def assert_refused(run, *phrases):
    assert run.status == 2, run.stderr
    assert not solved(run)
    assert_says(error_of(run), str(run.folder), "-output", *phrases)


def test_a_disk_that_is_full_already_is_found_before_the_solve(folder, original):
    assert_refused(run_with_room(2000, SMALL, folder))
    assert contents(folder) == contents(original)


def obey_permissions():
    """Root gives up its right to write everywhere. For other users this changes nothing."""
    pr_capbset_drop, cap_dac_override = 24, 1
    ctypes.CDLL(None).prctl(pr_capbset_drop, cap_dac_override, 0, 0, 0)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_read_only_folder_is_found_before_the_solve(folder, original, ranks):
    folder.chmod(0o555)
    with LiveRun(SMALL, folder, ranks, prepare=obey_permissions) as live:
        run = live.finish()
    folder.chmod(0o755)
    assert_refused(run, "Permission denied")
    assert "Make room" not in run.stderr
    assert contents(folder) == contents(original)


@pytest.mark.parametrize("name", ["summary.json", "summary.json/below", "n" * 300],
                         ids=["a file", "below a file", "too long"])
def test_a_folder_that_not_even_root_can_write(folder, original, name):
    run = harness.run(SMALL, folder / name, ranks=2, config="case2", status=None)
    assert_refused(run, "cannot be written")
    assert contents(folder) == contents(original)


def test_a_second_run_in_the_same_folder_is_refused_and_the_first_goes_on(tmp_path):
    second = []
    for _ in at_each_change(SMALL + "-study_levels 2", tmp_path):
        if (tmp_path / "study.csv").exists() and not second:
            before = contents(tmp_path)
            second = [harness.run(SMALL + extra, tmp_path, ranks=ranks, config="case2", status=None)
                      for extra, ranks in [("", 2), ("-study_levels 2 -restart", 1)]]
            assert contents(tmp_path) == before
    assert len(second) == 2
    for run in second:
        assert_refused(run, "in use")
    assert summary_in(tmp_path)["converged"]


@pytest.mark.parametrize("take", [fcntl.flock, fcntl.lockf])
def test_either_kind_of_lock_keeps_a_run_out(folder, original, take):
    with open(folder / ".lock", "w") as lock:
        take(lock, fcntl.LOCK_EX)
        assert_refused(harness.run(SMALL, folder, config="case2", status=None), "in use")
    assert contents(folder) == contents(original)


@pytest.mark.parametrize("restart", [False, True])
def test_ranks_that_see_different_folders_are_refused_before_the_solve(tmp_path, restart):
    case = SMALL + "-study_levels 1 "
    first, other = tmp_path / "A", tmp_path / "B"
    harness.run(case, first / "res", config="case2")
    other.mkdir()
    if restart:  # An earlier copy must not pass for the same folder.
        shutil.copytree(first / "res", other / "res")
    before = contents(tmp_path)
    program = harness.command(case + "-output res" + restart * " -restart")
    program += ["-options_file", harness.CONFIG / "case2.opts"]
    done = subprocess.run([harness.MPIEXEC, "-n", "1", "-wdir", first, *program, ":",
                           "-n", "2", "-wdir", other, *program], env=harness.ENVIRONMENT,
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=120)
    assert_refused(harness.Run(done.returncode, done.stdout, done.stderr, Path("res")),
                   "2 of 3", str(other / "res"))
    assert contents(tmp_path) == before and not list(tmp_path.rglob(".shared*"))


def test_serial_runs_that_start_together_share_no_session_folder(tmp_path):
    os.utime(tmp_path, (0, 0))
    runs = [subprocess.Popen(harness.command("-version"), stdout=subprocess.DEVNULL,
                             env={**harness.ENVIRONMENT, "TMPDIR": str(tmp_path)})
            for _ in range(8)]
    assert [run.wait(120) for run in runs] == [0] * 8
    assert tmp_path.stat().st_mtime == 0


def test_the_tables_of_fronts_are_set_aside_with_their_run(folder):
    summary = folder / "summary.json"
    summary.write_text(summary.read_text().replace("{", '{"fronts": [{}],', 1))
    for name in ("front_0.csv", "front_1.csv"):
        (folder / name).write_text("J\n1\n")
    harness.run(SMALL, folder, config="case2")
    assert {name for name in contents(folder) if "front" in name} == {"previous/front_0.csv",
                                                                      "front_1.csv"}


@pytest.mark.parametrize("ranks", [1, 2])
def test_mumps_tries_again_with_more_workspace(solve, ranks):
    run = solve("-dm_refine 4 -mat_mumps_icntl_14 -90", config="case2", ranks=ranks)
    assert "workspace (error -9)" in run.stdout + run.stderr
    expected = solve("-dm_refine 4", config="case2")
    assert answer(run.summary) == pytest.approx(answer(expected.summary), abs=1e-7)


@pytest.mark.parametrize("ranks", [1, 2])
def test_odd_paths_and_names_open_and_restart_after_a_move(tmp_path, original, ranks):
    odd = "é \"q\" 'r' & <a>, 100%s b:c"
    name = odd.replace(" ", "_")
    options = [*SMALL.split(), "-study_levels", 1, f"-point_{name}", "0.5,0.5",
               f"-line_{name}", "0,0,1,0", "-options_file", tmp_path / f"{odd}.opts"]
    shutil.copy(harness.CONFIG / "case2.opts", tmp_path / f"{odd}.opts")
    run = harness.run(options, tmp_path / odd / f"ufs:{odd}", ranks=ranks)
    moved = run.folder.rename(tmp_path / f"moved {odd}")
    assert {"solution.xdmf", "study.csv", f"{name}.csv"} <= set(contents(moved))
    assert_whole(moved)
    expected = pytest.approx(summary_in(original)["points"]["tip"]["temperature"])
    assert summary_in(moved)["points"][name]["temperature"] == expected
    assert float(rows_of(moved / "study.csv")[0][f"points.{name}.temperature"]) == expected
    assert not solved(harness.run(options + ["-restart"], moved, ranks=3 - ranks))


def test_failed_runs_keep_the_last_finished_results_in_previous(folder, original):
    (folder / "notes.csv").write_text("mine\n1\n")
    for ranks in (2, 1):
        run = harness.run(SMALL + "-snes_max_it 1", folder, ranks=ranks, config="case2", status=1)
        assert_says(error_of(run), run["reason"], "-snes_max_it")
        assert {name for name in contents(folder) if "/" not in name} == {"summary.json",
                                                                          "notes.csv"}
        assert_nothing_lost(folder, original)


def test_a_stopped_study_is_set_aside_without_displacing_finished_results(folder, original):
    with LiveRun(LONG, folder) as live:
        live.wait_for_level(0)
        os.kill(live.pid(0), signal.SIGTERM)
        live.finish()
    stopped = {name: data for name, data in contents(folder).items() if "/" not in name}
    harness.run(SMALL, folder, config="case2")
    assert "checkpoint.h5" in stopped
    assert contents(folder / "previous" / "unfinished") == stopped
    assert contents(original).items() <= contents(folder / "previous").items()
