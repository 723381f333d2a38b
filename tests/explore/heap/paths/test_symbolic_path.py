"""The bounds that cut a path."""

import pytest

from tests.helpers.heaps import confirmed, write_module

DIVERGENT = {
    "counting down": "def f(x: int):\n    while x: x -= 2",
    "spinning": "def f():\n    while True: pass",
    "swallowing": "def f(x: int):\n    while True:\n        try: f(x)\n        except: pass",
    "a cycle": "def f(n: Node | None):\n    while n: n = n.next",
    "a growing list": "def f(xs: list[int]):\n    for x in xs: xs.append(x)",
    "an endless iterator": "def f(x: int): return next(i for i in itertools.count() if i == x)",
    "recursion on a number": "def f(x: int): return 1 if x == 0 else x + f(x - 1)",
    "recursion on a cycle": "def f(n: Node | None): return n and f(n.next)",
    "equality on cycles": "@dataclass\nclass A:\n    a: A\ndef f(a: A, b: A): return a == b",
}


@pytest.mark.parametrize("name", DIVERGENT)
def test_divergence_is_cut_and_reported(name, tmp_path):
    exploration = confirmed(write_module(tmp_path, DIVERGENT[name]), depth=1, loop_bound=3)
    assert exploration.gaps
    assert all(gap.place.line >= 10 for gap in exploration.gaps)
    assert exploration.failures == 0


def test_the_loop_bound_can_be_raised(tmp_path):
    file = write_module(tmp_path, "def f(n: int):\n    i = 0\n    while i < n: i += 1\n    assert i != 15")
    assert confirmed(file).failures == 0
    assert confirmed(file, loop_bound=15).failures == 1
