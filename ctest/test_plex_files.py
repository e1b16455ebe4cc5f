"""What -dm_view writes, and DMPlex's files as meshes."""

import meshio
import pytest
from pytest import approx

import meshes

ARC = """
SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 3}; Circle(5) = {0, 0, 0, 1, -0.5, 0.7};
Curve{5} In Surface{1}; Mesh.MeshSizeMax = 1.5; MeshSize{2, 3} = 0.4;
Physical Curve("rim/outer 100%") = {1}; Physical Curve("depth") = {5}; Physical Curve(7) = {1};
Physical Surface("disc") = {1};
"""
SOLID = "-degree 2 -young 1 -poisson 0.3 "
CASES = {
    "curved crack": ("-crack_groups depth", SOLID + "-bc_7_ux 0.1*x -bc_7_uy 0.1*(x+y) "
                     "-region_disc_young 2 -refine_tips 2 -point_p 1,0"),
    "short crack": ("-dm_plex_box_faces 3,2 -dm_plex_box_upper 3,2 -crack_segment 2,1,1,1",
                    SOLID + "-dm_refine 2 -bc_bottom_ux 0 -bc_bottom_uy 0 -bc_crack_pressure 1 "
                    "-point_p 1.5,1"),
    "3D": ("-dm_plex_box_faces 2,2,2 -crack_segment 0,0.5,0.5,0.5",
           SOLID + "-bc_bottom_ux 0 -bc_bottom_uy 0 -bc_bottom_uz 0 -bc_crack_pressure 1 "
           "-point_p 0.2,0.5,0.3")}


@pytest.mark.parametrize("case, ranks", zip(CASES, (3, 1, 1)))
def test_a_written_mesh_gives_the_same_answer(solve, tmp_path, case, ranks):
    mesh, physics = CASES[case]
    cut = mesh[mesh.index("-crack"):]
    if case == "curved crack":
        mesh += " " + meshes.gmsh(tmp_path, ARC, "-2 -order 4")
    path = tmp_path / "mesh.h5"
    first = solve(f"{mesh} {physics} -dm_view hdf5:{path}", ranks=ranks)
    # The point lies on the crack, so the sides must be remembered too.
    for again in ("", cut):
        second = solve(f"-dm_plex_filename {path} {again} {physics}", ranks=1 if again else ranks)
        assert second["points.p.displacement"] == approx(first["points.p.displacement"], abs=1e-8)
        for key in ("J", "K_II"):
            assert [tip[key] for tip in second.summary.get("tips", [])] == approx(
                [tip[key] for tip in first.summary.get("tips", [])], abs=1e-8)


def test_the_vtk_file_has_the_cut_mesh(solve, tmp_path):
    solve(f"-crack_segment 0,0.5,0.5,0.5 -conductivity 1 -bc_top_temperature 0 "
          f"-dm_view vtk:{tmp_path}/mesh.vtu", ranks=2)
    grid = meshio.read(tmp_path / "mesh.vtu")
    assert len(grid.cells_dict["quad"]) == 4 and len(grid.points) == 9 + 1


def test_files_that_cannot_be_written_or_read(solve, tmp_path):
    heat = "-conductivity 1 -bc_top_temperature 0"
    assert "cannot write" in solve(f"{heat} -dm_view hdf5:{tmp_path}/no/mesh.h5", status=2).stderr
    results = solve(f"{heat} -dm_view hdf5:{tmp_path}/mesh.h5").folder / "solution.h5"
    assert "holds no DMPlex" in solve(f"{heat} -dm_plex_filename {results}", status=2).stderr
    (tmp_path / "cut.h5").write_bytes((tmp_path / "mesh.h5").read_bytes()[:3000])
    message = solve(f"{heat} -dm_plex_filename {tmp_path}/cut.h5", status=2).stderr
    assert "DMPlex cannot read it" in message and message.count("\n") == 1
