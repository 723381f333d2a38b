"""The syntax tree. Places, comments and what the checker notes on a node take no part in equality."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Final, Literal, TypeAlias

from sabs.language.syntax.spellings import Spellings
from sabs.language.types import EnumType, Type
from sabs.support.spans import Span


@dataclass(frozen=True, slots=True)
class Comments:
    """Whole comments, markers included. An empty string in `before` is a blank line.

    The first of `after` ends the node's last line, and the others stand below it. An empty string there
    leaves that line bare.
    """

    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


NO_COMMENTS = Comments()
_AS_THEY_ARE = Spellings()


@dataclass(frozen=True, slots=True)
class Node:
    span: Span | None = field(default=None, compare=False, kw_only=True)
    comments: Comments = field(default=NO_COMMENTS, compare=False, kw_only=True)

    def __init_subclass__(cls) -> None:
        # For a class without one, `dataclass` works out a docstring, which slows every start.
        cls.__doc__ = cls.__doc__ or cls.__name__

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
ORDERINGS: Final = ("<", "<=", ">", ">=")
COMPARISONS: Final = ("==", "!=", *ORDERINGS)
DIVISIONS: Final = ("/", "div", "mod")
ARITHMETIC: Final = ("+", "-", "*", *DIVISIONS)


@dataclass(frozen=True, repr=False, slots=True)
class Constant(Node):
    """The parser makes only numbers that are not negative; the printer takes any."""

    value: bool | int | Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Name(Node):
    """Also an enum value, or a local written `p.x`. The checker makes an `EnumValue` of a cell and of `E.a`."""

    name: str
    primed: bool = False


@dataclass(frozen=True, repr=False, slots=True)
class Unary(Node):
    operator: UnaryOperator
    operand: Expr


@dataclass(frozen=True, repr=False, slots=True)
class Binary(Node):
    operator: BinaryOperator
    left: Expr
    right: Expr


@dataclass(frozen=True, repr=False, slots=True)
class EnumOrder(Binary):
    """What the checker makes of `<`, `<=`, `>` or `>=` between values of an enum."""

    type: EnumType = field(compare=False, kw_only=True)


@dataclass(frozen=True, repr=False, slots=True)
class Undefined(Binary):
    """A division by zero with which a front end makes a fault, and what the fault is in the author's language."""

    cause: str = field(compare=False, kw_only=True)


@dataclass(frozen=True, repr=False, slots=True)
class Conditional(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, repr=False, slots=True)
class Apply(Node):
    """The parser lets any name with several arguments pass for a function. The checker does not."""

    function: Function
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, repr=False, slots=True)
class At(Node):
    label: str


@dataclass(frozen=True, repr=False, slots=True)
class Takes(Node):
    label: str


@dataclass(frozen=True, repr=False, slots=True)
class EnumValue(Node):
    """`Level.low`, or just `low` if it is `bare`."""

    enum: str
    value: str
    bare: bool = field(default=False, compare=False, kw_only=True)
    type: EnumType | None = field(default=None, compare=False, kw_only=True)


@dataclass(frozen=True, repr=False, slots=True)
class CellOf(Node):
    """`Level(e)`"""

    domain: str
    argument: Expr
    definition: Domain | None = field(default=None, compare=False, kw_only=True)


@dataclass(frozen=True, repr=False, slots=True)
class Member(Node):
    """`e in S`"""

    element: Expr
    values: SetExpr
    # It was written `any in S`, and is printed so for as long as it opens its `where`.
    from_any: bool = field(default=False, compare=False, kw_only=True)


Expr: TypeAlias = (
    Constant | Name | Unary | Binary | Conditional | Apply | At | Takes | EnumValue | CellOf | Member
)


@dataclass(frozen=True, repr=False, slots=True)
class ValueRange(Node):
    low: Expr
    high: Expr
    # None for numbers.
    type: EnumType | None = field(default=None, compare=False, kw_only=True)


@dataclass(frozen=True, repr=False, slots=True)
class ValueList(Node):
    members: tuple[Expr | ValueRange, ...]


@dataclass(frozen=True, repr=False, slots=True)
class TableCall(Node):
    table: str
    arguments: tuple[Expr, ...]
    definition: Table | None = field(default=None, compare=False, kw_only=True)


SetExpr: TypeAlias = ValueRange | ValueList | TableCall


@dataclass(frozen=True, repr=False, slots=True)
class AnyValue(Node):
    """The checker makes `within` a part of `where`."""

    where: Expr | None = None
    within: SetExpr | None = None


# What the checker notes on a call. Its expressions name only parameters, so the call means the same in any
# program, as it must after `tracks`.


class Domain:
    """The last value of `type` has no condition."""

    def __init__(self, parameter: str, number: Type, type_: EnumType, conditions: tuple[Expr, ...]) -> None:
        self.parameter, self.number, self.type, self.conditions = parameter, number, type_, conditions


class Table:
    def __init__(self, parameters: dict[str, Type], result: Type, rows: tuple[TableRow, ...]) -> None:
        self.parameters, self.result, self.rows = parameters, result, rows


# Declarations


@dataclass(frozen=True, repr=False, slots=True)
class TypeName(Node):
    """`bool`, `int`, `nat`, `real` or an enum."""

    name: str


@dataclass(frozen=True, repr=False, slots=True)
class TypeRange(Node):
    low: Expr
    high: Expr


