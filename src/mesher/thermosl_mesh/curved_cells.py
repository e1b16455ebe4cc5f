"""Whether Gmsh's curved cells are sound."""

import gmsh
import numpy as np

# Cells at a time, which bounds the memory that their Jacobians take.
BATCH = 1024


def least_jacobian(dim: int) -> float:
    """Over all cells, the least ratio of a Jacobian to the cell's mean. It is not positive if a
    cell folds over."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    least = 1.0
    for kind in gmsh.model.mesh.getElementTypes(dim):
        _, _, _, count, nodes, _ = gmsh.model.mesh.getElementProperties(kind)
        nodes = np.pad(np.reshape(nodes, (count, dim)), ((0, 0), (0, 3 - dim)))
        # At the nodes, and half way from each to its neighbour in the list and to the centre.
        places = np.concatenate([nodes, (nodes + np.roll(nodes, 1, axis=0)) / 2,
                                 (nodes + nodes.mean(axis=0)) / 2])
        slopes = np.reshape(gmsh.model.mesh.getBasisFunctions(
            kind, places.ravel(), "GradLagrange")[1], (len(places), count, 3))
        cells = gmsh.model.mesh.getElementsByType(kind)[1].reshape(-1, count)
        for first in range(0, len(cells), BATCH):
            tangents = [slopes[:, :, d] @ points[cells[first:first + BATCH]] for d in range(dim)]
            normal = np.cross(tangents[0], tangents[1])
            third = tangents[2] if dim == 3 else normal.mean(axis=1, keepdims=True)
            volume = (normal * third).sum(axis=2)
            with np.errstate(divide="ignore", invalid="ignore"):
                least = min(least, np.nan_to_num(volume / volume.mean(axis=1, keepdims=True)).min())
    return least
