"""The quenched strip of quench.opts in DOLFINx, on one rank.

The steps are even, so that heat and mechanics each factorise once, and every right side is a
product with a stored matrix. J comes from a domain integral over the cells near the tip.
"""
import argparse
import json
from math import pi, sqrt
from pathlib import Path
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI

from peer import compile_seconds, compiled, held, krylov
from peer_settings import CHOLESKY, Options

CRACK, HEIGHT, FILM, END, POISSON = 0.2, 3.0, 10.0, 0.2, 0.3
YOUNG = (1 - POISSON) / sqrt(pi * CRACK)
MU = YOUNG / (2 + 2 * POISSON)
LAMBDA = 2 * MU * POISSON / (1 - 2 * POISSON)
BULK = 3 * LAMBDA + 2 * MU
RADIUS = 0.15  # of the domain of J


def matrix_of(form: Any, supports: list[Any]) -> Any:
    matrix = petsc.assemble_matrix(compiled(form), bcs=supports)
    matrix.assemble()
    return matrix


def factors_of(form: Any, supports: list[Any], prefix: str) -> Any:
    # CHOLMOD would try METIS too, which takes longer than it saves in so few solves.
    options: Options = {"ksp_type": "preonly", "mat_cholmod_nmethods": 1}
    return krylov(prefix, options | CHOLESKY, matrix_of(form, supports))


def supports_of(space: Any) -> list[Any]:
    return [held(space, 1, lambda x: np.isclose(x[1], 0) & (x[0] > CRACK - 1e-9)),
            held(space, 0, lambda x: np.isclose(x[1], 0) & np.isclose(x[0], 1))]


def release_rate(u: Any, rise: Any) -> Any:
    """The form of J for the whole strip."""
    domain = u.function_space.mesh
    weight = fem.Function(rise.function_space)
    weight.interpolate(lambda x: np.clip(2 - 2 * np.hypot(x[0] - CRACK, x[1]) / RADIUS, 0, 1))
    near = mesh.locate_entities(domain, 2, lambda x: np.hypot(x[0] - CRACK, x[1]) < 1.3 * RADIUS)
    dx = ufl.dx(domain, subdomain_data=mesh.meshtags(domain, 2, near, 1),
                metadata={"quadrature_degree": 3})
    strain = ufl.sym(ufl.grad(u))
    hooke = 2 * MU * strain + LAMBDA * ufl.div(u) * ufl.Identity(2)
    stress = hooke - BULK * rise * ufl.Identity(2)
    potential = ufl.inner(hooke, strain) / 2 - BULK * rise * ufl.div(u)
    return compiled(2 * (ufl.dot(stress * u.dx(0), ufl.grad(weight)) - potential * weight.dx(0)
                         + BULK * ufl.div(u) * rise.dx(0) * weight) * dx(1))


def crest(values: list[float]) -> float:
    """As thermosl finds it: of cubics in the logarithm of the time, beside the largest value."""
    at = int(np.argmax(values))
    most = values[at]
    for first in range(max(at - 2, 1), at):
        ages = np.log(np.arange(first, first + 4))
        cubic = np.polyfit(ages, values[first:first + 4], 3)
        most = max(most, np.polyval(cubic, np.linspace(ages[1], ages[2], 100)).max())
    return float(most)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("refinements", type=int, help="as thermosl's -dm_refine")
    parser.add_argument("steps", type=int)
    parser.add_argument("summary", type=Path, help="the JSON file to write")
    arguments = parser.parse_args()

    domain = mesh.create_rectangle(
        MPI.COMM_SELF, [np.zeros(2), np.array([1, HEIGHT])],
        [5 << arguments.refinements, 15 << arguments.refinements], mesh.CellType.quadrilateral)
    scalars = fem.functionspace(domain, ("Q", 1))
    vectors = fem.functionspace(domain, ("Q", 1, (2,)))
    cooled = mesh.locate_entities_boundary(domain, 1, lambda x: np.isclose(x[0], 0))
    ds = ufl.ds(domain, subdomain_data=mesh.meshtags(domain, 1, cooled, 1))
    dx = ufl.dx(domain, metadata={"quadrature_degree": 3})
    theta, test = ufl.TrialFunction(scalars), ufl.TestFunction(scalars)
    u, v = ufl.TrialFunction(vectors), ufl.TestFunction(vectors)

    # Crank and Nicolson. Its first step is two of Euler's, with the same matrix, or it would ring.
    shift = fem.Constant(domain, 2 * arguments.steps / END)
    mass = matrix_of(shift * theta * test * dx, [])
    heat = factors_of((shift * theta * test + ufl.dot(ufl.grad(theta), ufl.grad(test))) * dx
                      + FILM * theta * test * ds(1), [], "heat_")
    supports = supports_of(vectors)
    solid = factors_of((2 * MU * ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v))
                        + LAMBDA * ufl.div(u) * ufl.div(v)) * dx, supports, "mechanics_")
    heating = matrix_of(BULK * theta * ufl.div(v) * dx, supports)

    now, rise, displacement = fem.Function(scalars), fem.Function(scalars), fem.Function(vectors)
    now.x.array[:] = 1
    release = release_rate(displacement, rise)
    middle, stored, load = (field.x.petsc_vec.copy() for field in (now, now, displacement))
    history = [0.0]
    for step in range(arguments.steps):
        mass.mult(now.x.petsc_vec, stored)
        heat.solve(stored, middle)
        if step == 0:
            mass.mult(middle, stored)
            heat.solve(stored, now.x.petsc_vec)
        else:
            now.x.petsc_vec.axpby(2, -1, middle)
        rise.x.array[:] = now.x.array - 1
        heating.mult(rise.x.petsc_vec, load)
        solid.solve(load, displacement.x.petsc_vec)
        history.append(sqrt(abs(fem.assemble_scalar(release))))
    arguments.summary.write_text(json.dumps({
        "compile_seconds": sum(compile_seconds),
        "peaks": {"tips": [{"J": {"max": crest(history) ** 2}}]},
    }))


if __name__ == "__main__":
    main()
