"""Random values for types too large to go through. They are small, or near a number in the program."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from random import Random

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import own_expressions, subactions, subexpressions
from sabs.language.types import IntType, Type, Value

_SMALL = 10
_OFFERS = 3
_NEAR_A_LANDMARK = 0.25


class Sampler:
    def __init__(self, program: CheckedProgram, random: Random) -> None:
        self._program = program
        self._random = random

    def __call__(self, _name: str, type_: Type) -> list[Value]:
        return [self._value(type_) for _ in range(_OFFERS)]

    def _value(self, type_: Type) -> Value:
        random = self._random
        near = random.random() < _NEAR_A_LANDMARK and self._landmarks
        centre, spread = (random.choice(self._landmarks), 1) if near else (0, _SMALL)
        if not isinstance(type_, IntType):
            return centre + Fraction(random.randint(-4 * spread, 4 * spread), 4)
        value = int(centre) + random.randint(-spread, spread)
        if type_.low is not None and value < type_.low:
            value = 2 * type_.low - value
        if type_.low is not None and type_.high is not None and value > type_.high:
            value = random.randint(type_.low, type_.high)
        return value

    @cached_property
    def _landmarks(self) -> list[int | Fraction]:
        program = self._program
        bodies = [program.main, *[procedure.body for procedure in program.procedures.values()]]
        exprs = [expr for body in bodies for action in subactions(body) for expr in own_expressions(action)]
        exprs += [*program.definitions.values(), *program.assumptions]
        exprs += [each.formula for each in program.properties.values()]
        values: list[Value] = [
            part.value for e in exprs for part in subexpressions(e) if isinstance(part, s.Constant)
        ]
        values += program.constants.values()
        return sorted({value for value in values if not isinstance(value, bool | str)})
