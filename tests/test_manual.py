"""The manual's `sh` and `python` blocks run in the order of their page. A block with a title is a file."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hydro_models as hm
from hydro_models.cli import app
from tests.support.cases import ROOT

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.S | re.M)


def script(page):
    """The page as one Python program."""
    steps = []
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            steps.append(f"(file := pathlib.Path({title!r})).parent.mkdir(parents=True, exist_ok=True)")
            steps.append(f"file.write_text({text!r}, encoding='utf-8')")
        elif language == "sh":
            steps.append(f"subprocess.run(['sh', '-e', '-c', {text!r}], check=True)")
        elif language == "python":
            steps.append(text)
    return "\n".join(["import pathlib, subprocess", *steps]) if steps else None


PAGES = [
    pytest.param(page, id=page.stem, marks=[] if page.stem == "index" else pytest.mark.slow)
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if script(page)
]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_works_as_written(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [sys.executable, "-c", script(page)], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_the_reference_has_every_name_and_command():
    text = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    commands = [f"hydro {command.callback.__name__.replace('_', '-')}" for command in app.registered_commands]
    assert [name for name in [*hm.__all__, *commands] if f"`{name}" not in text] == []
