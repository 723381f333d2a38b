"""Which states of a machine are one variable for each member of a family. A wrong guess only costs time."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Container
from typing import TypeAlias

from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term

# For each member of the family, its own copy of one variable.
Column: TypeAlias = tuple[Term, ...]

_COPY_NUMBER = re.compile(r"[. ]\d+$")
_FIRST_INDEX = re.compile(r"_(\d+)")
# The shared states and those of two members. A lemma may compare any two of them.
_MOST_IN_VIEW = 60


def columns_of(machine: Machine, wanted: Container[Term]) -> list[Column]:
    """The elements of arrays, and the counters and locals of threads with one text. All have one length."""
    copies: dict[object, list[Term]] = defaultdict(list)
    for state in machine.states:
        copies[machine.spans.get(state, state), _COPY_NUMBER.sub("", state.name), state.type].append(state)
    elements: dict[object, dict[int, Term]] = defaultdict(dict)
    for first, *others in copies.values():
        if not others and (index := _FIRST_INDEX.search(first.name)):
            rest = first.name[: index.start()], first.name[index.end() :]
            elements[machine.spans.get(first, first), rest, first.type][int(index[1])] = first
    arrays = [list(each.values()) for each in elements.values() if list(each) == list(range(len(each)))]
    groups = [tuple(group) for group in (*arrays, *copies.values()) if len(group) > 1]
    columns = [group for group in groups if all(state in wanted for state in group)]
    commonest = [length for length, _ in Counter(map(len, columns)).most_common(1)]
    columns = [column for column in columns if len(column) in commonest]
    in_view = sum(state in wanted for state in machine.states) - sum(len(column) - 2 for column in columns)
    return columns if in_view <= _MOST_IN_VIEW else []
