"""Bounds on the signals of a stable loop over reals, by widening.

They are constants that no text names, so a bound that a tick breaks rises by a fixed factor until none does.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import time
from collections import Counter
from collections.abc import Container
from fractions import Fraction

from sabs.engines.parts.feedback_loops import Loop
from sabs.engines.transition_system import Runs, System
from sabs.language.types import REAL
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term

# With more signals, only each one alone gets a bound.
_MOST_RELATED = 4
# Small steps give bounds that are tight enough to prove something. A bound that needs many is seldom one.
_GROWTH, _SMALL_STEPS = Fraction(6, 5), 25
_LEAP, _STEPS = 4, 35
# Widening overshoots, since z3 picks any state beyond a bound. So each is then lowered while all stay inductive.
_SHRINKING = (Fraction(9, 10), Fraction(19, 20))


class LoopBounds:
    """Calls of one node give loops of one shape, whose bounds are found once."""

    def __init__(self) -> None:
        self._found: dict[object, tuple[list[Term], list[Term]]] = {}

    def of(self, system: System, loop: Loop, seconds: float) -> list[Term]:
        """Lemmas that are 1-inductive together."""
        if (shape := _shape(system)) not in self._found:
            self._found[shape] = system.variables, []
            with contextlib.suppress(UndecidedError):
                self._found[shape] = system.variables, _Search(system, _sums(system, loop), seconds).lemmas()
        variables, lemmas = self._found[shape]
        return list(map(t.Substitution(dict(zip(variables, system.variables, strict=True))), lemmas))


def strict_bounds(claim: Term, signals: Container[Term]) -> list[Term]:
    """The bounds that the claim puts on these signals, made strict."""
    bounds = [each for each in t.operands_of("and", claim) if each.op == "le"]
    return [t.lt(*each.args) for each in bounds if any(side in signals for side in each.args)]


def _shape(system: System) -> object:
    numbers = {term: number for number, term in enumerate(system.terms)}
    roots = (*system.states.values(), system.initial, system.assumed, system.ticks)
    nodes = [(x.op, x.type, x.op == "const" and x.value, *map(numbers.get, x.args)) for x in system.terms]
    return (*nodes, *map(numbers.get, roots))


def _sums(system: System, loop: Loop) -> list[list[Term]]:
    """In groups that share a bound."""
    reals = [state for state in loop if state.type == REAL]
    # Lustre spreads `x = pre a + pre b` over two states, of which only the sum may be bounded.
    following = [system.states[state] for state in reals]
    signals = [x for x in following if x.args and all(v in system.states for v in t.variables(x))] or reals
    inner = {signal: set(t.postorder(signal.args)) for signal in signals}
    signals = [signal for signal in inner if inner[signal].isdisjoint(inner)]
    alike: dict[int, list[Term]] = {}
    for signal in signals:
        alike.setdefault(len(t.postorder([signal, system.states.get(signal, signal)])), []).append(signal)
    if not 1 < len(signals) <= _MOST_RELATED:
        return list(alike.values())
    differences = [t.sub(a, b) for a, b in itertools.combinations(signals, 2)]
    return [*alike.values(), differences, [t.add(*signals)]]


class _Search:
    def __init__(self, system: System, groups: list[list[Term]], seconds: float) -> None:
        self._later, self._groups, self._deadline = system.later, groups, time.process_time() + seconds
        self._starts, self._ticks = (Runs(system, start, seconds=seconds) for start in (True, False))
        self._ticks.tick()

    def lemmas(self) -> list[Term]:
        bounds, steps = dict.fromkeys(range(len(self._groups)), Fraction(0)), Counter[int]()
        while broken := self._broken(bounds):
            for group, peak in broken.items():
                steps[group] += 1
                bounds[group] = _rounded_up(peak * (_GROWTH if steps[group] <= _SMALL_STEPS else _LEAP))
                if steps[group] > _STEPS:
                    del bounds[group]
        with contextlib.suppress(UndecidedError):
            # One bound may come down only together with another.
            choices = [some for size in (1, 2) for some in itertools.combinations(bounds, size)]
            for factor, some in itertools.product(_SHRINKING, choices):
                while True:
                    lower = bounds | {group: _rounded_up(bounds[group] * factor) for group in some}
                    if lower == bounds or self._broken(lower):
                        break
                    bounds = lower
        return self._spelled(bounds)

    def _broken(self, bounds: dict[int, Fraction]) -> dict[int, Fraction]:
        """How far some groups get beyond their bounds, at the start or in one tick. Empty if none does."""
        if time.process_time() > self._deadline:
            raise UndecidedError("out of time")
        claim = t.and_(*self._spelled(bounds))
        for runs in (self._starts, self._ticks):
            with runs.scope():
                runs.require(claim if runs.last else t.TRUE, 0)
                runs.require(t.not_(claim), runs.last)
                if runs.check():
                    values = {group: runs.values(self._groups[group], [runs.last])[0] for group in bounds}
                    peaks = {group: max(abs(Fraction(x)) for x in values[group]) for group in bounds}
                    return {group: peak for group, peak in peaks.items() if peak > bounds[group]}
        return {}

    def _spelled(self, bounds: dict[int, Fraction]) -> list[Term]:
        return [
            t.implies(self._later, t.and_(t.le(t.const(-bound), total), t.le(total, t.const(bound))))
            for group, bound in bounds.items()
            for total in self._groups[group]
        ]


def _rounded_up(number: Fraction) -> Fraction:
    """To two digits."""
    if not number:
        return number
    unit = Fraction(10) ** (math.floor(math.log10(number.numerator) - math.log10(number.denominator)) - 1)
    return math.ceil(number / unit) * unit
