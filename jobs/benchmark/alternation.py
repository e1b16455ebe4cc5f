"""A phase-field solver in DOLFINx, as its users tune one.

A sweep takes one loose Newton step in the displacement, by CG with factors that are kept until they
are stale, and solves for the damage within its bounds. Anderson's method accelerates the sweeps
while their changes fall, and over-relaxation while they do not (Storvik and others, 2021).
"""
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc

from peer import assemble, compiled, krylov
from peer_settings import CHOLESKY

TOLERANCE = 1e-3  # of the damage's change in a sweep, as thermosl's
RESIDUAL_STIFFNESS = 1e-8
ANDERSON_DEPTH, RELAXATION, STALE_ITERATIONS = 5, 1.6, 8


class Alternation:
    """`scaled` and `kept` are the two parts of the sound body's energy density, as forms in u."""

    def __init__(self, u: Any, damage: Any, scaled: Any, kept: Any, toughness: float,
                 length: float, at1: bool, supports: list[Any]) -> None:
        self.u, self.damage, self.supports = u, damage, supports
        domain = u.function_space.mesh
        dx = ufl.dx(domain, metadata={"quadrature_degree": 3})
        lumped = ufl.dx(domain, metadata={"quadrature_rule": "GLL", "quadrature_degree": 1})
        stored = (((1 - RESIDUAL_STIFFNESS) * (1 - damage) ** 2 + RESIDUAL_STIFFNESS) * scaled
                  + kept) * dx
        slope = length * ufl.dot(ufl.grad(damage), ufl.grad(damage)) * dx
        area = (3 / 8 * (damage / length * dx + slope) if at1
                else 1 / 2 * (damage ** 2 / length * lumped + slope))
        force, push = ufl.derivative(stored, u), ufl.derivative(stored + toughness * area, damage)
        self.area = compiled(area)
        self.force, self.stiffness = compiled(force), compiled(ufl.derivative(force, u))
        self.push, self.hessian = compiled(push), compiled(ufl.derivative(push, damage))
        self.matrix = petsc.create_matrix(self.stiffness)
        self.matrix.setOption(PETSc.Mat.Option.SPD, True)
        self.solid = krylov("mechanics_", {"ksp_type": "cg", "ksp_rtol": 0.1, **CHOLESKY},
                            self.matrix)
        self.damage_matrix = petsc.create_matrix(self.hessian)
        self.stale, self.sweeps = True, 0

    def forces(self) -> Any:
        return petsc.assemble_vector(self.force)

    def move_displacement(self) -> float:
        """Returns the work of the step."""
        residual = self.forces()
        petsc.set_bc(residual, self.supports, alpha=0.0)
        assemble(self.matrix, self.stiffness, self.supports)
        self.solid.getPC().setReusePreconditioner(not self.stale)
        step = residual.duplicate()
        self.solid.solve(residual, step)
        self.stale = self.solid.getIterationNumber() > STALE_ITERATIONS
        self.u.x.array[:] -= step.array
        return float(residual.dot(step))

    def best_damage(self, lower: Any) -> Any:
        """By an active set, and CG with the diagonal on the other nodes."""
        now = self.damage.x.array
        assemble(self.damage_matrix, self.hessian, [])
        slope, image = petsc.assemble_vector(self.push), self.damage_matrix.createVecLeft()
        change = image.duplicate()
        change.set(0)
        for _ in range(3):
            self.damage_matrix.multAdd(change, slope, image)
            trial = now + change.array
            free = np.flatnonzero(((trial > lower) | (image.array < 0))
                                  & ((trial < 1) | (image.array > 0))).astype(PETSc.IntType)
            if len(free) == 0:
                break
            nodes = PETSc.IS().createGeneral(free)
            part = self.damage_matrix.createSubMatrix(nodes, nodes)
            ksp = krylov("damage_", {"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 3e-2}, part)
            right, step = part.createVecs()
            right.array[:] = -image.array[free]
            ksp.solve(right, step)
            trial[free] += step.array
            bounded = np.clip(trial, lower, 1)
            change.array[:] = bounded - now
            ksp.destroy(), part.destroy()
            if np.abs(bounded - trial).max() < 0.3 * np.abs(step.array).max():
                break
        return now + change.array

    def solve(self, work_scale: float) -> None:
        """From the last step's fields. `work_scale` is about the stored energy."""
        damage = self.damage.x.array
        lower = damage.copy()
        petsc.set_bc(self.u.x.petsc_vec, self.supports)
        while self.move_displacement() > 1e-4 * work_scale:
            pass
        targets: list[Any] = []
        changes: list[Any] = []
        while True:
            self.sweeps += 1
            target = self.best_damage(lower)
            change = target - damage
            if changes and np.linalg.norm(change) > np.linalg.norm(changes[-1]):
                targets, changes = [], []
                damage[:] = np.clip(damage + RELAXATION * change, lower, 1)
            elif changes:
                weights = np.linalg.lstsq((change - np.array(changes)).T, change, rcond=None)[0]
                damage[:] = np.clip(target - weights @ (target - np.array(targets)), lower, 1)
            else:
                damage[:] = target
            targets = targets[1 - ANDERSON_DEPTH:] + [target]
            changes = changes[1 - ANDERSON_DEPTH:] + [change]
            if self.move_displacement() < 1e-6 * work_scale and np.abs(change).max() < TOLERANCE:
                return

    def crack_area(self) -> float:
        return float(fem.assemble_scalar(self.area))
