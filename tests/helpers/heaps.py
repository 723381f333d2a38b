"""Explores Python code, and runs the tests written for it on the code as it is."""

import sys
import textwrap
import types
from pathlib import Path

from sabs.explore.heap.rendering.generated_tests import pytest_file
from sabs.explore.heap.search import explore
from sabs.explore.heap.search_request import SearchRequest
from tests.helpers.paths import ROOT

SAMPLES = ROOT / "samples" / "heap"
FAULTS = ROOT / "tests" / "explore" / "heap" / "faults"

PRELUDE = """\
from __future__ import annotations
import abc, bisect, copy, dataclasses, enum, functools, heapq, itertools, logging, math, operator, random, sys
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, List, Literal, NamedTuple, Optional, TypeVar, Union, cast
class Node:
    def __init__(self, value: int, next: Optional["Node"] = None):
        self.value = value
        self.next = next
"""


def write_module(folder, code, name="subject"):
    """The code's first line is line 10 of the file."""
    file = folder / f"{name}.py"
    file.write_text(PRELUDE + textwrap.dedent(code).lstrip("\n"), encoding="utf-8")
    return file


def run_plainly(file):
    """The globals of the file, as CPython runs it untouched."""
    module = sys.modules["plain"] = types.ModuleType("plain")
    try:
        exec(compile(Path(file).read_text(encoding="utf-8"), str(file), "exec"), vars(module))
    finally:
        del sys.modules["plain"]
    return vars(module)


def run_tests(text, path):
    """Whether each test in the text passes, as if it stood at the path."""
    modules, folders = dict(sys.modules), list(sys.path)
    names = {"__file__": str(path)}
    try:
        exec(compile(text, str(path), "exec"), names)
        return [
            _passes(names.get("setup_function", list), test)
            for name, test in names.items()
            if name.startswith("test_")
        ]
    finally:
        sys.path[:] = folders
        # The file under test may have taken the name of a module that later tests need.
        sys.modules.update(modules)
        for name in sys.modules.keys() - modules.keys():
            if (
                not name.startswith(("pytest", "_pytest"))
                and name.split(".")[0] not in sys.stdlib_module_names
            ):
                del sys.modules[name]


def _passes(setup, test):
    setup()
    try:
        test()
    except KeyboardInterrupt:
        raise
    except BaseException:
        return False
    return True


def confirmed(file, name="f", **options):
    """The exploration, once plain Python has agreed with each of its cases."""
    subject, exploration = explore(SearchRequest(f"{file}::{name}", **options))
    path = Path(file).with_name("test_generated.py")
    text = pytest_file(subject, exploration, str(path))
    assert run_tests(text, path) == [case.failure is None for case in exploration.cases], text
    return exploration
