"""Finds the indicator variables of two functions by trying them.

A reader translates as if every candidate were one. A candidate that turns up inside an opaque action or test
has escaped: it is data, and the reader translates again.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.reader_interface import Reading


class Indicators:
    def __init__(self, variables: set[Hashable], values: dict[Hashable, dict[Hashable, None]]) -> None:
        self.variables = variables
        self.values = values  # In order of appearance; complete from the second translation on.
        self.escaped: set[Hashable] = set()
        self.read: set[Hashable] = set()

    def __contains__(self, variable: Hashable) -> bool:
        return variable in self.variables

    def assign(self, variable: Hashable, value: Hashable) -> p.Statement:
        self.values.setdefault(variable, {})[value] = None
        return p.Assign(variable, value)

    def where(self, variable: Hashable, holds: Callable[[Any], bool], unset: p.Condition) -> p.Condition:
        """A test of the variable. Before its first assignment the answer is left to `unset`."""
        self.read.add(variable)
        values = (value for value in self.values.get(variable, ()) if holds(value))
        return p.Or(p.any_of(p.Is(variable, value) for value in values), p.And(p.Is(variable, None), unset))

    def by_value(
        self, variable: Hashable, use: Callable[[Any], p.Statement], unset: p.Statement
    ) -> p.Statement:
        self.read.add(variable)
        statement = unset
        for value in self.values.get(variable, ()):
            statement = p.If(p.Is(variable, value), use(value), statement)
        return statement


@dataclass(frozen=True, slots=True)
class Side:
    candidates: Mapping[Hashable, str]  # With their names.
    translate: Callable[[Indicators], p.Statement]


def translate_both(sides: Sequence[Side], reading: Reading) -> tuple[list[p.Statement], bool]:
    """The two programs, and whether the sides have a candidate's name in common."""
    shared = set(sides[0].candidates.values()) & set(sides[1].candidates.values())
    settled = [_settle(side, set() if reading.shared_indicators else shared) for side in sides]
    if reading.shared_indicators:
        # What is data on one side is data on both. So is what neither reads: it steers nothing.
        kept, read = [], set[str]()
        for side, (_, indicators) in zip(sides, settled, strict=True):
            kept.append({side.candidates[variable] for variable in indicators.variables})
            read.update(side.candidates[variable] for variable in indicators.read)
        data = shared - (kept[0] & kept[1] & read)
        if data & (kept[0] | kept[1]):
            settled = [_settle(side, data) for side in sides]
    return [program for program, _ in settled], bool(shared)


def _settle(side: Side, data: set[str]) -> tuple[p.Statement, Indicators]:
    variables = {variable for variable, name in side.candidates.items() if name not in data}
    values: dict[Hashable, dict[Hashable, None]] = {}
    while True:
        known = sum(map(len, values.values()))
        indicators = Indicators(variables, values)
        program = side.translate(indicators)
        if not indicators.escaped & variables and known == sum(map(len, values.values())):
            return program, indicators
        variables = variables - indicators.escaped
