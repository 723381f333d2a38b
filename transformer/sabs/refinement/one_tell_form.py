"""The form of a program that refinement works on: one tell, whose choices are inputs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.requested_items import flat_with_requests, with_items, with_settings
from sabs.abstraction.settings import Factors, Settings
from sabs.abstraction.transformation import Abstraction, abstract
from sabs.engines.engine_results import Refuted
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import renamed, subactions
from sabs.machine.cone_of_influence import extend
from sabs.machine.flatten import flatten
from sabs.machine.unflatten import flat_program
from sabs.refinement.spelling import Spelling
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.initial_conditions import lower_start
from sabs.smt.terms import Substitution, Term, var


class Reference:
    def __init__(self, program: CheckedProgram, settings: Settings, flattens_faults: bool = True) -> None:
        self.program = with_settings(program, settings)
        self._settings = replace(
            settings, domains={}, predicates=(), rankings=(), flatten=False, exact_ticks=True
        )
        self.original = self.machine = flatten(program)
        self._originals: dict[Term, Term] = {}
        self._write = Spelling(program.constants)
        self._locals: dict[str, str] = {}
        self._own_names = {*program.variables, *program.inputs, *program.definitions}
        self.is_flattened = (
            settings.flatten or not is_one_tell(program) or (program.may_fault and flattens_faults)
        )
        if self.is_flattened:
            flat = flat_program(self.program)
            self.program = flat_with_requests(self.program, flat)
            self._locals = flat.locals
            self.machine = flatten(self.program)
            self._originals = {var(name, variable.type): variable for variable, name in flat.names.items()}

    def abstraction(
        self, predicates: Iterable[Term] = (), ranks: Iterable[Term] = (), default: Factors | None = None
    ) -> Abstraction:
        """With further predicates and ranks about the machine's states, and perhaps another default domain."""
        write = self._write
        items = [
            *self.program.syntax.items,
            *(s.ConditionItem("predicate", write(each)) for each in predicates),
        ]
        items += [s.RankingItem(write(each)) for each in ranks]
        settings = replace(self._settings, default=default or self._settings.default)
        return abstract(with_items(self.program, items), settings)

    @property
    def is_tick_of_instant(self) -> bool:
        """Whether the program's own variables and inputs, all within their types, decide each tick."""
        machine, program = self.machine, self.program
        is_own = all(variable.name in program.variables for variable in machine.states)
        return is_own and not machine.choices and lower_start(program).fault is t.FALSE

    @cached_property
    def delays(self) -> dict[str, str]:
        """For each variable that only holds a definition or an input for a tick, like Lustre's `pre`, that one."""
        program = self.program
        tells = [action for action in subactions(program.main) if isinstance(action, s.Tell)]
        return {
            write.target: write.value.name
            for tell in ([] if self.is_flattened else tells)
            for write in tell.writes
            if isinstance(write.value, s.Name) and write.value.name in (*program.definitions, *program.inputs)
        }

    def spelled(self, term: Term) -> s.Expr:
        """As `abstraction` asks for it."""
        return self._write(term)

    def users_name(self, name: str) -> str | None:
        """None for what flattening has added."""
        return name if name in self._own_names else self._locals.get(name)

    def can_be_asked_for(self, predicate: Term) -> bool:
        """A `predicate` item can name neither a thread's counter nor two instances of one local."""
        names = [self.users_name(variable.name) for variable in t.variables(predicate)]
        return len(set(names)) == len(names) and None not in names

    def in_users_names(self, predicate: Term) -> s.Expr:
        """A local is `p.x` again, whichever instance it was. What is said of `pre x` alone is said of `x`."""
        names = [variable.name for variable in t.variables(predicate)]
        sources = {self.delays.get(name) for name in names}
        is_delayed = None not in sources and len(sources) == len(names)
        return renamed(self._write(predicate), self.delays if is_delayed else self._locals)

    def requests(self, predicates: Iterable[Term], ranks: Iterable[Term] = ()) -> list[s.Item]:
        """Items for the user's program, for those that an item can say."""
        items: list[s.Item] = [
            s.ConditionItem("predicate", self.in_users_names(each))
            for each in filter(self.can_be_asked_for, predicates)
        ]
        for rank in filter(self.can_be_asked_for, ranks):
            items.append(s.RankingItem(renamed(self._write(rank), self._locals)))
        return list(dict.fromkeys(items))

    def state_predicates(self, conditions: Iterable[s.Expr]) -> list[Term]:
        """The reverse of `in_users_names`, for conditions on the variables of `program`."""
        lowering, holders = Lowering(self.program), {source: name for name, source in self.delays.items()}
        both = [lowering.value(form) for each in conditions for form in (each, renamed(each, holders))]
        return [
            each
            for each in dict.fromkeys(both)
            if each.op != "const" and all(v in self.machine.states for v in t.variables(each))
        ]

    def of_original(self, refuted: Refuted) -> Refuted:
        """The same run, over all variables of `flatten(program)`."""
        instants = [*refuted.trace, *(refuted.recurrence.next_round if refuted.recurrence else ())]
        trace = [{self._originals.get(v, v): value for v, value in instant.items()} for instant in instants]
        recurrent = tuple(map(self.in_original, refuted.recurrent))
        whole, recurrence = extend(self.original, trace), refuted.recurrence
        if recurrence is not None:
            whole, later = whole[: len(refuted.trace)], whole[len(refuted.trace) :]
            recurrence = recurrence._replace(states=self.in_original(recurrence.states), next_round=later)
        return replace(refuted, trace=whole, recurrent=recurrent, recurrence=recurrence)

    def in_original(self, term: Term) -> Term:
        return Substitution(self._originals)(term)
