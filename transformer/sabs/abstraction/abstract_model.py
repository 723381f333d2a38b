"""The abstract program as a machine, for emitters and checkers."""

from dataclasses import dataclass, replace

from sabs.abstraction.requested_items import rechecked
from sabs.abstraction.settings import NONE, Settings
from sabs.abstraction.transformation import Abstraction, abstract
from sabs.language.checked_program import CheckedProgram
from sabs.language.labels import Labels
from sabs.machine.bounded_control import NotFlatError, Recursion
from sabs.machine.cone_of_influence import keep_properties
from sabs.machine.flat_machine import Machine
from sabs.machine.flatten import flatten


@dataclass(frozen=True, eq=False)
class AbstractModel:
    abstraction: Abstraction
    machine: Machine


def abstract_model(program: CheckedProgram, settings: Settings) -> AbstractModel:
    # Unbounded control is refused here, in the user's own names.
    Recursion(program, Labels(program))
    if program.constraint_store:
        result = abstract(program, Settings(NONE, properties=settings.properties))
        result.summary.notes.append("the model holds the exact store, which is finite as it is")
        return model_of(result, settings)
    try:
        return model_of(abstract(program, settings), settings)
    except NotFlatError:
        # Abstract guards may no longer show that a recursion's threads never wait.
        return model_of(abstract(program, replace(settings, flatten=True)), settings)


def model_of(abstraction: Abstraction, settings: Settings) -> AbstractModel:
    machine = flatten(rechecked(abstraction.concrete, abstraction.syntax))
    chosen = settings.properties
    return AbstractModel(abstraction, machine if chosen is None else keep_properties(machine, chosen))
