"""The small models of trap_models/, each of which stands for a way to get a wrong number."""

import shutil
import subprocess
from pathlib import Path

TRAPS = Path(__file__).parent / "trap_models"
MESHING = {"tied_mouth": ["-parse_and_exit"], "tee": ["-3"]}


def trap(folder, name, flags=()):
    """Meshes the model in `folder`, and returns the option that poses it."""
    for file in TRAPS.glob(f"{name}.*"):
        shutil.copy(file, folder)
    if (folder / f"{name}.geo").exists():
        subprocess.run(["gmsh", f"{name}.geo", *MESHING.get(name, ["-2"]), *flags], cwd=folder,
                       check=True, capture_output=True, stdin=subprocess.DEVNULL)
    return f"-options_file {folder / name}.opts -output_fields false"
