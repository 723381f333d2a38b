"""The import of the user's file and of the modules beside it."""

import sys

import pytest

from tests.helpers.heaps import FAULTS, confirmed, write_module


def test_a_missing_package_is_named(sabs, monkeypatch):
    monkeypatch.setitem(sys.modules, "pytest", None)
    done = sabs("explore", f"{FAULTS}/needs.py.txt::f")
    assert (done.code, "__main__" in done.err) == (2, False)
    assert f"nor installed for the Python that runs sabs, {sys.executable}" in done.err


@pytest.mark.parametrize("name", ["queue", "my code", "click"])
def test_any_file_name(name, tmp_path):
    assert len(confirmed(write_module(tmp_path, "def f(n: Node | None): return n is None", name)).cases) == 2


def test_modules_beside_the_file_are_followed(tmp_path):
    package = tmp_path / "shop"
    package.mkdir()
    (package / "__init__.py").write_text("")
    write_module(package, "def is_last(n): return n.next is None", "links")
    (package / "main.py").write_text("from .links import Node, is_last\ndef f(n: Node): assert is_last(n)")
    exploration = confirmed(package / "main.py")
    assert (len(exploration.cases), exploration.failures, exploration.complete) == (2, 1, True)
