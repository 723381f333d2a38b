"""The syntax tree of SMV."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from sabs.support.spans import Span


class Expr:
    """An expression, a type or a reference.

    `op` is an operator as it is written, or one of `name`, `member`, `call` (these three have a `text`), `literal`,
    `index`, `case` (conditions and values in turn), `bounded`, `{}`, `[]` and `array`.
    A chain of `&`, of `|` or of `union` is one node.
    """

    __slots__ = ("args", "op", "span", "text", "value")

    def __init__(
        self, op: str, args: list[Expr], span: Span, text: str = "", value: bool | int | Fraction = 0
    ) -> None:
        self.op, self.args, self.span, self.text, self.value = op, args, span, text, value


class Variable(NamedTuple):
    section: str
    name: Expr
    type: Expr


class Definition(NamedTuple):
    name: Expr
    value: Expr


class Assignment(NamedTuple):
    """`time` is `init`, `next`, or empty for every instant."""

    time: str
    target: Expr
    value: Expr


class Constant(NamedTuple):
    name: Expr


class Inclusion(NamedTuple):
    module: Expr


class Constraint(NamedTuple):
    """Only `COMPASSION` has a `premise`."""

    section: str
    condition: Expr
    premise: Expr | None = None


class Specification(NamedTuple):
    section: str
    name: Expr | None
    formula: Expr
    context: Expr | None


class Skipped(NamedTuple):
    keyword: Span


Element: TypeAlias = (
    Variable | Definition | Assignment | Constant | Inclusion | Constraint | Specification | Skipped
)


class Module(NamedTuple):
    name: Expr
    parameters: list[Expr]
    elements: list[Element]
