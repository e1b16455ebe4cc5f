"""Options as people type, paste and save them give the answer of the clean file, on 2 ranks."""

import codecs
import re
import subprocess

import pytest

import harness
from outcomes import answer, assert_says, contents, solved

CLEAN = """\
# Température à 20 °C
-dm_plex_box_faces 2,2
-crack_segment 0.5,0.5,1,0.5
-dm_refine 1
-conductivity 20
-heat_source -10
-bc_bottom_temperature 500*x*(1-x)
-lambda 1
-mu 1
-limit_a 0.5
-limit_beta 0.02
-expansion 0.1
-coupling gradient
-body_force_x -x^2
-body_force_y -sin(pi*y)
-bc_top_ux 0
-bc_top_uy 1
-bc_bottom_uy 0
-snes_rtol 1e-11
-ksp_type gmres
-point_tip 0.5,0.5
-point_côté 0,0.25
"""


def edited(*pairs):
    text = CLEAN
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text.encode()


def each_line(replacement):
    return re.sub(r"^-(\S+) (.*)$", replacement, CLEAN, flags=re.MULTILINE).encode()


FORMS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.split("\n", 1)[1].encode(),
    "UTF-16 from Windows": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Latin-1": CLEAN.encode("latin-1"),
    "Windows-1252": each_line("–\\1\u00a0“\\2”").decode().encode("cp1252"),
    "CRLF": edited(("\n", "\r\n")),
    "CR and no last line end": edited(("\n", "\r")).rstrip(),
    "typeset minus": edited(("-", "\u2212")),
    "ligatures and signs": edited(("refine", "re\ufb01ne"), ("500*x*", "500×x·"), ("pi", "π")),
    "straight quotes": each_line(r'-\1 "\2"'),
    "curly quotes": each_line(r"-\1 ‘\2’"),
    "no-break spaces": edited((" ", "\u00a0"), (",", ",\u202f")),
    "tabs and blank lines": each_line(r"\t-\1 \t \2  \n"),
    "spaces in formulas": edited(("500*x*(1-x)", "500 * x * ( 1 -x )"), ("-x^2", "- x ^ 2"),
                                 ("sin(", "sin (")),
    "spaces in lists": edited(("2,2", "2 2"), ("0.5,0.5", "0.5 , 0.5"), (",1,", ", 1, ")),
    "list in brackets": edited(("0,0.25", "(0, 0.25)"), ("2,2", "[2, 2]")),
    "leading minus": edited(("500*x*(1-x)", "-x*500*(x-1)"), ("-x^2", "-(x*x)"),
                            ("-10", "-pi*10/pi")),
    "name=value": each_line(r"-\1=\2"),
    "name = value": each_line(r"-\1 = \2"),
    "two dashes": each_line(r"--\1 \2"),
    "capitals": CLEAN.upper().replace("CÔTÉ", "côté").encode(),
    "Fortran and Python": edited(("0.02", "2d-2"), ("1e-11", "1.D-11"), ("x^2", "x**2")),
    "comment after a value": each_line(r"-\1 \2  # it's not -mu 5"),
    "all on one line": CLEAN.split("\n", 1)[1].replace("\n", " ").encode(),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    (folder / "clean.opts").write_bytes(CLEAN.encode())
    return harness.run(["-options_file", folder / "clean.opts"], folder / "out", ranks=2)


def assert_as_clean(run, clean):
    assert set(run["points"]) == {"tip", "côté"}
    assert answer(run.summary) == pytest.approx(answer(clean.summary), rel=1e-9, abs=1e-11)
    assert run.summary.get("warnings") == clean.summary.get("warnings")


