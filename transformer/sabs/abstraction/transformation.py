"""The whole transformation, from a concrete program to an abstract one."""

from dataclasses import dataclass
from functools import cached_property

from sabs.abstraction.abstract_program import ProgramAbstraction, is_one_tell
from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.predicate_abstraction import automatic_relations
from sabs.abstraction.requested_items import flat_with_requests, with_items, with_settings
from sabs.abstraction.settings import Settings
from sabs.abstraction.transform_summary import TransformSummary
from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, subactions
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.unflatten import FlatProgram, flat_program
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

    @cached_property
    def meanings(self) -> dict[Term, Term]:
        """For each abstracted variable and input, what it stands for at an instant of `concrete`."""
        view = self.variables
        return {x: view.definitions.unfold(meaning) for x, meaning in view.meanings.items()} if view else {}

    def exact(self, condition: Term) -> Term | None:
        """The abstract term for a condition on the variables of `concrete`, if there is an exact one."""
        return self.variables.plain.kept(condition) if self.variables else None


def abstract(program: CheckedProgram, settings: Settings) -> Abstraction:
    program = _only_properties(program, settings)
    if settings.only_translates:
        translated = flat_program(program).program if settings.flatten else program
        return Abstraction(translated.syntax, TransformSummary(), translated)
    if settings.exact_ticks:
        return _assemble(_view(program, settings), name_all=True)
    program = with_settings(program, settings)
    if program.constraint_store and not settings.flatten:
        from sabs.abstraction.abstract_store import abstract_store

        return Abstraction(*abstract_store(_view(program, settings)), program)
    if settings.flatten:
        return _of_flat(program, flat_program(program), settings)
    if any("." in name for each in program.predicates for name in names_in(each)):
        note = "flattened, because a predicate reads a local"
        return _of_flat(program, flat_program(program), settings, note)
    view = _view(program, settings)
    if not (settings.for_checker and _relates_threads(view)):
        return _assemble(view, name_all=is_one_tell(program.main) and bool(program.definitions))
    try:
        flat = flat_program(program)
    except NotFlatError:
        return _assemble(view, name_all=False)
    return _of_flat(program, flat, settings, "flattened, to keep relations between the threads' variables")


def _of_flat(program: CheckedProgram, flat: FlatProgram, settings: Settings, *notes: str) -> Abstraction:
    result = _assemble(_view(flat_with_requests(program, flat), settings), name_all=True)
    result.summary.notes += notes
    return result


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


def _view(program: CheckedProgram, settings: Settings) -> AbstractVariables:
    dataflow = Dataflow(program)
    if settings.for_checker and (program.properties or settings.properties is not None):
        dataflow.keep_cone_of_influence()
    return AbstractVariables(dataflow, settings.default)


def _assemble(view: AbstractVariables, name_all: bool) -> Abstraction:
    """With `name_all`, what a tell writes is computed from inputs that track it, not chosen by `any`."""
    syntax = ProgramAbstraction(view, view.exact if name_all else view.plain).program()
    return Abstraction(syntax, view.summary, view.program, view)


def _relates_threads(view: AbstractVariables) -> bool:
    """Whether some relation reads a local, or variables that two threads may write in one tick."""
    program = view.program
    chosen = [view.definitions.unfold(view.lowering.value(each)) for each in program.predicates]
    related = [each for each in map(t.variables, (*chosen, *automatic_relations(view))) if len(each) > 1]
    if any(variable in view.dataflow.locals for variables in related for variable in variables):
        return True
    partners: dict[str, set[str]] = {}
    for variables in related:
        for variable in variables:
            partners.setdefault(variable.name, set()).update(other.name for other in variables)
    return any(
        view.rivals.of(tell, name)
        for body in bodies(program).values()
        for tell in subactions(body)
        if isinstance(tell, s.Tell)
        for write in tell.writes
        for name in (partners.get(write.target, ()) if write.target in program.variables else partners)
    )
