"""The problems of arXiv 2106.07069, against its Table 1 and against an independent solver."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

import harness

TABLE_1 = [0.030660254881, 0.007495773956, 0.001858903095, 0.000463682925, 0.000115857772,
           0.000028961325]
PAPER_RUNS = json.loads((Path(__file__).parent / "expected" / "paper_runs.json").read_text())

# a, beta, the tip's displacement and the largest limit ratio on the paper's mesh.
STIFF_LAWS = [(1, 0.1, [0.43896685, 0.30095096], 0.902243),
              (2, 0.1, [0.55280933, 0.26579680], 0.995357),
              (0.25, 0.02, [0.18141729, 0.47190722], 0.120373)]


def close(expected, tolerance):
    """Relative, or absolute below 1."""
    return approx(expected, rel=tolerance, abs=tolerance)


def answer(run):
    tip = run["points.tip"]
    return [tip["temperature"], *tip["displacement"], tip["stress"]["yy"], tip["strain"]["yy"],
            *run["reactions.top"], run["heat_flows.bottom"], run["limit_ratio_max"]]


@pytest.fixture(scope="module")
def small_case2(tmp_path_factory):
    return answer(harness.run("-dm_refine 3", tmp_path_factory.mktemp("case2"), config="case2"))


@pytest.mark.parametrize("level", range(6))
def test_table_1(solve, level):
    run = solve(f"-dm_refine {level}", config="manufactured")
    assert run["errors.displacement_l2"] == approx(TABLE_1[level], rel=1e-5)


def test_table_1_as_a_study_with_multigrid(solve):
    run = solve("-study_levels 6", config="manufactured", ranks=3, solver="multigrid")
    errors = [level["errors"]["displacement_l2"] for level in run["study.levels"]]
    assert errors == approx(TABLE_1, rel=1e-5)


def check_paper_run(solve, expected, ranks, solver):
    points = " ".join("-point_p{} {},{}".format(i, *point["at"])
                      for i, point in enumerate(expected["points"]))
    run = solve(f"-limit_beta {expected['limit_beta']} {points} -output_fields false",
                config=expected["config"], ranks=ranks, solver=solver)
    assert run["ranks"] == ranks
    assert run["reactions.top"] == close(expected["reaction_top"], 1e-6)
    assert run["limit_ratio_max"] == close(expected["limit_ratio_max"], 1e-5)
    for i, point in enumerate(expected["points"]):
        found = run[f"points.p{i}"]
        assert found["displacement"] == close(point["displacement"], 1e-6)
        assert found["temperature"] == close(point["temperature"], 1e-5)
        assert found["stress"]["yy"] == close(point["stress_yy"], 1e-5)
        assert found["strain"]["yy"] == close(point["strain_yy"], 1e-5)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
@pytest.mark.parametrize("expected", PAPER_RUNS, ids=lambda r: f"{r['config']}-{r['limit_beta']}")
def test_the_eight_runs(solve, expected, solver):
    check_paper_run(solve, expected, 1, solver)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
def test_case_2_on_three_ranks(solve, solver):
    expected = next(r for r in PAPER_RUNS if r["config"] == "case2" and r["limit_beta"] > 0)
    check_paper_run(solve, expected, 3, solver)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
def test_fewer_cells_than_ranks(solve, solver):
    one = solve("-dm_refine 0", config="case2")
    five = solve("-dm_refine 0", config="case2", ranks=5, solver=solver)
    assert five["cells"] == 4
    assert answer(five) == close(answer(one), 1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("flags, shown", [
    ("-ksp_type cg -pc_type gamg", ["cg", "gamg"]),
    ("-ksp_type gmres -pc_type hypre -heat_pc_type gamg", ["gmres", "hypre"]),
    ("-pc_type cholesky", ["cholesky"]),
    ("-ksp_type cg -pc_type mg -pc_mg_levels 4", ["cg", "mg"])])
def test_petsc_flags_steer_the_solver(solve, small_case2, flags, shown, ranks):
    run = solve(f"-dm_refine 3 {flags} -snes_view -heat_ksp_view", config="case2", ranks=ranks)
    assert answer(run) == close(small_case2, 1e-6)
    heat, mechanics = run.stdout.split("SNES Object", 1)
    assert all(f"type: {name}\n" in mechanics for name in shown)
    assert ("type: gamg\n" if "heat_pc" in flags else "type: sor\n") in heat
    assert ("levels=4" in mechanics) or "mg_levels" not in flags


def test_petsc_flags_override_the_multigrid_preset(solve, small_case2):
    run = solve("-dm_refine 3 -ksp_type preonly -pc_type lu -snes_view", config="case2",
                solver="multigrid")
    assert answer(run) == close(small_case2, 1e-6)
    assert "type: lu\n" in run.stdout and "matrix-free" not in run.stdout


@pytest.mark.parametrize("ranks, solver", harness.SETUPS)
def test_views_and_monitors_agree_with_the_summary(solve, ranks, solver):
    run = solve("-dm_refine 3 -snes_grid_sequence 0 -dm_view -snes_view -snes_monitor "
                "-heat_ksp_view -heat_ksp_monitor -log_view",
                config="case2", ranks=ranks, solver=solver)
    heat, mechanics = run.stdout.split("SNES Object", 1)
    assert "256 cells" in heat.split("DM Object", 1)[1].split("Mesh:")[0]
    assert "rows=297," in heat and "rows=594," in mechanics
    for name in {"direct": ["type: lu", "type: mumps"], "multigrid": ["matrix-free"]}[solver]:
        assert name in mechanics

    steps = re.findall(r"(\d+) SNES Function norm (\S+)", run.stdout)
    assert int(steps[-1][0]) == run["newton_iterations"]
    assert float(steps[-1][1]) < 1e-8
    assert int(re.findall(r"(\d+) KSP Residual norm", heat)[-1]) == run["linear_iterations.heat"]
    assert all(re.search(f"^{event} +[1-9]", mechanics, re.M) for event in
               ["SNESSolve", "KSPSolve", "SNESFunctionEval", "SNESJacobianEval"])


def test_too_few_newton_steps_are_a_failure(solve):
    run = solve("-dm_refine 3 -snes_max_it 1", config="case2", status=1)
    assert run["converged"] is False and run["reason"]


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
@pytest.mark.parametrize("a, beta, tip, ratio", STIFF_LAWS)
def test_stiff_laws(solve, a, beta, tip, ratio, solver):
    run = solve(f"-limit_a {a} -limit_beta {beta} -output_fields false", config="case2",
                solver=solver)
    assert run["points.tip.displacement"] == approx(tip, rel=1e-5)
    assert run["limit_ratio_max"] == approx(ratio, rel=1e-5)


@pytest.mark.parametrize("a, beta, ratio", [(a, beta, ratio) for a, beta, _, ratio in STIFF_LAWS])
def test_stiff_laws_converge_with_refined_tips(solve, a, beta, ratio):
    direct, multigrid = (solve(f"-limit_a {a} -limit_beta {beta} -refine_tips 6 "
                               "-output_fields false", config="case2", solver=solver)
                         for solver in ["direct", "multigrid"])
    assert ratio < direct["limit_ratio_max"] < 1
    assert multigrid["points.tip.displacement"] == approx(direct["points.tip.displacement"],
                                                          rel=1e-5)


@pytest.mark.parametrize("ranks, solver", harness.SETUPS)
def test_a_pull_beyond_the_limit_is_refused_once(solve, ranks, solver):
    run = solve("-limit_beta 1", config="case2", ranks=ranks, solver=solver, status=1)
    message = "cannot be reached within the strain limit"
    assert run.stderr.count(message) == 1
    assert "PETSC ERROR" not in run.stdout + run.stderr
    assert run["converged"] is False and message in run["reason"]
