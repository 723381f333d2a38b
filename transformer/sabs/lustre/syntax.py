"""The syntax tree of Lustre. A node's place is a pair of offsets, which costs less to make than a span."""

from __future__ import annotations

import typing
from fractions import Fraction
from typing import TypeAlias

from sabs.source.records import record

Place: TypeAlias = tuple[int, int]
BinaryOperator: TypeAlias = typing.Literal[
    "->", "=>", "or", "xor", "and", "<", "<=", ">", ">=", "=", "<>", "+", "-", "*", "/", "div", "mod"
]


@record(eq=False)
class Name:
    place: Place
    text: str


@record(eq=False)
class Literal:
    place: Place
    value: bool | int | Fraction


@record(eq=False)
class Prefix:
    place: Place
    operator: typing.Literal["pre", "not", "-", "real", "floor"]
    operand: Expr


@record(eq=False)
class Binary:
    place: Place
    operator: BinaryOperator
    left: Expr
    right: Expr


@record(eq=False)
class Conditional:
    place: Place
    condition: Expr
    then: Expr
    otherwise: Expr


@record(eq=False)
class Call:
    """With a clock and defaults it is a `condact`."""

    place: Place
    node: Name
    arguments: list[Expr]
    clock: Expr | None = None
    defaults: tuple[Expr, ...] = ()


@record(eq=False)
class Group:
    """A tuple or an array, written out."""

    place: Place
    items: list[Expr]
    is_array: bool


@record(eq=False)
class Record:
    place: Place
    type: Name
    fields: list[tuple[Name, Expr]]


@record(eq=False)
class Field:
    """Reads the field, or copies the record with `update` in it."""

    place: Place
    record: Expr
    field: Name
    update: Expr | None = None


@record(eq=False)
class Element:
    """Reads the element, or copies the array with `update` in it."""

    place: Place
    array: Expr
    position: Expr
    update: Expr | None = None


Expr: TypeAlias = Name | Literal | Prefix | Binary | Conditional | Call | Group | Record | Field | Element


@record(eq=False)
class Subrange:
    place: Place
    low: Expr
    high: Expr


@record(eq=False)
class ArrayType:
    place: Place
    element: TypeExpr
    length: Expr


TypeExpr: TypeAlias = Name | Subrange | ArrayType


Variable: TypeAlias = tuple[Name, TypeExpr]


@record(eq=False)
class RecordType:
    fields: list[Variable]


@record(eq=False)
class EnumType:
    values: list[Name]


@record(eq=False)
class TypeDefinition:
    name: Name
    type: TypeExpr | RecordType | EnumType


@record(eq=False)
class Constant:
    name: Name
    type: TypeExpr | None
    value: Expr


@record(eq=False)
class Equation:
    targets: list[Name]
    value: Expr


@record(eq=False)
class Assertion:
    condition: Expr


@record(eq=False)
class Property:
    place: Place
    name: str
    condition: Expr


@record(eq=False)
class Main:
    """`--!MAIN : false;` marks nothing."""

    place: Place
    marks: bool


Statement: TypeAlias = Equation | Assertion | Property | Main


@record(eq=False)
class Node:
    """`body` is None for an uninterpreted function. `calls` are all the calls in it, and `place` is the body's."""

    name: Name
    inputs: list[Variable]
    outputs: list[Variable]
    locals: list[Variable]
    body: list[Statement] | None
    calls: list[Call]
    place: Place


Declaration: TypeAlias = TypeDefinition | Constant | Node


@record(eq=False)
class Product:
    """Factors with the operators between them."""

    factors: list[Expr]
    operators: list[BinaryOperator]
    # The factors, but the last, that have a `-` outside parentheses, and how many prefixes lead up to it.
    signed: dict[int, int]


@record(eq=False)
class Annotation:
    """A statement that stands in a comment."""

    place: Place
    statement: Property | Main
    calls: list[Call]
    products: list[Product]


@record(eq=False)
class File:
    """`comments` are those that open with `%` or `!`. `products` are those with a signed factor."""

    declarations: list[Declaration]
    comments: list[Place]
    products: list[Product]
