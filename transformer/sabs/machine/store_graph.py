"""A constraint program whose text bounds neither threads nor locals, as the graph of the instants that it reaches.

The graph is finite if its threads do end and the interpreter can drop what is known of dead locals.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sabs.interpreter.configurations import live_threads
from sabs.interpreter.constraint_store import ConstraintInterpreter
from sabs.interpreter.instants import Instant, Step
from sabs.language.checked_program import CheckedProgram
from sabs.language.types import IntType
from sabs.machine.flat_machine import ChoiceVariable, Fairness, Machine
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import Term
from sabs.support import limits


def graph_machine(program: CheckedProgram) -> Machine | None:
    """One variable numbers the instants. None if they are too many."""
    interpreter = ConstraintInterpreter(program)
    if (ways := _ways(interpreter)) is None:
        return None
    numbers = {instant: number for number, instant in enumerate(ways)}
    state = t.var("reached instant", IntType(0, len(ways) - 1))
    way = t.var("way on", IntType(0, max(1, *map(len, ways.values())) - 1))
    here = {instant: t.eq(state, t.const(number)) for instant, number in numbers.items()}
    ticks = [(t.and_(here[at], _picks(way, n, ways[at])), x) for at in ways for n, x in enumerate(ways[at])]

    def instants(test: Callable[[Instant], bool]) -> Term:
        return t.or_(*[here[instant] for instant in ways if test(instant)])

    def steps(test: Callable[[Step], bool]) -> Term:
        return t.or_(*[taken for taken, step in ticks if isinstance(step.outcome, Instant) and test(step)])

    def fairness(item: int) -> Fairness:
        return Fairness(steps(lambda x: x.fairness[item][0]), steps(lambda x: x.fairness[item][1]))

    def standing(label: str) -> Term:
        return instants(lambda instant: label in interpreter.labels(instant))

    lowering = Lowering(
        program, at=standing, known=lambda fact: instants(lambda x: interpreter.entails(x.store, fact))
    )
    following = state
    for taken, step in reversed(ticks):
        if isinstance(step.outcome, Instant):
            following = t.ite(taken, t.const(numbers[step.outcome]), following)
    properties = {
        kind: {
            x: lowering.value(interpreter.formula(x)) for x, p in program.properties.items() if p.kind == kind
        }
        for kind in ("invariant", "ltl")
    }
    return Machine(
        states={state: following},
        choices=(ChoiceVariable(way),),
        initial=(t.eq(state, t.const(0)),),
        fault=t.or_(*[taken for taken, step in ticks if not isinstance(step.outcome, Instant)]),
        invariants=properties["invariant"],
        formulas=properties["ltl"],
        fairness=tuple(map(fairness, range(len(program.fairness)))),
        checks_faults=program.may_fault,
        labels={label: standing(label) for instant in ways for label in interpreter.labels(instant)},
    )


def _ways(interpreter: ConstraintInterpreter) -> dict[Instant, list[Step]] | None:
    """The ticks from each instant, the first one first. No tick of a store is impossible."""
    order, work = interpreter.initial(), 0
    ways: dict[Instant, list[Step]] = {instant: [] for instant in order}
    for instant in order:
        size = 1 + len(instant.store) + len([*live_threads(instant.configuration)])
        for step in interpreter.steps(instant):
            if (work := work + size) > limits.STORE_GRAPH:
                return None
            ways[instant].append(step)
            if isinstance(step.outcome, Instant) and step.outcome not in ways:
                ways[step.outcome] = []
                order.append(step.outcome)
    return ways


def _picks(way: Term, number: int, ways: Sequence[Step]) -> Term:
    """The last way also stands for all higher numbers."""
    return t.le(t.const(number), way) if number == len(ways) - 1 else t.eq(way, t.const(number))
