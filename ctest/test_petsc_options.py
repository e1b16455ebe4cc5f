"""Whatever PETSc would read is checked and recorded, and no option is ignored in silence."""

import subprocess

import pytest

import harness
from outcomes import assert_says, error_of

CASE = ["-options_file", str(harness.CONFIG / "case2.opts"), "-dm_refine", "1"]


@pytest.fixture
def run_with(tmp_path):
    """Runs case 2 in a working folder and with a home of its own, which hold these files."""
    def call(files, *arguments, ranks=1, status=0, **environment):
        for name in ("home", "work"):
            (tmp_path / name).mkdir(exist_ok=True)
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        done = subprocess.run(
            harness.command([*CASE, "-output", "out", *arguments], ranks), cwd=tmp_path / "work",
            env={**harness.ENVIRONMENT, "HOME": str(tmp_path / "home"), **environment},
            capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=120)
        assert done.returncode == status, done.stderr
        return harness.Run(status, done.stdout, done.stderr, tmp_path / "work" / "out")

    return call


@pytest.mark.parametrize("ranks", [1, 3])
def test_each_source_overrides_those_before_it_and_is_recorded(run_with, ranks):
    names = ["heat_ksp_divtol", "heat_ksp_max_it", "snes_max_linear_solve_fail",
             "snes_linesearch_max_it", "samples_per_line", "snes_max_fail"]

    def options(source, form="-{} {}\n"):
        return "".join(form.format(name, 500 + source) for name in names[source:])

    run = run_with({"home/.petscrc": options(0), "work/.petscrc": options(1),
                    "work/petscrc": options(2)}, *options(5).split(), "-snes_view", ranks=ranks,
                   PETSC_OPTIONS=options(3), PETSC_OPTIONS_YAML=options(4, "{}: {}\n"))
    assert [run["options"][name] for name in names] == [str(500 + i) for i in range(6)]
    assert "maximum iterations=503" in run.stdout


@pytest.mark.parametrize("name", ["home/.petscrc", "work/.petscrc", "work/petscrc"])
def test_a_mistake_in_a_petscrc_is_refused_at_its_line(run_with, name):
    run = run_with({name: "# mine\n-heat_ksp_rtol 0,01\n"}, status=2)
    assert_says(error_of(run), "petscrc:2: -heat_ksp_rtol", "decimal comma")


def test_another_programs_option_in_a_petscrc_is_refused_with_the_way_out(run_with):
    run = run_with({"home/.petscrc": "-eps_nev 4\n"}, status=2)
    assert_says(error_of(run), ".petscrc:1: unknown option -eps_nev", "-skip_petscrc")


@pytest.mark.parametrize("arguments, environment", [
    (["-skip_petscrc"], {}), ([], {"PETSC_OPTIONS": "-skip_petscrc"})])
def test_a_skipped_petscrc_is_read_by_nobody(run_with, arguments, environment):
    run = run_with({"home/.petscrc": "-snes_view\n-eps_nev 4\n"}, *arguments, **environment)
    assert "SNES Object" not in run.stdout and "snes_view" not in run["options"]
    assert "had no effect" not in run.stderr


def test_petsc_does_not_read_its_sources_again(run_with):
    # By itself PETSc refuses two options on a line, and would let the YAML win.
    run = run_with({"work/.petscrc": "-heat_ksp_view -heat_ksp_max_it 7d2\n"},
                   "-snes_view", "-snes_max_it", "33",
                   PETSC_OPTIONS_YAML="snes_max_it: 44")
    assert_says(run.stdout, "maximum iterations=33,", "maximum iterations=700,")


@pytest.mark.parametrize("arguments", [
    ("-options_file_yaml", "more.txt"), ("-options_file", "more.yaml"),
    ("-options_string_yaml", "{snes: {max_it: 33, view: }, point_a: [0.25, 1]}")])
def test_yaml_holds_our_options_and_petscs(run_with, arguments):
    text = "snes:\n  max_it: 33\n  view:\npoint_a: [0.25, 1]\n"
    run = run_with({"work/more.txt": text, "work/more.yaml": text}, *arguments)
    assert run["options.snes_max_it"] == "33" and "maximum iterations=33," in run.stdout
    assert run["points.a.displacement"] == pytest.approx([0, 1])


