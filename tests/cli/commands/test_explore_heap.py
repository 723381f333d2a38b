"""`sabs explore` on Python code: output, exit codes and errors."""

import os
import shutil
import subprocess
import sys

import pytest

from sabs.explore.heap import search
from tests.helpers.heaps import FAULTS, SAMPLES, confirmed, write_module

SWAP = f"{SAMPLES}/swap.py::Node.swap"


@pytest.mark.parametrize("init", ["lazy", "lazier", "lazier#", "lazier-sharp"])
@pytest.mark.parametrize("same", ["is", "=="])
def test_swap_is_proved(sabs, init, same):
    ensures = f"self.data {same} old(n.data) and n.data {same} old(self.data)"
    done = sabs("explore", SWAP, "--init", init, "--ensures", ensures)
    assert done.code == 0
    assert "0 failures: complete, the postcondition is proved" in done.out


def test_a_false_postcondition_fails_only_its_case(sabs):
    done = sabs("explore", SWAP, "--ensures", "self.data is old(self.data)", "--json")
    assert (done.code, done.json["paths"], done.json["failures"], done.json["complete"]) == (1, 2, 1, True)


def test_a_failure_is_shown_with_its_line_and_heaps(sabs):
    done = sabs("explore", f"{SAMPLES}/linked.py::LinkedList.remove_last")
    assert done.code == 1
    for text in (
        "while link.next.next",
        "AttributeError",
        "before:",
        "link1 = Link(next=None)",
        "3 cases, 1 failure",
    ):
        assert text in done.out


def test_text_stays_text(sabs, tmp_path):
    nasty = '"""\\ }]; \n\x1b[31m &lt; é'
    file = write_module(tmp_path, f"def f(n: Node):\n    n.value = {nasty!r}\n    assert n.next, {nasty!r}")
    done = sabs("explore", f"{file}::f", "--dot", tmp_path / "f.dot")
    assert "\x1b" not in done.out
    assert confirmed(file).failures == 1
    if not shutil.which("dot") and not os.environ.get("CI"):
        pytest.skip("dot is not installed")
    drawn = subprocess.run(["dot", "-Tsvg", tmp_path / "f.dot"], capture_output=True, check=True)
    assert drawn.stdout.count(b'class="cluster"') == 2
    assert b"&amp;lt;" in drawn.stdout


@pytest.mark.parametrize(
    ("code", "options", "exit_code", "complete", "said"),
    [
        ("print('noise')\ndef f(x: int): print(x)", [], 0, True, ""),
        ("def f(n: Node): return n.next and n.next.value", ["-k", "0"], 0, False, ""),
        ("def f(x: int): return x / 2", [], 3, False, "subject.py:10:1: incomplete: cannot follow `/`"),
        ("def f(x: int): return str(x)", [], 3, False, "cannot follow the result"),
        ("def f(x: int): return 1 / x", [], 1, False, "cannot follow"),
        ("def f(x: int): pass", ["--requires", "x < x"], 3, True, "no input satisfies"),
        ("def f(n: Node | None): pass", ["--requires", "n.value"], 0, True, "precondition raises AttributeError"),
        ("def f(x: int): pass\ndef g(x): return x or y", ["--requires", "g(x)"], 3, False, "raises NameError"),
        ("def f(x: int): assert x > 0 and x < 0", ["-x"], 1, False, "first failure"),
        ("def f(x: int):\n    while x: x = x // 2 + x % 2", ["--timeout=0.3", "--loop-bound=999"], 3, False, "time"),
        ("def f(n: Node):\n    while n: n = n.next", ["--no-aliasing"], 0, False, ""),
    ],
)  # fmt: skip
def test_exit_codes(sabs, tmp_path, code, options, exit_code, complete, said):
    done = sabs("explore", f"{write_module(tmp_path, code)}::f", "--json", *options)
    assert (done.code, done.json["complete"]) == (exit_code, complete)
    assert done.json["paths"] == len(done.json["cases"])
    assert said in done.err if said else not done.err


