"""The rules of the tree that docs/internals/architecture.md states."""

import re
import tomllib
from collections import Counter

from tests.helpers.paths import ROOT

PACKAGE = ROOT / "transformer" / "sabs"
MODULES = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if not path.stem.startswith("__")]


def test_no_folder_has_more_than_twenty_modules():
    [(folder, size)] = Counter(module.parent for module in MODULES).most_common(1)
    assert size <= 20, folder


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {".".join(("sabs", *module.parent.parts)) for module in MODULES} <= set(listed)


def test_each_test_file_is_named_after_a_module_in_the_same_place():
    """As `test_MODULE.py` or `test_MODULE_ASPECT.py`. A subpackage counts as a module."""
    strays = []
    for path in (ROOT / "tests").glob("*/**/test_*.py"):
        folder = path.parent.relative_to(ROOT / "tests")
        if folder.parts[0] not in ("compatibility", "helpers", "regression"):
            subjects = [each.stem for each in (PACKAGE / folder).glob("*")]
            if not any(f"{path.stem}_".startswith(f"test_{subject}_") for subject in subjects):
                strays.append(folder / path.name)
    assert strays == []


def test_the_files_that_the_manual_names_exist():
    files = [path for top in ("transformer", "tests", "benchmarks") for path in (ROOT / top).rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/internals/architecture.md").read_text("utf-8"))
    assert len(named) > 20
    assert [name for name in named if not any(path.match(name) for path in files)] == []
