"""An inductive invariant over given predicates and finite variables, if there is one.

This is IC3 with implicit abstraction (Cimatti, Griggio, Mover and Tonetta, "IC3 Modulo Theories via Implicit
Predicate Abstraction"), without its refinement: cubes speak of the predicates, and ticks are the concrete ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from sabs.engines.transition_system import Runs, System
from sabs.language.types import BOOL, IntType, Value, finite_values, size_of
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term

_Cube: TypeAlias = tuple[Term, ...]

# A variable with more values is described by bounds.
_MOST_VALUES = 16


def invariant_over(system: System, seen: Sequence[Term], known: Sequence[Term] = ()) -> list[Term] | None:
    """Clauses over `seen`, which are conditions on states and finite states. The earliest are the first to go.

    With what is `known` to hold until a violation they are inductive and exclude `bad`, which reads only states.
    None if these predicates leave a counterexample. Only the system's allowance of work bounds the search.
    """
    return _Search(system, seen, known).invariant()


class _Search:
    def __init__(self, system: System, seen: Sequence[Term], known: Sequence[Term]) -> None:
        self._system, self._seen = system, seen
        self._runs = Runs(system, from_start=False)
        self._runs.require(t.and_(t.not_(system.any_bad), *known), 0)
        self._runs.tick()
        self._reset = t.Substitution(system.resets)
        self._starts: Runs | None = None
        self._switches = [self._runs.literal(system.initial, 0)]
        # For each number of ticks, the cubes that are known to be out of reach for so long and no longer.
        self._frames: list[list[_Cube]] = [[]]

    def invariant(self) -> list[Term] | None:
        bad = self._system.any_bad
        if self._is_initial((bad,)):
            return None
        while True:
            last = len(self._frames) - 1
            while self._runs.check([*self._frame(last), self._runs.literal(bad, 1)]):
                if not self._block(self._cube(), last):
                    return None
            self._frames.append([])
            self._switches.append(t.var(f"frame {last + 1}", BOOL))
            for level in range(1, last + 1):
                for cube in list(self._frames[level]):
                    if cube in self._frames[level] and not self._is_entered(cube, level):
                        self._learn(cube, level + 1)
                if not self._frames[level]:
                    return [_clause(cube) for frame in self._frames[level:] for cube in frame]

    def _block(self, goal: _Cube, last: int) -> bool:
        pending = [(goal, last)]
        while pending:
            cube, level = pending[-1]
            if level == 0 or self._is_initial(cube):
                return False
            if self._is_entered(cube, level - 1):
                pending.append((self._cube(), level - 1))
                continue
            pending.pop()
            cube = self._generalised(cube, level)
            while level < last and not self._is_entered(cube, level):
                level += 1
            self._learn(cube, level)
        return True

    def _generalised(self, cube: _Cube, level: int) -> _Cube:
        cube = self._needed(cube)
        for literal in cube:
            fewer = tuple([each for each in cube if each is not literal])
            if literal in cube and not self._is_initial(fewer) and not self._is_entered(fewer, level - 1):
                cube = self._needed(fewer)
        return cube

    def _needed(self, cube: _Cube) -> _Cube:
        """After `_is_entered` was false: the part of the cube that made it so, kept clear of the start."""
        core = set(self._runs.core())
        kept = {each for each in cube if self._runs.literal(each, 1) in core}
        if self._is_initial(tuple([each for each in cube if each in kept])):
            apart = [each for each in cube if self._reset(each) is FALSE]
            kept.update(apart[-1:] or cube)
        return tuple([each for each in cube if each in kept])

    def _is_entered(self, cube: _Cube, level: int) -> bool:
        """Whether a tick leads into the cube from outside it, and from within that frame."""
        runs = self._runs
        outside = runs.literal(_clause(cube), 0)
        return runs.check([*self._frame(level), outside, *[runs.literal(each, 1) for each in cube[::-1]]])

    def _is_initial(self, cube: _Cube) -> bool:
        condition = t.and_(*map(self._reset, cube))
        if condition is FALSE or condition is TRUE:
            return condition is TRUE
        self._starts = starts = self._starts or Runs(self._system, from_start=True)
        return starts.check([starts.literal(each, 0) for each in cube])

    def _frame(self, level: int) -> list[Term]:
        return self._switches[level:] if level else self._switches[:1]

    def _learn(self, cube: _Cube, level: int) -> None:
        literals = set(cube)
        for frame in self._frames[: level + 1]:
            frame[:] = [other for other in frame if not literals.issubset(other)]
        self._frames[level].append(cube)
        self._runs.require(t.implies(self._switches[level], _clause(cube)), 0)

    def _cube(self) -> _Cube:
        values = self._runs.values(self._seen, [0])[0]
        return tuple([each for pair in zip(self._seen, values, strict=True) for each in _literals(*pair)])


def _clause(cube: _Cube) -> Term:
    return t.or_(*map(t.not_, cube))


def _literals(term: Term, value: Value) -> list[Term]:
    """That the term has the value, in parts of which some may be left out."""
    there = t.const(value, term.type)
    if term.type is BOOL:
        return [t.eq(term, there)]
    if (size_of(term.type) or 0) <= _MOST_VALUES:
        return [t.ne(term, t.const(x, term.type)) for x in finite_values(term.type) or () if x != value]
    if isinstance(term.type, IntType):
        return [each for each in (t.le(term, there), t.le(there, term)) if each is not TRUE]
    return [t.eq(term, there)]
