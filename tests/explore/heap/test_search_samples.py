"""The figures of Deng, Robby and Hatcliff, and the tests that are written for the samples."""

import ast
import json
import shutil
import subprocess
import sys

import pytest
from heap_cases import NULLABLE, OPTIMAL

from benchmarks.heap_bugs import BUGS
from sabs.explore.heap.rendering.generated_tests import pytest_file
from sabs.explore.heap.search import explore
from sabs.explore.heap.search_request import Initialisation, SearchRequest
from tests.helpers.heaps import SAMPLES, run_tests

INSERTS = {
    "bst.py::SearchTree.insert": ["insert", "inserted"],
    "avl.py::AvlTree.insert": ["insert", "inserted", "rotated_left", "rotated_right"],
    "redblack.py::TreeMap.put": ["put", "_repair", "_lift", "adopt"],
}


def count(target, depth, **options):
    _, exploration = explore(SearchRequest(f"{SAMPLES}/{target}", depth=depth, **options))
    assert (exploration.failures, exploration.gaps, exploration.warnings) == (0, (), ())
    return len(exploration.cases)


@pytest.mark.parametrize("target", OPTIMAL)
def test_the_counts_are_optimal(target):
    assert (count(target, 1), count(target, 2)) == OPTIMAL[target][:2]


def test_the_paper_s_swap_trees():
    """Its figures 3, 4 and 6."""
    assert [count("swap.py::Node.swap", 1, initialisation=each) for each in Initialisation] == [20, 6, 2]


@pytest.mark.parametrize("target", [target for target, _ in NULLABLE])
def test_putting_off_choices_saves_cases(target):
    lazy, lazier, sharp = (count(target, 1, initialisation=each) for each in Initialisation)
    assert lazy > lazier > sharp


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """For each target, a folder with its sample and the tests written at k = 3."""
    folders = {}
    for target in dict.fromkeys(f"{bug.file}::{bug.target}" for bug in BUGS):
        folder = folders[target] = tmp_path_factory.mktemp("generated")
        shutil.copy(SAMPLES / target.split("::")[0], folder)
        subject, exploration = explore(SearchRequest(f"{folder}/{target}", depth=3))
        assert len(exploration.cases) == OPTIMAL[target][2]
        (folder / "test_it.py").write_text(pytest_file(subject, exploration, str(folder / "test_it.py")))
    return folders


@pytest.mark.parametrize("bug", [bug for bug in BUGS if bug.depth == 3], ids=lambda bug: bug.name)
def test_generated_tests_tell_the_code_from_its_twin(bug, generated, tmp_path):
    right = generated[f"{bug.file}::{bug.target}"] / "test_it.py"
    assert set(run_tests(right.read_text(), right)) == {True}
    bug.plant(tmp_path)
    assert set(run_tests(right.read_text(), tmp_path / "test_it.py")) == {True, False}


@pytest.mark.parametrize("target", INSERTS)
def test_generated_tests_reach_every_branch(target, generated):
    folder, file = generated[target], target.split("::")[0]
    (folder / "run.py").write_text(
        "import test_it\n[f() for n, f in vars(test_it).items() if n[:5] == 'test_']"
    )
    for command in (["run", "--branch", f"--include={file}", "run.py"], ["json", "-q"]):
        subprocess.run([sys.executable, "-m", "coverage", *command], cwd=folder, check=True)
    report = json.loads((folder / "coverage.json").read_text())["files"][file]
    functions = [
        node
        for node in ast.walk(ast.parse((folder / file).read_text()))
        if isinstance(node, ast.FunctionDef) and node.name in INSERTS[target]
    ]
    assert len(functions) == len(INSERTS[target])
    lines = {line for function in functions for line in range(function.lineno, function.end_lineno + 1)}
    assert lines.isdisjoint(report["missing_lines"])
    assert lines.isdisjoint(start for start, _ in report["missing_branches"])
