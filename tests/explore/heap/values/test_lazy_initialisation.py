"""Calls that fail in CPython are found: inputs may be defaults, globals, each other, or of a narrower class."""

import pytest

from tests.helpers.heaps import FAULTS, confirmed, run_plainly, write_module

GROWS = "\ndef f(xs: list[int]):\n    n = len({0}); xs.append(1); assert len({0}) == n"
CHANGES = "\ndef f(n: Node):\n    old = {0}.value; n.value += 1; assert {0}.value == old"
KEEPS = "class A:\n    def __init__(self, n: int):\n        {}\ndef f(a: A): return -a.n"

# The code, and a well-typed call of `f` that fails.
FAILING = {
    "a global list": ("SEEN = []" + GROWS.format("SEEN"), "f(SEEN)"),
    "a list in a class": ("class A: log = [1]" + GROWS.format("A.log"), "f(A.log)"),
    "a list in a dict": ("T = {'a': [], (1, 2): []}" + GROWS.format("T[1, 2]"), "f(T[1, 2])"),
    "a list in an object": (
        "class A:\n    def __init__(self): self.log: list[int] = []\nONE = A()" + GROWS.format("ONE.log"),
        "f(ONE.log)"),
    "a list in a closure": (
        "def make():\n    log = []\n    return lambda: log\nget = make()" + GROWS.format("get()"), "f(get())"),
    "another function's default": ("def get(log=[]): return log" + GROWS.format("get()"), "f(get())"),
    "a list behind a property": (
        "LOG = []\nclass A:\n    @property\n    def log(self): return LOG" + GROWS.format("A().log"), "f(LOG)"),
    "a list found by its name": (
        "class A: log = []" + GROWS.format("getattr(A, 'l' + 'og'.lower())"), "f(A.log)"),
    "a list within an input": (
        "L = []\ndef f(xss: list[list[int]]):\n    assert all(xs is not L for xs in xss)", "f([L])"),
    "an object in a list": ("POOL = [Node(0)]" + CHANGES.format("POOL[0]"), "f(POOL[0])"),
    "an object in an object": ("HEAD = Node(0, Node(1))" + CHANGES.format("HEAD.next"), "f(HEAD.next)"),
    "an object in a set": ("POOL = {Node(0)}\ndef f(n: Node): assert n not in POOL", "f(*POOL)"),
    "the receiver": (
        "class A:\n    def f(self): assert self is not ONE\nONE = A()\nf = A.f", "ONE.f()"),
    "a class-level dict": (
        "class A:\n    table: dict[str, int] = {}\ndef f(a: A): a.table['k'] = 1; assert not A.table", "f(A())"),
    "a class-level set": (
        "class A:\n    seen: set[int] = set()\ndef f(a: A): a.seen.add(1); assert not A.seen", "f(A())"),
    "a wider list first": (
        "from typing import Sequence\ndef f(b: Sequence[int | None], a: list[int]): assert a is not b or not a",
        "f(*[[1]] * 2)"),
    "a list of anything": ("def f(a: list[Node], b: list): assert a is not b", "f(*[[]] * 2)"),
    "lists of a subclass": (
        "from typing import Sequence\nclass Leaf(Node): pass\n"
        "def f(a: Sequence[Node], b: list[Leaf]): assert a is not b or not a", "f(*[[Leaf(1)]] * 2)"),
    "lists of bools": (
        "from typing import Sequence\ndef f(a: Sequence[int], b: list[bool]): assert a is not b or not a",
        "f(*[[True]] * 2)"),
    "a default dict": ("T = {}\ndef f(t: dict[str, int] = T): t['k'] = 1; assert not T", "f()"),
    "a default set": ("T = set()\ndef f(*, t: set[int] = T): t |= {1}; assert not T", "f()"),
    "a default object": ("def f(n: Node, m: Node = Node(1)): assert n is not f.__defaults__[0]", "f(*f.__defaults__)"),
    "a sentinel": ("UNSET = object()\ndef f(x: int = UNSET): return x + 1", "f()"),
    "none by another name": ("NOTHING = None\ndef f(x: int = NOTHING): return -x", "f()"),
    "an ellipsis": ("def f(x: int = ...): return -x", "f()"),
    "a tuple for a list": ("def f(xs: list[int] = ()): xs.append(1)", "f()"),
    "a default longer than k": ("def f(xs: list[int] = [1, 2, 3, 4]): assert len(xs) < 4", "f()"),
    "a default text": ("def f(mode: str = 'rw'): assert mode != 'rw'", "f()"),
    "a default float": ("def f(x: int = 0.5): return x >> 1", "f()"),
    "a default function": ("def f(x: int, key=lambda v: 1 // v): return key(x)", "f(0)"),
    "a default under a decorator": (
        "def plain(g): return lambda x=(): g(x)\n@plain\ndef f(x: int = ()): return -x", "f()"),
    "a field's default": ("@dataclass\nclass A:\n    n: int = ()\ndef f(a: A): return -a.n", "f(A())"),
    "a constructor's default": (
        "class A:\n    def __init__(self, n: int = ()): self.n = n\ndef f(a: A): return -a.n", "f(A())"),
    "an int for a float": ("def f(x: float): assert isinstance(x, float)", "f(1)"),
    "a float for a complex": ("def f(x: complex): assert not isinstance(x, int)", "f(1)"),
    "a bool in a list": ("def f(xs: list[int]): assert all(type(x) is int for x in xs)", "f([True])"),
    "a bool in a field": ("def f(n: Node): assert n.value is not False", "f(Node(False))"),
    "a hashable none": ("from typing import Hashable\ndef f(h: Hashable): assert h is not None", "f(None)"),
    "none at first": ("class A:\n    n: int\n    def __init__(self): self.n = None\ndef f(a: A): -a.n", "f(A())"),
    "a warning of no category": ("import warnings\ndef f(x: int): warnings.warn('a', x)", "f(1)"),
    "a raised assertion": ("def f(x: int):\n    if x: raise AssertionError", "f(1)"),
    "its subclass": ("class Bug(AssertionError): pass\ndef f():\n    error = Bug('a')\n    raise error", "f()"),
    "one in a group": ("def f(): raise ExceptionGroup('all', [ValueError(), AssertionError()])", "f()"),
}  # fmt: skip


