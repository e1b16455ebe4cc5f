"""The benchmark's problems in DOLFINx 0.11, on one rank: the physics of physics.opts.

Writes the keys of thermosl's summary.json that the benchmark compares. Options in the
variable PETSC_OPTIONS, under the prefixes heat_ and mechanics_, override the setting.
"""
import argparse
import json
import time
from pathlib import Path
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

import peer_meshes
from peer_settings import SETTINGS, Options

CONDUCTIVITY, HEAT_SOURCE = 20.0, -10.0
LAMBDA, MU, LIMIT_A, LIMIT_BETA, EXPANSION = 1.0, 1.0, 0.5, 0.02, 0.1
RESIDUAL_TOLERANCE, MAX_NEWTON_STEPS = 1e-8, 50
SAFE_LIMIT_RATIO = 0.7  # a Newton step is halved until the limit ratio stays below this

# DOLFINx now and then compiles a form again that it has cached. The benchmark deducts that time.
compile_seconds: list[float] = []


def compiled(form: Any) -> Any:
    start = time.perf_counter()
    flags = ["-O3", "-march=native", "-ffast-math"]
    result = fem.form(form, jit_options={"cffi_extra_compile_args": flags})
    compile_seconds.append(time.perf_counter() - start)
    return result


def krylov(prefix: str, options: Options, matrix: Any) -> Any:
    database = PETSc.Options(prefix)
    for name, value in options.items():
        if not database.hasName(name):
            database[name] = value
    ksp = PETSc.KSP().create()
    ksp.setOptionsPrefix(prefix)
    ksp.setOperators(matrix)
    ksp.setFromOptions()
    ksp.setErrorIfNotConverged(True)
    return ksp


def assemble(matrix: Any, bilinear: Any, supports: list[Any]) -> None:
    matrix.zeroEntries()
    add_to: Any = petsc.assemble_matrix  # its annotations omit the overload that takes a matrix
    add_to(matrix, bilinear, bcs=supports)
    matrix.assemble()


def lifted(linear: Any, bilinear: Any, supports: list[Any]) -> Any:
    """The right side of a linear problem, with the held values moved into it."""
    vector = petsc.assemble_vector(linear)
    petsc.apply_lifting(vector, [bilinear], [supports])
    petsc.set_bc(vector, supports)
    return vector


def nodes_at_height(space: Any, y: float) -> Any:
    domain = space.mesh
    dim = domain.topology.dim - 1
    faces = mesh.locate_entities_boundary(domain, dim, lambda x: np.isclose(x[1], y))
    return fem.locate_dofs_topological(space, dim, faces)


def held(space: Any, axis: int, where: Any, value: Any = None) -> Any:
    """Holds one component at the vertices of the boundary that pass a test."""
    vertices = mesh.locate_entities_boundary(space.mesh, 0, where)
    space.mesh.topology.create_connectivity(0, space.mesh.topology.dim)
    nodes = fem.locate_dofs_topological(space.sub(axis), 0, vertices)
    return fem.dirichletbc(np.array(0.0) if value is None else value, nodes, space.sub(axis))


def solve_heat(space: Any, dx: Any, options: Options) -> Any:
    temperature, test = fem.Function(space), ufl.TestFunction(space)
    given = fem.Function(space)
    given.interpolate(lambda x: 500 * x[0] * (1 - x[0]))
    supports = [fem.dirichletbc(given, nodes_at_height(space, 0))]
    flux = CONDUCTIVITY * ufl.grad(ufl.TrialFunction(space))
    conduction = compiled(ufl.dot(flux, ufl.grad(test)) * dx)
    matrix = petsc.create_matrix(conduction)
    assemble(matrix, conduction, supports)
    ksp = krylov("heat_", options, matrix)
    ksp.solve(lifted(compiled(HEAT_SOURCE * test * dx), conduction, supports),
              temperature.x.petsc_vec)
    ksp.destroy()
    matrix.destroy()
    return temperature


def strain(u: Any) -> Any:
    return ufl.sym(ufl.grad(u))


def hooke(u: Any) -> Any:
    return 2 * MU * strain(u) + LAMBDA * ufl.div(u) * ufl.Identity(len(u))


def stiffness_matrix(space: Any, jacobian: Any, options: Options) -> Any:
    matrix = petsc.create_matrix(jacobian)
    matrix.setOption(PETSc.Mat.Option.SPD, options["pc_type"] != "lu")
    if options["pc_type"] == "gamg":
        coordinates = matrix.createVecRight()
        coordinates.array[:] = space.tabulate_dof_coordinates()[:, :space.mesh.geometry.dim].ravel()
        matrix.setNearNullSpace(PETSc.NullSpace().createRigidBody(coordinates))
    return matrix


