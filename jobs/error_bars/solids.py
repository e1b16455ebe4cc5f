"""Cracks, notches and smooth solids whose answers are known."""

import cmath
import math

from fields import (POISSON, SHEAR, SOLID, YOUNG, Elastic, Place, free_wedge, from_potentials,
                    integral, options_of, root, temperatures)
from problem import Problem, box, polygon


def sheared_edge_crack() -> Problem:
    """An edge crack in plane stress, mostly in mode II, with Williams' terms up to r^2."""
    k_1, k_2 = 0.6, 1.7
    field = free_wedge(math.pi, [(complex(k_1, -k_2) / math.sqrt(2 * math.pi), 0.5), (-0.1, 1),
                                 (0.25 + 0.2j, 1.5), (0.06 + 0.03j, 2)],
                       (3 - POISSON) / (1 + POISSON))
    points: dict[str, Place] = {"a": (0.58, -0.33)}
    drawing = polygon([(-0.8, -1), (1.4, -1), (1.4, 1.2), (-0.8, 1.2), (-0.8, 0)], 1.2,
                      {"bottom": [1], "right": [2], "top": [3], "left": [4, 5]})
    drawing += ('Point(9)={0,0,0,0.6};Line(9)={5,9};Curve{9} In Surface{1};'
                'Physical Curve("crack")={9};')
    options = SOLID | options_of(points) | field.held("top") | field.loaded("left", (-1, 0))
    options |= field.loaded("right", (1, 0)) | field.loaded("bottom", (0, -1))
    options |= {"crack_groups": "crack", "kinematics": "plane_stress"}
    limits = {"tips.0.K_I": k_1, "tips.0.K_II": k_2, "tips.0.J": (k_1 ** 2 + k_2 ** 2) / YOUNG}
    return Problem(options, limits | field.at(points), ["tips.0.K_I", "tips.0.K_II"], drawing)


def sheared_row_of_cracks() -> Problem:
    """Half a period of Westergaard's collinear cracks, of length 4/3 at a spacing of 2."""
    half = math.pi / 3
    k_2 = math.sqrt(2 * math.tan(half))
    points: dict[str, Place] = {"a": (0.86, 0.27), "b": (0.29, 0.62)}
    limits = {"tips.0.K_II": k_2, "tips.0.J": k_2 ** 2 * (1 - POISSON ** 2) / YOUNG}
    for name, (x, y) in points.items():
        angle = math.pi * complex(x, y) / 2
        share = (math.sin(half) / cmath.sin(angle)) ** 2
        slope = -math.pi / 2 * share / cmath.tan(angle) * (1 - share) ** -1.5
        limits[f"points.{name}.stress.xy"] = ((1 - share) ** -0.5).real - y * slope.imag
        limits[f"points.{name}.stress.yy"] = -y * slope.real
    options = box("0,-6", "1,6", "3,16") | SOLID | options_of(points) | {
        "crack_segment": "0,0,2/3,0", "bc_left_uy": "0", "bc_right_uy": "0", "bc_bottom_ux": "0",
        "bc_top_traction_x": "1"}
    return Problem(options, limits, ["tips.0.J"], doubt=1e-8)


def penny_pressed_at_its_centre() -> Problem:
    """A pressure of 2 - r^4 in a penny crack of radius 1, by Sneddon's weight function. The body's
    radius of 200 changes K by less than 1e-6."""
    k_1 = 2 / math.sqrt(math.pi) * (2 - 8 / 15)
    drawing = polygon([(0, -200), (200, -200), (200, 200), (0, 200), (0, 0)], 1000,
                      {"far": [1, 2, 3]})
    drawing += ('Point(9)={1,0,0};Line(9)={5,9};Curve{9} In Surface{1};Physical Curve("crack")={9};'
                'Field[1]=MathEval;Field[1].F="0.3+1.3*sqrt(x*x+y*y)";Background Field=1;'
                'Mesh.MeshSizeExtendFromBoundary=0;')
    options = SOLID | {"kinematics": "axisymmetric", "crack_groups": "crack", "bc_far_ux": "0",
                       "bc_far_uy": "0", "bc_crack_pressure": "2-x^4"}
    limits = {"tips.0.K_I": k_1, "tips.0.J": k_1 ** 2 * (1 - POISSON ** 2) / YOUNG}
    return Problem(options, limits, ["tips.0.K_I"], drawing, 2e-6)


def v_notch() -> Problem:
    """A notch of 60 degrees with both of its singular modes, held on the far side."""
    half = 5 * math.pi / 6
    opening, sliding = (root(f"sin({2 * half}*x)+({sign})*x*sin({2 * half})", 0.4, 0.95)
                        for sign in (1, -1))
    field = free_wedge(half, [(1, opening), (0.6j, sliding)])
    lip = math.tan(math.pi - half)
    points: dict[str, Place] = {"a": (0.43, -0.29), "b": (-0.2, 1)}
    drawing = polygon([(0, 0), (-1, -lip), (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, lip)], 1.1,
                      {"left": [2, 6], "bottom": [3], "right": [4], "top": [5]})
    options = SOLID | options_of(points) | field.held("right") | field.loaded("left", (-1, 0))
    options |= field.loaded("top", (0, 1)) | field.loaded("bottom", (0, -1))
    return Problem(options, field.at(points), ["points.a.stress.yy", "points.b.displacement.1"],
                   drawing)


