"""PETSc options for the DOLFINx peer.

"gamg" is the fastest setting on all three problems, so multigrid's targets are set against it.
hypre and Cholesky are kept so that this can be checked on another machine. The target of thermosl's
direct solver is set against MUMPS LU.
"""
from typing import NamedTuple

Options = dict[str, str | float]


class Setting(NamedTuple):
    heat: Options
    mechanics: Options


HEAT: Options = {"ksp_type": "cg", "ksp_rtol": 1e-10}

# Loose linear solves, all with the first step's preconditioner: building another costs more than
# the iterations that it saves.
INEXACT_NEWTON: Options = {
    "ksp_type": "cg",
    "ksp_norm_type": "unpreconditioned",
    "ksp_rtol": 1e-2,
    "ksp_atol": 5e-9,
    "ksp_reuse_preconditioner": 1,
}

# Tighter solves, with the coarse matrices brought up to date at every step.
USUAL_NEWTON: Options = {"ksp_type": "cg", "ksp_rtol": 1e-4, "pc_gamg_reuse_interpolation": 1}

BOOMERAMG: Options = {
    "pc_type": "hypre",
    "pc_hypre_boomeramg_coarsen_type": "HMIS",
    "pc_hypre_boomeramg_interp_type": "ext+i",
    "pc_hypre_boomeramg_P_max": 4,
    "pc_hypre_boomeramg_strong_threshold": 0.5,
}

GAMG: Options = {"pc_type": "gamg"}
# Chebyshev smoothing turns indefinite if the preconditioner or its levels are kept while
# the tangent stiffens.
SOR_SMOOTHING: Options = {
    "mg_levels_ksp_type": "richardson",
    "mg_levels_pc_type": "sor",
    "mg_levels_ksp_max_it": 1,
}

CHOLESKY: Options = {"pc_type": "cholesky", "pc_factor_mat_solver_type": "cholmod"}
LU: Options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}

SETTINGS = {
    "gamg": Setting(HEAT | BOOMERAMG, INEXACT_NEWTON | GAMG | SOR_SMOOTHING),
    "usual_gamg": Setting(HEAT | {"pc_type": "hypre"}, USUAL_NEWTON | GAMG | SOR_SMOOTHING),
    "hypre": Setting(HEAT | BOOMERAMG, INEXACT_NEWTON | BOOMERAMG),
    "cholesky": Setting(HEAT | BOOMERAMG, INEXACT_NEWTON | CHOLESKY),
    "lu": Setting(HEAT | {"pc_type": "sor"}, LU),  # the methods of thermosl's -solver direct
}