def in_folder(folder, arguments, ranks=1, **environment):
    """Runs with no -output, from `folder`."""
    done = subprocess.run(harness.command(arguments, ranks), cwd=folder, capture_output=True,
                          text=True, env={**harness.ENVIRONMENT, **environment}, timeout=120,
                          stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr
    return done


def test_the_clean_file_is_read_as_written(clean):
    assert clean["options.body_force_x"] == "-x^2"
    assert clean["heat_flows.bottom"] == pytest.approx(10)
    assert clean["cells"] == 16


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_answer(solve, tmp_path, clean, form):
    (tmp_path / "typed.opts").write_bytes(FORMS[form])
    assert_as_clean(solve(["-options_file", tmp_path / "typed.opts"], ranks=2), clean)


def test_the_command_line_takes_the_same_forms_and_overrides_a_later_file(solve, tmp_path, clean):
    (tmp_path / "a.opts").write_bytes(edited(("0.02", "0.01"), ("-10", "3"), ("-x^2", "0")))
    typed = ["--Limit_Beta=2d-2", "\u2212heat_source", "\u221210", "-body_force_x", "-x**2",
             "-point_tip", "0.5,", "0.5", "-options_file", tmp_path / "a.opts"]
    assert_as_clean(solve(typed, ranks=2), clean)


def test_an_included_file_is_found_beside_the_one_that_names_it(solve, tmp_path, clean):
    (tmp_path / "my parts").mkdir()
    (tmp_path / "my parts" / "base.opts").write_bytes(edited(("-mu 1", "-mu 7")))
    (tmp_path / "my parts" / "middle.opts").write_text("-options_file base.opts\n")
    (tmp_path / "top.opts").write_text("-options_file my parts/middle.opts\n-mu 1\n")
    assert_as_clean(solve(["-options_file", tmp_path / "top.opts"], ranks=2), clean)


def test_an_option_given_twice_in_a_file_is_warned_of(solve, tmp_path, clean):
    (tmp_path / "a.opts").write_bytes(b"-mu 7\n" + CLEAN.encode())
    run = solve(["-options_file", tmp_path / "a.opts"], ranks=2)
    assert run.stderr.count("a.opts:10: -mu was already given on line 1") == 1
    assert answer(run.summary) == pytest.approx(answer(clean.summary))


def test_petsc_gets_its_options_and_an_unused_one_is_warned_of_once(solve):
    run = solve("-dm_refine 1 --SNES_View -snes_max_it=1d1 -ksp_gmres_restrat 5", config="case2",
                ranks=2)
    assert "maximum iterations=10," in run.stdout
    assert run.stderr.count("had no effect") == 1
    assert "Warning: -ksp_gmres_restrat had no effect" in run.stderr
    assert any("-ksp_gmres_restrat" in warning for warning in run["warnings"])


def test_the_default_folder_has_the_files_stem_and_the_environment_is_read(tmp_path):
    (tmp_path / "plate.opts").write_bytes(edited(("-dm_refine 1\n", "")))
    in_folder(tmp_path, "-options_file plate.opts", PETSC_OPTIONS="-dm_refine 2")
    assert harness.Run(0, "", "", tmp_path / "results" / "plate")["cells"] == 64


def test_a_tilde_in_a_file_is_the_home_folder(tmp_path):
    (tmp_path / "plate.opts").write_bytes(CLEAN.encode() + b"-output ~/out\n")
    (tmp_path / "home").mkdir()
    in_folder(tmp_path, "-options_file plate.opts", HOME=str(tmp_path / "home"))
    assert (tmp_path / "home" / "out" / "summary.json").exists()


@pytest.mark.parametrize("flag, ranks", [("-help", 2), ("--help", 1), ("-h", 1)])
def test_help_lists_the_options_once_and_writes_nothing(tmp_path, flag, ranks):
    page = in_folder(tmp_path, flag, ranks).stdout
    for name in ["dm_plex_filename", "crack_groups", "limit_beta", "bc_NAME_pressure", "solver",
                 "line_NAME", "study_levels", "restart", "dry_run"]:
        assert page.count(f"\n  -{name} ") == 1
    assert not list(tmp_path.iterdir())


def test_version_names_the_build_that_results_record(tmp_path, clean):
    assert in_folder(tmp_path, "-version", ranks=2).stdout == clean["version"] + "\n"
    assert re.match(r"thermosl \d+\.\d+", clean["version"])


def test_a_dry_run_counts_each_level_and_leaves_the_folder_alone(solve, clean):
    before = contents(clean.folder)
    run = solve("-dm_refine 5 -study_levels 2 -dry_run", clean.folder, config="case2", ranks=2)
    rows = re.findall(r"^ +(\d+) +(\d+) +(\d+) +(\d+) +[\d.]+ [MG]B$", run.stdout, re.MULTILINE)
    # n x n cells have (n + 1)^2 nodes, and the crack doubles n / 2 of them.
    nodes = {n: (n + 1) ** 2 + n // 2 for n in (64, 128)}
    assert [tuple(map(int, row)) for row in rows] == [
        (level, n * n, nodes[n], 2 * nodes[n]) for level, n in enumerate(nodes)]
    assert not solved(run)
    assert contents(clean.folder) == before


def test_a_dry_run_of_a_job_too_large_for_this_machine_only_warns(solve):
    run = solve("-dm_refine 15 -dry_run", config="case2")
    assert_says(run.stderr, "Warning", "too large", "of memory")
    assert not run.folder.exists()
