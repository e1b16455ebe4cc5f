"""Measures the benchmark's rows and prints them as a Markdown table.

The status is 1 if a run fails, if two answers differ, or if a row misses what it must reach.
"""
import argparse
import math
import os
import sys
import tempfile
from pathlib import Path

from rows import Row, all_rows
from runs import Bench, Programs, Result, RunFailed

TIP_TOLERANCE, PEAK_TOLERANCE, LOAD_TOLERANCE = 1e-6, 2e-3, 1e-2
# Which of a quench's cracks go on is chance, and a small piece holds few of them.
PATTERN_TOLERANCE = 0.15
# On the same file, code_aster's K is up to 8% short in the quench, and ours is within 0.3%.
# Between two of our own meshes, K differs by less than the second number.
ASTER_TOLERANCE, MESH_TOLERANCE = 0.09, 5e-3
COLUMNS = ["row", "what", "from", "measured", "range", "must reach", "aim", "difference", "verdict"]
PASSES = {"aim met", "met", "ran"}


def difference_of(results: list[Result]) -> tuple[float, float]:
    """How far two runs' answers are apart, relative to the first, and how far they may be.

    The answer is the tip's displacement. In time it is the peak of K, as J gives it, and where
    cracks grow the peak load or, without a load, their area. Along a front it is the largest K."""
    first, second = (result.summary for result in results)
    if "deepest_K" in second:
        ours = max(float(row["fronts.0.start.K_I"]) for row in first["history"]) \
            if "history" in first else first["fronts"][0]["start"]["K_I"]
        return abs(second["deepest_K"] / ours - 1), ASTER_TOLERANCE
    if first.get("fronts") and second.get("fronts"):
        if "peaks" not in first:
            largest = [each["fronts"][0]["K_I_max"] for each in (first, second)]
            return abs(largest[1] / largest[0] - 1), MESH_TOLERANCE
        # The deepest point has the least K. Releases differ in how they treat the front's ends.
        peaks = [each["peaks"]["fronts"][0]["K_I_min"]["max"] for each in (first, second)]
        return abs(peaks[1] / peaks[0] - 1), PEAK_TOLERANCE
    if "crack_area" in first and "top" not in first.get("peaks", {}).get("reactions", {}):
        return abs(second["crack_area"] / first["crack_area"] - 1), PATTERN_TOLERANCE
    if "crack_area" in first:
        loads = [each["peaks"]["reactions"]["top"][0]["max"] for each in (first, second)]
        return abs(loads[1] / loads[0] - 1), LOAD_TOLERANCE
    if "peaks" in first:
        peaks = [each["peaks"]["tips"][0]["J"]["max"] for each in (first, second)]
        return abs(math.sqrt(peaks[1] / peaks[0]) - 1), PEAK_TOLERANCE
    tips = [each["points"]["tip"]["displacement"] for each in (first, second)]
    return math.dist(*tips) / math.hypot(*tips[0]), TIP_TOLERANCE


def verdict(row: Row, value: float) -> str:
    def reaches(target: float) -> bool:
        return value >= target if row.figure.more_is_better else value <= target

    if row.must_reach is None:
        return "ran"
    if not reaches(row.must_reach):
        return "MISSED"
    return "aim met" if row.aim is not None and reaches(row.aim) else "met"


def measure(row: Row, bench: Bench, judge_speed: bool) -> dict[str, str]:
    """The row's entries by column. Those that do not apply are left out."""
    entries = {"row": row.name, "what": row.title}
    for column, target in (("must reach", row.must_reach), ("aim", row.aim)):
        if target is not None:
            entries[column] = row.figure.format.format(target)
    try:
        rounds = bench.rounds(row.runs)
        figures = sorted(row.figure.measure(bench, results) for results in rounds)
    except RunFailed as failure:
        print(f"\n{row.name}: {failure}", file=sys.stderr)
        return entries | {"verdict": "FAILED"}

    # Of two in the middle, the worse counts.
    value, entries["from"] = figures[(len(figures) - row.figure.more_is_better) // 2]
    entries["measured"] = row.figure.format.format(value)
    if len(figures) > 1:
        entries["range"] = " to ".join(row.figure.format.format(figures[i].value) for i in (0, -1))
    entries["verdict"] = verdict(row, value) if judge_speed else "ran"
    if row.same_answer:
        difference, tolerance = difference_of(rounds[0])
        entries["difference"] = f"{difference:.0e}"
        if not difference <= tolerance:
            entries["verdict"] = "ANSWERS DIFFER"
    return entries


def parse_arguments() -> argparse.Namespace:
    titles = {row.name: row.title for row in all_rows(small=False)}
    parser = argparse.ArgumentParser(
        prog="jobs/benchmark.sh", description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:14} {title}" for name, title in titles.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help="default: all")
    parser.add_argument("--small", action="store_true",
                        help="use tiny meshes, and check only that the answers agree")
    parser.add_argument("--repeat", type=int, default=1, metavar="N",
                        help="run the sides by turns N times, and take the median")
    parser.add_argument("--once-beyond", type=float, default=math.inf, metavar="SECONDS",
                        help="do not repeat a row whose first round takes longer than this")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in titles:
            parser.error(f'there is no row "{name}". The rows are: {", ".join(titles)}.')
    if arguments.repeat < 1:
        parser.error("--repeat must be at least 1.")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    rows = [row for row in all_rows(arguments.small)
            if not arguments.rows or row.name in arguments.rows]
    with tempfile.TemporaryDirectory(prefix="thermosl-benchmark-") as folder:
        programs = Programs(os.environ["THERMOSL"], os.environ["THERMOSL_RELEASED"],
                            os.environ["DOLFINX_PYTHON"], Path(os.environ["ASTER_ROOT"]).resolve())
        bench = Bench(programs, Path(folder), arguments.repeat, arguments.once_beyond)
        table = [measure(row, bench, judge_speed=not arguments.small) for row in rows]

    body = [[entries.get(column, "") for column in COLUMNS] for entries in table]
    for line in [COLUMNS, ["---"] * len(COLUMNS), *body]:
        print("| " + " | ".join(line) + " |")
    return 0 if all(entries["verdict"] in PASSES for entries in table) else 1


if __name__ == "__main__":
    sys.exit(main())
