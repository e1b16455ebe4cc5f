"""Prints a Markdown table of the runs in the folders given: scaling_times.py FOLDER...

Efficiency is the cells solved in a second by one rank, against the first run's. That is the usual
measure of both strong and weak scaling.
"""

import json
import sys
from pathlib import Path


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    runs = [json.loads((Path(folder) / "summary.json").read_text()) for folder in sys.argv[1:]]
    speeds = [run["cells"] / run["ranks"] / run["seconds"]["total"] for run in runs]
    print("| ranks | cells | linear iterations | mesh, s | heat, s | mechanics, s | total, s "
          "| efficiency |\n" + "| ---: " * 8 + "|")
    for run, speed in zip(runs, speeds):
        seconds = " | ".join(f"{run['seconds'][part]:.2f}"
                             for part in ("mesh", "heat", "mechanics", "total"))
        print(f"| {run['ranks']} | {run['cells']} | {run['linear_iterations']['mechanics']} "
              f"| {seconds} | {speed / speeds[0]:.0%} |")


if __name__ == "__main__":
    main()
