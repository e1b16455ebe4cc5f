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
from runs import Bench, Result, RunFailed

TIP_TOLERANCE, PEAK_TOLERANCE = 1e-6, 2e-3
COLUMNS = ["row", "what", "from", "measured", "must reach", "aim", "tip difference", "verdict"]
PASSES = {"aim met", "met", "ran"}


def tip_difference(results: list[Result]) -> float:
    """The distance between two runs' tip displacements, relative to the first's size. In
    time it is that between their peaks of K, as J gives them."""
    if "peaks" in results[0].summary:
        peaks = [result.summary["peaks"]["tips"][0]["J"]["max"] for result in results]
        return abs(math.sqrt(peaks[1] / peaks[0]) - 1)
    first, second = (result.summary["points"]["tip"]["displacement"] for result in results)
    return math.dist(first, second) / math.hypot(*first)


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
        results = [bench.result(run) for run in row.runs]
        value, entries["from"] = row.figure.measure(bench, results)
    except RunFailed as failure:
        print(f"\n{row.name}: {failure}", file=sys.stderr)
        return entries | {"verdict": "FAILED"}

    entries["measured"] = row.figure.format.format(value)
    entries["verdict"] = verdict(row, value) if judge_speed else "ran"
    if row.same_answer:
        difference = tip_difference(results)
        entries["tip difference"] = f"{difference:.0e}"
        if not difference <= (PEAK_TOLERANCE if "peaks" in results[0].summary else TIP_TOLERANCE):
            entries["verdict"] = "ANSWERS DIFFER"
    return entries


def parse_arguments() -> argparse.Namespace:
    titles = {row.name: row.title for row in all_rows(small=False)}
    parser = argparse.ArgumentParser(
        prog="jobs/benchmark.sh", description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:12} {title}" for name, title in titles.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help="default: all")
    parser.add_argument("--small", action="store_true",
                        help="use tiny meshes, and check only that the answers agree")
    parser.add_argument("--repeat", type=int, default=1, metavar="N",
                        help="take the fastest of N runs on both sides, or of a minute's worth")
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
        bench = Bench(os.environ["THERMOSL"], Path(folder), arguments.repeat)
        table = [measure(row, bench, judge_speed=not arguments.small) for row in rows]

    body = [[entries.get(column, "") for column in COLUMNS] for entries in table]
    for line in [COLUMNS, ["---"] * len(COLUMNS), *body]:
        print("| " + " | ".join(line) + " |")
    return 0 if all(entries["verdict"] in PASSES for entries in table) else 1


if __name__ == "__main__":
    sys.exit(main())
