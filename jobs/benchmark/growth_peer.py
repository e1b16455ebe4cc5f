"""Miehe's sheared plate and a quenched ceramic in DOLFINx, on one rank.

Each mesh has thermosl's finest cells where the cracks are known to come, and is graded elsewhere.
"""
import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

import peer_meshes
from alternation import Alternation
from peer import compile_seconds, domain_of, held, nodes_at_height
from quench_peer import factors_of, matrix_of


def fields_on(domain: Any) -> tuple[Any, Any]:
    return (fem.Function(fem.functionspace(domain, ("Q", 1, (2,)))),
            fem.Function(fem.functionspace(domain, ("Q", 1))))


def at(axis: int, place: float) -> Any:
    return lambda x: np.isclose(x[axis], place)


def negative(value: Any) -> Any:
    return ufl.conditional(ufl.lt(value, 0), value, 0)


def sheared_plate(coarsening: int, steps: int) -> dict[str, Any]:
    """config/miehe_shear.opts"""
    young, poisson, end, fine = 210000, 0.3, 0.015, coarsening / 288
    mu = young / (2 + 2 * poisson)
    lame = 2 * mu * poisson / (1 - 2 * poisson)
    margin = 12 / 288
    domain = domain_of(*peer_meshes.slit_grid(
        [peer_meshes.graded_line(1, 0.5 - margin, 1, fine, 1 / 36),
         peer_meshes.graded_line(1, 0, 0.5 + margin, fine, 1 / 36)], [0, 0.5]))
    u, damage = fields_on(domain)
    e = ufl.sym(ufl.grad(u))
    mean = ufl.tr(e) / 2
    radius = ufl.sqrt((e[0, 0] - mean) ** 2 + e[0, 1] ** 2 + 1e-24)
    kept = lame / 2 * negative(2 * mean) ** 2 + mu * (
        negative(mean + radius) ** 2 + negative(mean - radius) ** 2)
    space, shear = u.function_space, fem.Constant(domain, 0.0)
    supports = [held(space, 0, at(1, 1), shear), held(space, 0, at(1, 0)),
                *(held(space, 1, at(axis, side)) for axis in (0, 1) for side in (0, 1))]
    solver = Alternation(u, damage, lame / 2 * ufl.tr(e) ** 2 + mu * ufl.inner(e, e) - kept, kept,
                         2.7, 0.015 * coarsening, False, supports)
    top = nodes_at_height(space.sub(0), 1)
    loads: list[float] = []
    # The elastic range takes long steps.
    times = np.concatenate([np.linspace(0, 0.008, 5), np.linspace(0.008, end, steps)[1:]])
    for before, time in zip(times, times[1:]):
        u.x.array[:] *= time / before if before else 0
        shear.value = time
        solver.solve(max(loads, default=100) * time / 2)
        loads.append(float(solver.forces().array[top].sum()))
    return {"peaks": {"reactions": {"top": [{"max": max(loads)}]}}, "loads": loads,
            "crack_area": solver.crack_area(), "sweeps": solver.sweeps}


def quenched_ceramic(coarsening: int, steps: int) -> dict[str, Any]:
    """ceramic.opts. Euler's steps are even in the root of the time, as the cold goes in."""
    young, poisson, expansion, drop, diffusivity = 340000, 0.22, 8e-6, 380, 20 / 3.5
    width, height, depth, end, fine = 2.96, 2.96, 1.295, 0.04, coarsening * 0.0115625
    mu, lame = young / (2 + 2 * poisson), young * poisson / (1 - poisson ** 2)
    domain = domain_of(*peer_meshes.grid(
        [peer_meshes.graded_line(width, 0, width, fine, fine),
         peer_meshes.graded_line(height, height - depth, height, fine, 8 * fine)]))
    u, damage = fields_on(domain)
    scalars = damage.function_space
    rise, trial, test = fem.Function(scalars), ufl.TrialFunction(scalars), ufl.TestFunction(scalars)
    e = ufl.sym(ufl.grad(u)) - expansion * rise * ufl.Identity(2)
    space = u.function_space
    supports = [held(space, 0, at(0, 0)), held(space, 0, at(0, width)), held(space, 1, at(1, 0))]
    solver = Alternation(u, damage, lame / 2 * ufl.tr(e) ** 2 + mu * ufl.inner(e, e), 0,
                         0.04247, 0.0463 * coarsening, True, supports)

    face = nodes_at_height(scalars, height)
    cold = [fem.dirichletbc(np.array(0.0), face, scalars)]
    dx = ufl.dx(domain, metadata={"quadrature_degree": 3})
    mass = matrix_of(trial * test * dx, cold)
    conduction = matrix_of(diffusivity * ufl.dot(ufl.grad(trial), ufl.grad(test)) * dx, cold)
    heat = factors_of(trial * test * dx, cold, "heat_")
    temperature, stored = mass.createVecs()
    temperature.set(drop)
    temperature.array[face] = 0
    random = np.random.default_rng(0)
    for step in np.diff(end * np.linspace(0, 1, steps + 1) ** 2):
        matrix = mass.copy()
        matrix.axpy(step, conduction)
        heat.setOperators(matrix)
        mass.mult(temperature, stored)
        heat.solve(stored, temperature)
        # Without a scatter, the even band of damage would stay.
        rise.x.array[:] = (temperature.array - drop) * random.normal(1, 1e-3, len(rise.x.array))
        solver.solve(young * (expansion * drop) ** 2 * width * np.sqrt(diffusivity * end) / 10)
    return {"crack_area": solver.crack_area(), "sweeps": solver.sweeps}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=["shear", "ceramic"])
    parser.add_argument("coarsening", type=int, help="the factor on the length and the cells")
    parser.add_argument("steps", type=int)
    parser.add_argument("summary", type=Path, help="the JSON file to write")
    arguments = parser.parse_args()
    solve = sheared_plate if arguments.problem == "shear" else quenched_ceramic
    summary = solve(arguments.coarsening, arguments.steps)
    arguments.summary.write_text(json.dumps(summary | {"compile_seconds": sum(compile_seconds)}))


if __name__ == "__main__":
    main()
