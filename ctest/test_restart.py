"""A study goes on from its checkpoint to the same answer, on any number of ranks."""

import contextlib
import shutil

import h5py
import meshio
import numpy as np
import pytest

import harness
from live_run import LiveRun, at_each_change
from outcomes import (answer, assert_same_levels, assert_says, assert_whole, contents, error_of,
                      rows_of, solved, summary_in)

KINDS = ["uniform", "adaptive"]


def study(kind="adaptive", levels=3):
    return f"-dm_refine 1 -samples_per_line 5 -study_refinement {kind} -study_levels {levels} "


def restart(arguments, folder, **options):
    return harness.run(arguments + " -restart", folder, config="case2", **options)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The folder of a finished study, which is solved once and must not be changed."""
    folders = {}

    def call(kind="adaptive", levels=3):
        if (kind, levels) not in folders:
            folder = tmp_path_factory.mktemp(kind)
            folders[kind, levels] = harness.run(study(kind, levels), folder, config="case2").folder
        return folders[kind, levels]

    return call


@pytest.fixture
def finished(undisturbed, tmp_path):
    return shutil.copytree(undisturbed(), tmp_path / "results")


def levels_in(folder):
    if not (folder / "summary.json").exists():
        return []
    return summary_in(folder).get("study", {}).get("levels", [])


def assert_goes_on(arguments, folder, ranks, expected):
    """Finished levels come back with their timings, which shows that none was solved again."""
    kept = levels_in(folder)
    run = restart(arguments, folder, ranks=ranks)
    assert run["converged"] and run["ranks"] == ranks
    assert run["study.levels"][:len(kept)] == kept
    assert_same_levels(run.summary, summary_in(expected))
    assert len(rows_of(folder / "study.csv")) == len(run["study.levels"])
    assert_whole(folder)
    assert not list(folder.glob(".*.partial"))
    return run


def fields_by_place(folder):
    """Points and displacements, in an order that no partition changes."""
    mesh = meshio.read(folder / "solution.xdmf")
    corners = mesh.cells[0].data
    corners = corners[np.lexsort(mesh.points[corners].mean(axis=1).round(9).T)]
    return np.hstack([mesh.points, mesh.point_data["displacement"]])[corners]


def being_written(folder, name):
    partial = folder / f".{name}.partial"
    return partial.exists() and partial.read_bytes().strip(b"\0") != b""


@pytest.mark.parametrize("kind", KINDS)
def test_at_every_moment_the_files_are_whole_and_no_level_is_lost(tmp_path, kind):
    """A frozen run's folder is what SIGKILL would leave. Each state of it is restarted."""
    folder, states = tmp_path / "results", []
    for _ in at_each_change(study(kind, 2), folder):
        if not states or contents(folder) != contents(states[-1]):
            states.append(shutil.copytree(folder, tmp_path / f"state{len(states)}"))
    assert len(states) > 10
    counts = [len(levels_in(state)) for state in states]
    assert counts == sorted(counts) and set(counts) == {0, 1, 2}
    for state in states:
        assert_whole(state)
    # The kinds differ in the mesh alone, so they share the states between them.
    for state in states[KINDS.index(kind)::2]:
        assert_goes_on(study(kind, 2), state, 1, folder)


@pytest.mark.parametrize("kind, name, ranks", [
    ("uniform", "checkpoint.h5", 2), ("adaptive", "checkpoint.h5", 3),
    ("uniform", "solution.h5", 3), ("adaptive", "summary.json", 2)])
def test_killed_in_the_middle_of_a_write(undisturbed, tmp_path, kind, name, ranks):
    with contextlib.closing(at_each_change(study(kind), tmp_path)) as moments:
        live = next(live for live in moments if levels_in(tmp_path)
                    and being_written(tmp_path, name))
        live.kill()
        assert live.finish().status == -9
    assert being_written(tmp_path, name)
    assert not summary_in(tmp_path)["converged"]
    assert "-restart" in summary_in(tmp_path)["reason"]
    assert_goes_on(study(kind), tmp_path, ranks, undisturbed(kind))
    assert fields_by_place(tmp_path) == pytest.approx(fields_by_place(undisturbed(kind)), abs=1e-7)


@pytest.mark.parametrize("kind, most, ranks", [("uniform", 7, 1), ("adaptive", 10, 3)])
def test_a_job_on_two_ranks_is_killed(undisturbed, tmp_path, kind, most, ranks):
    with LiveRun(study(kind, most), tmp_path, ranks=2) as live:
        live.wait_for_level(1)
        live.kill()
        live.finish()
    assert_whole(tmp_path)
    assert len(levels_in(tmp_path)) >= 2
    levels = len(levels_in(tmp_path)) + 1
    assert_goes_on(study(kind, levels), tmp_path, ranks, undisturbed(kind, levels))


def test_killed_while_it_sets_earlier_results_aside(finished, tmp_path):
    before, states = contents(finished), []
    with contextlib.closing(at_each_change("-dm_refine 0", finished)) as moments:
        for _ in moments:
            if (finished / "previous" / "summary.json").exists():
                break
            if (finished / "previous").exists():
                states.append(shutil.copytree(finished, tmp_path / f"state{len(states)}"))
    assert len(states) > 3
    for state in states:
        harness.run("-dm_refine 0", state, config="case2")
        assert contents(state / "previous") == before