def plate_beside_a_pole() -> Problem:
    """A smooth field that is steep at one side, with two supports that share a corner."""
    field = from_potentials([(0.4 + 0.1j, -1), (0.1j, 2)], [(0.5, -1), (0.2 - 0.1j, -2)])
    points: dict[str, Place] = {"a": (0.7, 0), "b": (1.23, 0.41)}
    options = box("0.7,-0.5", "2.2,1", "3,3") | SOLID | options_of(points)
    options |= field.held("right") | field.held("bottom")
    options |= field.loaded("left", (-1, 0)) | field.loaded("top", (0, 1))
    limits = {f"reactions.bottom.{i}": integral(traction, (0.7, -0.5), (2.2, -0.5))
              for i, traction in enumerate(field.traction((0, -1)))}
    return Problem(options, limits | field.at(points), ["points.a.stress.yy", "reactions.bottom.1"])


def heated_tube() -> Problem:
    """Radii 1 and 3, with a hot bore and held ends: the stresses of Timoshenko and Goodier."""
    theta, expansion = "(50*log(3/x)/log(3))", 1e-3
    moment = "(50/log(3)*(x^2/2*log(3/x)+x^2/4-log(3)/2-1/4))"  # of theta r, from the bore
    whole = f"({moment.replace('x', '3')}/8)"
    stress, strain = YOUNG * expansion / (1 - POISSON), expansion * (1 + POISSON) / (1 - POISSON)
    field = Elastic([f"{strain}*({moment}/x+{whole}*({1 - 2 * POISSON}*x+1/x))"],
                    {"xx": f"{stress}*({whole}*(x^2-1)-{moment})/x^2",
                     "zz": f"{stress}*(({whole}*(x^2+1)+{moment})/x^2-{theta})"})
    points: dict[str, Place] = {"bore": (1, 0.35), "wall": (1.77, 0.6)}
    drawing = polygon([(1, 0), (3, 0), (3, 1), (1, 1)], 1,
                      {"ends": [1, 3], "outer": [2], "inner": [4]})
    options = SOLID | options_of(points) | {
        "kinematics": "axisymmetric", "conductivity": "3", "expansion": str(expansion),
        "reference_temperature": "0", "bc_inner_temperature": "50", "bc_outer_temperature": "0",
        "bc_ends_uy": "0"}
    limits = field.at(points) | temperatures(theta, points)
    limits["extremes.principal_stress.min"] = (  # the axial stress at the bore
        POISSON * limits["points.bore.stress.zz"] - YOUNG * expansion * 50)
    limits["heat_flows.inner"] = 2 * math.pi * 3 * 50 / math.log(3)
    return Problem(options, limits, ["points.bore.stress.zz", "heat_flows.inner"], drawing)


def limited_column() -> Problem:
    """A strain-limiting column between smooth walls, pulled by its weight. For a = 1 its strain is
    s / (M (1 + c s)), with the confined modulus M and c = beta / sqrt(M)."""
    modulus, c, weight = 4.0, 0.7 / 2, 9.0
    stress = f"({weight}*(1-y))"
    field = Elastic(
        ["0", f"(y+log((1+{c}*{stress})/{1 + c * weight})/{c * weight})/{modulus * c}"],
        {"yy": stress, "xx": f"{stress}/2"})
    points: dict[str, Place] = {"top": (0.3, 1), "a": (0.17, 0.81)}
    drawing = polygon([(0, 0), (0.6, 0), (0.6, 1), (0, 1)], 0.6, {"foot": [1], "walls": [2, 4]})
    options = options_of(points) | {
        "lambda": "2", "mu": "1", "limit_a": "1", "limit_beta": "0.7", "bc_foot_uy": "0",
        "bc_walls_ux": "0", "body_force_y": str(weight)}
    return Problem(options, field.at(points), ["points.top.displacement.1"], drawing)


def block_beside_a_cavity() -> Problem:
    """In 3D, Lame's field around a spherical cavity at the origin, just outside the block."""
    radius = "sqrt(x^2+y^2+z^2)"
    field = Elastic([f"{axis}/{radius}^3/{2 * SHEAR}" for axis in "xyz"],
                    {i + j: f"({int(i == j)}-3*{i}*{j}/{radius}^2)/{radius}^3"
                     for i in "xyz" for j in "xyz" if i <= j})
    points: dict[str, Place] = {"a": (1.19, 0.33, 0.58)}
    options = box("0.8,0,0", "1.8,1,1", "2,2,2") | SOLID | options_of(points) | field.held("right")
    options |= {"bc_bottom_uy": "0", "bc_back_uz": "0"} | field.loaded("left", (-1, 0, 0))
    options |= field.loaded("top", (0, 1, 0)) | field.loaded("front", (0, 0, 1))
    return Problem(options, field.at(points), ["points.a.stress.xx"])


SOLIDS = [sheared_edge_crack, sheared_row_of_cracks, penny_pressed_at_its_centre, v_notch,
          plate_beside_a_pole, heated_tube, limited_column, block_beside_a_cavity]
