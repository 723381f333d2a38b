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
    if program.constraint_store:
        return _exact_store(program, settings)
    # Unbounded control is refused here, in the user's own names.
    Recursion(program, Labels(program))
    try:
        return model_of(abstract(program, settings), settings)
    except NotFlatError:
        # Abstract guards may no longer show that a recursion's threads never wait.
        return model_of(abstract(program, replace(settings, flatten=True)), settings)


def model_of(abstraction: Abstraction, settings: Settings) -> AbstractModel:
    return _with_machine(abstraction, flatten(rechecked(abstraction.concrete, abstraction.syntax)), settings)


def _exact_store(program: CheckedProgram, settings: Settings) -> AbstractModel:
    exact = abstract(program, Settings(NONE, properties=settings.properties))
    try:
        model = model_of(exact, settings)
    except NotFlatError:
        from sabs.machine.store_graph import graph_machine

        if (machine := graph_machine(exact.concrete)) is None:
            raise
        exact.summary.notes.append("the model numbers the instants that the program reaches, which are few")
        return _with_machine(exact, machine, settings)
    exact.summary.notes.append("the model holds the exact store, which is finite as it is")
    return model


def _with_machine(abstraction: Abstraction, machine: Machine, settings: Settings) -> AbstractModel:
    chosen = settings.properties
    return AbstractModel(abstraction, machine if chosen is None else keep_properties(machine, chosen))
