"""A copy of a procedure for each way in which its `var` parameters are abstracted, and the places of locals."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.dataflow import local_variable
from sabs.abstraction.domains.observables import Partition
from sabs.abstraction.environments import AbstractBinding, Environment, new_binding, unshadowed
from sabs.language import syntax as s
from sabs.language.names import Namer
from sabs.language.scopes import global_names
from sabs.smt.raising import type_expression
from sabs.smt.terms import Term

# What a copy of a procedure knows of each `var` parameter: its partition, or the global that it is.
_References: TypeAlias = tuple[Partition | AbstractBinding | None, ...]


class ProcedureCopies:
    def __init__(self, view: AbstractVariables, names: Namer) -> None:
        self._view = view
        self._program = view.program
        self._names = names
        self._globals = set(global_names(view.program))
        self._copies: dict[tuple[str, _References], tuple[str, Environment]] = {}
        # The copies that have a name and no body yet.
        self.waiting: list[tuple[s.Procedure, str, Environment]] = []

    def copy(self, procedure: s.Procedure, references: _References) -> tuple[str, Environment]:
        if (procedure.name, references) not in self._copies:
            is_first = all(name != procedure.name for name, _ in self._copies) if references else True
            name = procedure.name if is_first else self._names.fresh(procedure.name)
            bound, env = iter(references), {}
            for each in procedure.parameters:
                if not each.by_reference:
                    env[each.name] = self.declare(procedure.name, each.name, each.type, {})._replace(
                        writable=False
                    )
                elif isinstance(known := next(bound), AbstractBinding):
                    env[each.name] = known
                else:
                    origin = self._origin(procedure.name, each.name, each.type)
                    own_name = unshadowed(self._view, each.name, {}, self._globals)
                    env[each.name] = new_binding(self._view, own_name, origin.type, known)._replace(
                        origin=origin
                    )
            self._copies[procedure.name, references] = (name, env)
            self.waiting.append((procedure, name, env))
        return self._copies[procedure.name, references]

    def as_declared(self, procedure: s.Procedure) -> None:
        """For a procedure that nothing calls."""
        by_reference = [each for each in procedure.parameters if each.by_reference]
        origins = [self._origin(procedure.name, each.name, each.type) for each in by_reference]
        self.copy(procedure, tuple(map(self._view.domains.partition, origins)))

    def parameters(self, procedure: s.Procedure, env: Environment) -> tuple[s.Parameter, ...]:
        parameters = []
        for each in procedure.parameters:
            if is_passed(binding := env[each.name]):
                type_, tracks = self.type_and_tracks(each.name, binding, each.type)
                parameters.append(
                    replace(each, name=binding.name, type=type_, tracks=None if each.by_reference else tracks)
                )
        return tuple(parameters)

    def _origin(self, owner: str, name: str, type_: s.TypeExpr) -> Term:
        return local_variable(owner, name, self._program.resolve(type_))

    def declare(self, owner: str, name: str, type_: s.TypeExpr, env: Environment) -> AbstractBinding:
        origin = self._origin(owner, name, type_)
        own_name = unshadowed(self._view, name, env, self._globals)
        return new_binding(self._view, own_name, origin.type, self._view.domains.partition(origin))._replace(
            origin=origin
        )

    def type_and_tracks(
        self, name: str, binding: AbstractBinding, type_: s.TypeExpr
    ) -> tuple[s.TypeExpr, s.Expr | None]:
        assert binding.partition is not None
        if binding.is_kept:
            return type_, None if binding.name == name else s.Name(name)
        return type_expression(binding.partition.type), self._view.tracks(
            name, binding.term, binding.partition
        )


def is_passed(binding: AbstractBinding) -> bool:
    return binding.partition is not None and not binding.is_global