@pytest.mark.parametrize("yaml, phrase", [("limit_betta: 1", "Did you mean -limit_beta?"),
                                          ("a: [1, 2", "not YAML"), ("just words", "not YAML")])
def test_wrong_yaml_is_refused(run_with, yaml, phrase):
    assert_says(error_of(run_with({}, status=2, PETSC_OPTIONS_YAML=yaml)),
                "PETSC_OPTIONS_YAML: ", phrase)


IDLE = {"-petscspace_degree 2": "-degree", "-log_veiw": "Did you mean -log_view?",
        "-malloc_debgu": "Did you mean -malloc_debug?", "-mpi_fast": "spelling",
        "-log_view_memory": "adds to", "-on_error_abort": "caught",
        "-petscpartitioner_type simple": "p4est", "-dm_extrude 2": "The mesh is as",
        "-dm_plex_box_bd periodic,none": "The mesh is as",
        "-heat_ksp_rtoll 1e-3": "Did you mean -heat_ksp_rtol?"}
SOUND = ("-options_left 0 -options_view -snes_converged_reason -snes_view -ksp_view -pc_type lu "
         "-mat_mumps_icntl_14 30 -heat_pc_type bjacobi -heat_sub_pc_type icc -dm_plex_simplex 0 "
         "-dm_view -snes_linesearch_monitor -heat_ksp_max_it 900 -citations ")


@pytest.mark.parametrize("ending, ranks, status", [
    ("", 1, 0), ("", 3, 0), ("-dry_run", 3, 0), ("-snes_max_it 1", 3, 1), ("-restart", 1, 0)])
def test_idle_options_and_no_others_are_named_once(solve, tmp_path, ending, ranks, status):
    case = "-dm_refine 1 -study_levels 1 "
    if ending == "-restart":
        solve(case, tmp_path, config="case2")
    run = solve(case + SOUND + " ".join([*IDLE, ending]), tmp_path, config="case2", ranks=ranks,
                status=status)
    said = {line.split()[1]: line for line in run.stderr.splitlines() if "had no effect" in line}
    assert sorted(said) == sorted(option.split()[0] for option in IDLE)
    assert run.stderr.count("had no effect") == len(IDLE)
    for option, advice in IDLE.items():
        assert advice in said[option.split()[0]]


@pytest.mark.parametrize("ranks, solver", harness.SETUPS + [(1, "multigrid")])
@pytest.mark.parametrize("flags, report", [
    ("-log_view -log_view_memory", "Malloc"), ("-malloc_debug -malloc_view", "Maximum memory"),
    ("-memory_view -malloc_dump", "Summary of Memory Usage")])
def test_petsc_can_trace_its_memory(solve, flags, report, ranks, solver):
    run = solve("-dm_refine 2 " + flags, config="case2", ranks=ranks, solver=solver)
    assert report in run.stdout
    assert "PETSC ERROR" not in run.stderr and "had no effect" not in run.stderr
    assert run["heat_flows.bottom"] == pytest.approx(10)


def test_the_forests_initial_refinement_is_dm_refine(solve):
    first = solve("-dm_forest_initial_refinement 2 -study_levels 1", config="case2")
    assert first["cells"] == 4 * 4**2 and "had no effect" not in first.stderr
    again = solve("-dm_refine 2 -study_levels 2 -restart", first.folder, config="case2")
    assert "Going on from 1" in again.stdout


@pytest.mark.parametrize("option, advice", [
    ("-dm_forest_minimum_refinement 2", "-dm_refine"),
    ("-dm_forest_maximum_refinement 2", "-study_levels"),
    ("-dm_p4est_refine_pattern corner", "-refine_tips"),
    ("-dm_forest_initial_refinement 40", "out of range"),
    ("-malloc_debug maybe", "true"),
    ("-prefix_push a_", "in full"),
    ("-bc_top_colour 1", "one of: ux, ")])
def test_an_option_is_refused_by_name(solve, option, advice):
    message = error_of(solve(option, config="case2", status=2))
    assert_says(message, option.split()[0], advice)
    assert "Did you mean" not in message
