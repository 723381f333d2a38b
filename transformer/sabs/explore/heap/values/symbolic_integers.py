"""Symbolic integers with Python's meaning. A comparison branches at once, so its result is a real bool."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

from sabs.explore.heap.paths.symbolic_path import refuse, running
from sabs.smt import terms
from sabs.smt.terms import Term

_ZERO = terms.const(0)
_LARGEST_EXPONENT = 64


class SymbolicInt:
    # The user's code can see these, so they have names that it is unlikely to ask for.
    __slots__ = ("smt_is_bool", "smt_term")

    def __init__(self, term: Term, *, is_input: bool = False) -> None:
        self.smt_term = term
        # An input of type `int` may be a bool. None until the code asks.
        self.smt_is_bool = None if is_input else False

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        if self.smt_is_bool is None:
            self.smt_is_bool = running.path.choose(2) == 1
            if self.smt_is_bool and self != 0 and self != 1:
                running.path.stop()
        return bool if self.smt_is_bool else int

    def __bool__(self) -> bool:
        return not running.path.decide(terms.eq(self.smt_term, _ZERO))

    def __index__(self) -> int:
        """Python needs the number itself, so each value gets a path, up to the loop bound."""
        path, value, step = running.path, *((0, 1) if self >= 0 else (-1, -1))
        loop = path.new_loop()
        while self != value:
            path.next_round(loop)
            value += step
        return value

    def __eq__(self, other: object) -> bool:
        return _compare(self, other, operator.eq)

    def __ne__(self, other: object) -> bool:
        return _compare(self, other, operator.ne)

    def __lt__(self, other: object) -> bool:
        return _compare(self, other, operator.lt)

    def __le__(self, other: object) -> bool:
        return _compare(self, other, operator.le)

    def __gt__(self, other: object) -> bool:
        return _compare(self, other, operator.gt)

    def __ge__(self, other: object) -> bool:
        return _compare(self, other, operator.ge)

    def __neg__(self) -> Any:
        return _number(terms.neg(self.smt_term))

    def __abs__(self) -> Any:
        return +self if self >= 0 else -self

    def __invert__(self) -> Any:
        return -self - 1

    def __pos__(self) -> SymbolicInt:
        return SymbolicInt(self.smt_term)

    __floor__ = __ceil__ = __trunc__ = __pos__

    def __round__(self, digits: Any = None) -> SymbolicInt:
        if digits is not None and (digits if type(digits) is SymbolicInt else operator.index(digits)) < 0:
            refuse("rounding a symbolic integer")
        return +self

    def __hash__(self) -> NoReturn:
        refuse("a symbolic integer as the key of a container that the call did not make")

    def __float__(self) -> NoReturn:
        refuse("floating-point arithmetic on a symbolic integer")

    def __repr__(self) -> NoReturn:
        refuse("the text of a symbolic integer")

    def __format__(self, specification: str) -> NoReturn:
        refuse("the text of a symbolic integer")

    def __getattr__(self, name: str) -> Any:
        if hasattr(int, name):
            refuse(f"`{name}` of a symbolic integer")
        return getattr(0, name)


# Python's own messages then speak of `int`.
SymbolicInt.__name__ = "int"


def python_hash(value: Any, modulus: int) -> Any:
    if value >= 0:
        return value % modulus
    remainder = -(-value % modulus)
    return -2 if remainder == -1 else remainder


def _number(term: Term) -> Any:
    return term.value if term.op == "const" else SymbolicInt(term)


def _term(value: Any) -> Term | None:
    if type(value) is SymbolicInt:
        return value.smt_term
    kind = type(value)
    if kind is not int and kind is not bool and issubclass(kind, int):
        bases = kind.__mro__[: kind.__mro__.index(int)]
        if any(not _OVERLOADS.isdisjoint(vars(base)) for base in bases):
            refuse(f"a symbolic integer beside a `{kind.__name__}`, which has operators of its own")
    return terms.const(int(value)) if issubclass(kind, int) else None


def _is_other_number(value: Any) -> bool:
    return type(value).__module__ in ("builtins", "fractions", "decimal") and hasattr(type(value), "__abs__")


def _compare(left: SymbolicInt, right: Any, relation: Callable[[Any, Any], bool]) -> bool:
    a, b, decide = left.smt_term, _term(right), running.path.decide
    if b is None:
        if type(right) is float:
            return _compare_with_float(left, right, relation)
        if _is_other_number(right):
            refuse(f"comparing a symbolic integer with a {type(right).__name__}")
        return NotImplemented  # type: ignore[no-any-return]
    if relation is operator.lt or relation is operator.ge:
        return decide(terms.lt(a, b)) == (relation is operator.lt)
    if relation is operator.gt or relation is operator.le:
        return decide(terms.lt(b, a)) == (relation is operator.gt)
    return decide(terms.eq(a, b)) == (relation is operator.eq)


def _compare_with_float(left: SymbolicInt, right: float, relation: Callable[[Any, Any], bool]) -> bool:
    if not math.isfinite(right):
        return relation(0, right)
    if right.is_integer():
        return relation(left, int(right))
    if relation in (operator.eq, operator.ne):
        return relation(0, right)
    return relation(left, math.ceil(right) if relation in (operator.lt, operator.ge) else math.floor(right))


def _divisor_is_negative(b: Term) -> bool:
    if running.path.decide(terms.eq(b, _ZERO)):
        raise ZeroDivisionError("integer division or modulo by zero")
    return running.path.decide(terms.lt(b, _ZERO))


def _floor_divide(a: Term, b: Term) -> Any:
    # Rounding down is Euclidean division once the divisor is positive.
    return _number(terms.div(terms.neg(a), terms.neg(b)) if _divisor_is_negative(b) else terms.div(a, b))


def _remainder(a: Term, b: Term) -> Any:
    if _divisor_is_negative(b):
        return _number(terms.neg(terms.mod(terms.neg(a), terms.neg(b))))
    return _number(terms.mod(a, b))


def _divide(a: Term, b: Term) -> NoReturn:
    if running.path.decide(terms.eq(b, _ZERO)):
        raise ZeroDivisionError("division by zero")
    refuse("`/` on a symbolic integer, which gives a float")


def _power(a: Term, b: Term) -> Any:
    exponent = operator.index(_number(b))
    if exponent < 0 and running.path.decide(terms.eq(a, _ZERO)):
        raise ZeroDivisionError("0 cannot be raised to a negative power")
    if a.op == "const":
        return a.value**exponent
    if not 0 <= exponent <= _LARGEST_EXPONENT:
        refuse(f"a symbolic integer to the power {exponent}")
    return math.prod([SymbolicInt(a)] * exponent)


def _two_to_the(b: Term) -> int:
    if _number(b) < 0:
        raise ValueError("negative shift count")
    return 1 << operator.index(_number(b))


def _and(a: Term, b: Term) -> Any:
    if a.op == "const":
        a, b = b, a
    if b.op != "const":
        refuse("a bitwise operation on two symbolic integers")
    value, mask = SymbolicInt(a), b.value
    if mask < 0:
        return value - (value & ~mask)
    total = 0
    while mask:
        # Adding its lowest bit to the mask clears the lowest run of ones.
        low = mask & -mask
        high = (mask + low) & -(mask + low)
        total = total + value % high - (value % low if low > 1 else 0)
        mask -= high - low
    return total


_OPERATORS: dict[str, Callable[[Term, Term], Any]] = {
    "add": lambda a, b: _number(terms.add(a, b)),
    "sub": lambda a, b: _number(terms.sub(a, b)),
    "mul": lambda a, b: _number(terms.mul(a, b)),
    "floordiv": _floor_divide,
    "mod": _remainder,
    "divmod": lambda a, b: (_floor_divide(a, b), _remainder(a, b)),
    "truediv": _divide,
    "pow": _power,
    "lshift": lambda a, b: _number(a) * _two_to_the(b),
    "rshift": lambda a, b: _number(a) // _two_to_the(b),
    "and": _and,
    "or": lambda a, b: _number(terms.add(a, b)) - _and(a, b),
    "xor": lambda a, b: _number(terms.add(a, b)) - 2 * _and(a, b),
}


_OVERLOADS = {
    f"__{name}__" for name in ("eq", "ne", "lt", "le", "gt", "ge", *(f"r{each}" for each in _OPERATORS))
}


def _method(name: str, reflected: bool) -> Callable[..., Any]:
    operation = _OPERATORS[name]

    def method(self: SymbolicInt, other: Any, modulus: Any = None) -> Any:
        term = _term(other)
        if modulus is not None:
            refuse("`pow` with a modulus on a symbolic integer")
        if term is not None:
            result = operation(term, self.smt_term) if reflected else operation(self.smt_term, term)
            gives_bool = type(other) is bool and name in ("and", "or", "xor") and self.__class__ is bool
            return bool(result) if gives_bool else result
        if _is_other_number(other):
            refuse(f"arithmetic on a symbolic integer and a {type(other).__name__}")
        if name == "mul" and type(other) in (list, tuple, str) and self <= 0:
            return other * 0
        return NotImplemented

    return method


for _name in _OPERATORS:
    setattr(SymbolicInt, f"__{_name}__", _method(_name, reflected=False))
    setattr(SymbolicInt, f"__r{_name}__", _method(_name, reflected=True))
