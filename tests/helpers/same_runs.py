"""Whether the plain reading, the interpreter and the machine have the same runs, as far as a user can tell.

Each is a function from a state, or None, to its moves: what a tick shows, and the state that it leads to.
"""

import itertools
from collections import defaultdict
from functools import cache

from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault
from sabs.language.types import default_value, finite_values
from sabs.machine.flatten import START_FAULT, tick_view
from sabs.smt import terms as t
from tests.helpers.composite_values import spelled
from tests.helpers.oracle import TooLargeError
from tests.helpers.plain_reading import PlainReading

FAULTS, FAULTY_START = ("faults", None), ("starts with a fault", None)


def plain_moves(text, with_taken, with_labels=True):
    reading = PlainReading(text)

    def shown(instant):
        return frozenset(each for pair in instant.globals for each in spelled(*pair)), frozenset(
            reading.labels(instant) * with_labels
        )

    def moves(instant):
        if instant is None:
            return [
                FAULTY_START if each.starts_with_fault else (shown(each), each) for each in reading.initial()
            ]
        return [
            FAULTS if isinstance(after, Fault) else ((shown(after), seen, with_taken and taken), after)
            for after, taken, seen in reading.ticks(instant)
        ]

    return moves


def interpreter_moves(program, with_labels=True):
    interpreter, names = (
        interpreter_for(program),
        [*map(program.spelled, (*program.variables, *program.inputs))],
    )

    def shown(instant):
        return frozenset(zip(names, instant.store, strict=True)), frozenset(
            interpreter.labels(instant) if with_labels else ()
        )

    def moves(instant):
        if instant is None:
            return [
                FAULTY_START if each.initial_fault else (shown(each), each) for each in interpreter.initial()
            ]
        return [
            FAULTS
            if isinstance(step.outcome, Fault)
            else ((shown(step.outcome), step.fairness, False), step.outcome)
            for step in interpreter.steps(instant)
        ]

    return moves


def machine_moves(program, is_pruned=True):
    """A checker may prune the choices by their `when` and `guard`."""
    machine, takes, _ = tick_view(program)
    declared = {*program.variables, *program.inputs}

    def instants(state):
        for inputs in itertools.product(*(finite_values(each.type) for each in machine.inputs)):
            values = state | dict(zip(machine.inputs, inputs, strict=True))
            value = t.evaluator(values)
            if all(value(each).value for each in machine.assumptions):
                own = frozenset((v.name, each) for v, each in values.items() if v.name in declared)
                labels = frozenset(label for label, at in machine.labels.items() if value(at).value)
                yield (own, labels), tuple(values.items())

    def choose(values, choices):
        if not choices:
            yield values
            return
        choice, options = choices[0], []
        if not is_pruned or t.evaluator(values)(choice.when).value:
            candidates = [values | {choice.variable: each} for each in finite_values(choice.variable.type)]
            options = [each for each in candidates if not is_pruned or t.evaluator(each)(choice.guard).value]
        for option in options or [values | {choice.variable: default_value(choice.variable.type)}]:
            yield from choose(option, choices[1:])

    def starts():
        start = t.and_(*machine.initial)
        options = [
            [x for x in finite_values(v.type) if t.evaluator({v: x})(start) is not t.FALSE]
            for v in machine.states
        ]
        for state in itertools.product(*options):
            for shown, values in instants(dict(zip(machine.states, state, strict=True))):
                if t.evaluator(dict(values))(start).value:
                    yield FAULTY_START if dict(values).get(START_FAULT) else (shown, values)

    def ticks(before):
        for values in choose(dict(before), machine.choices):
            value = t.evaluator(values)
            if value(machine.fault).value:
                yield FAULTS
            elif all(value(each).value for each in machine.constraints):
                seen = tuple(tuple(value(each).value for each in item) for item in machine.fairness)
                taken = frozenset(label for label, term in takes.items() if value(term).value)
                for shown, after in instants({v: value(term).value for v, term in machine.states.items()}):
                    yield (shown, seen, taken), after

    return lambda before: list(starts() if before is None else ticks(before))


def assert_same_runs(ours, theirs, limit):
    """By the subset construction, to the end or until so many moves have been looked at."""
    ours, theirs, work = cache(ours), cache(theirs), 0

    def following(moves, states):
        nonlocal work
        found = defaultdict(set)
        for shown, after in (move for state in states for move in moves(state)):
            found[shown] |= {after} - {None}
            work += 1
        return found

    pairs = [(frozenset([None]), frozenset([None]))]
    paths = {pairs[0]: ()}
    for pair in pairs:
        left, right = following(ours, pair[0]), following(theirs, pair[1])
        assert left.keys() == right.keys(), (
            paths[pair],
            left.keys() - right.keys(),
            right.keys() - left.keys(),
        )
        if work > limit:
            raise TooLargeError
        for shown in left:
            if (reached := (frozenset(left[shown]), frozenset(right[shown]))) not in paths:
                paths[reached] = (*paths[pair], shown)
                pairs.append(reached)
