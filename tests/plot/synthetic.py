"""Writes results folders in the solver's format, from the mode I field around a crack tip.

The body is the unit square, or a slab of it, with a slit from (0.5, 0.5) to (1, 0.5).
"""

import itertools
import json

import h5py
import numpy as np

CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))


def boxes(count, dimension, tip_levels):
    """Gives the lower corner and side of each element; those at the tip are split further."""
    side = 1 / count
    layers = range(count // 2) if dimension == 3 else [0]
    found = [(np.array(index) * side, side)
             for index in itertools.product(range(count), range(count), layers)]
    for _ in range(tip_levels):
        finer = []
        for lower, side in found:
            if np.abs(lower[:2] + side / 2 - 0.5).max() < side:
                finer += [(lower + np.array(corner) * side / 2, side / 2)
                          for corner in CORNERS[:2**dimension]]
            else:
                finer.append((lower, side))
        found = finer
    return found


def slit_mesh(count=4, dimension=2, degree=1, tip_levels=0, share_hanging=True):
    """Gives points, cells, and for each point whether it belongs above the slit."""
    elements = boxes(count, dimension, tip_levels)
    lowers, sides = np.array([box[0] for box in elements]), np.array([box[1] for box in elements])
    numbers, points, above, cells = {}, [], [], []
    for element, (lower, side) in enumerate(elements):
        upper_half = lower[1] >= 0.5
        coarser = (sides > side) & ((lowers[:, 1] >= 0.5) == upper_half)
        for part in itertools.product(range(degree), repeat=dimension):
            cells.append([])
            for corner in CORNERS[:2**dimension]:
                point = lower + side * np.add((*part[::-1], 0)[:3], corner) / degree
                key = (*point.round(12), upper_half and point[0] > 0.5 and point[1] == 0.5)
                if not share_hanging:
                    local = (point - lowers[coarser]) / sides[coarser, None]
                    touches = (np.abs(local - 0.5) < 0.5 + 1e-9).all(axis=1)
                    if (touches & (np.abs(local - 0.5) < 0.5 - 1e-9).any(axis=1)).any():
                        key += (element,)
                if key not in numbers:
                    numbers[key] = len(points)
                    points.append(point)
                    above.append(upper_half)
                cells[-1].append(numbers[key])
    return np.array(points), np.array(cells), np.array(above)


def tip_fields(points, above):
    """Williams' field for K = mu = 1 and nu = 1/4, in plane strain."""
    ahead, across = 0.5 - points[:, 0], points[:, 1] - 0.5
    radius = np.hypot(ahead, across)
    half = np.arctan2(np.abs(across), ahead) * np.where(above, 0.5, -0.5)
    sin, cos, zero = np.sin(half), np.cos(half), np.zeros(len(points))
    opening = np.sqrt(radius / (2 * np.pi)) * (2 - np.cos(2 * half)) / 2
    size = cos / np.sqrt(2 * np.pi * np.maximum(radius, 1e-4))
    xx, yy = size * (1 - sin * np.sin(3 * half)), size * (1 + sin * np.sin(3 * half))
    xy, zz = -size * sin * np.cos(3 * half), (xx + yy) / 4
    return {"temperature": 100 * points[:, 0] + 40 * np.sqrt(radius) * sin,
            "displacement": np.column_stack([-opening * cos, opening * sin, zero]),
            "stress": np.column_stack([xx, xy, zero, yy, zero, zz]),
            "strain": np.column_stack([xx - zz, xy, zero, yy - zz, zero, zero]) / 2,
            "von_mises": np.sqrt(((xx - yy)**2 + (yy - zz)**2 + (zz - xx)**2) / 2 + 3 * xy**2),
            "energy_density": (xx * (xx - zz) + yy * (yy - zz) + 2 * xy**2) / 4,
            "limit_ratio": zero}


def write_summary(folder, **entries):
    folder.mkdir(parents=True, exist_ok=True)
    summary = {"format": 1, "converged": True, "dimension": 2, "options": {}, **entries}
    (folder / "summary.json").write_text(json.dumps(summary))
    return folder


def write_solution(folder, points, cells, datasets, degree=1):
    with h5py.File(folder / "solution.h5", "w") as file:
        file.attrs.update(format=1, dimension=2 if cells.shape[1] == 4 else 3, degree=degree,
                          options="", version="test")
        for name, values in {"geometry": points, "topology": cells, **datasets}.items():
            file[name] = values


def write_fields(folder, keep=None, **mesh):
    points, cells, above = slit_mesh(**mesh)
    datasets = {name: values for name, values in tip_fields(points, above).items()
                if keep is None or name in keep}
    write_summary(folder, dimension=mesh.get("dimension", 2))
    write_solution(folder, points, cells, datasets, mesh.get("degree", 1))
    return folder


def write_line(folder, name="ligament", factor=1.0, **entries):
    write_summary(folder, lines=[name], **entries)
    distance = np.linspace(0, 0.5, 101)
    stress = factor / np.sqrt(2 * np.pi * (0.505 - distance))
    np.savetxt(folder / f"{name}.csv", np.column_stack([distance, distance, stress, 0 * stress]),
               delimiter=",", header="distance,x,stress_yy,stress_xy", comments="")
    return folder


def write_study(folder, quantities=(), **entries):
    """J tends to 2 at rate 1, the stress diverges at rate 1/2, and the error falls at rate 2."""
    levels = [{"cells": count**2, "tips": [{"J": 2 - 1 / count}],
               "points": {"a.b": {"stress": {"yy": count**0.5}, "temperature": (-1)**level}},
               "errors": {"displacement_l2": 0.1 / count**2}}
              for level, count in enumerate((4, 8, 16, 32, 64))]
    estimates = {"tips.0.J": {"value": 2.0, "uncertainty": 0.0125, "rate": 1.0},
                 "points.a.b.stress.yy": {"diverges": True, "rate": -0.5},
                 "points.a.b.temperature": {"undetermined": "the values oscillate"}}
    return write_summary(folder, **entries, study={
        "refinement": "uniform", "quantities": list(quantities), "levels": levels,
        "estimates": estimates})
