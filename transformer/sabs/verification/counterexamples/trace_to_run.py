"""From an engine's trace over the flat machine to a counterexample of the program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from sabs.engines.engine_results import Refuted
from sabs.engines.liveness.nontermination import repeats_for_ever
from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.configurations import renumbered
from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Guide, following
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Decision
from sabs.language.checked_program import NO_FAULT, CheckedProgram
from sabs.language.syntax.tree import AnyValue
from sabs.language.types import IntType, Value
from sabs.machine.cone_of_influence import extend
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.smt.terms import TRUE, Term, evaluator, var
from sabs.verification.counterexamples.replay import replay_finite, replay_loop
from sabs.verification.results import Counterexample, ReplayError

_Instant = Mapping[Term, Value]
_WINNERS = 1000


def counterexample(loaded: Loaded, machine: Machine, name: str, refuted: Refuted) -> Counterexample:
    """Raises `ReplayError` if the interpreter does not confirm it."""
    interpreter, trace = interpreter_for(loaded.program), refuted.trace
    guiding = _Guiding(loaded.program, machine)
    followed = trace
    if refuted.loop is not None:
        # The second round has the same inputs and choices, but its variables need not be the same.
        followed = [*trace, *extend(machine, [*trace, *trace[refuted.loop :]])[len(trace) :]]
    guides = [guiding.start(trace[0]), *map(guiding.tick, followed, followed[1:])]
    if _leaves_locals_open(machine):
        guides = _with_winners(interpreter, guides, followed)
    if refuted.loop is not None:
        found = replay_loop(loaded, interpreter, name, guides[: len(trace)], guides[len(trace) :])
        one_round = followed[refuted.loop : len(trace) + 1]
        if not found.loop_is_exact and not repeats_for_ever(machine, name, one_round, refuted.recurrent):
            raise ReplayError("its later rounds are not shown to be like the first")
        return found
    if name == NO_FAULT:
        guides.append(Guide(decide=guiding.decisions(trace[-1]), faults=True))
    found = replay_finite(loaded, interpreter, name, guides, refuted.shortest)
    if not loaded.first_values:
        return found
    from sabs.verification.counterexamples.first_values import decisive_first_values

    decisive = decisive_first_values(machine, name, trace[: found.length], loaded.first_values)
    return found._replace(first_values=tuple(map(loaded.user_name, decisive)))


class _Guiding:
    def __init__(self, program: CheckedProgram, machine: Machine) -> None:
        variables = {} if program.constraint_store else program.variables
        inputs = {name: var(name, each.type) for name, each in program.inputs.items()}
        self._all = inputs | {name: var(name, each.type) for name, each in variables.items()}
        self._free = inputs | {
            name: self._all[name]
            for name, each in variables.items()
            if each.initial is None or isinstance(each.initial, AnyValue)
        }
        self._choices: dict[object, list[ChoiceVariable]] = {}
        for choice in machine.choices:
            if origin := choice.origin:
                self._choices.setdefault((origin.thread, id(origin.action), origin.name), []).append(choice)

    def start(self, instant: _Instant) -> Guide:
        """Other variables follow from these, and at an instant that faults the machine does not hold them."""
        return Guide(_named(self._free, instant))

    def tick(self, before: _Instant, after: _Instant) -> Guide:
        return Guide(_named(self._all, after), self.decisions(before), faults=False)

    def decisions(self, before: _Instant) -> Callable[[Decision], Value | None]:
        def decide(decision: Decision) -> Value | None:
            choices = self._choices.get((decision.thread, id(decision.action), decision.name), [])
            if len(choices) > 1:
                evaluate = evaluator(before)
                choices = [choice for choice in choices if evaluate(choice.when) is TRUE]
            if len(choices) != 1:
                return None
            return _arm(choices[0], before) if decision.kind == "arm" else before[choices[0].variable]

        return decide


def _named(variables: Mapping[str, Term], instant: _Instant) -> dict[str, Value]:
    return {name: instant[variable] for name, variable in variables.items()}


def _arm(choice: ChoiceVariable, instant: _Instant) -> Value | None:
    """The machine takes the first enabled arm in place of one that is not."""
    arms = choice.variable.type
    assert isinstance(arms, IntType) and arms.high is not None
    for index in (instant[choice.variable], *range(arms.high + 1)):
        if choice.guard is TRUE or evaluator({**instant, choice.variable: index})(choice.guard) is TRUE:
            return index
    return None


def _leaves_locals_open(machine: Machine) -> bool:
    """By a race, whose choice has no origin, or by two instances of an observer, whose origins may be equal."""
    rules = [choice.origin for choice in machine.choices if choice.origin and choice.origin.action is None]
    # Only a local has a dot in its name.
    races = any(choice.origin is None and "." in choice.variable.name for choice in machine.choices)
    return races or len({(each.thread, each.name) for each in rules}) < len(rules)


def _with_winners(
    interpreter: Interpreter, guides: Sequence[Guide], trace: Sequence[_Instant]
) -> list[Guide]:
    """A guide names no local, so take the step whose locals agree best with those of the machine."""
    settled: list[Guide] = []
    instant = None
    for guide, values in zip(guides, trace, strict=True):
        slots = Counter(
            (each.name.split(".")[1], value) for each, value in values.items() if "." in each.name
        )
        steps = islice(interpreter.steps(instant, guide), _WINNERS)
        best = max(steps, key=partial(_agreement, slots), default=None)
        if best is None or not isinstance(best.outcome, Instant):
            break
        settled.append(replace(guide, decide=following(best.decisions)))
        instant = best.outcome
    return [*settled, *guides[len(settled) :]]


def _agreement(slots: Counter[tuple[str, Value]], step: Step) -> int:
    if not isinstance(step.outcome, Instant):
        return -1
    names = [cell.name for cell in renumbered(step.outcome.configuration)[1]]
    return (slots & Counter(zip(names, step.outcome.locals, strict=True))).total()
