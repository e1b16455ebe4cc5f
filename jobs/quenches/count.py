"""Counts the cracks that cross lines below the top of a quenched plane body, in a run's folder."""
import argparse
from pathlib import Path
from typing import Any

import h5py
import numpy as np

BROKEN = 0.9


def cracks_at(height: float, corners: Any, damage: Any) -> int:
    """`corners` and `damage` have a row for each cell. Broken cells side by side are one crack."""
    x, y = corners[..., 0], corners[..., 1]
    crossed = (y.min(axis=1) <= height) & (height < y.max(axis=1)) & (damage.max(axis=1) > BROKEN)
    left, right = np.sort(x[crossed].min(axis=1)), np.sort(x[crossed].max(axis=1))
    return int(np.sum(left[1:] - right[:-1] > 1e-6 * np.ptp(x))) + bool(crossed.any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("depths", nargs="+", type=float, metavar="depth")
    arguments = parser.parse_args()
    with h5py.File(arguments.folder / "solution.h5") as file:
        cells = file["topology"][:]
        corners, damage = file["geometry"][:][cells], file["damage"][:].ravel()[cells]
    for depth in arguments.depths:
        count = cracks_at(corners[..., 1].max() - depth, corners, damage)
        print(f"{count:4} cracks at a depth of {depth:g}")


if __name__ == "__main__":
    main()
