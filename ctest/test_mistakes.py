"""A mistake ends with status 2 before any solve, in one message, and spoils no earlier result."""

import shutil
import subprocess

import pytest

import harness
from outcomes import assert_says, contents, error_of, solved

# Each is added to case 2, with the phrases that say where, what, and what to do.
IN_CASE_2 = {
    # Names
    "-limit_betta 0.1": ["unknown option -limit_betta", "Did you mean -limit_beta?"],
    "-dm_refin 2": ["-dm_refin", "Did you mean -dm_refine?"],
    "-bc_top_temp 1": ["-bc_top_temp", "Did you mean -bc_top_temperature?"],
    "-beta 0.1": ["-beta", "Did you mean -limit_beta?"],
    # Values
    "-limit_beta -mu 1": ["-limit_beta", "value is missing", "Put it after"],
    "-snes_rtol": ["-snes_rtol", "value is missing"],
    "-degree 5": ["-degree", "out of range", "at most 4"],
    "-limit_beta -0.1": ["-limit_beta", "out of range", "at least 0"],
    "-dm_refine 1.5": ["-dm_refine", "not a whole number"],
    "-mu nan": ["-mu", "not a finite number"],
    "-heat_source -inf": ["-heat_source", "not a finite number"],
    "-limit_beta 1e999": ["-limit_beta", "finite"],
    "-solver mg": ["-solver", "direct, multigrid"],
    "-pc_type foo": ["PC type foo"],
    "-pc_factor_mat_solver_type foo": ["foo"],
    "-mat_mumps_icntl_14 abc": ["-mat_mumps_icntl_14", "abc"],
    # Decimal commas
    "-limit_beta 0,02": ["-limit_beta", "decimal comma", "write a point"],
    "-snes_rtol 1,5e-8": ["-snes_rtol", "decimal comma"],
    "-bc_top_uy 'min(x, 0,5)'": ["-bc_top_uy", "decimal comma"],
    "-point_a 0,5,0,5": ["-point_a", "decimal comma"],
    "-crack_segment 0,5 0,5 1 0,5": ["-crack_segment", "decimal comma"],
    # Groups, regions and points
    "-bc_upper_uy 1": ["-bc_upper_uy", '"upper"', "bottom, crack, left, right, top", "are: tip"],
    "-point_far 2,0.5": ["-point_far", "outside the body", "(0, 0) and (1, 1)"],
    "-line_far 2,0,2,1": ["-line_far", "outside the body"],
    "-point_pin 0.1,0.1 -bc_pin_ux 0": ["pin", "no vertex", "nearest is 0,0"],
    "-crack_segment 0.3,0.3,1,0.3": ["-crack_segment", "(0.3, 0.3)"],
    "-line_../up 0,0,1,1": ["-line_../up", "another name"],
    # Formulas
    "-bc_top_uy '2*(1-x'": ["-bc_top_uy", "2*(1-x", "parenthesis"],
    "-bc_top_uy 2*w": ["-bc_top_uy", '"w" is unknown', "x, y, z"],
    "-bc_top_uy 2*t": ["-bc_top_uy", "-ts_max_time"],
    "-bc_top_uy 2x": ["-bc_top_uy", '"2x"', "*"],
    "-mu 80 GPa": ["-mu", "no units"],
    "-bc_top_uy 1/x": ["-bc_top_uy", "not finite at (0, 1)"],
    # Each of these is wrong in one corner, which only one rank holds.
    "-mu 1.8-x-y": ["-mu", " at (0.9", "must be positive"],
    "-conductivity x+y-0.2": ["-conductivity", " at (0.0", "must be positive"],
    "-conductivity_xy 30": ["-conductivity_xy", "positive in every direction"],
    # Physics
    "-coupling strain": ["case2.opts:", "Give -reference_temperature"],
    "-young 1 -poisson 0.3": ["case2.opts:", "-lambda and -young"],
    "-bc_left_film_coefficient 5": ["-bc_left_ambient_temperature"],
    # Sizes
    "-dm_refine 20": ["too large", "needs about", "Refine less"],
    "-dm_refine 13": ["needs about", "TB of memory", "-solver multigrid"],
    "-study_levels 25": ["-study_levels", "too large", "needs about"],
    "-dm_plex_box_faces 100000,100000": ["-dm_plex_box_faces", "at most", "-dm_refine"],
    # A dry run finds what the run would.
    "-dry_run -mu 1.8-x-y": ["-mu", "must be positive"],
    "-dry_run -pc_type foo": ["PC type foo"],
}

