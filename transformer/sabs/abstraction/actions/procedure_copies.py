"""A copy of a procedure for each way in which its `var` parameters are abstracted, and the bindings of locals."""

from dataclasses import replace
from typing import TypeAlias

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.observables import Partition
from sabs.abstraction.environments import AbstractBinding, Environment, new_binding
from sabs.language.free_names import global_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.smt.terms import Term

# What a copy of a procedure knows of each `var` parameter: its partition, or the global that it is.
_References: TypeAlias = tuple[Partition | AbstractBinding | None, ...]


class ProcedureCopies:
    def __init__(self, view: AbstractVariables, names: Namer) -> None:
        self._view = view
        self._local = view.dataflow.local
        self._names = names
        self._globals = set(global_names(view.program))
        self._copies: dict[tuple[str, _References], tuple[str, Environment]] = {}
        # The copies whose bodies are still concrete, each with the name of its original.
        self.waiting: list[tuple[s.Procedure, str, Environment]] = []

    def copy(self, procedure: s.Procedure, references: _References) -> tuple[str, Environment]:
        owner = procedure.name
        if (owner, references) not in self._copies:
            is_first = not references or all(name != owner for name, _ in self._copies)
            name = owner if is_first else self._names.fresh(owner)
            bound, env = iter(references), {}
            for each in procedure.parameters:
                if not each.by_reference:
                    env[each.name] = self.declare(owner, each.name, each.type, {})._replace(writable=False)
                elif isinstance(known := next(bound), AbstractBinding):
                    env[each.name] = known
                else:
                    origin = self._local(owner, each.name, each.type)
                    env[each.name] = self._bind(each.name, origin, known, {})
            passed = [_parameter(p, env[p.name]) for p in procedure.parameters if env[p.name].is_passed]
            self._copies[owner, references] = (name, env)
            self.waiting.append((replace(procedure, name=name, parameters=tuple(passed)), owner, env))
        return self._copies[owner, references]

    def as_declared(self, procedure: s.Procedure) -> None:
        """For a procedure that nothing calls."""
        origins = [
            self._local(procedure.name, p.name, p.type) for p in procedure.parameters if p.by_reference
        ]
        self.copy(procedure, tuple(map(self._view.domains.partition, origins)))

    def declare(self, owner: str, name: str, type_: s.TypeExpr, env: Environment) -> AbstractBinding:
        origin = self._local(owner, name, type_)
        return self._bind(name, origin, self._view.domains.partition(origin), env)

    def _bind(
        self, name: str, origin: Term, partition: Partition | None, env: Environment
    ) -> AbstractBinding:
        unshadowed = self._view.namer.fresh(name) if name in env or name in self._globals else name
        return new_binding(self._view, unshadowed, origin.type, partition)._replace(origin=origin)


def _parameter(source: s.Parameter, binding: AbstractBinding) -> s.Parameter:
    type_, tracks = binding.type_and_tracks(source.name, source.type)
    return replace(source, name=binding.name, type=type_, tracks=None if source.by_reference else tracks)
