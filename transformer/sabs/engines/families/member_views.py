"""What a lemma may say: conditions on the shared states, and on those of a few members of the family."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from sabs.engines.explicit.compiled_step import Values
from sabs.engines.families.family_states import Column
from sabs.engines.syntactic_hints import SyntacticHints
from sabs.engines.transition_system import System
from sabs.language.types import BOOL, EnumType, IntType
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, is_comparison, is_number
from sabs.smt.terms import Term
from sabs.support.graphs import components

Members: TypeAlias = tuple[int, ...]
# Each adds to the last: how numbers are ordered; small values and differences; which member or position it is.
Detail: TypeAlias = Literal["orders", "lengths", "positions"]
# A condition, after what it is about. Conditions about one thing may stand in for each other.
_Atom: TypeAlias = tuple[object, Term]

_LARGEST_OFFSET = 16
_LARGEST_COMPARISON = 12


class View(NamedTuple):
    """`atoms[a][m]` is condition `a`, which is about `subjects[a]`, said of the members `choices[m]`."""

    choices: list[Members]
    subjects: list[object]
    atoms: list[tuple[Term, ...]]


def is_place(state: Term) -> bool:
    """Whether it says where a thread is, rather than holding data."""
    return state.op == "var" and (isinstance(state.type, EnumType) or state.name.startswith("thread "))


class Vocabulary:
    def __init__(
        self, system: System, hints: SyntacticHints, columns: Sequence[Column], samples: Iterable[Values]
    ) -> None:
        self._columns, self.size = columns, len(columns[0])
        self.member_of = {state: index for column in columns for index, state in enumerate(column)}
        self._shared = [state for state in system.states if state not in self.member_of]
        self._modes = {state: hints.modes(position) for position, state in enumerate(hints.states)}
        self._sort, self._constants = _sorts(system, columns)
        self._cursors = _cursors(system, self.size).intersection(self._shared)
        small = [abs(x) for x in hints.constants if isinstance(x, int) and abs(x) <= _LARGEST_OFFSET]
        self._offsets = range(-max(small, default=0) - 1, max(small, default=0) + 1)
        reach = {
            x: max(map(abs, own))
            for x, own in zip(system.states, zip(*samples, strict=True), strict=False)
            if isinstance(x.type, IntType)
        }
        reach |= {x: max(reach[y] for y in column) for column in columns for x in column if x in reach}
        # Counts and positions, as opposed to data and to counters that grow for ever.
        self._small = {x for x, most in reach.items() if most <= max(self._offsets[-1], self.size) + 1}
        self._compared = [
            each
            for each in hints.comparisons
            if len(parts := t.postorder([each])) <= _LARGEST_COMPARISON and self._cursors.isdisjoint(parts)
        ]

    def view(self, members: int, detail: Detail) -> View:
        choices = list(itertools.permutations(range(self.size), members))
        rows = [list(self._atoms(choice, detail)) for choice in choices]
        subjects = {
            tuple([term for _, term in copies]): copies[0][0]
            for copies in zip(*rows, strict=True)
            if any(term is not copies[0][1] or term.op != "const" for _, term in copies)
        }
        return View(choices, list(subjects.values()), list(subjects))

    def _atoms(self, members: Members, detail: Detail) -> Iterator[_Atom]:
        states = [*self._shared, *[column[member] for member in members for column in self._columns]]
        for state in states:
            yield from ((state, atom) for atom in self._of_one(state, members, detail))
        numbers = [x for x in states if is_number(x) and not is_place(x) and x not in self._cursors]
        for a, b in itertools.combinations(numbers, 2):
            if self._sort[a] == self._sort[b]:
                yield from (((a, b), atom) for atom in _orders(a, b))
                if detail != "orders" and isinstance(a.type, IntType) and not {a, b} <= self._small:
                    yield from (((a, b), t.le(a, t.add(b, t.const(x)))) for x in self._offsets)
        cursors = [x for x in states if x in self._cursors]
        for place, start in enumerate(cursors):
            for number, end in enumerate([*cursors[place + 1 :], *map(t.const, members)]):
                subject, ahead = (start, number), t.sub(end, start)
                distance = t.ite(t.le(start, end), ahead, t.add(ahead, t.const(self.size)))
                for other in (x for x in numbers if x in self._small):
                    yield from (((subject, other), atom) for atom in _orders(distance, other))
                for length in range(1 if detail == "orders" else self.size):
                    yield from ((subject, atom) for atom in _orders(distance, t.const(length)))
        for order in itertools.permutations(members):
            renamed = t.Substitution({c[old]: c[new] for c in self._columns for old, new in enumerate(order)})
            for comparison in self._compared:
                read = t.variables(comparison)
                if len(read) > 1 and all(self.member_of.get(x, -1) < len(members) for x in read):
                    yield comparison, renamed(comparison)
        for i, j in itertools.permutations(members, 2):
            yield "order", t.const(i < j)
            yield "neighbours", t.const((i + 1) % self.size == j)
        if len(members) == 3:
            i, j, k = members
            yield "round the ring", t.const((j - i) % self.size < (k - i) % self.size)
        for place, member in enumerate(members if detail == "positions" else ()):
            yield from ((place, t.const(member <= other)) for other in range(self.size))
            yield from ((place, t.const(member == other)) for other in range(self.size))

    def _of_one(self, state: Term, members: Members, detail: Detail) -> Iterable[Term]:
        type_, values = state.type, self._modes[state]
        if type_ is BOOL:
            return [state]
        if is_place(state):
            return [t.eq(state, t.const(value, type_)) for value in values]
        if state in self._cursors and detail != "positions":
            return []
        bounds = [t.const(x, type_) for x in self._constants[self._sort[state]]]
        if isinstance(type_, IntType):
            if type_.low == 0 and type_.high in (self.size - 1, self.size):
                # It may point at a member. A lemma about several is a special case if it names one of them.
                bounds = [*map(t.const, members), *[t.const(0)] * (len(members) < 2)]
            if detail == "positions" or (detail == "lengths" and state in self._small):
                bounds += map(t.const, values or self._offsets)
        return [atom for bound in bounds for atom in _orders(state, bound)]


def _orders(a: Term, b: Term) -> tuple[Term, ...]:
    return t.le(a, b), t.le(b, a), t.eq(a, b)


def _cursors(system: System, size: int) -> set[Term]:
    """The states that may go round a ring of that size: none is compared by order, and the system wraps round."""
    if not any(term.op == "mod" and term.args[1] is t.const(size) for term in system.terms):
        return set()
    ordered = {x for term in system.terms if term.op in ("le", "lt") for x in term.args}
    return {
        x for x in system.states if x.type == IntType(0, size - 1) and x not in ordered and not is_place(x)
    }


def _sorts(system: System, columns: Sequence[Column]) -> tuple[dict[Term, int], dict[int, list[Number]]]:
    """Numbers have one sort if they flow together or are compared. Also the constants that each sort meets."""
    groups = [*columns, *system.states.items()]
    for term in t.postorder([*system.states.values(), system.assumed, system.ticks, system.any_bad]):
        if is_comparison(term):
            groups.append(term.args)
        elif is_number(term) and term.args:
            operands = term.args[1:] if term.op == "ite" else [x for x in term.args if x.op != "const"]
            groups.append((term, *operands))
    beside: dict[Term, list[Term]] = defaultdict(list)
    for group in groups:
        for a, b in itertools.pairwise(x for x in group if x.op != "const"):
            beside[a].append(b)
            beside[b].append(a)
    parts = components(system.states, lambda term: beside[term])
    sort = {term: number for number, part in enumerate(parts) for term in part}
    constants: dict[int, dict[Number, None]] = {number: {} for number in range(len(parts))}
    for group in groups:
        for own in {sort[x] for x in group if x in sort}:
            constants[own] |= {x.value: None for x in group if x.op == "const" and is_number(x)}
    return sort, {number: sorted(found) for number, found in constants.items()}
