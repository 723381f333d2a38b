"""The syntax tree. Places and comments take no part in equality."""

from __future__ import annotations

from dataclasses import field, fields
from fractions import Fraction
from typing import Final, Literal, TypeAlias

from sabs.source.records import record
from sabs.source.spans import Span


@record
class Comments:
    """Whole comments, markers included. An empty string in `before` is a blank line.

    The first of `after` ends the node's last line, and the others stand below it. An empty string there
    leaves that line bare.
    """

    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


NO_COMMENTS = Comments()


@record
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

TEMPORAL: Final = ("next", "always", "eventually", "until")
CONNECTIVES: Final = ("not", "and", "or", "xor", "implies")
COMPARISONS: Final = ("==", "!=", "<", "<=", ">", ">=")
DIVISIONS: Final = ("/", "div", "mod")
ARITHMETIC: Final = ("+", "-", "*", *DIVISIONS)


@record
class Constant(Node):
    """The parser makes only numbers that are not negative; the printer takes any."""

    value: bool | int | Fraction


@record
class Name(Node):
    """Also an enum value, and, in a `predicate`, a local written `p.x`."""

    name: str
    primed: bool = False


@record
class Unary(Node):
    operator: UnaryOperator
    operand: Expr


@record
class Binary(Node):
    operator: BinaryOperator
    left: Expr
    right: Expr


@record
class Conditional(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


@record
class Apply(Node):
    function: Function
    arguments: tuple[Expr, ...]


@record
class At(Node):
    label: str


Expr: TypeAlias = Constant | Name | Unary | Binary | Conditional | Apply | At


@record
class AnyValue(Node):
    where: Expr | None = None


# Declarations


@record
class TypeName(Node):
    """`bool`, `int`, `nat`, `real` or an enum."""

    name: str


@record
class TypeRange(Node):
    low: Expr
    high: Expr


TypeExpr: TypeAlias = TypeName | TypeRange


@record
class Declaration(Node):
    names: tuple[str, ...]
    type: TypeExpr
    value: Expr | AnyValue | None = None
    tracks: Expr | None = None


@record
class Parameter(Node):
    name: str
    type: TypeExpr
    by_reference: bool = False
    tracks: Expr | None = None


# Actions. A label is None until the checker numbers it. It numbers no `end`, `local`, `loop` or inline call:
# a label may be written on these, but no thread ever stands at it.


@record
class End(Node):
    label: str | None = None


@record
class Fail(Node):
    label: str | None = None


@record
class Write(Node):
    """A value of None is `any`."""

    target: str
    value: Expr | None


@record
class Tell(Node):
    writes: tuple[Write, ...]
    where: Expr | None = None
    label: str | None = None


@record
class TellConstraint(Node):
    constraint: Expr
    label: str | None = None


@record
class Arm(Node):
    guard: Expr
    body: Action
    instantaneous: bool = False


@record
class Choice(Node):
    """Also a lone `ask`."""

    arms: tuple[Arm, ...]
    label: str | None = None


@record
class If(Node):
    """Without `else`, `otherwise` is `End`."""

    condition: Expr
    then: Action
    otherwise: Action
    label: str | None = None


@record
class Local(Node):
    declaration: Declaration
    body: Action
    label: str | None = None


@record
class Call(Node):
    """Only the call of a `proc` gets a label."""

    name: str
    arguments: tuple[Expr | AnyValue, ...] = ()
    label: str | None = None


@record
class Loop(Node):
    body: Action
    label: str | None = None


@record
class While(Node):
    condition: Expr
    body: Action
    label: str | None = None


@record
class Sequence(Node):
    steps: tuple[Action, ...]


@record
class Parallel(Node):
    branches: tuple[Action, ...]


Action: TypeAlias = (
    End | Fail | Tell | TellConstraint | Choice | If | Local | Call | Loop | While | Sequence | Parallel
)


# Items


@record
class ConstItem(Node):
    name: str
    value: Expr


@record
class EnumItem(Node):
    name: str
    values: tuple[str, ...]
    # The values as they stand in the text, where they carry their comments.
    written: tuple[Name, ...] = field(default=(), compare=False)


@record
class VarItem(Node):
    declaration: Declaration
    is_input: bool = False


@record
class DefItem(Node):
    name: str
    value: Expr


@record
class ConditionItem(Node):
    kind: Literal["init", "assume", "predicate"]
    condition: Expr


@record
class Procedure(Node):
    name: str
    parameters: tuple[Parameter, ...]
    body: Action
    inline: bool = False


@record
class MainItem(Node):
    body: Action


@record
class Property(Node):
    kind: Literal["invariant", "ltl"]
    name: str
    formula: Expr


@record
class DomainFactor(Node):
    """`sign`, `mod(3)`, `intervals(0, N)`, ..."""

    name: str
    arguments: tuple[Expr, ...] = ()


@record
class AbstractItem(Node):
    """A target is a global, or `p.x` for the locals and parameters of that name in `p` or `main`."""

    targets: tuple[str, ...]
    domain: tuple[DomainFactor, ...]


Item: TypeAlias = (
    ConstItem | EnumItem | VarItem | DefItem | ConditionItem | Procedure | MainItem | Property | AbstractItem
)


@record
class Program(Node):
    items: tuple[Item, ...]
    constraint_store: bool = False