@pytest.mark.parametrize(
    ("code", "arguments", "said"),
    [
        ("class A:\n    def __init__(self, p): self.p = p\ndef f(a: A): a.p", ["::f"], ":11:5: error: the field"),
        ("class A:\n    __slots__ = ('p',)\ndef f(a: A): a.p", ["::f"], "`A.p` has no type"),
        ("class A:\n    p: Nod\ndef f(a: A): a.p", ["::f"], "field `A.p`: name 'Nod'"),
        ("def f(x: int): pass", ["::f", "--type", "x"], "--type takes NAME=T"),
        ("def f(size): pass", ["::f", "--type", "sise=int"], "did you mean `size`"),
        ("def f(x): pass", ["::f", "--type", "x=Nod"], "the type of `x`: name 'Nod'"),
        ("def f(x): pass", ["::f", "--type", "x=list["], "the type of `x`"),
        ("def f(x): pass", ["::f", "--type", "x=3"], "3 is not a type"),
        ("def f(): pass\nf = 3", ["::f"], "not this function but an object of the class `int`"),
        ("if False:\n    def f(): pass", ["::f"], "not defined once the file is imported"),
        ("def f():\n    def g(): pass", ["::f.g"], "local to a function"),
        ("from bisect import insort", ["::insort"], "it is `_bisect.insort_right`"),
        ("from . import other", ["::f"], "`__init__.py`"),
        ("def f(x): pass", ["::f"], "parameter `x` of `f` has no type"),
        ("def f(*xs: int): pass", ["::f"], "`*`"),
        ("async def f(): pass", ["::f"], "coroutine"),
        ("class A(dict):\n    def f(self): pass", ["::A.f"], "cannot make an instance"),
        ("def find(): pass", ["::fnd"], "did you mean `find`"),
        ("def find(): pass", ["::Node"], "no function or method `Node`"),
        ("def find(): pass", [""], "Node.__init__, find"),
        ("def f(:", ["::f"], ":10:7: error"),
        ("import absent_module", ["::f"], "ModuleNotFoundError"),
        ("sys.exit(1)", ["::f"], "SystemExit"),
        ("def f(x: int): pass", ["::f", "--requires", "x >"], "--requires:1:"),
        ("def f(x: int): pass", ["::f", "--requires", "result"], "`result` is not defined"),
        ("def f(x: int): pass", ["::f", "--ensures", "x = 1"], "one expression"),
        ("def f(x: int): pass", ["::f", "--ensures", "old()"], "`old` takes one"),
    ],
)  # fmt: skip
def test_bad_input(sabs, tmp_path, code, arguments, said):
    done = sabs("explore", f"{write_module(tmp_path, code)}{arguments[0]}", *arguments[1:])
    assert (done.code, done.out) == (2, "")
    assert said in done.err


def test_a_replaced_function_is_named(sabs):
    done = sabs("explore", f"{FAULTS}/accel.py.txt::neg")
    assert (done.code, "is not this function but `_operator.neg`" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return 1", "the postcondition is proved\n"),
        ("\n    if x: raise ValueError\n    return 1", "proved where the call returns\n"),
        ("raise ValueError", "complete, but the call never returns\n"),
    ],
)
def test_a_proof_says_how_far_it_reaches(sabs, body, said, tmp_path):
    file = write_module(tmp_path, f"def f(x: int): {body}")
    assert sabs("explore", f"{file}::f", "--ensures", "result == 1").out.endswith(said)


def test_the_input_is_not_overwritten(sabs, tmp_path):
    file = write_module(tmp_path, "def f(): pass")
    assert sabs("explore", f"{file}::f", "--tests", file).code == 2
    assert "def f()" in file.read_text()


def test_a_part_whose_process_dies_leaves_the_search_incomplete(sabs, monkeypatch):
    parent, run = os.getpid(), search._Search.run
    monkeypatch.setattr(search, "_PARTS_PER_JOB", 1)
    monkeypatch.setattr(
        search._Search, "run", lambda *args, **kw: run(*args, **kw) if os.getpid() == parent else os._exit(1)
    )
    done = sabs("explore", f"{SAMPLES}/bst.py::SearchTree.find_max", "--jobs", 2, "--json")
    assert not done.json["complete"] and "died" in done.out


def test_jobs_find_the_same_and_pytest_runs_the_file(tmp_path):
    def explore(*options):
        command = [
            sys.executable,
            "-m",
            "sabs",
            "explore",
            f"{SAMPLES}/bst.py::SearchTree.find_max",
            "-k3",
            *options,
        ]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()

    alone, split = explore(), explore("--jobs", "2", "--tests", tmp_path / "test_bst.py")
    assert (len(split), split[-1]) == (len(alone), alone[-1])
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--disable-plugin-autoload"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "26 passed" in done.stdout