def test_a_finished_study_solves_nothing_again(undisturbed, finished):
    run = assert_goes_on(study(), finished, 2, undisturbed())
    assert not solved(run)
    assert not (finished / "previous").exists()
    assert fields_by_place(finished) == pytest.approx(fields_by_place(undisturbed()), abs=1e-12)
    lines = [np.loadtxt(folder / "ligament.csv", delimiter=",", skiprows=1)
             for folder in (finished, undisturbed())]
    assert lines[0] == pytest.approx(lines[1], abs=1e-10)


def test_more_levels_with_another_solver(undisturbed, finished):
    run = assert_goes_on(study(levels=4) + "-solver multigrid -snes_rtol 1e-10", finished, 2,
                         undisturbed(levels=4))
    assert [level["ranks"] for level in run["study.levels"]] == [1, 1, 1, 2]


def test_without_a_checkpoint_it_starts_afresh(undisturbed, tmp_path):
    assert "starts afresh" in assert_goes_on(study(), tmp_path, 2, undisturbed()).stdout


def test_the_same_problem_in_other_words_is_accepted(finished):
    assert not solved(restart(study() + "-limit_beta 2d-2 -degree 1 -MU 2/2 "
                              "-bc_bottom_temperature '500 * X * (1 - X)'", finished))


def test_a_single_solve_in_3d_restarts_too(solve):
    problem = "-dm_refine 1 -dm_plex_box_faces 2,2,1 -bc_back_uz 0 -point_tip 0.5,0.5,0 " \
              "-line_ligament 0,0,0,1,0,1 -degree 2 -restart"
    first = solve(problem, config="case2")
    expected = answer(first.summary)
    again = solve(problem, first.folder, config="case2", ranks=2)
    assert solved(first) and not solved(again)
    assert answer(again.summary) == expected


def refusal(arguments, folder, ranks=1):
    before = contents(folder)
    run = restart(arguments, folder, ranks=ranks, status=2)
    assert not solved(run)
    assert contents(folder) == before
    return error_of(run)


@pytest.mark.parametrize("change, ranks", [
    ("-limit_beta 0.03", 2), ("-degree 2", 1), ("-dm_refine 2", 1), ("-bc_left_pressure 1", 1),
    ("-bc_bottom_temperature 400*x*(1-x)", 1), ("-kinematics plane_stress", 1),
    ("-study_refinement uniform", 1)])
def test_another_problem_is_refused_by_the_option_that_differs(finished, change, ranks):
    name, value = change.split()
    assert_says(refusal(study() + change, finished, ranks), "checkpoint.h5", name + " was", value)


def test_a_mesh_file_may_move_but_not_change(solve, tmp_path):
    def with_mesh(name, text, **options):
        (tmp_path / name).write_text(text)
        return solve(["-dm_plex_filename", tmp_path / name, "-dm_refine", 0, "-refine_tips", 0,
                      "-degree", 1, "-restart"], tmp_path / "out", config="slant_crack", **options)

    mesh = (harness.CONFIG / "slant_crack.msh").read_text()
    assert solved(with_mesh("first.msh", mesh))
    assert not solved(with_mesh("moved.msh", mesh))
    changed = mesh.replace("\n40 40 0\n", "\n41 40 0\n")
    assert changed != mesh
    assert "-dm_plex_filename was" in error_of(with_mesh("first.msh", changed, status=2))


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-1000])


def empty(path):
    path.write_bytes(b"")


def flip_a_bit(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


def last_of(table):
    """Damages the last row, which only the last rank reads."""
    def damage(path):
        with h5py.File(path) as file:
            end = file[table].id.get_offset() + file[table].id.get_storage_size()
        flip_a_bit(path, end - 8)

    return damage


def in_the_record(path):
    flip_a_bit(path, path.read_bytes().index(b'"h_min": 0.2') + 11)


def without_a_table(path):
    with h5py.File(path, "r+") as file:
        del file["temperature"]


DAMAGE = {"cut short": cut_short, "empty": empty, "cells": last_of("cells"),
          "displacement": last_of("displacement"), "record": in_the_record,
          "table missing": without_a_table}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_checkpoint_is_named(finished, damage):
    DAMAGE[damage](finished / "checkpoint.h5")
    assert_says(refusal(study(levels=4), finished, ranks=2), str(finished / "checkpoint.h5"),
                "damaged", "leave -restart out")


def test_a_checkpoint_of_a_later_format_is_refused(finished):
    with h5py.File(finished / "checkpoint.h5", "r+") as file:
        file.attrs["format"] = 99
    assert_says(refusal(study(), finished), "checkpoint.h5", "format 99")


def test_an_unknown_key_is_refused_before_solving(finished):
    assert_says(refusal(study(levels=4) + "-study_quantity reactions.top.2", finished, ranks=2),
                "-study_quantity", '"reactions.top.2"', "reactions.top.1")


def test_a_wrong_solver_flag_leaves_a_finished_study_finished(finished):
    assert "foo" in refusal(study(levels=4) + "-ksp_type foo", finished)
