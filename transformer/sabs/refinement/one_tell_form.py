"""The form of a program that refinement works on: one tell, whose choices are inputs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.requested_items import flat_with_requests, with_items, with_settings
from sabs.abstraction.settings import Settings
from sabs.abstraction.transformation import Abstraction, abstract
from sabs.engines.engine_results import Refuted
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import renamed
from sabs.machine.cone_of_influence import extend
from sabs.machine.flatten import flatten
from sabs.machine.unflatten import flat_program
from sabs.smt.terms import Substitution, Term, var
from sabs.smt.to_syntax import Raising


class Reference:
    def __init__(self, program: CheckedProgram, settings: Settings) -> None:
        self.program = with_settings(program, settings)
        self._settings = replace(
            settings, domains={}, predicates=(), rankings=(), flatten=False, exact_ticks=True
        )
        self.original = self.machine = flatten(program)
        self._originals: dict[Term, Term] = {}
        self._locals: dict[str, str] = {}
        self.is_flattened = settings.flatten or not is_one_tell(program) or program.may_fault
        if self.is_flattened:
            flat = flat_program(self.program)
            self.program = flat_with_requests(self.program, flat)
            self._locals = flat.locals
            self.machine = flatten(self.program)
            self._originals = {var(name, variable.type): variable for variable, name in flat.names.items()}

    def abstraction(
        self, predicates: Iterable[Term] = (), formulas: dict[str, Term] | None = None
    ) -> Abstraction:
        """With further predicates about the machine's states, and other formulas for some properties."""
        write = Raising({term: name for name, term in self.machine.definitions.items() if term.args})
        items = [
            replace(item, formula=write(formulas[item.name]))
            if isinstance(item, s.Property) and formulas and item.name in formulas
            else item
            for item in self.program.syntax.items
        ]
        items += [s.ConditionItem("predicate", Raising({})(predicate)) for predicate in predicates]
        return abstract(with_items(self.program, items), self._settings)

    def in_users_names(self, predicate: Term) -> s.Expr:
        """A local is `p.x` again, whichever instance it was."""
        return renamed(Raising({})(predicate), self._locals)

    def of_original(self, refuted: Refuted) -> Refuted:
        """The same run, over all variables of `flatten(program)`."""
        trace = [
            {self._originals.get(v, v): value for v, value in instant.items()} for instant in refuted.trace
        ]
        recurrent = tuple(map(Substitution(self._originals), refuted.recurrent))
        return replace(refuted, trace=extend(self.original, trace), recurrent=recurrent)
