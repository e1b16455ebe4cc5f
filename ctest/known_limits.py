"""Problems whose quantities have known limits, for judging a study's error bars.

Each problem is its options, and for each key the limit and how well that is known.
"""

import math

from harness import CONFIG

SIDES = ("left", "right", "bottom", "top")


def held(name, formula):
    return " ".join(f"-bc_{side}_{name} '{formula}'" for side in SIDES)


def exact(values):
    return {key: (value, 0.0) for key, value in values.items()}


def slit_square(beta, j, reaction):
    """The limits are from an independent degree-2 solver on graded meshes."""
    return (f"-options_file '{CONFIG}/case2.opts' -limit_beta {beta} -samples_per_line 2",
            {"tips.0.J": (j, 1e-4), "reactions.top.1": (reaction, 1e-4),
             "points.tip.temperature": (85.8011, 1e-4)})


def manufactured():
    """u = (sin x sin y, cos x cos y), at a vertex and inside a cell."""
    limits = {}
    for name, x, y in (("vertex", 0.5, 0.5), ("inner", 0.3, 0.7)):
        strain = math.cos(x) * math.sin(y)
        limits[f"points.{name}.displacement.0"] = math.sin(x) * math.sin(y)
        limits[f"points.{name}.strain.xx"] = strain
        limits[f"points.{name}.stress.yy"] = -2 * strain / (1 - strain)
    return (f"-options_file '{CONFIG}/manufactured.opts' -quadrature_points 4 "
            "-point_vertex 0.5,0.5 -point_inner 0.3,0.7", exact(limits))


def harmonic():
    """theta = cos(pi x) cosh(pi y) + y, with insulated sides."""
    formula = "cos(pi*x)*cosh(pi*y)+y"
    return (f"-conductivity 1 -bc_top_temperature '{formula}' -bc_bottom_temperature '{formula}' "
            "-point_a 0.25,0.5 -point_b 0.9,0.2",
            exact({f"points.{name}.temperature": math.cos(math.pi * x) * math.cosh(math.pi * y) + y
                   for name, x, y in (("a", 0.25, 0.5), ("b", 0.9, 0.2))}))


def heated_square():
    """A unit source in a square held at zero, by its Fourier series."""
    odd = range(1, 200, 2)
    centre = 1 / 8 - sum(4 * (-1) ** (n // 2) / ((n * math.pi) ** 3 * math.cosh(n * math.pi / 2))
                         for n in odd)
    return (f"-conductivity 1 -heat_source 1 {held('temperature', 0)} -point_c 0.5,0.5",
            exact({"points.c.temperature": centre}))


def crack_field():
    """The field of K_I = 1 and K_II = 0.5 in plane strain, for mu = 1 and nu = 0.25.

    The crack leaves the body at (-1, 0), where the field has two values. So the left side carries
    the field's tractions, and the other three its displacements.
    """
    t, r = "atan2(y,x)", "sqrt(x^2+y^2)"
    c, s, c3, s3 = f"cos({t}/2)", f"sin({t}/2)", f"cos(1.5*{t})", f"sin(1.5*{t})"
    ux = f"sqrt({r}/(8*pi))*({c}*(2-cos({t}))+0.5*{s}*(4+cos({t})))"
    uy = f"sqrt({r}/(8*pi))*({s}*(2-cos({t}))-0.5*{c}*cos({t}))"
    xx = f"({c}*(1-{s}*{s3})-0.5*{s}*(2+{c}*{c3}))/sqrt(2*pi*{r})"
    xy = f"({c}*{s}*{c3}+0.5*{c}*(1-{s}*{s3}))/sqrt(2*pi*{r})"
    options = ("-dm_plex_box_lower -1,-1 -crack_segment -1,0,0,0 -lambda 1 -mu 1 -point_p 0.5,0 "
               f"-bc_left_traction_x '-{xx}' -bc_left_traction_y '-{xy}' ")
    options += " ".join(f"-bc_{side}_ux '{ux}' -bc_{side}_uy '{uy}'" for side in SIDES[1:])
    return options, exact({"tips.0.K_I": 1, "tips.0.K_II": 0.5, "tips.0.J": 1.25 * 0.375,
                           "points.p.displacement.0": math.sqrt(0.5 / (8 * math.pi)),
                           "points.p.stress.yy": 1 / math.sqrt(math.pi)})


def thick_cylinder():
    """Lame's solution for radii 1 and 2 and a unit pressure, in plane strain with nu = 0.25."""
    return ("-kinematics axisymmetric -dm_plex_box_lower 1,0 -dm_plex_box_upper 2,1 -lambda 1 "
            "-mu 1 -bc_left_pressure 1 -bc_top_uy 0 -bc_bottom_uy 0 -point_bore 1,0.5",
            exact({"points.bore.displacement.0": 0.75, "points.bore.stress.zz": 5 / 3,
                   "potential_energy": -0.75 * math.pi}))


PROBLEMS = {
    "case2": slit_square(0.02, 4.8319, 3.6410),
    "case2_linear": slit_square(0, 5.2603, 2.5487),
    "manufactured": manufactured(),
    "harmonic": harmonic(),
    "heated_square": heated_square(),
    "crack_field": crack_field(),
    "thick_cylinder": thick_cylinder(),
}

STUDIES = {
    "uniform, degree 1": "-dm_refine 2 -study_levels 6",
    "uniform, degree 2": "-dm_refine 1 -degree 2 -study_levels 6",
    "adaptive, degree 1": "-dm_refine 2 -study_refinement adaptive -study_levels 8",
    "adaptive, degree 2": "-dm_refine 1 -degree 2 -study_refinement adaptive -study_levels 9",
}