@pytest.mark.parametrize("name", FAILING)
def test_a_failing_call_is_found(name, tmp_path):
    code, call = FAILING[name]
    file = write_module(tmp_path, code)
    with pytest.raises((AssertionError, AttributeError, TypeError, ZeroDivisionError, ExceptionGroup)):
        eval(call, run_plainly(file))
    assert confirmed(file, "A.f" if "A.f" in code else "f").failures


# Likewise, where sabs cannot find the call; and what it must say instead.
BEYOND = {
    "dicts": ("def f(a: dict[int, int], b: dict[int, int]): assert a is not b", "f(*[{}] * 2)", "`is` on `a`"),
    "a global set": ("S = set()\ndef f(a: set[int]): assert id(a) != id(S)", "f(S)", "`id`"),
    "tuples": (
        "def f(a: tuple[int, int], b: tuple[int, int]): assert a is not b", "f(*[(1, 2)] * 2)", "`is` on tuples"),
    "a protocol": (
        "from typing import Protocol\nclass P(Protocol):\n    value: int\ndef f(p: P, n: Node): assert p is not n",
        "f(*[Node(1)] * 2)", "`is` on `p`"),
    "an unhashable object": ("def f(o: object): return len({o})", "f([])", "`o` being other"),
    "an object with a length": (
        "def f(o: object):\n    try: len(o)\n    except TypeError: return\n    assert False",
        "f([])", "`o` being other"),
    "a nan": ("def f(o: object, p: object): assert o is not p or o == p", "f(math.nan, math.nan)", "an `object`"),
    "an enum for an int": (
        "class L(enum.IntEnum): A = 1\ndef f(x: int): assert type(x) in (int, bool)", "f(L.A)", "taken to be no `L`"),
    "a library's enum": (
        "import re\ndef f(x: int): assert not isinstance(x, re.RegexFlag)", "f(re.I)", "subclass of `int`"),
    "a subclass that is no input": (
        "class Odd(Node, dict): pass\ndef f(n: Node): assert type(n) is Node", "f(Odd(1))", "taken to be no `Odd`"),
    "a second call": (
        "N = 0\ndef f():\n    global N\n    N += 1\n    assert N < 2", "f(), f()", "`N` is taken to be as"),
    "a switch": ("class C: on = False\ndef g(): C.on = True\ndef f(): assert not C.on", "g(), f()", "`C.on` is taken"),
    "a closure's state": (
        "def make():\n    n = 0\n    def g():\n        nonlocal n\n        n += 1\n        return n\n    return g\n"
        "g = make()\ndef f(): assert g() < 2", "f(), f()", "`n` is taken"),
    "a field set late": (
        "class A:\n    def start(self): self.t: int = 0\ndef f(a: A): return a.t", "f(A())", "taken to be set"),
    "a field set at times": (KEEPS.format("if n: self.n = n"), "f(A(0))", "taken to be set"),
    "a field set after a return": (KEEPS.format("if n: return\n        self.n = n"), "f(A(1))", "taken to be set"),
    "a deleted field": (KEEPS.format("self.n = n; del self.n"), "f(A(0))", "deletes it"),
    "a parameter assigned anew": (KEEPS.format("n = n or None; self.n = n"), "f(A(0))", "is guessed"),
    "a field set by its name": (KEEPS.format("self.n = n; setattr(self, 'n', None)"), "f(A(0))", "is guessed"),
    "a field set by with": (
        KEEPS.format("self.n = n\n        with memoryview(b'') as self.n: pass"), "f(A(0))", "is guessed"),
    "the id of anything": ("def f(a: list[int], o: object): assert id(a) != id(o)", "f(*[[]] * 2)", "an `object`"),
    "a mark from outside": (
        "def mark(n): n.seen = 1\ndef f(n: Node): assert not hasattr(n, 'seen')",
        "mark(n := Node(1)), f(n)", "no `seen` yet"),
    "a failing hash": (
        "class A(Node):\n    def __eq__(self, o): return True\n    def __hash__(self): return self.value or None\n"
        "def f(a: A): a.value, len({a})", "f(A(0))", "`A.__hash__` is taken"),
}  # fmt: skip


