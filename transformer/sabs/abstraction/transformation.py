"""The whole transformation, from a concrete program to an abstract one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sabs.abstraction.abstract_program import ProgramAbstraction
from sabs.abstraction.abstract_variables import AbstractVariables, Solvers
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.requested_items import flat_with_requests, with_items, with_settings
from sabs.abstraction.settings import Settings
from sabs.abstraction.transform_summary import TransformSummary, one_line
from sabs.language.checked_program import CheckedProgram
from sabs.language.labels import Labels, labels_named
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.machine.unflatten import flat_program
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import FALSE, Term


@dataclass(frozen=True, eq=False)
class Abstraction:
    syntax: s.Program
    summary: TransformSummary
    # What was abstracted: the program itself, or its flattened form.
    concrete: CheckedProgram
    variables: AbstractVariables | None = None
    is_flattened: bool = False

    @cached_property
    def meanings(self) -> dict[Term, Term]:
        """For each abstracted variable and input, what it stands for at an instant of `concrete`."""
        view = self.variables
        return {x: view.definitions.unfold(meaning) for x, meaning in view.meanings.items()} if view else {}

    def exact(self, condition: Term) -> Term | None:
        """The abstract term for a condition on the variables of `concrete`, if there is an exact one."""
        return self.variables.plain.kept(condition) if self.variables else None


def abstract(program: CheckedProgram, settings: Settings, solvers: Solvers | None = None) -> Abstraction:
    program = _only_properties(program, settings)
    if settings.flatten and not program.constraint_store and Labels(program).takes_no_tick(program.main):
        # It has no thread, and would get one that stands for nothing.
        settings = replace(settings, flatten=False)
    if settings.only_translates:
        translated = flat_program(program).program if settings.flatten else program
        return Abstraction(translated.syntax, TransformSummary(), translated)
    if settings.exact_ticks:
        return _assemble(program, settings, solvers, name_all=True)
    program = with_settings(program, settings)
    if program.constraint_store and not settings.flatten:
        from sabs.abstraction.abstract_store import abstract_store

        return Abstraction(*abstract_store(_view(program, settings, solvers)), program)
    notes = []
    if not settings.flatten:
        result = _assemble(program, settings, solvers, is_one_tell(program) and bool(program.definitions))
        if result.variables is None or not result.variables.homeless:
            return result
        text = one_line(result.variables.homeless[0])
        notes.append(f"flattened, because no scope has all that `{text}` reads as variables of its own")
    result = _assemble(flat_with_requests(program, flat_program(program)), settings, solvers, name_all=True)
    result.summary.notes += notes
    return replace(result, is_flattened=True)


def _only_properties(program: CheckedProgram, settings: Settings) -> CheckedProgram:
    """A property that can fault stays, since its faults are the program's."""
    chosen = program.properties if settings.properties is None else settings.properties
    lowering = Lowering(program, known=lambda fact: fact)

    def stays(item: s.Item) -> bool:
        if not isinstance(item, s.Property) or item.name in chosen:
            return True
        faults = [lowering.lower(part).fault for part in state_parts(item.formula)]
        return program.may_fault and not program.constraint_store and t.or_(*faults) is not FALSE

    return with_items(program, list(filter(stays, program.syntax.items)))


def _view(
    program: CheckedProgram, settings: Settings, solvers: Solvers | None, waiting: Sequence[str] = ()
) -> AbstractVariables:
    dataflow = Dataflow(program)
    if settings.for_checker and (program.properties or settings.properties is not None):
        dataflow.keep_cone_of_influence()
    return AbstractVariables(dataflow, settings.default, solvers, waiting)


def _assemble(
    program: CheckedProgram, settings: Settings, solvers: Solvers | None, name_all: bool
) -> Abstraction:
    """With `name_all`, what a tell writes is computed from inputs that track it, not chosen by `any`.

    Which choices get a waiting arm shows only at the end. If `takes` names one, the work is done again.
    """
    waiting: list[str] = []
    while True:
        view = _view(program, settings, solvers, waiting)
        syntax = ProgramAbstraction(view, view.exact if name_all else view.plain).program()
        if labels_named(syntax, s.Takes).isdisjoint(view.waiting.keys() - set(waiting)):
            return Abstraction(syntax, view.summary, view.program, view)
        waiting = list(view.waiting)
