"""Terms over finite variables as circuits. Each word is as wide as its range, so nothing wraps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce

from sabs.emitters.and_inverter_graph import LOW, Circuit, Literal, Word, constant_word, resized
from sabs.language.types import EnumType, IntType, Type, Value
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import Term, postorder, temporal_error


def width_of(type_: Type) -> int:
    """How many bits a variable has: a sign bit only if it may be negative."""
    low, high = _bounds(type_)
    return max(high, ~low, 0).bit_length() + (low < 0)


def value_from(bits: Sequence[bool], type_: Type) -> Value:
    """What an input's bits stand for. A code outside the type stands for its first value."""
    low, high = _bounds(type_)
    number = sum(bit << index for index, bit in enumerate(bits)) - (low < 0 and bits[-1]) * (1 << len(bits))
    number = number if low <= number <= high else low
    if isinstance(type_, EnumType):
        return type_.values[number]
    return number if isinstance(type_, IntType) else bool(number)


def _bounds(type_: Type) -> tuple[int, int]:
    if isinstance(type_, IntType):
        assert type_.low is not None and type_.high is not None
        return type_.low, type_.high
    return 0, len(type_.values) - 1 if isinstance(type_, EnumType) else 1


class Blaster:
    """Takes terms as `in_integers` leaves them. A truth value is the number 0 or 1."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._ranges = Ranges()
        self._words: dict[Term, Word] = {}

    def bind(self, variable: Term, bits: list[Literal], any_code: bool) -> None:
        circuit, (low, high) = self._circuit, _bounds(variable.type)
        word = bits if low < 0 else [*bits, LOW]
        if any_code:
            first = constant_word(low)
            outside = circuit.either(circuit.less(word, first), circuit.less(constant_word(high), word))
            word = circuit.select_word(outside, first, word)
        self._words[variable] = word

    def bit(self, condition: Term) -> Literal:
        return self.bits(condition, 1)[0]

    def bits(self, root: Term, width: int) -> list[Literal]:
        for term in postorder((root,), self._words):
            type_ = self._ranges(term) if isinstance(term.type, IntType) else term.type
            size, signed = width_of(type_), _bounds(type_)[0] < 0
            word = resized(self._word(term, size + 1), size)
            self._words[term] = word if signed else [*word, LOW]
        return resized(self._words[root], width)

    def _word(self, term: Term, width: int) -> Word:
        circuit, args = self._circuit, [self._words[arg] for arg in term.args]
        match term.op:
            case "const":
                type_ = term.type
                return constant_word(
                    type_.values.index(term.value) if isinstance(type_, EnumType) else term.value
                )
            case "not":
                return [args[0][0] ^ 1]
            case "and":
                return [circuit.all(arg[0] for arg in args)]
            case "or":
                return [circuit.all(arg[0] ^ 1 for arg in args) ^ 1]
            case "ite":
                return circuit.select_word(args[0][0], args[1], args[2])
            case "eq":
                return [circuit.equal(*args)]
            case "lt":
                return [circuit.less(*args)]
            case "le":
                return [circuit.less(args[1], args[0]) ^ 1]
            case "add":
                return reduce(partial(circuit.add, width=width), args)
            case "mul":
                return circuit.multiply(args[0], args[1], width)
            case "div" | "mod":
                return circuit.divide(*args)[term.op == "mod"]
            case "var" | "divide" | "real" | "floor":
                raise AssertionError(f"{term} is not bound, or not in integers")
            case _:
                raise temporal_error(term.op)
