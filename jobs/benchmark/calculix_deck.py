"""Writes the problem of tee.opts for CalculiX, on the tetrahedra of the same mesh file."""
import argparse
from pathlib import Path
from typing import Any

import meshio
import numpy as np

TRACTION, PROBE = 5.0, [32, 160, 0]
# A rule of degree 4 on the triangle.
RULE = [(r, s, weight)
        for a, weight in ((0.445948490915965, 0.111690794839006),
                          (0.091576213509771, 0.054975871827661))
        for r, s in ((a, a), (1 - 2 * a, a), (a, 1 - 2 * a))]


def nodal_forces(points: Any, faces: Any) -> Any:
    """Of the traction on triangles of six nodes."""
    forces = np.zeros(len(points))
    for r, s, weight in RULE:
        t = 1 - r - s
        shapes = np.array([t * (2 * t - 1), r * (2 * r - 1), s * (2 * s - 1),
                           4 * r * t, 4 * r * s, 4 * s * t])
        along_r = np.array([1 - 4 * t, 4 * r - 1, 0, 4 * (t - r), 4 * s, -4 * s]) @ points[faces]
        along_s = np.array([1 - 4 * t, 0, 4 * s - 1, -4 * r, 4 * r, 4 * (t - s)]) @ points[faces]
        areas = np.linalg.norm(np.cross(along_r, along_s), axis=1)
        np.add.at(forces, faces, TRACTION * weight * areas[:, None] * shapes)
    return forces


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", type=Path)
    parser.add_argument("deck", type=Path)
    arguments = parser.parse_args()
    mesh = meshio.read(arguments.mesh, "gmsh")
    points, faces = mesh.points, mesh.cells_dict["triangle6"]
    fixed = np.unique(faces[mesh.cell_sets_dict["fixed"]["triangle6"]])
    forces = nodal_forces(points, faces[mesh.cell_sets_dict["branch"]["triangle6"]])
    arguments.deck.write_text("\n".join([
        "*NODE,NSET=NALL",
        *(f"{i + 1},{x:.10e},{y:.10e},{z:.10e}" for i, (x, y, z) in enumerate(points)),
        "*ELEMENT,TYPE=C3D10,ELSET=EALL",
        *(",".join(map(str, [i + 1, *(cell + 1)]))
          for i, cell in enumerate(mesh.cells_dict["tetra10"])),
        "*NSET,NSET=FIXED", *(f"{i + 1}," for i in fixed),
        "*NSET,NSET=PROBE", f"{np.argmin(np.linalg.norm(points - PROBE, axis=1)) + 1},",
        "*MATERIAL,NAME=STEEL", "*ELASTIC", "210e3,0.3",
        "*SOLID SECTION,ELSET=EALL,MATERIAL=STEEL",
        "*BOUNDARY", "FIXED,1,3", "*STEP", "*STATIC",
        "*CLOAD", *(f"{i + 1},1,{forces[i]:.10e}" for i in np.flatnonzero(forces)),
        "*NODE PRINT,NSET=PROBE", "U", "*END STEP", ""]))


if __name__ == "__main__":
    main()
