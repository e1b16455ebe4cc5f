"""Heat flux, principal stresses, crack opening and peaks, and fields that jump between regions."""

import meshio
import numpy as np
import pytest
from pytest import approx

import meshes
from variants import each_setup, variants

# Three layers along y, with a crack in the middle one whose tip's refinement crosses them.
LAYERS = """
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Transfinite Curve{1, 2} = 2;
a[] = Extrude {0, 0.25, 0} { Curve{1, 2}; Layers{1}; Recombine; };
b[] = Extrude {0, 0.25, 0} { Curve{a[0], a[4]}; Layers{1}; Recombine; };
c[] = Extrude {0, 0.5, 0} { Curve{b[0], b[4]}; Layers{1}; Recombine; };
If (solid) Extrude {0, 0, 1} { Surface{:}; Layers{1}; Recombine; } EndIf
e = 1e-3;
If (solid)
  Physical Volume("all") = Volume{:};
  Physical Volume("layer") = Volume In BoundingBox{-1, 0.2, -1, 2, 0.6, 2};
  Physical Surface("left") = Surface In BoundingBox{-e, -1, -1, e, 2, 2};
  Physical Surface("right") = Surface In BoundingBox{1 - e, -1, -1, 2, 2, 2};
  Physical Surface("bottom") = Surface In BoundingBox{-1, -e, -1, 2, e, 2};
  Physical Surface("back") = Surface In BoundingBox{-1, -1, -e, 2, 2, e};
Else
  Physical Surface("soft") = {a[1], a[5], c[1], c[5]}; Physical Surface("layer") = {b[1], b[5]};
  Physical Curve("left") = Curve In BoundingBox{-e, -1, -1, e, 2, 2};
  Physical Curve("right") = Curve In BoundingBox{1 - e, -1, -1, 2, 2, 2};
  Physical Curve("bottom") = {1, 2};
EndIf
"""
STRETCHED = ("-young 1000 -region_layer_young 1e5 -poisson 0 -expansion 0 -bc_left_ux 0 "
             "-bc_right_ux 1e-3 -bc_bottom_uy 0 -crack_segment 0.5,0.5,1,0.5 -refine_tips 2")


def read(run):
    return meshio.read(run.folder / "solution.xdmf")


@each_setup
@pytest.mark.parametrize("solid, degree", [(0, 1), (0, 3), (1, 2)])
def test_fields_jump_between_regions(solve, tmp_path, solid, degree, ranks, solver):
    """The crack lies along the stretch and the flow, so both stay uniform in each layer."""
    mesh = meshes.gmsh(tmp_path, f"solid = {solid};{LAYERS}", "-3" if solid else "-2")
    heat = ("-temperature 1+x -region_layer_temperature 5-y" if degree == 3 else
            "-conductivity 2 -region_layer_conductivity 7 -bc_left_temperature 1 "
            "-bc_right_temperature 0")
    run = solve(f"{mesh} {STRETCHED} {heat} -degree {degree} {'-bc_back_uz 0' * solid}",
                ranks=ranks, solver=solver)
    fields = read(run)
    cells = fields.cells[0].data
    x, y = fields.points[cells, 0], fields.points[cells, 1]
    layer = np.broadcast_to(abs(y.mean(axis=1, keepdims=True) - 0.375) < 0.125, y.shape)
    at = {name: values[cells] for name, values in fields.point_data.items()}
    assert len(np.unique(cells)) == len(fields.points)
    assert abs(at["stress"][..., 0] - np.where(layer, 100, 1)).max() < 1e-4
    assert abs(at["principal_stress"][..., 0] - np.where(layer, 100, 1)).max() < 1e-4
    assert abs(at["displacement"][..., 0] - 1e-3 * x).max() < 1e-9
    if degree == 3:
        assert abs(at["temperature"].reshape(x.shape) - np.where(layer, 5 - y, 1 + x)).max() < 1e-9
        assert run["extremes.temperature.max"] == approx(4.75)
    else:
        assert abs(at["heat_flux"][..., 0] - np.where(layer, 7, 2)).max() < 1e-5
    assert run["extremes.von_mises.max"] == approx(100, rel=1e-5)
    assert "note_max" not in run["extremes.von_mises"]