TypeExpr: TypeAlias = TypeName | TypeRange


@dataclass(frozen=True, repr=False, slots=True)
class Declaration(Node):
    """That of an observer has a rule, `next`."""

    names: tuple[str, ...]
    type: TypeExpr
    value: Expr | AnyValue | None = None
    tracks: Expr | None = None
    next: Expr | AnyValue | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Parameter(Node):
    name: str
    type: TypeExpr
    by_reference: bool = False
    tracks: Expr | None = None


# Actions. A label is None until the checker numbers it. It numbers no `end`, `local`, `loop` or inline call:
# a label may be written on these, but no thread ever stands at it.


@dataclass(frozen=True, repr=False, slots=True)
class End(Node):
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Fail(Node):
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Write(Node):
    """A value of None is `any`. The checker makes `within` a part of the tell's `where`."""

    target: str
    value: Expr | None
    within: SetExpr | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Tell(Node):
    writes: tuple[Write, ...]
    where: Expr | None = None
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class TellConstraint(Node):
    constraint: Expr
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Arm(Node):
    guard: Expr
    body: Action
    instantaneous: bool = False


@dataclass(frozen=True, repr=False, slots=True)
class Choice(Node):
    """Also a lone `ask`."""

    arms: tuple[Arm, ...]
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class If(Node):
    """Without `else`, `otherwise` is `End`."""

    condition: Expr
    then: Action
    otherwise: Action
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Local(Node):
    declaration: Declaration
    body: Action
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Call(Node):
    """Only the call of a `proc` gets a label."""

    name: str
    arguments: tuple[Expr | AnyValue, ...] = ()
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Loop(Node):
    body: Action
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class While(Node):
    condition: Expr
    body: Action
    label: str | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Sequence(Node):
    steps: tuple[Action, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Parallel(Node):
    branches: tuple[Action, ...]


Action: TypeAlias = (
    End | Fail | Tell | TellConstraint | Choice | If | Local | Call | Loop | While | Sequence | Parallel
)


# Items


@dataclass(frozen=True, repr=False, slots=True)
class ConstItem(Node):
    name: str
    value: Expr


@dataclass(frozen=True, repr=False, slots=True)
class EnumItem(Node):
    name: str
    values: tuple[str, ...]
    # The values as they stand in the text, where they carry their comments.
    written: tuple[Name, ...] = field(default=(), compare=False)


@dataclass(frozen=True, repr=False, slots=True)
class VarItem(Node):
    declaration: Declaration
    is_input: bool = False


@dataclass(frozen=True, repr=False, slots=True)
class DefItem(Node):
    name: str
    value: Expr


@dataclass(frozen=True, repr=False, slots=True)
class ConditionItem(Node):
    kind: Literal["init", "assume", "predicate"]
    condition: Expr


@dataclass(frozen=True, repr=False, slots=True)
class Procedure(Node):
    name: str
    parameters: tuple[Parameter, ...]
    body: Action
    inline: bool = False


@dataclass(frozen=True, repr=False, slots=True)
class MainItem(Node):
    body: Action


@dataclass(frozen=True, repr=False, slots=True)
class Property(Node):
    kind: Literal["invariant", "ltl"]
    name: str
    formula: Expr


@dataclass(frozen=True, repr=False, slots=True)
class DomainFactor(Node):
    """`sign`, `mod(3)`, `intervals(0, N)`, ..."""

    name: str
    arguments: tuple[Expr, ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class AbstractItem(Node):
    """A target is a global, `p.x` for the locals and parameters of that name in `p` or `main`, or an expression."""

    targets: tuple[str | Expr, ...]
    domain: tuple[DomainFactor, ...]


@dataclass(frozen=True, repr=False, slots=True)
class DomainCell(Node):
    name: str
    condition: Expr | None = None


@dataclass(frozen=True, repr=False, slots=True)
class DomainItem(Node):
    name: str
    parameter: str
    type: TypeName
    cells: tuple[DomainCell, ...]


@dataclass(frozen=True, repr=False, slots=True)
class TableRow(Node):
    """A pattern of None is `_`."""

    patterns: tuple[Expr | ValueRange | ValueList | None, ...]
    result: Expr | SetExpr


@dataclass(frozen=True, repr=False, slots=True)
class TableItem(Node):
    name: str
    parameters: tuple[Parameter, ...]
    result: TypeExpr
    rows: tuple[TableRow, ...]


@dataclass(frozen=True, repr=False, slots=True)
class FairItem(Node):
    condition: Expr
    when: Expr | None = None
    tracks: Expr | None = None


@dataclass(frozen=True, repr=False, slots=True)
class RankingItem(Node):
    rank: Expr


Item: TypeAlias = (
    ConstItem | EnumItem | VarItem | DefItem | ConditionItem | Procedure | MainItem | Property | AbstractItem
    | DomainItem | TableItem | FairItem | RankingItem
)  # fmt: skip


@dataclass(frozen=True, repr=False, slots=True)
class Program(Node):
    items: tuple[Item, ...]
    constraint_store: bool = False
    # It has nodes of `forms`, or bounds that are expressions, so it must be expanded.
    has_forms: bool = field(default=False, compare=False, kw_only=True)
    spellings: Spellings = field(default=_AS_THEY_ARE, compare=False, kw_only=True)
