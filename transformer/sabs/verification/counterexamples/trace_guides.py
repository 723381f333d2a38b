"""Guides that make the interpreter follow a trace of the flat machine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, permutations, product
from typing import NamedTuple

from sabs.interpreter.configurations import renumbered
from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Guide, following
from sabs.interpreter.tick_outcomes import Decision, Fault
from sabs.language.syntax.tree import AnyValue
from sabs.language.types import Value, finite_values
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.smt.terms import TRUE, Term, evaluator, var

_Values = Mapping[Term, Value]
# For each origin, the values that its choices have in one tick.
_Picks = Mapping[object, Sequence[Value]]
_MOST_STEPS = 1000


def guides_along(
    interpreter: Interpreter, machine: Machine, trace: Sequence[_Values], faults: bool
) -> list[Guide]:
    """One for each instant, and with `faults` one more for the tick from the last."""
    program = interpreter.program
    variables = {} if program.constraint_store else program.variables
    declared = [*program.inputs.values(), *variables.values()]
    # The other variables follow from these, and at an instant 0 that faults the machine does not hold them.
    free = [each for each in declared if each.initial is None or isinstance(each.initial, AnyValue)]
    guides = [Guide({each.name: trace[0][var(each.name, each.type)] for each in free})]
    guides += [
        Guide({each.name: values[var(each.name, each.type)] for each in declared}, faults=False)
        for values in trace[1:]
    ]
    guides += [Guide(faults=True)] * faults
    origins: dict[object, list[ChoiceVariable]] = {}
    for choice in machine.choices:
        if origin := choice.origin:
            origins.setdefault((origin.thread, id(origin.action), origin.name), []).append(choice)
    picks: list[_Picks] = [{}, *(_picks(origins, values) for values in trace[: len(guides) - 1])]
    guides = [replace(guide, decide=_deciding(each)) for guide, each in zip(guides, picks, strict=True)]
    # Only a race's choice has no origin, and only a local has a dot in its name.
    races_for_locals = any(
        choice.origin is None and "." in choice.variable.name for choice in machine.choices
    )
    if races_for_locals or any(len(set(values)) > 1 for each in picks for values in each.values()):
        return _settled(interpreter, machine, trace, guides, picks)
    return guides


def _picks(origins: Mapping[object, Sequence[ChoiceVariable]], values: _Values) -> _Picks:
    if not origins:
        return {}
    evaluate, picks = evaluator(values), {}
    for origin, choices in origins.items():
        made = [
            values[each.variable] if evaluate(each.guard) is TRUE else _instead(each, values)
            for each in choices
            if evaluate(each.when) is TRUE
        ]
        if kept := [value for value in made if value is not None]:
            picks[origin] = kept
    return picks


def _instead(choice: ChoiceVariable, values: _Values) -> Value | None:
    """Of a choice whose guard is false. The machine takes the first enabled arm in place of one that is not."""
    if choice.origin and choice.origin.name is not None:
        return values[choice.variable]
    arms = finite_values(choice.variable.type) or ()
    return next(
        (arm for arm in arms if evaluator({**values, choice.variable: arm})(choice.guard) is TRUE), None
    )


def _deciding(picks: _Picks) -> Callable[[Decision], Value | None]:
    """Decisions with the same origin get its values in turn."""
    turns: dict[object, dict[int, int]] = {}

    def decide(decision: Decision) -> Value | None:
        origin = (decision.thread, id(decision.action), decision.name)
        values = picks.get(origin, ()) if decision.kind in ("arm", "any") else ()
        earlier = turns.setdefault(origin, {})
        turn = earlier.setdefault(decision.number, len(earlier)) if len(values) > 1 else 0
        return values[turn] if turn < len(values) else None

    return decide


class _Way(NamedTuple):
    before: _Way | None
    step: Step


def _settled(
    interpreter: Interpreter,
    machine: Machine,
    trace: Sequence[_Values],
    guides: list[Guide],
    picks: Sequence[_Picks],
) -> list[Guide]:
    """A guide names no local, and the threads that a recursion starts have the same origins.

    So follow all the steps that agree best with the machine, until the trace tells them apart.
    """
    ways: list[_Way] = []
    for number, guide in enumerate(guides):
        found = list(islice(_onward(interpreter, ways, guide, picks[number]), _MOST_STEPS))
        if not found:
            break
        if number < len(trace):
            agreement = _agreement(interpreter, machine, trace[max(number - 1, 0)], trace[number])
            scores = [agreement(way.step) for way in found]
            best = max(scores)
            found = [way for way, score in zip(found, scores, strict=True) if score == best]
        ways = list({way.step.outcome: way for way in found}.values())
    steps, way = [], next(iter(ways), None)
    while way is not None:
        steps.append(way.step)
        way = way.before
    pairs = zip(guides, reversed(steps), strict=False)
    return [
        *(replace(guide, decide=following(step.decisions)) for guide, step in pairs),
        *guides[len(steps) :],
    ]


def _onward(interpreter: Interpreter, ways: Sequence[_Way], guide: Guide, picks: _Picks) -> Iterator[_Way]:
    orders = [dict.fromkeys(islice(permutations(values), _MOST_STEPS)) for values in picks.values()]
    starts: Sequence[_Way | None] = [*ways] or [None]
    for way in starts:
        instant = way.step.outcome if way else None
        if not isinstance(instant, Fault):
            for order in islice(product(*orders), _MOST_STEPS):
                decide = _deciding(dict(zip(picks, order, strict=True)))
                yield from (
                    _Way(way, step) for step in interpreter.steps(instant, replace(guide, decide=decide))
                )


def _agreement(
    interpreter: Interpreter, machine: Machine, before: _Values, after: _Values
) -> Callable[[Step], tuple[int, ...]]:
    then, now = evaluator(before), evaluator(after)
    fairness = tuple(tuple(then(term) is TRUE for term in item) for item in machine.fairness)
    labels = {label for label, at in machine.labels.items() if now(at) is TRUE}
    slots = Counter((each.name.split(".")[1], value) for each, value in after.items() if "." in each.name)

    def agreement(step: Step) -> tuple[int, ...]:
        if not isinstance(reached := step.outcome, Instant):
            return ()
        names = [cell.name for cell in renumbered(reached.configuration)[1]]
        same_values = (slots & Counter(zip(names, reached.locals, strict=True))).total()
        return step.fairness == fairness, set(interpreter.labels(reached)) == labels, same_values

    return agreement
