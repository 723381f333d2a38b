"""Hash-consed terms: equal terms are the same object. Constructors fold constants and little else.

Every operation is total: dividing by zero gives 0, and the remainder is then the dividend. Faults are
separate terms. Sets of terms have no stable order, so keep terms in dicts wherever order shows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Final, Literal, TypeAlias

from sabs.language import types
from sabs.language.types import BOOL, INT, REAL, EnumType, IntType, Type, Value, euclidean_divmod, widened
from sabs.support.graphs import reachable

Temporal: TypeAlias = Literal["next", "always", "eventually", "until"]
Operator: TypeAlias = Literal[
    "const", "var", "not", "and", "or", "ite", "eq", "le", "lt",
    "add", "mul", "div", "mod", "divide", "real", "floor", Temporal,
]  # fmt: skip
# Each is monotone in all its operands, and equals its last operand where that one never changes.
TEMPORAL: Final = ("next", "always", "eventually", "until")
DIVISIONS: Final = ("div", "mod", "divide")


def temporal_error(op: Temporal) -> AssertionError:
    """Ends a `match` like `assert_never`, where only the temporal operators may be left."""
    return AssertionError(f"`{op}` has no value at one instant")


class Term:
    """`value` is a constant's value or a variable's name. Only a variable's `type` has bounds.

    `and`, `or` and `add` take two or more operands. A constant stands last in `add` and `eq`, first in `mul`.
    """

    __slots__ = ("args", "op", "type", "value")

    def __init__(self, op: Operator, args: tuple[Term, ...], type_: Type, value: Any) -> None:
        self.op = op
        self.args = args
        self.type = type_
        self.value = value

    @property
    def name(self) -> str:
        assert self.op == "var"
        return str(self.value)

    def __reduce__(self) -> tuple[Callable[..., Term], tuple[object, ...]]:
        """A term that comes from another process is again the one object for its value."""
        return _revive, (self.op, self.args, self.type, self.value)

    def __repr__(self) -> str:
        return f"({self.op} {' '.join(map(repr, self.args))})" if self.args else str(self.value)


_table: dict[tuple[object, ...], Term] = {}


def _leaf(op: Operator, type_: Type, value: Value) -> Term:
    key = (op, type_, value)
    return _table.get(key) or _table.setdefault(key, Term(op, (), type_, value))


def _node(op: Operator, args: tuple[Term, ...], type_: Type) -> Term:
    key = (op, args)
    return _table.get(key) or _table.setdefault(key, Term(op, args, type_, None))


def _revive(op: Operator, args: tuple[Term, ...], type_: Type, value: Any) -> Term:
    type_ = BOOL if type_ == BOOL else REAL if type_ == REAL else type_
    return _node(op, args, type_) if args else _leaf(op, type_, value)


def var(name: str, type_: Type) -> Term:
    return _leaf("var", BOOL if type_ == BOOL else type_, name)


def const(value: Value, type_: Type | None = None) -> Term:
    """The type is needed for an enum value, and makes a real of an int."""
    if isinstance(value, bool):
        return TRUE if value else FALSE
    if isinstance(value, str):
        assert isinstance(type_, EnumType)
        return _leaf("const", type_, value)
    if isinstance(value, int) and type_ != REAL:
        return _leaf("const", INT, value)
    return _leaf("const", REAL, Fraction(value))


def default(variable: Term) -> Term:
    return const(types.default_value(variable.type), variable.type)


TRUE = _leaf("const", BOOL, True)
FALSE = _leaf("const", BOOL, False)


def not_(a: Term) -> Term:
    if a.op == "const":
        return FALSE if a is TRUE else TRUE
    return a.args[0] if a.op == "not" else _node("not", (a,), BOOL)


def _junction(op: Operator, unit: Term, zero: Term, operands: Iterable[Term]) -> Term:
    # Nested junctions stay nested: flattening them would copy shared parts, at quadratic cost.
    kept = dict.fromkeys(operands)
    kept.pop(unit, None)
    if zero in kept:
        return zero
    if len(kept) < 2:
        return next(iter(kept), unit)
    for operand in kept:
        if operand.op == "not" and operand.args[0] in kept:
            return zero
    return _node(op, tuple(kept), BOOL)


def and_(*operands: Term) -> Term:
    return _junction("and", TRUE, FALSE, operands)


def or_(*operands: Term) -> Term:
    return _junction("or", FALSE, TRUE, operands)


def implies(a: Term, b: Term) -> Term:
    return or_(not_(a), b)


def ite(condition: Term, a: Term, b: Term) -> Term:
    if condition.op == "const":
        return a if condition is TRUE else b
    if condition.op == "not":
        condition, a, b = condition.args[0], b, a
    if a.op == "ite" and a.args[0] is condition:
        a = a.args[1]
    if b.op == "ite" and b.args[0] is condition:
        b = b.args[2]
    if a is b:
        return a
    if a.type is BOOL:
        if a.op == "const" or a is condition:
            return and_(not_(condition), b) if a is FALSE else or_(condition, b)
        if b.op == "const" or b is condition:
            return or_(not_(condition), a) if b is TRUE else and_(condition, a)
    return _node("ite", (condition, a, b), widened(a.type))


def eq(a: Term, b: Term) -> Term:
    if a is b:
        return TRUE
    if a.op == "const":
        if b.op == "const":
            return FALSE
        a, b = b, a
    if b.op == "const":
        if b.type is BOOL:
            return a if b is TRUE else not_(a)
        if isinstance(a.type, IntType) and (le(a, b) is FALSE or le(b, a) is FALSE):
            return FALSE
        if a.op == "ite" and a.args[1].op == "const" and a.args[2].op == "const":
            return ite(a.args[0], eq(a.args[1], b), eq(a.args[2], b))
    return _node("eq", (a, b), BOOL)


def ne(a: Term, b: Term) -> Term:
    return not_(eq(a, b))


def _evident_bounds(a: Term) -> tuple[Any, Any]:
    if a.op == "const":
        return a.value, a.value
    return (a.type.low, a.type.high) if isinstance(a.type, IntType) else (None, None)


def _order(op: Literal["le", "lt"], a: Term, b: Term) -> Term:
    strict = op == "lt"
    if a is b:
        return const(not strict)
    (a_low, a_high), (b_low, b_high) = _evident_bounds(a), _evident_bounds(b)
    if a_high is not None and b_low is not None and (a_high < b_low if strict else a_high <= b_low):
        return TRUE
    if a_low is not None and b_high is not None and (a_low >= b_high if strict else a_low > b_high):
        return FALSE
    return _node(op, (a, b), BOOL)


def le(a: Term, b: Term) -> Term:
    """Folds what a variable's type decides: a variable never holds a value outside its type."""
    return _order("le", a, b)


