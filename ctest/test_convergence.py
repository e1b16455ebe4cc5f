"""Manufactured solutions converge at P + 1 in L2 and P in H1, and patch tests pass to rounding."""

from math import log2

import pytest

import meshes
from formula import cos, sin, x, y, z
from harness import ALL_SETUPS, SETUPS
from manufactured import Solid, heat, words
from variants import each_setup, variants

# The uniform stretch keeps the strain away from zero, where the law is not smooth.
U = [0.3 * x + 0.1 * sin(2 * x) * cos(y), 0.4 * y + 0.1 * cos(x) * sin(2 * y)]
U_3D = [0.3 * x + 0.1 * sin(2 * y + z), 0.4 * y + 0.1 * sin(x + y - z), 0.1 * cos(x + 2 * z)]
COUPLINGS = [("strain",), ("stress",), ("gradient",)]
THETA = sin(x + 2 * y)
CONDUCTIVITY = {"xx": 2 + x * y, "yy": 1 + x, "xy": 0.3 * y}


def check_rates(solve, options, degree, mesh, ranks, solver):
    """Judges the rates between the mesh and its refinement."""
    run = solve(words(options) + f"{mesh} -degree {degree} -study_levels 2".split(),
                ranks=ranks, solver=solver)
    coarse, fine = (level["errors"] for level in run["study.levels"])
    assert len(fine) == 2 * ("exact_ux" in options) + 2 * ("exact_temperature" in options)
    rates = {name: log2(coarse[name] / fine[name]) for name in fine}
    assert rates == pytest.approx({name: degree + name.endswith("l2") for name in fine}, abs=0.15)
    assert 0.3 < run["limit_ratio_max"] < 1


@each_setup
@pytest.mark.parametrize("degree, coupling, a", [(1, "strain", 0.5), (2, "stress", 1),
                                                 (3, "gradient", 2), (4, "strain", 1)])
def test_each_degree(solve, degree, coupling, a, ranks, solver):
    options = heat(THETA, CONDUCTIVITY) | Solid(coupling, a=a).options(U, THETA)
    check_rates(solve, options, degree, "-dm_refine 2", ranks, solver)


@variants("degree, coupling", [(2, "strain"), (1, "stress"), (3, "gradient")])
def test_three_dimensions(solve, degree, coupling, ranks, solver):
    theta = sin(x + y + z)
    conductivity = CONDUCTIVITY | {"zz": 1 + z, "xz": 0.2, "yz": -0.1 * x}
    options = heat(theta, conductivity, dim=3) | Solid(coupling).options(U_3D, theta)
    cells = {1: "5,5,5", 2: "3,3,3", 3: "2,2,2"}[degree]
    check_rates(solve, options, degree, f"-dm_plex_box_faces {cells}", ranks, solver)


@variants("coupling", COUPLINGS)
def test_axisymmetry(solve, coupling, ranks, solver):
    options = heat(THETA, CONDUCTIVITY, axisymmetric=True)
    options |= Solid(coupling, "axisymmetric", beta=0.3).options(U, THETA)
    box = "-dm_plex_box_lower 0.5,0 -dm_plex_box_upper 1.5,1"
    check_rates(solve, options, 2, f"{box} -dm_refine 2", ranks, solver)


def test_axisymmetry_with_the_axis_in_the_body(solve):
    u, theta = [x * (0.3 + 0.1 * cos(x) * sin(y)), 0.4 * y + 0.1 * cos(x) * cos(y)], cos(x) * sin(y)
    options = heat(theta, {"xx": 2, "yy": 1 + y}, axisymmetric=True)
    options |= Solid("strain", "axisymmetric", beta=0.3).options(u, theta)
    del options["bc_left_temperature"], options["bc_left_uy"]
    check_rates(solve, options, 2, "-dm_refine 2", 1, "multigrid")


@variants("coupling", [("strain",), ("gradient",)])
def test_plane_stress(solve, coupling, ranks, solver):
    options = heat(THETA, CONDUCTIVITY) | Solid(coupling, "plane_stress").options(U, THETA)
    check_rates(solve, options, 2, "-dm_refine 2", ranks, solver)


@each_setup
def test_plane_stress_under_the_stress_coupling(solve, ranks, solver):
    options = Solid("stress", "plane_stress", beta=0.3).options(U, thinning=0.1 * sin(x + y))
    check_rates(solve, options, 2, "-dm_refine 2", ranks, solver)


@variants("coupling", COUPLINGS)
def test_properties_that_vary(solve, coupling, ranks, solver):
    solid = Solid(coupling, beta=0.3, lame=1 + y, mu=1 + 0.5 * x, expansion=0.1 + 0.05 * x * y)
    check_rates(solve, solid.options(U, THETA) | {"temperature": THETA}, 2, "-dm_refine 2",
                ranks, solver)


@variants("degree", [(2,), (1,), (4,), (3,)])
def test_curved_cells(solve, tmp_path, degree, ranks, solver):
    mesh = meshes.grid(tmp_path / "bent.msh", 2, 2, order=2,
                       place=lambda s, t: (s + 0.5 * t * (1 - t), t + 0.3 * s * s * (t - 0.3)))
    options = heat(THETA, CONDUCTIVITY, natural=False) | Solid().options(U, THETA, natural=False)
    check_rates(solve, options, degree, f"{mesh} -dm_refine 2", ranks, solver)


PATCHES = [(2, degree, *setup) for degree in (1, 2, 3, 4) for setup in SETUPS]
PATCHES += [(2, 2, *setup) for setup in ALL_SETUPS[2:]]
PATCHES += [(3, 1, *SETUPS[0]), (3, 2, *SETUPS[0]), (3, 2, *SETUPS[1]), (3, 3, 1, "multigrid")]


@pytest.mark.parametrize("dim, degree, ranks, solver", PATCHES)
def test_patch_with_hanging_nodes(solve, dim, degree, ranks, solver):
    """A uniform strain and a temperature of degree P. The crack's tip brings the hanging nodes."""
    u = [0.3 * x + 0.1 * y, 0.2 * y - 0.05 * x]
    if dim == 3:
        u = [u[0] + 0.1 * z, u[1], 0.1 * z + 0.2 * y]
    theta = (0.5 * x + 0.25 * y + 0.25 * z * (dim == 3)) ** degree
    options = heat(theta, {axis * 2: 1 for axis in "xyz"[:dim]}, dim)
    options |= Solid("gradient").options(u, theta)
    options |= {f"bc_crack_u{axis}": value for axis, value in zip("xyz", u)}
    faces = "2,2" if dim == 2 else "2,2,1"
    mesh = (f"-dm_plex_box_faces {faces} -crack_segment 0.5,0.5,1,0.5 -refine_tips {5 - dim} "
            f"-dm_refine {3 - dim} -degree {degree} -snes_rtol 1e-13 -heat_ksp_rtol 1e-14")
    run = solve(words(options | {"bc_crack_temperature": theta}) + mesh.split(),
                ranks=ranks, solver=solver)
    assert run["cells"] < run["h_min"] ** -2 * 4 ** (dim - 2)
    assert len(run["errors"]) == 4 and max(run["errors"].values()) < 1e-11
