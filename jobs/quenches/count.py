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


def starts_on_top(corners: Any, damage: Any) -> int:
    """The peaks of the damage along the top. Not all of them have broken."""
    on_top = np.isclose(corners[..., 1], corners[..., 1].max())
    values = damage[on_top][np.unique(corners[on_top][:, 0], return_index=True)[1]]
    slopes = np.sign(np.diff(values))
    return int(np.sum(np.diff(slopes[slopes != 0]) < 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("depths", nargs="+", type=float, metavar="depth")
    arguments = parser.parse_args()
    with h5py.File(arguments.folder / "solution.h5") as file:
        cells = file["topology"][:]
        corners, damage = file["geometry"][:][cells], file["damage"][:].ravel()[cells]
    print(f"{starts_on_top(corners, damage):4} peaks of damage along the top")
    for depth in arguments.depths:
        count = cracks_at(corners[..., 1].max() - depth, corners, damage)
        print(f"{count:4} cracks at a depth of {depth:g}")


if __name__ == "__main__":
    main()
