"""The syntax tree. Places and comments take no part in equality."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Literal, TypeAlias, TypeVar, dataclass_transform

from sabs.source.spans import Span


@dataclass(frozen=True, slots=True)
class Comments:
    """Whole comments, markers included. An empty string in `before` is a blank line.

    The first of `after` ends the node's last line, and the others stand below it. An empty string there
    leaves that line bare.
    """

    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


NO_COMMENTS = Comments()


_Kind = TypeVar("_Kind")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def _node(kind: type[_Kind]) -> type[_Kind]:
    """A frozen dataclass. Generating a docstring and a `repr` for each would slow every start."""
    kind.__doc__ = kind.__doc__ or kind.__name__
    return dataclass(frozen=True, slots=True, repr=False)(kind)


@_node
class Node:
    span: Span | None = field(default=None, compare=False, kw_only=True)
    comments: Comments = field(default=NO_COMMENTS, compare=False, kw_only=True)

    def __repr__(self) -> str:
        shown = [f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.compare]
        return f"{type(self).__name__}({', '.join(shown)})"


# Expressions

UnaryOperator: TypeAlias = Literal["not", "-", "always", "eventually", "next"]
BinaryOperator: TypeAlias = Literal[
    "implies", "or", "xor", "and", "until", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "div", "mod"
]
Function: TypeAlias = Literal["abs", "min", "max", "floor", "real", "known"]


@_node
class Constant(Node):
    """The parser makes only numbers that are not negative; the printer takes any."""

    value: bool | int | Fraction


@_node
class Name(Node):
    """Also an enum value, and, in a `predicate`, a local written `p.x`."""

    name: str
    primed: bool = False


@_node
class Unary(Node):
    operator: UnaryOperator
    operand: Expr


@_node
class Binary(Node):
    operator: BinaryOperator
    left: Expr
    right: Expr


@_node
class Conditional(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


@_node
class Apply(Node):
    function: Function
    arguments: tuple[Expr, ...]


@_node
class At(Node):
    label: str


Expr: TypeAlias = Constant | Name | Unary | Binary | Conditional | Apply | At


@_node
class AnyValue(Node):
    where: Expr | None = None


# Declarations


@_node
class TypeName(Node):
    """`bool`, `int`, `nat`, `real` or an enum."""

    name: str


@_node
class TypeRange(Node):
    low: Expr
    high: Expr


TypeExpr: TypeAlias = TypeName | TypeRange


@_node
class Declaration(Node):
    names: tuple[str, ...]
    type: TypeExpr
    value: Expr | AnyValue | None = None
    tracks: Expr | None = None


@_node
class Parameter(Node):
    name: str
    type: TypeExpr
    by_reference: bool = False
    tracks: Expr | None = None


# Actions. A label is None until the checker numbers it. It numbers no `end`, `local`, `loop` or inline call:
# a label may be written on these, but no thread ever stands at it.


@_node
class End(Node):
    label: str | None = None


@_node
class Fail(Node):
    label: str | None = None


@_node
class Write(Node):
    """A value of None is `any`."""

    target: str
    value: Expr | None


@_node
class Tell(Node):
    writes: tuple[Write, ...]
    where: Expr | None = None
    label: str | None = None


@_node
class TellConstraint(Node):
    constraint: Expr
    label: str | None = None


@_node
class Arm(Node):
    guard: Expr
    body: Action
    instantaneous: bool = False


@_node
class Choice(Node):
    """Also a lone `ask`."""

    arms: tuple[Arm, ...]
    label: str | None = None


@_node
class If(Node):
    """Without `else`, `otherwise` is `End`."""

    condition: Expr
    then: Action
    otherwise: Action
    label: str | None = None


@_node
class Local(Node):
    declaration: Declaration
    body: Action
    label: str | None = None


@_node
class Call(Node):
    """Only the call of a `proc` gets a label."""

    name: str
    arguments: tuple[Expr | AnyValue, ...] = ()
    label: str | None = None


@_node
class Loop(Node):
    body: Action
    label: str | None = None


@_node
class While(Node):
    condition: Expr
    body: Action
    label: str | None = None


@_node
class Sequence(Node):
    steps: tuple[Action, ...]


@_node
class Parallel(Node):
    branches: tuple[Action, ...]


Action: TypeAlias = (
    End | Fail | Tell | TellConstraint | Choice | If | Local | Call | Loop | While | Sequence | Parallel
)


# Items


@_node
class ConstItem(Node):
    name: str
    value: Expr


@_node
class EnumItem(Node):
    name: str
    values: tuple[str, ...]
    # The values as they stand in the text, where they carry their comments.
    written: tuple[Name, ...] = field(default=(), compare=False)


@_node
class VarItem(Node):
    declaration: Declaration
    is_input: bool = False


@_node
class DefItem(Node):
    name: str
    value: Expr


@_node
class ConditionItem(Node):
    kind: Literal["init", "assume", "predicate"]
    condition: Expr


@_node
class Procedure(Node):
    name: str
    parameters: tuple[Parameter, ...]
    body: Action
    inline: bool = False


@_node
class MainItem(Node):
    body: Action


@_node
class Property(Node):
    kind: Literal["invariant", "ltl"]
    name: str
    formula: Expr


@_node
class DomainFactor(Node):
    """`sign`, `mod(3)`, `intervals(0, N)`, ..."""

    name: str
    arguments: tuple[Expr, ...] = ()


@_node
class AbstractItem(Node):
    """A target is a global, or `p.x` for the locals and parameters of that name in `p` or `main`."""

    targets: tuple[str, ...]
    domain: tuple[DomainFactor, ...]


Item: TypeAlias = (
    ConstItem | EnumItem | VarItem | DefItem | ConditionItem | Procedure | MainItem | Property | AbstractItem
)


@_node
class Program(Node):
    items: tuple[Item, ...]
    constraint_store: bool = False
