"""Studies end in a number whose error bar holds."""

import csv
import statistics

import pytest

from harness import SETUPS
from known_limits import PROBLEMS, STUDIES

QUIET = " -output_fields false"


def test_error_bars_hold_and_are_not_wide(solve):
    covered, widths = [], []
    for options, limits in PROBLEMS.values():
        for study in STUDIES.values():
            estimates = solve(f"{options} {study}" + QUIET, solver="multigrid")["study.estimates"]
            for key, (limit, doubt) in limits.items():
                estimate = estimates[key]
                assert "diverges" not in estimate, key
                # A limit that is known less well than the error bar cannot judge it.
                if "value" in estimate and estimate["uncertainty"] > 2 * doubt:
                    error = abs(estimate["value"] - limit)
                    covered.append(error <= estimate["uncertainty"] + doubt)
                    widths.append(estimate["uncertainty"] / max(error, 1e-300))
    print(f"{sum(covered)} of {len(covered)} covered, median {statistics.median(widths):.1f}")
    assert len(covered) >= 80
    assert statistics.mean(covered) >= 0.95
    assert statistics.median(widths) < 10


@pytest.mark.parametrize("ranks, solver", SETUPS)
@pytest.mark.parametrize("problem", ["case2", "case2_linear"])
@pytest.mark.parametrize("key", ["reactions.top.1", "tips.0.J"])
def test_an_adaptive_study_meets_its_tolerance_cheaply(solve, key, problem, ranks, solver):
    options, limits = PROBLEMS[problem]
    run = solve(f"{options} -dm_refine 2 -degree 2 -study_refinement adaptive -study_levels 20 "
                f"-study_quantity {key} -study_tolerance 1e-4" + QUIET, ranks=ranks, solver=solver)
    estimate, (limit, _) = run["study.estimates"][key], limits[key]
    assert estimate["uncertainty"] <= 1e-4 * estimate["value"]
    assert abs(estimate["value"] - limit) <= estimate["uncertainty"]
    assert run["dofs.displacement"] < 100_000


@pytest.mark.parametrize("ranks, solver", SETUPS)
def test_the_stress_at_the_tip_is_reported_as_diverging(solve, ranks, solver):
    run = solve("-study_levels 4", config="study_uniform", ranks=ranks, solver=solver)
    estimate = run["study.estimates"]["points.tip.stress.yy"]
    assert estimate["diverges"] is True and estimate["rate"] < 0 and "value" not in estimate
    assert "points.tip.stress.yy diverges" in run.stdout
    for bounded in ("points.tip.strain.yy", "limit_ratio_max"):
        assert "diverges" not in run["study.estimates"][bounded]
    with open(run.folder / "study.csv") as table:
        assert [int(row["cells"]) for row in csv.DictReader(table)] == [256, 1024, 4096, 16384]


def test_too_few_levels_are_said_to_be(solve):
    estimate = solve("-study_levels 2", config="study_uniform")["study.estimates"]["tips.0.J"]
    assert list(estimate) == ["undetermined"]


def test_a_study_that_runs_out_of_levels_fails_and_can_go_on(solve):
    short = solve("-study_levels 4", config="study_adaptive", status=1)
    assert short["converged"] is False and "-study_levels" in short["reason"]
    run = solve("-restart", folder=short.folder, config="study_adaptive", ranks=2)
    assert run["study.estimates"]["tips.0.J"]["value"] == pytest.approx(4.8319, rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("degree", [1, 2])
def test_tip_refinement_does_not_slow_multigrid(solve, degree, ranks):
    options = f"-dm_refine 4 -degree {degree} -limit_beta 0 -snes_grid_sequence 0" + QUIET
    uniform, graded = (solve(f"{options} -refine_tips {tips}", config="case2", ranks=ranks,
                             solver="multigrid")["linear_iterations"] for tips in (0, 12))
    assert all(graded[field] <= 2 * uniform[field] for field in ("heat", "mechanics"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_stiff_tip_costs_few_iterations_and_changes_no_answer(solve, ranks):
    options = "-limit_a 0.7 -limit_beta 0.05 -refine_tips 5" + QUIET
    run = solve(options, config="case2", ranks=ranks, solver="multigrid")
    from_rest = solve(options + " -snes_grid_sequence 0", config="case2")
    assert run["limit_ratio_max"] > 0.9
    assert run["newton_iterations"] <= 4 and run["linear_iterations.mechanics"] <= 18
    assert run["points.tip.displacement"] == pytest.approx(from_rest["points.tip.displacement"],
                                                           rel=1e-7)


@pytest.mark.parametrize("solver", ["direct", "multigrid"])
@pytest.mark.parametrize("a", [0.25, 0.5, 1, 2, 3])
def test_newton_converges_up_to_the_limit_and_says_when_nothing_can(solve, a, solver):
    options = f"-dm_refine 3 -limit_a {a}" + QUIET
    ratios = [solve(f"{options} -limit_beta {beta}", config="case2", solver=solver)
              ["limit_ratio_max"] for beta in (0.1, 0.45, 0.602)]
    assert ratios == sorted(ratios) and 0.99 < ratios[-1] < 1
    beyond = solve(f"{options} -limit_beta 1", config="case2", solver=solver, status=1)
    assert "cannot be reached within the strain limit" in beyond["reason"]


def test_a_solution_too_near_the_limit_says_that_precision_ran_out(solve):
    run = solve("-dm_refine 1 -refine_tips 22 -limit_a 3 -limit_beta 0.2", config="case2", status=1)
    assert "Precision ran out" in run["reason"]