SOLID = "-young 1 -poisson 0.3 "
ALONE = {
    "": ["nothing to solve", "-help"],
    "case2.opts": ["case2.opts", "Write -options_file before it"],
    "-options_file nowhere.opts": ["nowhere.opts", "No such file"],
    "-young 1 -poisson 0.5 -bc_left_ux 0 -bc_left_uy 0": ["-poisson", "below 0.5"],
    SOLID + "-bc_bottom_uy 0": ["free to move along x", "-bc_pin_ux 0"],
    SOLID + "-point_pin 0,0 -bc_pin_ux 0 -bc_pin_uy 0": ["free to rotate", "Hold one more point"],
    SOLID + "-dm_plex_dim 3 -bc_left_ux 0 -bc_left_uy 0": ["free to move along z"],
    SOLID + "-crack_segment 0,0.5,1,0.5 -bc_top_ux 0 -bc_top_uy 0": ["piece", "free to move"],
    "-conductivity 1 -crack_segment 0,0.5,1,0.5 -bc_top_temperature 0": ["anchors", "piece"],
    "-conductivity 1 -bc_top_heat_flux 1": ["Nothing anchors", "-bc_NAME_temperature"],
}

FILES = {
    "unknown name": (b"-mu 1\n\n-limit_betta 1\n", ["a.opts:3:", "-limit_beta?"]),
    "value on the next line": (b"-mu\n1\n", ["a.opts:2:", "same line"]),
    "open quote": (b'-mu 1\n-lambda "1 + x\n', ["a.opts:2:", "never closed"]),
    "not text": (b"\x89HDF\r\n\x1a\n\0\0\0", ["a.opts", "not a text file"]),
    "includes itself": (b"-options_file a.opts\n", ["a.opts:1:", "16 deep"]),
    "too large": (b"#" * (2**20 + 1), ["a.opts", "1 MiB"]),
    "formula too long": (b"-mu 1" + b"+x" * 5000, ["a.opts:1:", "10000 characters"]),
}

# Two squares side by side, in Gmsh's format 2.2.
MESH = """\
$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "wall"
2 2 "steel"
2 3 "copper"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
$EndNodes
$Elements
3
1 1 2 1 1 1 4
2 3 2 2 1 1 2 5 4
3 3 2 3 2 2 3 6 5
$EndElements
"""
HEAT = "-conductivity 1"
MESHES = {
    "missing": (None, HEAT, ["-dm_plex_filename", "part.msh", "No such file"]),
    "truncated": (MESH[:-30], HEAT, ["part.msh", "truncated", "$Elements", "Save it"]),
    "tangled": (MESH.replace("2 3 6 5", "2 3 5 6"), HEAT, ["part.msh", "tangled", "again"]),
    "a .geo file": ("Point(1) = {0, 0, 0};\n", HEAT, ["part.msh", "not a Gmsh mesh", "gmsh -2"]),
    "pyramids": (MESH.replace("3 3 2 3 2 2 3", "3 7 2 3 2 1 2 3"), HEAT, ["part.msh", "pyramids"]),
    "no such region": (MESH, HEAT + " -region_iron_conductivity 2",
                       ["-region_iron_conductivity", "copper, steel"]),
    "no such crack": (MESH, HEAT + " -crack_groups flaw", ["-crack_groups", '"flaw"', "wall"]),
    "no material": (MESH, "-region_steel_conductivity 2",
                    ['"copper" has no', "-region_copper_conductivity"]),
}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    return harness.run("-dm_refine 1", tmp_path_factory.mktemp("earlier"), config="case2").folder


@pytest.fixture
def refused(earlier, tmp_path):
    """Runs on 2 ranks in a folder that has results, and returns the message."""
    def call(arguments, **options):
        folder = shutil.copytree(earlier, tmp_path / "results")
        run = harness.run(arguments, folder, ranks=2, status=2, **options)
        assert not solved(run)
        assert contents(folder) == contents(earlier)
        return error_of(run)

    return call


@pytest.mark.parametrize("mistake", IN_CASE_2)
def test_a_mistake_in_case_2(refused, mistake):
    assert_says(refused("-dm_refine 1 " + mistake, config="case2"), *IN_CASE_2[mistake])


@pytest.mark.parametrize("problem", ALONE)
def test_a_problem_that_is_not_posed(refused, problem):
    assert_says(refused(problem), *ALONE[problem])


@pytest.mark.parametrize("mistake", FILES)
def test_a_mistake_in_an_options_file(refused, tmp_path, mistake):
    text, phrases = FILES[mistake]
    (tmp_path / "a.opts").write_bytes(text)
    assert_says(refused(["-options_file", tmp_path / "a.opts"]), *phrases)


@pytest.mark.parametrize("mistake", MESHES)
def test_a_mistake_with_a_mesh_file(refused, tmp_path, mistake):
    mesh, options, phrases = MESHES[mistake]
    if mesh:
        (tmp_path / "part.msh").write_text(mesh)
    (tmp_path / "a.opts").write_text(f"-dm_plex_filename part.msh -bc_wall_temperature 0 {options}")
    assert_says(refused(["-options_file", tmp_path / "a.opts"]), *phrases)


def test_a_mistake_makes_no_output_folder(tmp_path):
    done = subprocess.run(harness.command("-conductivity 1"), cwd=tmp_path, capture_output=True,
                          env=harness.ENVIRONMENT, timeout=120)
    assert done.returncode == 2
    assert not list(tmp_path.iterdir())
