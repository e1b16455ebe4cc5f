"""Closed forms for a solid that breaks, and ways to read its cracks."""

import h5py
import numpy as np

YOUNG, POISSON, TOUGHNESS, LENGTH = 210000, 0.3, 2.7, 0.015
AT1_STRENGTH = np.sqrt(3 * YOUNG * TOUGHNESS / (8 * LENGTH))
AT2_STRENGTH = np.sqrt(27 * YOUNG * TOUGHNESS / (256 * LENGTH))
STEEL = f"-young {YOUNG} -poisson {POISSON} -toughness {TOUGHNESS} -damage_length {LENGTH}"


def law_curve(a, beta, most):
    """r, s and the energy W, for s up to `most`."""
    s = np.linspace(0, most, 200001)
    r = s / (1 + (beta * s) ** a) ** (1 / a)
    return r, s, np.concatenate([[0], np.cumsum(np.diff(r) * (s[1:] + s[:-1]) / 2)])


def damage_in(path):
    """The points of a file of fields, and the damage there."""
    with h5py.File(path) as file:
        damage = file["damage"][:]
        mesh = path.parent / file.attrs["mesh"].decode() if "mesh" in file.attrs else path
    with h5py.File(mesh) as file:
        return file["geometry"][:], damage


def broken_points(path):
    points, damage = damage_in(path)
    return points[damage > 0.9]


def frame(run, time):
    (name,) = [each["name"] for each in run["series"] if each["time"] == time]
    return run.folder / f"{name}.h5"
