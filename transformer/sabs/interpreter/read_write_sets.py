"""Which global variables and inputs the parts of a program may read or write."""

from __future__ import annotations

from functools import cached_property

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, parts, subactions


class Footprints:
    def __init__(self, program: CheckedProgram) -> None:
        self.program = program

    def behind(self, names: list[str], at_start: bool = False) -> list[str]:
        """The variables and inputs behind these global names: through definitions, and initial values."""
        program = self.program
        seen = dict.fromkeys(names)
        pending = list(seen)
        while pending:
            name = pending.pop()
            expr: s.Expr | s.AnyValue | None = program.definitions.get(name)
            if at_start and name in program.variables:
                expr = program.variables[name].initial
            if expr is not None and not isinstance(expr, s.AnyValue):
                unseen = [other for other in names_in(expr) if other not in seen]
                seen |= dict.fromkeys(unseen)
                pending += dict.fromkeys(unseen)
        return [name for name in seen if name in program.variables or name in program.inputs]

    @cached_property
    def contested(self) -> set[str]:
        """At least the variables that may be written twice in one tick."""
        procedures = self.program.procedures
        bodies = [self.program.main, *[procedure.body for procedure in procedures.values()]]
        contested: set[str] = set()
        by_procedure: dict[str, set[str]] = {name: set() for name in procedures}

        def written(action: s.Action) -> set[str]:
            if isinstance(action, s.Tell):
                return {write.target for write in action.writes}
            if isinstance(action, s.Call):
                return by_procedure[action.name]
            found: set[str] = set()
            for names in map(written, parts(action)):
                if isinstance(action, s.Parallel):
                    contested.update(found & names)
                found |= names
            return found

        before = None
        while before != by_procedure:
            before = dict(by_procedure)
            for name, procedure in procedures.items():
                by_procedure[name] = written(procedure.body)
        written(self.program.main)
        for call in (each for body in bodies for each in subactions(body) if isinstance(each, s.Call)):
            for parameter, argument in zip(procedures[call.name].parameters, call.arguments, strict=True):
                if parameter.by_reference and isinstance(argument, s.Name):
                    contested.add(argument.name)
        return contested
