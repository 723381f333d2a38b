"""The syntax tree of Lustre. A node's place is a pair of offsets, which costs less to make than a span."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from sabs.source.diagnostics import Diagnostic

Place: TypeAlias = tuple[int, int]


class Name(NamedTuple):
    place: Place
    text: str


class Literal(NamedTuple):
    place: Place
    value: bool | int | Fraction


class Prefix(NamedTuple):
    """`pre`, `not`, `-`, `real` or `floor`."""

    place: Place
    operator: str
    operand: Expr


class Binary(NamedTuple):
    place: Place
    operator: str
    left: Expr
    right: Expr


class Conditional(NamedTuple):
    place: Place
    condition: Expr
    then: Expr
    otherwise: Expr


class Call(NamedTuple):
    """With a clock and defaults it is a `condact`."""

    place: Place
    node: Name
    arguments: list[Expr]
    clock: Expr | None = None
    defaults: tuple[Expr, ...] = ()


class Group(NamedTuple):
    """A tuple or an array, written out."""

    place: Place
    items: list[Expr]
    is_array: bool


class Record(NamedTuple):
    place: Place
    type: Name
    fields: list[tuple[Name, Expr]]


class Field(NamedTuple):
    """Reads the field, or copies the record with `update` in it."""

    place: Place
    record: Expr
    field: Name
    update: Expr | None = None


class Element(NamedTuple):
    """Reads the element, or copies the array with `update` in it."""

    place: Place
    array: Expr
    position: Expr
    update: Expr | None = None


Expr: TypeAlias = Name | Literal | Prefix | Binary | Conditional | Call | Group | Record | Field | Element


class Subrange(NamedTuple):
    place: Place
    low: Expr
    high: Expr


class ArrayType(NamedTuple):
    place: Place
    element: TypeExpr
    length: Expr


TypeExpr: TypeAlias = Name | Subrange | ArrayType


class Variable(NamedTuple):
    name: Name
    type: TypeExpr


class RecordType(NamedTuple):
    fields: list[Variable]


class EnumType(NamedTuple):
    values: list[Name]


class TypeDefinition(NamedTuple):
    name: Name
    type: TypeExpr | RecordType | EnumType


class Constant(NamedTuple):
    name: Name
    type: TypeExpr | None
    value: Expr


class Equation(NamedTuple):
    targets: list[Name]
    value: Expr


class Assertion(NamedTuple):
    condition: Expr


class Property(NamedTuple):
    name: str
    condition: Expr


class Main(NamedTuple):
    place: Place


Statement: TypeAlias = Equation | Assertion | Property | Main


class Node(NamedTuple):
    """`body` is None for an uninterpreted function. `calls` are all the calls in it."""

    name: Name
    inputs: list[Variable]
    outputs: list[Variable]
    locals: list[Variable]
    body: list[Statement] | None
    calls: list[Call]


Declaration: TypeAlias = TypeDefinition | Constant | Node


class File(NamedTuple):
    declarations: list[Declaration]
    warnings: list[Diagnostic]