def lt(a: Term, b: Term) -> Term:
    return _order("lt", a, b)


def add(*operands: Term) -> Term:
    type_ = widened(operands[0].type)
    total = sum(operand.value for operand in operands if operand.op == "const")
    kept = [operand for operand in operands if operand.op != "const"]
    if len(kept) == 1 and kept[0].op == "add" and kept[0].args[-1].op == "const":
        total += kept[0].args[-1].value
        kept = list(kept[0].args[:-1])
    if total or not kept:
        kept.append(const(total, type_))
    return kept[0] if len(kept) == 1 else _node("add", tuple(kept), type_)


def mul(a: Term, b: Term) -> Term:
    if b.op == "const":
        a, b = b, a
    if a.op == "const":
        if b.op == "const":
            return const(a.value * b.value)
        if a.value in (0, 1):
            return b if a.value else a
        if b.op == "mul" and b.args[0].op == "const":
            return mul(const(a.value * b.args[0].value), b.args[1])
    return _node("mul", (a, b), widened(a.type))


def neg(a: Term) -> Term:
    return mul(const(-1, a.type), a)


def sub(a: Term, b: Term) -> Term:
    return add(a, neg(b))


def div(a: Term, b: Term) -> Term:
    """Euclidean, like `mod`."""
    if b.op == "const":
        if b.value in (0, 1):
            return a if b.value else b
        if a.op == "const":
            return const(euclidean_divmod(a.value, b.value)[0])
    return _node("div", (a, b), INT)


