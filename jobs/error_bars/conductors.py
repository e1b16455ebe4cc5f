"""Problems of heat alone whose answers are known."""

import math

from fields import Place, heat_fluxes, integral, options_of, root, temperatures, value
from problem import Problem, box, outline, polygon


def half_held_edge() -> Problem:
    """An edge that is held along one half and insulated along the other, as in Motz's problem."""
    theta = "hypot(x,y)^0.5*sin(atan2(y,x)/2)-0.4*hypot(x,y)^1.5*sin(1.5*atan2(y,x))"
    points: dict[str, Place] = {"a": (-0.31, 0.22), "b": (-0.6, 0), "c": (0.8, 0.55)}
    drawing = polygon([(0, 0), (1.3, 0), (1.3, 1), (-1, 1), (-1, 0)], 0.9,
                      {"held": [1], "rest": [2, 3, 4]})
    options = options_of(points) | {"conductivity": "1", "bc_held_temperature": "0",
                                    "bc_rest_temperature": theta}
    flow = -integral("0.5*x^-0.5-0.6*x^0.5", (0, 0), (1.3, 0))
    limits = temperatures(theta, points) | heat_fluxes(theta, (1, 1), {"a": points["a"]})
    return Problem(options, limits | {"heat_flows.held": flow},
                   ["heat_flows.held", "points.a.temperature"], drawing)


def mixed_corner() -> Problem:
    """A corner of 270 degrees with one flank held and one insulated, so that theta is r^(1/3)."""
    angle = "(atan2(-x-y,y-x)+3*pi/4)"
    theta = f"hypot(x,y)^(1/3)*sin({angle}/3)"
    points: dict[str, Place] = {"a": (-0.42, 0.35), "b": (0, -0.5), "c": (0.61, 0.13)}
    drawing = polygon([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)], 1.2,
                      {"held": [1], "rest": [2, 3, 4, 5]})
    options = options_of(points) | {"conductivity": "1", "bc_held_temperature": "0",
                                    "bc_rest_temperature": theta}
    return Problem(options, temperatures(theta, points), ["points.b.temperature"], drawing)


def corner_of_an_insert() -> Problem:
    """A quadrant that conducts twenty times as well as the rest of a square."""
    power = root("20*sin(x*pi/4)*cos(3*x*pi/4)+cos(x*pi/4)*sin(3*x*pi/4)", 0.6, 0.99)
    inside = f"hypot(x,y)^{power!r}*cos({power!r}*atan2(y-x,x+y))"
    ratio = math.cos(power * math.pi / 4) / math.cos(3 * power * math.pi / 4)
    outside = f"({ratio!r})*hypot(x,y)^{power!r}*cos({power!r}*atan2(x-y,-x-y))"
    drawing = outline([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, -1), (1, -1)], 1.1,
                      {"near": [1, 2], "far": [3, 4, 5, 6]})
    drawing += ('Point(9)={0,0,0,1.1};Line(7)={3,9};Line(8)={9,1};Curve Loop(1)={1,2,7,8};'
                'Curve Loop(2)={3:6,-8,-7};Plane Surface(1)={1};Plane Surface(2)={2};'
                'Physical Surface("insert")={1};Physical Surface("rest")={2};')
    a: dict[str, Place] = {"a": (0.28, 0.47)}
    b: dict[str, Place] = {"b": (-0.36, 0.11), "c": (0.4, -0.7)}
    options = options_of(a | b) | {
        "region_insert_conductivity": "20", "region_rest_conductivity": "1",
        "bc_near_temperature": inside, "bc_far_temperature": outside}
    return Problem(options, temperatures(inside, a) | temperatures(outside, b),
                   ["points.b.temperature"], drawing)


def orthotropic_fin() -> Problem:
    """Half a fin with a film on its face, in the first mode of its series."""
    mode = root("x*tan(x)-3", 0.1, 1.5)
    theta = f"cos({mode!r}*y)*cosh({mode / 2!r}*(4-x))"
    points: dict[str, Place] = {"end": (4, 1), "a": (0.9, 0.65)}
    options = box("0,0", "4,1", "3,1") | options_of(points) | {
        "conductivity_xx": "4", "conductivity_yy": "1", "bc_left_temperature": theta,
        "bc_top_film_coefficient": "3", "bc_top_ambient_temperature": "0", "dm_refine": "1"}
    flow = 2 * math.sin(mode) * math.sinh(2 * mode)
    return Problem(options, temperatures(theta, points) | {"heat_flows.left": flow},
                   ["heat_flows.left"])


def hot_spot() -> Problem:
    """A smooth peak that lies on no node."""
    along, across = "x*(1-x)*exp(x)", "sin(pi*y/0.7)"
    theta = f"{along}*{across}"
    drawing = polygon([(0, 0), (1, 0), (1, 0.7), (0, 0.7)], 0.5, {"rim": [1, 2, 3, 4]})
    points: dict[str, Place] = {"a": (0.83, 0.12)}
    options = options_of(points) | {
        "conductivity": "1", "bc_rim_temperature": "0",
        "heat_source": f"(x*(x+3)*exp(x)+(pi/0.7)^2*{along})*{across}"}
    limits = temperatures(theta, points) | heat_fluxes(theta, (1, 1), points)
    limits["extremes.temperature.max"] = value(along, [(math.sqrt(5) - 1) / 2])
    return Problem(options, limits, ["extremes.temperature.max"], drawing)


def slit_block() -> Problem:
    """In 3D, an insulated crack whose singularity grows along its front."""
    plane = "hypot(x,y)^0.5*sin(atan2(y,x)/2)"
    theta = f"{plane}*(1+z)"
    points: dict[str, Place] = {"a": (0.35, 0.44, 0.3), "b": (-0.5, -0.5, 1)}
    options = box("-1,-1,0", "1,1,1", "2,2,1") | options_of(points) | {
        "conductivity": "1", "crack_segment": "-1,0,0,0", "bc_front_heat_flux": plane,
        "bc_back_heat_flux": f"-{plane}",
        "bc_left_heat_flux": "0.5*hypot(x,y)^-0.5*sin(atan2(y,x)/2)*(1+z)"}
    options |= {f"bc_{side}_temperature": theta for side in ("right", "top", "bottom")}
    return Problem(options, temperatures(theta, points), ["points.a.temperature"])


CONDUCTORS = [half_held_edge, mixed_corner, corner_of_an_insert, orthotropic_fin, hot_spot,
              slit_block]
