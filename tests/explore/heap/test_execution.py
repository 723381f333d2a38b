"""Invariants, preconditions, postconditions and `old`."""

import pytest

from tests.helpers.heaps import confirmed, write_module

COUNTER = """
class Counter:
    def __init__(self, limit: int):
        self.value = 0
        self.limit = limit
        self.history: list[int] = []
    def invariant(self): return 0 <= self.value <= self.limit
    def up(self):
        self.history.append(self.value)
        self.value += 1
    def down(self):
        if self.value == 0:
            raise ValueError("at zero")
        self.value -= 1
    def down_too_early(self):
        self.value -= 1
        if self.value < 0:
            raise ValueError("at zero")
    @property
    def room(self): return self.limit - self.value
    @staticmethod
    def sign(x: int): return x > 0
    @classmethod
    def of(cls, limit: int): return cls(limit)
class Asserting:
    size: int
    def invariant(self): assert self.size >= 0
    def shrink(self): self.size -= 1
"""


@pytest.mark.parametrize(
    ("method", "options", "failures"),
    [
        ("Counter.down", {}, [None, None]),
        ("Counter.down_too_early", {}, ["invariant", None]),
        ("Counter.up", {"depth": 0}, ["invariant"]),
        ("Counter.up", {"depth": 0, "requires": ("self.room > 0",)}, [None]),
        ("Counter.__init__", {}, ["invariant"]),
        ("Counter.__init__", {"requires": ("limit > 0",), "ensures": ("self.room == limit",)}, [None]),
        ("Counter.room", {"ensures": ("result >= 0",)}, [None]),
        ("Counter.room", {"ensures": ("result >= 0", "result > 0")}, ["ensures"]),
        ("Counter.room", {"ensures": ("self.history[0] == 0",), "depth": 0}, ["ensures"]),
        ("Counter.sign", {"ensures": ("result == (x >= 1)",)}, [None, None]),
        ("Counter.of", {"ensures": ("isinstance(result, Counter)",)}, [None]),
        ("Asserting.shrink", {}, ["invariant"]),
        ("Asserting.shrink", {"requires": ("self.size",)}, [None]),
    ],
)
def test_contracts(method, options, failures, tmp_path):
    exploration = confirmed(write_module(tmp_path, COUNTER), method, **options)
    assert [case.failure and case.failure.kind for case in exploration.cases] == failures
    assert exploration.gaps == ()


@pytest.mark.parametrize(
    ("ensures", "holds"),
    [
        ("self.history == old(self.history) + [old(self.value)]", True),
        ("all(self.history[i] == old(self.history[i]) for i in range(old(len(self.history))))", True),
        ("old(self.room) == self.room + 1", True),
        ("self.history == old(self.history)", False),
    ],
)
def test_old_sees_the_heap_as_it_was(ensures, holds, tmp_path):
    exploration = confirmed(
        write_module(tmp_path, COUNTER), "Counter.up", requires=("self.room",), ensures=(ensures,)
    )
    assert (len(exploration.cases), exploration.failures) == (3, 0 if holds else 3)


def test_old_sees_globals_as_they_were(tmp_path):
    file = write_module(tmp_path, "total = 1\ndef f(x: int):\n    global total\n    total += x")
    assert confirmed(file, ensures=("total == old(total) + x",)).failures == 0
    assert confirmed(file, ensures=("total == old(total)",)).failures == 1