def mod(a: Term, b: Term) -> Term:
    if b.op == "const":
        if b.value == 0:
            return a
        if a.op == "const":
            return const(euclidean_divmod(a.value, b.value)[1])
    return _node("mod", (a, b), INT)


def divide(a: Term, b: Term) -> Term:
    if b.op == "const":
        return mul(const(1 / b.value), a) if b.value else b
    return _node("divide", (a, b), REAL)


def to_real(a: Term) -> Term:
    return const(a.value, REAL) if a.op == "const" else _node("real", (a,), REAL)


def floor(a: Term) -> Term:
    return const(math.floor(a.value)) if a.op == "const" else _node("floor", (a,), INT)


def temporal(op: Temporal, *operands: Term) -> Term:
    """An LTL operator. No solver or evaluator takes the result."""
    return operands[-1] if operands[-1].op == "const" else _node(op, operands, BOOL)


def within(a: Term, type_: Type) -> Term:
    """That the value of `a` is within the bounds of the type."""
    if not isinstance(type_, IntType):
        return TRUE
    above = TRUE if type_.low is None else le(const(type_.low), a)
    return and_(above, TRUE if type_.high is None else le(a, const(type_.high)))


CONSTRUCTORS: dict[Operator, Callable[..., Term]] = {
    "not": not_, "and": and_, "or": or_, "ite": ite, "eq": eq, "le": le, "lt": lt, "add": add, "mul": mul,
    "div": div, "mod": mod, "divide": divide, "real": to_real, "floor": floor,
    **{op: partial(temporal, op) for op in TEMPORAL},
}  # fmt: skip


def rebuild(term: Term, args: Sequence[Term]) -> Term:
    """The same operation on other operands."""
    return term if tuple(args) == term.args else CONSTRUCTORS[term.op](*args)


def postorder(roots: Iterable[Term], skip: Container[Term] = ()) -> list[Term]:
    """Each term once, after its operands. Those in `skip` are left out, and not entered."""
    order: list[Term] = []
    seen: set[Term] = set()
    stack = [(FALSE, iter(roots))]
    while stack:
        for term in stack[-1][1]:
            if term not in seen and term not in skip:
                seen.add(term)
                if term.args:
                    stack.append((term, iter(term.args)))
                    break
                order.append(term)
        else:
            order.append(stack.pop()[0])
    order.pop()
    return order


def variables(*roots: Term) -> list[Term]:
    return [term for term in postorder(roots) if term.op == "var"]


def containing(roots: Iterable[Term], is_wanted: Callable[[Term], bool]) -> set[Term]:
    """The subterms that are wanted, or have a wanted one in them."""
    found: set[Term] = set()
    for term in postorder(roots):
        if is_wanted(term) or not found.isdisjoint(term.args):
            found.add(term)
    return found


def operands_of(op: Literal["and", "or"], *roots: Term) -> list[Term]:
    """The operands of nested `and` or `or`, each once and in order."""
    found = reachable(roots, lambda term: term.args if term.op == op else ())
    unit = TRUE if op == "and" else FALSE
    return [term for term in found if term.op != op and term is not unit]


class Substitution:
    """Replaces terms all at once, and remembers its results. With constants for all variables it evaluates."""

    def __init__(
        self, replacements: Mapping[Term, Term], rule: Callable[[Term, list[Term]], Term] = rebuild
    ) -> None:
        self._done = dict(replacements)
        self._rule = rule

    def replace(self, variable: Term, value: Term) -> None:
        """Add a replacement for a variable that no call has met yet."""
        self._done[variable] = value

    def __call__(self, root: Term) -> Term:
        done, rule = self._done, self._rule
        if root not in done:
            for term in postorder((root,), done):
                done[term] = rule(term, [done[arg] for arg in term.args]) if term.args else term
        return done[root]


def evaluator(values: Mapping[Term, Value]) -> Substitution:
    return Substitution({variable: const(value, variable.type) for variable, value in values.items()})