@pytest.mark.parametrize("name", BEYOND)
def test_what_is_not_covered_is_said(name, tmp_path):
    code, call, said = BEYOND[name]
    file = write_module(tmp_path, code)
    with pytest.raises((AssertionError, AttributeError, TypeError)):
        eval(call, run_plainly(file))
    exploration = confirmed(file)
    assert any(said in each.message for each in (*exploration.gaps, *exploration.warnings))


@pytest.mark.parametrize(
    "code",
    [
        "NAMES = ['a']" + GROWS.format("NAMES"),
        "NAMES: list[str] = []" + GROWS.format("NAMES"),
        "def f(a: list[int], b: list[str]): assert a is not b",
        "from typing import Sequence\ndef f(a: Sequence[int | None], b: list[int]): return sum(b)",
        "def f(x: int): assert not isinstance(x, bool) or 0 <= x <= 1",
        "def f(x: int): assert type(x + 0) is int and type(abs(x)) is int",
    ],
)
def test_an_ill_typed_input_is_no_case(code, tmp_path):
    exploration = confirmed(write_module(tmp_path, code))
    assert (bool(exploration.cases), exploration.failures, exploration.gaps) == (True, 0, ())


def test_a_field_that_every_branch_sets_is_no_assumption(tmp_path):
    body = "if n > 0: self.n = n\n        elif n: raise ValueError\n        else: self.n = n"
    assert confirmed(write_module(tmp_path, KEEPS.format(body))).verdict == "proved"


def test_the_state_of_a_class_that_the_call_cannot_meet_is_no_assumption(tmp_path):
    code = "class A:\n    log = []\n    def __len__(self): return len(self.log)\ndef f(x: int): return x"
    assert confirmed(write_module(tmp_path, code)).verdict == "proved"


def test_old_sees_a_global_input_as_it_was(tmp_path):
    file = write_module(tmp_path, "T = {'a': [1]}\ndef f(xs: list[int]): xs.append(len(T.pop('a')))")
    exploration = confirmed(file, ensures=("len(xs) == old(len(xs)) + 1 and old(len(T)) == 1",))
    assert (len(exploration.cases), exploration.failures) == (4, 0)


def test_a_global_that_only_the_contract_names_is_an_input(tmp_path):
    file = write_module(tmp_path, "SEEN = []\ndef f(xs: list[int]): xs.append(1)")
    assert confirmed(file).failures == 0
    assert confirmed(file, ensures=("not SEEN",)).failures == 1


@pytest.mark.parametrize(
    ("target", "ensures", "failure"),
    [
        ("format.py::check", (), "TypeError: not enough arguments"),
        ("shared.py::Bag.put", (), "AssertionError"),
        ("default.py::note", ("result == 0",), "`result == 0` is false"),
        ("aliaslist.py::grow", (), "AssertionError"),
        ("inferred.py::Meter.half", (), "TypeError: unsupported operand type(s) for >>: 'float' and 'int'"),
        ("boolint.py::kind", (), "ZeroDivisionError"),
        ("unreach.py::sign", ("result != 0",), "AssertionError: unreachable"),
        ("private.py::Heap.top", (), "IndexError"),
    ],
)
def test_the_known_faults(target, ensures, failure, tmp_path):
    file, name = target.split("::")
    (tmp_path / file).write_text((FAULTS / f"{file}.txt").read_text())
    failures = [
        case.failure for case in confirmed(tmp_path / file, name, ensures=ensures).cases if case.failure
    ]
    assert failures
    assert all(each.message.startswith(failure) for each in failures)
