"""The syntax tree of Lustre. A node's place is a pair of offsets, which costs less to make than a span.

No node is changed once made. They are not frozen, since that triples the time to import this module.
"""

from __future__ import annotations

import typing
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

Place: TypeAlias = tuple[int, int]
BinaryOperator: TypeAlias = typing.Literal[
    "->", "=>", "or", "xor", "and", "<", "<=", ">", ">=", "=", "<>", "+", "-", "*", "/", "div", "mod"
]


@dataclass(eq=False, repr=False, slots=True)
class Name:
    place: Place
    text: str


@dataclass(eq=False, repr=False, slots=True)
class Literal:
    place: Place
    value: bool | int | Fraction


@dataclass(eq=False, repr=False, slots=True)
class Prefix:
    place: Place
    operator: typing.Literal["pre", "not", "-", "real", "floor"]
    operand: Expr


@dataclass(eq=False, repr=False, slots=True)
class Binary:
    place: Place
    operator: BinaryOperator
    left: Expr
    right: Expr


@dataclass(eq=False, repr=False, slots=True)
class Conditional:
    place: Place
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(eq=False, repr=False, slots=True)
class Call:
    """With a clock and defaults it is a `condact`."""

    place: Place
    node: Name
    arguments: list[Expr]
    clock: Expr | None = None
    defaults: tuple[Expr, ...] = ()


@dataclass(eq=False, repr=False, slots=True)
class Group:
    """A tuple or an array, written out."""

    place: Place
    items: list[Expr]
    is_array: bool


@dataclass(eq=False, repr=False, slots=True)
class Record:
    place: Place
    type: Name
    fields: list[tuple[Name, Expr]]


@dataclass(eq=False, repr=False, slots=True)
class Field:
    """Reads the field, or copies the record with `update` in it."""

    place: Place
    record: Expr
    field: Name
    update: Expr | None = None


@dataclass(eq=False, repr=False, slots=True)
class Element:
    """Reads the element, or copies the array with `update` in it."""

    place: Place
    array: Expr
    position: Expr
    update: Expr | None = None


@dataclass(eq=False, repr=False, slots=True)
class Extension:
    """An expression that only Kind 2's dialect has."""

    place: Place


Expr: TypeAlias = (
    Name | Literal | Prefix | Binary | Conditional | Call | Group | Record | Field | Element | Extension
)


@dataclass(eq=False, repr=False, slots=True)
class Subrange:
    place: Place
    low: Expr
    high: Expr


@dataclass(eq=False, repr=False, slots=True)
class ArrayType:
    place: Place
    element: TypeExpr
    length: Expr


TypeExpr: TypeAlias = Name | Subrange | ArrayType


Variable: TypeAlias = tuple[Name, TypeExpr]


@dataclass(eq=False, repr=False, slots=True)
class RecordType:
    fields: list[Variable]


@dataclass(eq=False, repr=False, slots=True)
class EnumType:
    values: list[Name]


@dataclass(eq=False, repr=False, slots=True)
class TypeDefinition:
    name: Name
    type: TypeExpr | RecordType | EnumType


@dataclass(eq=False, repr=False, slots=True)
class Constant:
    name: Name
    type: TypeExpr | None
    value: Expr


@dataclass(eq=False, repr=False, slots=True)
class Equation:
    targets: list[Name]
    value: Expr


@dataclass(eq=False, repr=False, slots=True)
class Assertion:
    condition: Expr


@dataclass(eq=False, repr=False, slots=True)
class Property:
    place: Place
    name: str
    condition: Expr


@dataclass(eq=False, repr=False, slots=True)
class Main:
    """`--!MAIN : false;` marks nothing."""

    place: Place
    marks: bool


Statement: TypeAlias = Equation | Assertion | Property | Main


@dataclass(eq=False, repr=False, slots=True)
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


@dataclass(eq=False, repr=False, slots=True)
class Product:
    """Factors with the operators between them."""

    factors: list[Expr]
    operators: list[BinaryOperator]
    # The factors, but the last, that have a `-` outside parentheses, and how many prefixes lead up to it.
    signed: dict[int, int]


@dataclass(eq=False, repr=False, slots=True)
class Annotation:
    """A statement that stands in a comment."""

    place: Place
    statement: Property | Main
    calls: list[Call]
    products: list[Product]


@dataclass(eq=False, repr=False, slots=True)
class File:
    """`comments` are those that open with `%` or `!`. `products` are those with a signed factor."""

    declarations: list[Declaration]
    comments: list[Place]
    products: list[Product]