def test_heat_flux_and_principal_stresses_of_uniform_fields(solve):
    gradient = np.array([[1, 2, -1], [0.5, -2, 3], [0, 1, 0.5]])
    held = " ".join(f"-bc_{side}_temperature x+2*y-z " + " ".join(
        "-bc_{}_u{} {}*x+({})*y+({})*z".format(side, axis, *row)
        for axis, row in zip("xyz", gradient))
        for side in "left right bottom top back front".split())
    run = solve(f"-dm_plex_box_faces 2,2,2 -lambda 2 -mu 1 -expansion 0 -conductivity 3 {held} "
                "-conductivity_xy 1 -point_p 0.3,0.4,0.5 -line_l 0,0,0,1,1,1")
    principal = np.linalg.eigvalsh(gradient + gradient.T + 2 * gradient.trace() * np.eye(3))[::-1]
    assert run["points.p.principal_stress"] == approx(principal, rel=1e-10)
    assert run["points.p.heat_flux"] == approx([-5, -7, 3])
    assert "opening" not in run["points.p"]
    line = np.genfromtxt(run.folder / "l.csv", delimiter=",", names=True)
    assert line.dtype.names[-7] == "limit_ratio"
    assert list(line[7])[-6:] == approx([-5, -7, 3, *principal])
    assert run["extremes.principal_stress"] == {
        "max": approx(principal[0]), "at_max": [0, 0, 0],
        "min": approx(principal[2]), "at_min": [0, 0, 0]}
    assert run["extremes.temperature"] == {
        "max": approx(3), "at_max": [1, 1, 0], "min": approx(-1), "at_min": [0, 0, 1]}


@each_setup
def test_opening_of_a_crack_under_pressure(solve, ranks, solver):
    """In a wide plate it is 4 p (1 - nu^2) sqrt(a^2 - x^2) / E."""
    run = solve("-dm_plex_box_lower -20,-20 -dm_plex_box_upper 20,20 -dm_plex_box_faces 40,40 "
                "-crack_segment -1,0,1,0 -refine_tips 8 -degree 2 -young 1 -poisson 0.3 "
                "-bc_bottom_uy 0 -bc_left_ux 0 -bc_crack_pressure 1 -point_p 0.6,0 "
                "-line_l -2,0,2,0 -samples_per_line 9 -output_fields false",
                ranks=ranks, solver=solver)
    assert run["points.p.opening"] == approx([0, 3.64 * 0.8], abs=0.02)
    line = np.genfromtxt(run.folder / "l.csv", delimiter=",", names=True)
    assert line["opening_y"] == approx(3.64 * np.sqrt(np.maximum(1 - line["x"] ** 2, 0)), rel=0.01)
    assert np.abs(run["extremes.von_mises.at_max"]) == approx([1, 0], abs=0.01)
    assert "depends on the mesh, as it lies at a crack tip" in run.stdout


@variants("config, more", [("case2", "-dm_refine 3 -refine_tips 2"), ("nafems_le10", ""),
                           ("case2_uncracked", "-dm_refine 2 -degree 3")])
def test_extremes_are_those_of_the_fields_and_of_a_point(solve, config, more, ranks, solver):
    whole = solve(more, config=config)
    fields = read(whole).point_data
    fields["displacement"] = np.linalg.norm(fields["displacement"], axis=1)
    place = ",".join(map(repr, whole["extremes.von_mises.at_max"]))
    run = solve(f"{more} -output_fields false -point_peak {place}", config=config,
                ranks=ranks, solver=solver)
    assert run["points.peak.von_mises"] == approx(run["extremes.von_mises.max"], rel=1e-6)
    for name, entry in run["extremes"].items():
        for end in {"max", "min"} & set(entry):
            assert entry[end] == approx(getattr(fields[name], end)(), rel=1e-6, abs=1e-9)
            assert entry[f"at_{end}"] == approx(whole[f"extremes.{name}.at_{end}"])


def test_only_a_singular_peak_is_said_to_depend_on_the_mesh(solve):
    beam = "-dm_plex_box_faces 4,1 -dm_plex_box_upper 4,1 -dm_refine 2 -degree 2 -young 1 " \
           "-poisson 0.3 -bc_left_ux 0 -bc_right_traction_x y"
    assert "a support" in solve(f"{beam} -bc_left_uy 0")["extremes.principal_stress.note_max"]
    bent = solve(f"{beam} -point_pin 0,0 -bc_pin_uy 0")
    assert bent["extremes.principal_stress.max"] == approx(1)
    assert "note_max" not in bent["extremes.principal_stress"]
