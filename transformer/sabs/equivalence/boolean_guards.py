"""Boolean expressions over tests, hash-consed as an and-inverter graph.

Each guard carries its value on many random atoms, as the bits of one integer. A guard that is true on
one of them is satisfiable, so the solver only hears of those that are probably not.
"""

import random
from collections.abc import Callable, Hashable
from functools import cached_property

from sabs.equivalence.boolean_solvers import DEFAULT_SOLVER, SOLVERS, BooleanSolver, cone
from sabs.equivalence.cf_gkat import Test

Guard = int  # `guard ^ 1` is its negation.
Atom = Callable[[int], bool]  # The value of each variable's node.
FALSE, TRUE = 0, 1
SAMPLES = 1024
_SUPPORT_BITS = 2048


class Guards:
    def __init__(self, solver: str = DEFAULT_SOLVER, samples: int = SAMPLES) -> None:
        self._solver_name = solver
        self._samples = samples
        self._all = (1 << samples) - 1
        self._random = random.Random(0)
        self._gates: list[tuple[int, int] | None] = [None]
        self._signatures = [0]
        self._supports = [0]  # A bit for each variable below the node; in large programs several share one.
        self._conjunctions: dict[tuple[int, int], Guard] = {}
        self._variables: dict[Hashable, Guard] = {}
        self._values: dict[Hashable, dict[Hashable, Guard]] = {}
        self._answers = {FALSE: False, TRUE: True}

    def of_test(self, test: Test) -> Guard:
        guard = self._variable(test.key) if test.equals is None else self._has_value(test.key, test.equals)
        return guard ^ test.negated

    def both(self, left: Guard, right: Guard) -> Guard:
        if left > right:
            left, right = right, left
        if left == FALSE or left == right ^ 1:
            return FALSE
        if left in (TRUE, right):
            return right
        gate = (left, right)
        guard = self._conjunctions.get(gate)
        if guard is None:
            guard = self._conjunctions[gate] = self._node(gate, self.signature(left) & self.signature(right))
        return guard

    def either(self, left: Guard, right: Guard) -> Guard:
        first, second = self._gates[left >> 1], self._gates[right >> 1]
        if first and second and not (left | right) & 1:
            # The two branches of a conditional meet again: (g and b) or (g and not b) is g.
            for shared, rest in (first, first[::-1]):
                if second in ((shared, rest ^ 1), (rest ^ 1, shared)):
                    return shared
        return self.both(left ^ 1, right ^ 1) ^ 1

    def signature(self, guard: Guard) -> int:
        bits = self._signatures[guard >> 1]
        return bits ^ self._all if guard & 1 else bits

    def satisfiable(self, guard: Guard) -> bool:
        if self.signature(guard):
            return True
        answer = self._answers.get(guard)
        if answer is None:
            answer = self._answers[guard] = self._has_independent_parts(guard) or self._solver.satisfiable(
                guard
            )
        return answer

    def equivalent(self, left: Guard, right: Guard) -> bool:
        if self.signature(left) != self.signature(right):
            return False
        return not self.satisfiable(self.differ(left, right))

    def differ(self, left: Guard, right: Guard) -> Guard:
        return self.either(self.both(left, right ^ 1), self.both(left ^ 1, right))

    def atom_in(self, guard: Guard) -> Atom:
        """An atom that satisfies a satisfiable guard."""
        if bits := self.signature(guard):
            sample = bits & -bits
            return lambda node: bool(self._signatures[node] & sample)
        return (set() if guard == TRUE else self._solver.model(guard)).__contains__

    def holds(self, test: Test, atom: Atom) -> bool:
        guard = self.of_test(test)
        values: dict[int, bool] = {}
        for node in cone(self._gates, guard):
            gate = self._gates[node]
            values[node] = all(values[part >> 1] != part & 1 for part in gate) if gate else atom(node)
        return values[guard >> 1] != guard & 1

    def _has_independent_parts(self, guard: Guard) -> bool:
        """A long path through conditionals holds on no sample, but each new test only narrows it."""
        gate = self._gates[guard >> 1]
        if gate is None or guard & 1 or self._supports[gate[0] >> 1] & self._supports[gate[1] >> 1]:
            return False
        return all(self.signature(part) or self._answers.get(part) for part in gate)

    @cached_property
    def _solver(self) -> BooleanSolver:
        return SOLVERS[self._solver_name](self._gates)

    def _variable(self, key: Hashable) -> Guard:
        guard = self._variables.get(key)
        if guard is None:
            guard = self._variables[key] = self._node(None, self._random.getrandbits(self._samples))
        return guard

    def _has_value(self, key: Hashable, value: Hashable) -> Guard:
        """Spells the value's number in Elias's gamma code. No code word begins another, so the values
        exclude each other, and longer words leave room for "none of them"."""
        values = self._values.setdefault(key, {})
        if value not in values:
            digits = f"{len(values) + 1:b}"
            guard = TRUE
            for position, digit in enumerate("0" * (len(digits) - 1) + digits):
                guard = self.both(guard, self._variable(("digit", key, position)) ^ (digit == "0"))
            values[value] = guard
        return values[value]

    def _node(self, gate: tuple[int, int] | None, signature: int) -> Guard:
        if gate:
            self._supports.append(self._supports[gate[0] >> 1] | self._supports[gate[1] >> 1])
        else:
            self._supports.append(1 << len(self._variables) % _SUPPORT_BITS)
        self._gates.append(gate)
        self._signatures.append(signature)
        return 2 * (len(self._gates) - 1)
