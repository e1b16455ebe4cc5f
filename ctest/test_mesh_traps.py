"""Meshes whose cells barely touch, whose names mislead, or whose crack misses the outline."""

import itertools

import pytest
from pytest import approx

import meshes

SLABS = [(x, y, z) for x, y, z in itertools.product((0, 1), (0, 1), (0, 1, 2)) if z != 1 or x == y]
RING = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 1)]
SQUARE = ('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMax = 0.5;'
          'Physical Surface("plate", 1) = {1};')


@pytest.mark.parametrize("filled, ranks", [
    ([(0, 0), (1, 1)], 2), (RING, 3), ([(0, 0, 0), (1, 1, 1)], 2), ([(0, 0, 0), (1, 1, 0)], 1),
    (SLABS, 3)], ids=["corner", "ring", "corner in 3D", "edge", "edge between slabs"])
def test_cells_that_touch_only_at_a_corner_or_an_edge(solve, tmp_path, filled, ranks):
    run = solve(f"{meshes.voxels(tmp_path / 'part.msh', filled)} -conductivity 1 -heat_source 1 "
                "-bc_low_temperature 0 -study_refinement adaptive -study_levels 3", ranks=ranks)
    assert "pass no force or heat" in run.stdout
    assert run["heat_flows.low"] == approx(-len(filled), rel=1e-6)


@pytest.mark.parametrize("groups, cold, heated", [
    ('Physical Curve("1") = {4}; Physical Curve("2") = {2};', "1", "2"),
    ('Physical Curve("7", 3) = {4}; Physical Curve("3", 7) = {2};', "7", "3"),
    ('Physical Curve("5", 2) = {4}; Physical Curve(5) = {2};', "5", "curve_5"),
    ("Physical Curve(2) = {4}; Physical Curve(3) = {2}; Physical Point(2) = {3};", "2", "3")],
    ids=["shifted", "swapped", "name and number", "point and curve"])
def test_a_name_beats_a_number(solve, tmp_path, groups, cold, heated):
    run = solve(f"{meshes.gmsh(tmp_path, SQUARE + groups)} -region_1_conductivity 1 "
                f"-bc_{cold}_temperature 0 -bc_{heated}_heat_flux 1 -point_p 1,0.5")
    assert run["points.p.temperature"] == approx(1, rel=1e-8)


@pytest.mark.parametrize("height, embedded, advice", [
    (0.5, True, "mouth must be a vertex of the outline"),
    (0.57, True, "mouth must be a vertex of the outline"), (0.5, False, "embed it")])
def test_a_crack_that_misses_the_mesh(solve, tmp_path, height, embedded, advice):
    crack = (f"Point(5) = {{0, {height}, 0}}; Point(6) = {{0.6, 0.5, 0}}; Line(5) = {{5, 6}};"
             'Physical Curve("crack") = {5}; Physical Curve("top") = {3};')
    mesh = meshes.gmsh(tmp_path, SQUARE + crack + "Curve{5} In Surface{1};" * embedded)
    run = solve(f"{mesh} -crack_groups crack -conductivity 1 -bc_top_temperature 0", status=2)
    assert advice in run.stderr
