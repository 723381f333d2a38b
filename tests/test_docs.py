"""The commands in the manual's `console` blocks do what it shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers.paths import ROOT
from tests.helpers.peers import need

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TOOLS = {"spin": "spin", "abc": "berkeley-abc", "dot": "dot"}


def commands(page):
    """Each with its exit code and the lines that it must print, in which `...` stands for anything."""
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
        for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *shown = entry.splitlines()
            code = re.search(r"# exit (\d+)$", command)
            yield command, int(code[1]) if code else 0, shown


@pytest.mark.parametrize("page", [page for page in PAGES if any(commands(page))], ids=lambda page: page.name)
def test_commands(page, tmp_path):
    for folder in ("samples", "gallery"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, code, shown in commands(page):
        for word in TOOLS.keys() & set(re.findall(r"\w+", command)):
            need(TOOLS[word])
        done = subprocess.run(
            ["bash", "-c", command],
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=300,
            check=False,
        )
        output = " ".join(done.stdout.decode().split())
        assert done.returncode == code, f"{command}\n{done.stdout.decode()}"
        position = 0
        for part in (" ".join(part.split()) for line in shown for part in line.split("...")):
            position = output.find(part, position)
            assert position >= 0, f"{command}\nlacks `{part}` in\n{done.stdout.decode()}"
            position += len(part)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)$", linked.read_text("utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
        ]
