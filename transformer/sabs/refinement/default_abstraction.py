"""Plain `transform`: the best abstraction that a fixed amount of work finds, and which properties it has."""

from dataclasses import replace

from sabs.abstraction.abstract_model import abstract_model
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.requested_items import is_request
from sabs.abstraction.settings import AUTO, Settings
from sabs.abstraction.transformation import abstract
from sabs.language.checked_program import CheckedProgram
from sabs.language.labels import Labels
from sabs.machine.bounded_control import NotFlatError, Recursion
from sabs.refinement.search.plan_search import PlanSearch
from sabs.refinement.search.trials import Trial
from sabs.support.diagnostics import LimitError

_UNBOUNDED = "flattened, because the abstract guards no longer show that a recursion's threads end"
_EXACT_STORE = (
    "the store is kept as it is: it is finite already, and a weaker one loses the proof of `{}`; "
    "--domain asks for a weaker one"
)
# In tokens. Each trial of a longer program that is one tell takes a good part of a second.
_LONGEST_SHORTENED = 1000


def default_abstraction(program: CheckedProgram, settings: Settings, needs_machine: bool) -> Trial:
    """Its summary has the verdicts."""
    if settings.only_translates or program.constraint_store:
        if needs_machine:
            return Trial.of_model(abstract_model(program, settings), settings)
        plain = Trial(abstract(program, settings), settings)
        return _of_store(program, settings, plain) if _leaves_all_to_auto(program, settings) else plain
    if needs_machine:
        Recursion(program, Labels(program))  # Unbounded control is refused here, in the user's own names.
    search = PlanSearch(program, settings)
    if needs_machine and search.first.model is None:
        result = default_abstraction(program, replace(settings, flatten=True), needs_machine)
        result.abstraction.summary.notes.append(_UNBOUNDED)
        return result
    best = _of_one_tell(program, settings, search) if settings.flatten or is_one_tell(program) else None
    if best is None:
        search.guess()
        search.shorten()
        best = search.best
    best.abstraction.summary.verdicts = {name: best.verdict(name) for name in search.names}
    best.abstraction.summary.refuted = search.refuted
    return best


def _leaves_all_to_auto(program: CheckedProgram, settings: Settings) -> bool:
    is_steered = settings.domains or settings.predicates or any(map(is_request, program.syntax.items))
    return settings.default == AUTO and not settings.flatten and not is_steered


def _of_store(program: CheckedProgram, settings: Settings, weaker: Trial) -> Trial:
    """The exact store, if that is finite and the weaker one loses the proof of an invariant."""
    names = [
        name for name, each in weaker.abstraction.concrete.properties.items() if each.kind == "invariant"
    ]
    if not (lost := [name for name in names if not weaker.verdict(name)]):
        return weaker
    try:
        exact = Trial.of_model(abstract_model(program, settings), settings)
    except (NotFlatError, LimitError):
        return weaker
    if not (proved := list(filter(exact.verdict, lost))):
        return weaker
    summary = exact.abstraction.summary
    summary.notes = [_EXACT_STORE.format(proved[0])]
    summary.verdicts = {name: exact.verdict(name) for name in exact.abstraction.concrete.properties}
    return exact


def _of_one_tell(program: CheckedProgram, settings: Settings, search: PlanSearch) -> Trial | None:
    """None if its cells are enough, and it is worth looking for fewer."""
    if search.first.proves(search.names):
        return None if search.first.length <= _LONGEST_SHORTENED else search.first
    from sabs.refinement.strengthening import strengthened

    if (found := strengthened(program, settings, search.first.abstraction)) is None:
        return search.first
    return Trial.of_model(found.model, settings, found.proved)
