"""The manual says what the program does."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import harness

DOCS = harness.ROOT / "docs"


def test_the_option_reference_is_made_from_the_code(solve):
    page = solve("-help_markdown").stdout
    assert (DOCS / "options.md").read_text() == page, "thermosl -help_markdown > docs/options.md"


def test_the_commands_of_the_tutorial_end_in_a_picture(tmp_path):
    shutil.copytree(harness.CONFIG, tmp_path / "config", ignore=shutil.ignore_patterns("*.msh"))
    commands = "\n".join(re.findall(r"```sh\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.S))
    path = f"{Path(harness.THERMOSL).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["bash", "-e", "-c", commands], cwd=tmp_path, capture_output=True,
                          text=True, env={**harness.ENVIRONMENT, "PATH": path}, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "K_I" in done.stdout and "Warning" not in done.stderr, done.stderr
    assert (tmp_path / "results/bracket/von_mises.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "results/cracked_pipe/front_0_K_I.png").exists()


def test_the_folders_depend_on_each_other_as_the_map_says():
    rows = re.findall(r"^\| `(\w+)/` \|.*\| (.*) \|$", (DOCS / "code.md").read_text(), re.M)
    earlier = set()
    for folder, uses in rows:
        included = {name for file in (harness.ROOT / "src" / folder).rglob("*.*")
                    if file.suffix in (".cc", ".h")
                    for name in re.findall(r'#include "(\w+)/', file.read_text())}
        named = set(re.findall(r"\w+", uses))
        allowed = earlier - named if uses.startswith("all above") else named & earlier
        assert included - {folder, "thermosl"} <= allowed, folder
        earlier.add(folder)
    assert earlier == {path.parent.name for path in harness.ROOT.glob("src/*/*.cc")} | {
        "mesher", "plot"}