def solve_mechanics(space: Any, dx: Any, temperature: Any, options: Options) -> tuple[Any, int]:
    """Newton with damped steps. Returns the displacement and the number of steps."""
    u, step = fem.Function(space), fem.Function(space)
    trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    pull = np.eye(len(u))[1]
    supports = [fem.dirichletbc(pull, nodes_at_height(space, 1), space),
                fem.dirichletbc(np.array(0.0), nodes_at_height(space.sub(1), 0), space.sub(1))]

    energy = ufl.inner(hooke(u), strain(u)) + 1e-100  # the tangent divides by it
    ratio = LIMIT_BETA * ufl.sqrt(energy)
    psi = (1 - ratio**LIMIT_A) ** (-1 / LIMIT_A)
    stiffening = ratio**LIMIT_A / ((1 - ratio**LIMIT_A) * energy)
    tangent = hooke(trial) + stiffening * ufl.inner(hooke(u), strain(trial)) * hooke(u)
    load = -EXPANSION * (3 * LAMBDA + 2 * MU) * ufl.dot(ufl.grad(temperature), test) * dx
    jacobian = compiled(psi * ufl.inner(tangent, strain(test)) * dx)
    residual = compiled(load - psi * ufl.inner(hooke(u), strain(test)) * dx)
    unsafe_volume = compiled(ufl.conditional(ufl.ge(ratio, SAFE_LIMIT_RATIO), 1.0, 0.0) * dx)

    matrix = stiffness_matrix(space, jacobian, options)
    ksp = krylov("mechanics_", options, matrix)

    # A uniform stretch meets the supports and lies within the limit.
    u.interpolate(lambda x: np.outer(pull, x[1]))
    for steps in range(MAX_NEWTON_STEPS + 1):
        force = petsc.assemble_vector(residual)
        petsc.set_bc(force, supports, alpha=0.0)
        if force.norm() < RESIDUAL_TOLERANCE:
            return u, steps
        assemble(matrix, jacobian, supports)
        ksp.solve(force, step.x.petsc_vec)
        petsc.set_bc(step.x.petsc_vec, supports, alpha=0.0)
        u.x.array[:] += step.x.array
        while fem.assemble_scalar(unsafe_volume) > 0:
            step.x.array[:] /= 2
            u.x.array[:] -= step.x.array
    raise RuntimeError(f"Newton's method did not converge in {MAX_NEWTON_STEPS} steps.")


def domain_of(points: Any, cells: Any) -> Any:
    dim = points.shape[1]
    element = basix.ufl.element("Q", "quadrilateral" if dim == 2 else "hexahedron", 1, shape=(dim,))
    return mesh.create_mesh(MPI.COMM_SELF, cells, ufl.Mesh(element), points)


def create_domain(problem: str, refinements: int, mesh_file: str) -> Any:
    if problem == "part":
        points, cells = peer_meshes.part(refinements, mesh_file)
    elif problem == "block":
        points, cells = peer_meshes.block(refinements)
    else:
        points, cells = peer_meshes.square(refinements)
    return domain_of(points, cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=["square", "block", "part"])
    parser.add_argument("refinements", type=int, help="as thermosl's -dm_refine")
    parser.add_argument("setting", choices=SETTINGS)
    parser.add_argument("summary", type=Path, help="the JSON file to write")
    parser.add_argument("--mesh", default="part.msh", help="the part's mesh file")
    arguments = parser.parse_args()

    domain = create_domain(arguments.problem, arguments.refinements, arguments.mesh)
    dim = domain.geometry.dim
    degree = 2 if arguments.problem == "block" else 1
    dx = ufl.dx(domain, metadata={"quadrature_degree": 2 * degree + 1})  # degree + 1 Gauss points
    setting = SETTINGS[arguments.setting]
    temperature = solve_heat(fem.functionspace(domain, ("Q", degree)), dx, setting.heat)
    space = fem.functionspace(domain, ("Q", degree, (dim,)))
    u, steps = solve_mechanics(space, dx, temperature, setting.mechanics)

    offsets = space.tabulate_dof_coordinates()[:, :dim] - peer_meshes.TIP[:dim]
    tip = u.x.array.reshape(-1, dim)[np.argmin(np.linalg.norm(offsets, axis=1))]
    arguments.summary.write_text(json.dumps({
        "dofs": {"displacement": len(u.x.array)},
        "newton_iterations": steps,
        "compile_seconds": sum(compile_seconds),
        "points": {"tip": {"displacement": tip.tolist()}},
    }))


if __name__ == "__main__":
    main()
