"""What Kind 2 adds to the syntax tree of Lustre, and its own declarations and statements."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from sabs.frontends.lustre.tree import EnumType, Expr, Extension, Main, Name, Place


@dataclass(eq=False, repr=False, slots=True)
class Call(Extension):
    """Without `defaults`, the outputs of a call on a clock are free until its first tick."""

    node: Name
    arguments: list[Expr]
    clock: Expr | None = None
    restart: Expr | None = None
    defaults: list[Expr] | None = None


@dataclass(eq=False, repr=False, slots=True)
class Lazy(Extension):
    """Each branch runs only when it is taken. `and then`, `or else` and `==>` come to this too."""

    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(eq=False, repr=False, slots=True)
class Merge(Extension):
    """Each case is `true`, `false` or an enum value, with its stream."""

    selector: Expr
    cases: list[tuple[Expr, Expr]]


@dataclass(eq=False, repr=False, slots=True)
class Sampled(Extension):
    """`operand when case(clock)`."""

    operand: Expr
    case: Expr
    clock: Name


@dataclass(eq=False, repr=False, slots=True)
class Repeated(Extension):
    element: Expr
    length: Expr


@dataclass(eq=False, repr=False, slots=True)
class Tuple(Extension):
    items: list[Expr]


@dataclass(eq=False, repr=False, slots=True)
class AtMostOne(Extension):
    items: list[Expr]


@dataclass(eq=False, repr=False, slots=True)
class Ascription(Extension):
    operand: Expr
    type: TypeExpr


@dataclass(eq=False, repr=False, slots=True)
class Choice(Extension):
    """`any`, or `choose` if it is a function of what its type reads."""

    type: TypeExpr
    is_function: bool
    assumption: Expr | None


@dataclass(eq=False, repr=False, slots=True)
class Quantifier(Extension):
    is_universal: bool
    variables: list[Variable]
    body: Expr


@dataclass(eq=False, repr=False, slots=True)
class Last(Extension):
    variable: Name


class Subrange(NamedTuple):
    place: Place
    low: Expr | None
    high: Expr | None


class ArrayType(NamedTuple):
    place: Place
    element: TypeExpr
    length: Expr


class TupleType(NamedTuple):
    place: Place
    items: list[TypeExpr]


class Refinement(NamedTuple):
    place: Place
    variable: Name
    base: TypeExpr
    predicate: Expr


TypeExpr: TypeAlias = Name | Subrange | ArrayType | TupleType | Refinement


class Variable(NamedTuple):
    name: Name
    type: TypeExpr
    is_constant: bool = False


class RecordType(NamedTuple):
    fields: list[Variable]


class Constant(NamedTuple):
    """Without a value it is free."""

    name: Name
    type: TypeExpr | None
    value: Expr | None


class Target(NamedTuple):
    """The equation binds the `indices`."""

    name: Name
    indices: tuple[Name, ...] = ()


class Equation(NamedTuple):
    place: Place
    targets: list[Target]
    value: Expr


class Assertion(NamedTuple):
    condition: Expr


class Property(NamedTuple):
    place: Place
    name: str
    condition: Expr
    provided: Expr | None


class Reachability(NamedTuple):
    place: Place
    name: str
    condition: Expr
    earliest: int
    latest: int | None


class Block(NamedTuple):
    place: Place
    condition: Expr
    then: list[Statement]
    otherwise: list[Statement]
    is_lazy: bool


class Frame(NamedTuple):
    place: Place
    variables: list[Name]
    initial: list[Equation]
    body: list[Statement]


Statement: TypeAlias = Equation | Assertion | Property | Reachability | Main | Block | Frame


class Clause(NamedTuple):
    place: Place
    word: Literal["assume", "guarantee", "require", "ensure"]
    label: str | None
    condition: Expr


class Mode(NamedTuple):
    place: Place
    name: Name
    clauses: list[Clause]


class Ghosts(NamedTuple):
    variables: list[Variable]
    equation: Equation


class Import(NamedTuple):
    place: Place
    contract: Name
    arguments: list[Expr]
    results: list[Name]


ContractItem: TypeAlias = Constant | Ghosts | Clause | Mode | Import
Namespace: TypeAlias = Literal["node", "contract", "type"]


@dataclass(eq=False, repr=False, slots=True)
class Uses:
    """What the text of one declaration names, and whether it may give rise to a property."""

    names: list[tuple[Namespace, Name]] = field(default_factory=list)
    has_checks: bool = False


class TypeDefinition(NamedTuple):
    """Without a `type` it is abstract."""

    name: Name
    type: TypeExpr | RecordType | EnumType | None
    uses: Uses


@dataclass(eq=False, repr=False, slots=True)
class Node:
    """A node, a function or a named contract. Only one that is not imported has a `body`."""

    place: Place
    word: Literal["node", "function", "contract"]
    name: Name
    inputs: list[Variable]
    outputs: list[Variable]
    contract: list[ContractItem]
    locals: list[Variable | Constant]
    body: list[Statement] | None
    uses: Uses
    is_transparent: bool = False


Declaration: TypeAlias = TypeDefinition | Constant | Node
