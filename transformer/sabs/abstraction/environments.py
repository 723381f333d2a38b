"""Locals and parameters on both sides of the abstraction. None of them shadows a name on the abstract side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.observables import Partition
from sabs.language.checked_program import type_expression
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands, subexpressions
from sabs.language.types import Type
from sabs.smt import terms as t
from sabs.smt.from_syntax import takes_label
from sabs.smt.terms import Term


class AbstractBinding(NamedTuple):
    """`term` is the concrete variable, and `name` the abstract one. Without a partition it is forgotten."""

    term: Term
    name: str
    partition: Partition | None
    writable: bool = True
    is_global: bool = False
    # The variable that `Dataflow` knows it as.
    origin: Term | None = None
    # For an observer that the abstraction adds: the concrete locals that it reads. It lives while they do.
    observes: frozenset[str] = frozenset()

    @property
    def is_kept(self) -> bool:
        return self.partition is not None and self.partition.domain is None

    @property
    def is_passed(self) -> bool:
        """Whether an abstract procedure needs a parameter for it."""
        return self.partition is not None and not self.is_global

    @property
    def abstract(self) -> Term:
        assert self.partition is not None
        return t.var(self.name, self.partition.type)

    def type_and_tracks(self, name: str, type_: s.TypeExpr) -> tuple[s.TypeExpr, s.Expr | None]:
        """How it is declared, given the concrete name and type."""
        assert self.partition is not None
        if self.is_kept:
            return type_, None if self.name == name else s.Name(name)
        return type_expression(self.partition.type), self.partition.tracks(s.Name(name))


Environment: TypeAlias = Mapping[str, AbstractBinding]


def new_binding(
    view: AbstractVariables, name: str, type_: Type, partition: Partition | None
) -> AbstractBinding:
    """The concrete variable's name tells its partition, so that results can be shared between scopes."""
    if partition is not None and partition.domain is None:
        return AbstractBinding(t.var(name, type_), name, partition)
    term = t.var(f"{name} in {partition.type if partition else 'nothing'}", type_)
    if term not in view.seen.hidden:
        view.observe(term, name, partition, is_global=False)
    return AbstractBinding(term, name, partition)


def primed(view: AbstractVariables, binding: AbstractBinding) -> AbstractBinding:
    """The value that the variable receives."""
    return new_binding(view, f"{binding.name}'", binding.term.type, binding.partition)


def find(view: AbstractVariables, name: str, env: Environment) -> AbstractBinding:
    if name in env:
        return env[name]
    variable = view.dataflow.globals[name]
    return AbstractBinding(variable, name, view.domains.partition(variable), is_global=True, origin=variable)


def terms_of(env: Environment) -> dict[str, Term]:
    return {name: binding.term for name, binding in env.items()}


def verbatim(view: AbstractVariables, expr: s.Expr, env: Environment) -> s.Expr | None:
    """The expression itself, if it means the same in the abstract program. Primed variables are under `x'`."""
    renames = False
    for part in subexpressions(expr):
        if isinstance(part, s.Takes) and takes_label(part.label) in view.seen.hidden:
            return None
        if isinstance(part, s.Name):
            binding = env.get(_key(part))
            if not (part.name in view.kept if binding is None else binding.is_kept):
                return None
            renames |= binding is not None and binding.name != _key(part)
    return _renamed(expr, env) if renames else expr


def _key(name: s.Name) -> str:
    return f"{name.name}'" if name.primed else name.name


def _renamed(expr: s.Expr, env: Environment) -> s.Expr:
    if isinstance(expr, s.Name) and _key(expr) in env:
        name = env[_key(expr)].name
        return replace(expr, name=name.removesuffix("'"), primed=name.endswith("'"))
    return map_operands(expr, lambda part: _renamed(part, env))
