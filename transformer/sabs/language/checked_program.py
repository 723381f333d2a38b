"""A program whose names and types are right, with its tables. `checker.check` makes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sabs.language.syntax.tree import (
    AbstractItem,
    Action,
    AnyValue,
    Constant,
    Domain,
    DomainItem,
    Expr,
    FairItem,
    Name,
    Procedure,
    Program,
    Property,
    Table,
    TypeExpr,
    TypeName,
    TypeRange,
    Unary,
)
from sabs.language.types import BOOL, INT, NAT, REAL, EnumType, IntType, Type, Value
from sabs.support.diagnostics import Diagnostic
from sabs.support.spans import Span

NO_FAULT = "no_fault"
BUILT_IN_TYPES: dict[str, Type] = {"bool": BOOL, "int": INT, "nat": NAT, "real": REAL}


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    type: Type
    initial: Expr | AnyValue | None
    tracks: Expr | None
    span: Span | None
    # The rule of an observer. The names of one declaration share it, and an `any where` primes them all.
    next: Expr | AnyValue | None = None


@dataclass(frozen=True, eq=False)
class CheckedProgram:
    """Tables are in text order, but each of `definitions` comes after those that it reads.

    Constants, enum values, variables, inputs and definitions share one namespace, which locals and
    parameters may shadow. Enums, procedures and properties each have their own. Every action that takes a
    label has one, and no action node stands twice in the tree, so `id` tells actions apart.

    Domains may share the names of their cells, so a value alone does not tell its enum. Outside `tracks`, each
    cell in an expression is an `EnumValue`, and each `any in` has become a `where`.
    """

    syntax: Program
    constants: Mapping[str, Value]
    constant_types: Mapping[str, Type]
    # Also the types of the domains.
    enums: Mapping[str, EnumType]
    # For a cell that domains share, the first of them.
    enum_values: Mapping[str, EnumType]
    domains: Mapping[str, DomainItem]
    # What a call of each domain and table means.
    functions: Mapping[str, Domain | Table]
    variables: Mapping[str, Variable]
    inputs: Mapping[str, Variable]
    definitions: Mapping[str, Expr]
    definition_types: Mapping[str, Type]
    procedures: Mapping[str, Procedure]
    main: Action
    inits: tuple[Expr, ...]
    assumptions: tuple[Expr, ...]
    properties: Mapping[str, Property]
    abstractions: tuple[AbstractItem, ...]
    predicates: tuple[Expr, ...]
    fairness: tuple[FairItem, ...]
    rankings: tuple[Expr, ...]
    # Each variable comes after those that its initial value reads; the checker refuses a cycle.
    initial_order: tuple[str, ...]
    # Whether the text allows a fault, so that the program has the invariant `no_fault`.
    may_fault: bool
    warnings: tuple[Diagnostic, ...]
    # The defs that use `known`. No local hides one, or a name that one reads where it is used.
    knowing_definitions: frozenset[str] = frozenset()
    # What the `fail` of a translation stands for, such as Lustre's divisions: each cause, with its condition.
    fault_sites: tuple[tuple[Diagnostic, Expr], ...] = ()
    # The observers and inputs that stand for past operators.
    auxiliaries: frozenset[str] = frozenset()

    @property
    def constraint_store(self) -> bool:
        return self.syntax.constraint_store

    @property
    def fair_conditions(self) -> list[Expr]:
        """Both conditions of each `fair` item."""
        return [each for item in self.fairness for each in (item.condition, item.when) if each is not None]

    def spelled(self, name: str) -> str:
        """A variable, local or def as its author writes it."""
        return self.syntax.spellings.names.get(name, name)

    def spelled_label(self, label: str) -> str:
        return self.syntax.spellings.labels.get(label, label)

    def resolve(self, type_: TypeExpr) -> Type:
        return resolve_type(type_, self.constants, self.enums)


def resolve_type(type_: TypeExpr, constants: Mapping[str, Value], enums: Mapping[str, EnumType]) -> Type:
    if isinstance(type_, TypeName):
        return BUILT_IN_TYPES.get(type_.name) or enums[type_.name]
    return IntType(_bound(type_.low, constants), _bound(type_.high, constants))


def type_expression(type_: Type) -> TypeExpr:
    if isinstance(type_, IntType) and type_.low is not None and type_.high is not None:
        low, high = (Constant(n) if n >= 0 else Unary("-", Constant(-n)) for n in (type_.low, type_.high))
        return TypeRange(low, high)
    return TypeName(str(type_))


def _bound(bound: Expr, constants: Mapping[str, Value]) -> int:
    if isinstance(bound, Unary):
        return -_bound(bound.operand, constants)
    assert isinstance(bound, Constant | Name)
    return int(bound.value if isinstance(bound, Constant) else constants[bound.name])
