"""The forms for models of any size. They stand in the parser's tree wherever a node of their kind may.

`sabs.language.expansion` removes them, so only it and the printer meet them, and they are in no union of `tree`.
A call of a function is a `CellOf` or an `Apply`, and `p.seq` is a `Name`, as the parser cannot tell them apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sabs.language.syntax import tree as s
from sabs.support.graphs import preorder


class Form(s.Node):
    """Few programs have any, so these share the methods that `dataclass` would compile for each at every start."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _parts(self) == _parts(other)

    def __hash__(self) -> int:
        return hash(_parts(self))


@dataclass(frozen=True, repr=False, eq=False)
class Binder(Form):
    """`i, j in R`"""

    names: tuple[str, ...]
    range: s.TypeExpr


@dataclass(frozen=True, repr=False, eq=False)
class Index(Form):
    array: s.Expr
    index: s.Expr


@dataclass(frozen=True, repr=False, eq=False)
class Field(Form):
    """Of anything but a plain name."""

    record: s.Expr
    name: str


@dataclass(frozen=True, repr=False, eq=False)
class Primed(Form):
    """`a[i]'` or `p.seq'`"""

    target: s.Expr


@dataclass(frozen=True, repr=False, eq=False)
class ArrayValue(Form):
    elements: tuple[s.Expr, ...]


@dataclass(frozen=True, repr=False, eq=False)
class FieldValue(Form):
    name: str
    value: s.Expr


@dataclass(frozen=True, repr=False, eq=False)
class RecordValue(Form):
    type: str
    fields: tuple[FieldValue, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Quantified(Form):
    kind: Literal["forall", "exists"]
    binder: Binder
    body: s.Expr


@dataclass(frozen=True, repr=False, eq=False)
class Comprehension(Form):
    """`sum(e for i in R)`, `count(c for i in R)` or `[e for i in R]`"""

    kind: Literal["sum", "count", "array"]
    body: s.Expr
    binder: Binder


@dataclass(frozen=True, repr=False, eq=False)
class MemberLabel(Form):
    """`at(L[i])` or `takes(L[i])`"""

    kind: Literal["at", "takes"]
    label: str
    indices: tuple[s.Expr, ...]


Expr: TypeAlias = (
    s.Expr | Index | Field | Primed | ArrayValue | RecordValue | Quantified | Comprehension | MemberLabel
)


@dataclass(frozen=True, repr=False, eq=False)
class ArrayType(Form):
    """The first length is that of the first index."""

    element: s.TypeName
    lengths: tuple[s.Expr, ...]


@dataclass(frozen=True, repr=False, eq=False)
class RecordType(Form):
    """Only as the whole of a `type` item."""

    fields: tuple[s.Parameter, ...]


TypeExpr: TypeAlias = s.TypeExpr | ArrayType | RecordType


@dataclass(frozen=True, repr=False, eq=False)
class PartWrite(Form):
    """A `Write` to an element or a field."""

    target: s.Expr
    value: s.Expr | None
    within: s.SetExpr | None = None


@dataclass(frozen=True, repr=False, eq=False)
class ForArm(Form):
    binder: Binder
    arm: s.Arm | ForArm


@dataclass(frozen=True, repr=False, eq=False)
class Par(Form):
    binder: Binder
    body: s.Action


Action: TypeAlias = s.Action | Par


@dataclass(frozen=True, repr=False, eq=False)
class TypeItem(Form):
    name: str
    type: TypeExpr


@dataclass(frozen=True, repr=False, eq=False)
class FunctionItem(Form):
    name: str
    parameters: tuple[s.Parameter, ...]
    value: s.Expr


@dataclass(frozen=True, repr=False, eq=False)
class ForItem(Form):
    binder: Binder
    item: s.FairItem | s.AbstractItem | s.ConditionItem | s.RankingItem | ForItem


Item: TypeAlias = s.Item | TypeItem | FunctionItem | ForItem


def _parts(node: s.Node) -> tuple[object, ...]:
    names: tuple[str, ...] = node.__match_args__
    return tuple([getattr(node, name) for name in names])


def children(node: s.Node) -> list[s.Node]:
    """Of any node of the parser's tree."""
    flat = (part for value in _parts(node) for part in (value if isinstance(value, tuple) else (value,)))
    return [part for part in flat if isinstance(part, s.Node)]


def nodes_in(node: s.Node) -> Iterator[s.Node]:
    """The node and all within it."""
    return preorder(node, children)


def first_form(node: s.Node) -> s.Node | None:
    return next((part for part in nodes_in(node) if isinstance(part, Form)), None)
