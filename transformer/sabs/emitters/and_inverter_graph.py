"""And-inverter graphs, and arithmetic on words of their literals."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

# As in AIGER: twice a node's number, plus one if negated.
Literal: TypeAlias = int
# Two's complement, lowest bit first. The last bit is the sign, and repeats for ever.
Word: TypeAlias = list[Literal]

LOW, HIGH = 0, 1


def constant_word(value: int) -> Word:
    return [value >> bit & 1 for bit in range(value.bit_length() + 1)]


def resized(word: Word, width: int) -> Word:
    return word[:width] + word[-1:] * (width - len(word))


class Circuit:
    """Nodes 1 to `sources` are the inputs and latches. Equal gates are made once."""

    def __init__(self, sources: int) -> None:
        self._sources = sources
        self.gates: dict[tuple[Literal, Literal], Literal] = {}

    def both(self, a: Literal, b: Literal) -> Literal:
        a, b = max(a, b), min(a, b)
        if b == LOW or a == b ^ 1:
            return LOW
        if b in (HIGH, a):
            return a
        return self.gates.setdefault((a, b), 2 * (self._sources + len(self.gates) + 1))

    def either(self, a: Literal, b: Literal) -> Literal:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def all(self, literals: Iterable[Literal]) -> Literal:
        result = HIGH
        for literal in literals:
            result = self.both(result, literal)
        return result

    def select(self, condition: Literal, a: Literal, b: Literal) -> Literal:
        return a if a == b else self.either(self.both(condition, a), self.both(condition ^ 1, b))

    def differ(self, a: Literal, b: Literal) -> Literal:
        return self.select(max(a, b), min(a, b) ^ 1, min(a, b))

    def select_word(self, condition: Literal, a: Word, b: Word) -> Word:
        return [self.select(condition, x, y) for x, y in _aligned(a, b)]

    def equal(self, a: Word, b: Word) -> Literal:
        return self.all(self.differ(x, y) ^ 1 for x, y in _aligned(a, b))

    def less(self, a: Word, b: Word) -> Literal:
        *bits, (a_sign, b_sign) = _aligned(a, b)
        result = LOW
        for x, y in [*bits, (b_sign, a_sign)]:
            result = self._majority(x ^ 1, y, result)
        return result

    def add(self, a: Word, b: Word, width: int, carry: Literal = LOW) -> Word:
        total = []
        for x, y in zip(resized(a, width), resized(b, width), strict=True):
            total.append(self.differ(self.differ(x, y), carry))
            carry = self._majority(x, y, carry)
        return total

    def subtract(self, a: Word, b: Word, width: int) -> Word:
        return self.add(a, [bit ^ 1 for bit in b], width, HIGH)

    def multiply(self, a: Word, b: Word, width: int) -> Word:
        total, b = [LOW], resized(b, width)
        for shift, bit in enumerate(a[:width]):
            row = [LOW] * shift + [self.both(bit, each) for each in b[: width - shift]]
            total = (self.subtract if shift == len(a) - 1 else self.add)(total, row, width)
        return total

    def divide(self, a: Word, b: Word) -> tuple[Word, Word]:
        """The quotient and the remainder, for `a` >= 0 and `b` > 0."""
        quotient, rest = [LOW], [LOW]
        for bit in reversed(a[:-1]):
            rest = [bit, *rest]
            smaller = self.subtract(rest, b, len(b) + 1)
            quotient.insert(0, smaller[-1] ^ 1)
            rest = [*self.select_word(smaller[-1], rest, smaller)[: len(b) - 1], LOW]
        return quotient, rest

    def _majority(self, a: Literal, b: Literal, c: Literal) -> Literal:
        return self.either(self.both(a, b), self.both(c, self.either(a, b)))


def _aligned(a: Word, b: Word) -> list[tuple[Literal, Literal]]:
    width = max(len(a), len(b))
    return list(zip(resized(a, width), resized(b, width), strict=True))
