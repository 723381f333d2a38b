"""The search that Promela is written from, against trying everything, on random machines."""

import itertools
import os
from random import Random

import pytest

from sabs.emitters.prune_safe_runs import without_settled_runs
from sabs.emitters.tick_search import Pick, Require, TickSearch
from sabs.language.types import BOOL, IntType, default_value, finite_values
from sabs.machine.flat_machine import ChoiceVariable, Machine
from sabs.smt import terms as t
from tests.helpers.demands import demanding
from tests.helpers.machines import machine_of

SEEDS = range(int(os.environ.get("SABS_EXAMPLES", "16")))
STATES = [t.var(name, BOOL) for name in "abc"]


def random_machine(seed):
    random = Random(seed)
    types = [BOOL, BOOL, BOOL, IntType(0, 2)]
    inputs = [t.var(f"i{n}", random.choice(types)) for n in range(3)]
    choices = [
        t.var("pick 1", random.choice(types)),
        t.var("pick 2", IntType(-1, 32) if seed % 16 == 5 else BOOL),
    ]
    made = {0: [], 1: []}

    def condition(phase, depth):
        pool = [*STATES, *inputs, *choices * phase]
        if made[phase] and random.random() < 0.2:
            return random.choice(made[phase])
        if depth == 0:
            term = random.choice(pool)
            if term.type is not BOOL:
                other = random.choice([t.const(1), t.ite(random.choice(STATES), t.const(0), t.const(2))])
                term = random.choice([t.eq, t.le, t.lt])(*random.sample([term, other], 2))
        else:
            operator, count = random.choice([(t.and_, 2), (t.or_, 2), (t.or_, 3), (t.ite, 3), (t.eq, 2)])
            term = operator(*(condition(phase, random.randrange(depth)) for _ in range(count)))
        made[phase].append(random.choice([term, t.not_(term)]))
        return made[phase][-1]

    sticky = t.or_(STATES[0], condition(seed % 2, 1))
    excuse = random.choice([t.FALSE, STATES[0], STATES[0] if seed % 2 else sticky])
    return Machine(
        {STATES[0]: sticky, STATES[1]: condition(1, 2), STATES[2]: random.choice([t.TRUE, condition(1, 2)])},
        tuple(inputs),
        tuple(map(ChoiceVariable, choices)),
        assumptions=tuple(t.or_(condition(0, 2), condition(0, 1)) for _ in range(random.randrange(3))),
        constraints=tuple(t.or_(condition(1, 0), condition(1, 2)) for _ in range(random.randrange(3))),
        fault=random.choice([t.FALSE, t.and_(t.not_(excuse), condition(1, 1), condition(1, 1))]),
        invariants={"p": t.or_(excuse, condition(0, 2))},
        checks_faults=random.random() < 0.5,
    )


def everything(variables, known):
    combinations = itertools.product(*(finite_values(variable.type) for variable in variables))
    return [known | dict(zip(variables, values, strict=True)) for values in combinations]


def outcomes(machine, instants, judged, ticks):
    found = {"p" for each in instants if t.evaluator(each)(machine.invariants["p"]) is t.FALSE}
    if machine.checks_faults:
        found |= {"fault" for each in judged if t.evaluator(each)(machine.fault) is t.TRUE}
    return found | {
        tuple(t.evaluator(each)(term).value for term in machine.states.values()) for each in ticks
    }


def meeting(conditions, valuations):
    return [each for each in valuations if t.evaluator(each)(t.and_(*conditions)) is t.TRUE]


def by_trying_everything(machine, state):
    instants = meeting(machine.assumptions, everything(machine.inputs, state))
    judged = [each for known in instants for each in everything([c.variable for c in machine.choices], known)]
    return outcomes(machine, instants, judged, meeting([t.not_(machine.fault), *machine.constraints], judged))


def follow(steps, valuations):
    for step in steps:
        if isinstance(step, Require):
            valuations = meeting([step.condition], valuations)
        else:
            valuations = [
                each | {step.variable: value} for each in valuations for value in offered(step, each)
            ]
    return valuations


def offered(step, known):
    evaluate = t.evaluator(known)
    if isinstance(step, Pick):
        assert all(evaluate(guard).op == "const" for guard in step.options.values())
        return [value.value for value, guard in step.options.items() if evaluate(guard) is t.TRUE]
    between = range(evaluate(step.low).value, evaluate(step.high).value + 1)
    return [default_value(step.variable.type), *(between if evaluate(step.when) is t.TRUE else ())]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_has_the_same_successors_and_violations(seed):
    machine = random_machine(seed)
    search = TickSearch(machine)
    for state in everything(STATES, {}):
        instants = follow(search.instant, [state])
        judged = follow(search.fault, instants)
        found = outcomes(machine, instants, judged, follow(search.tick, judged))
        assert found == by_trying_everything(machine, state)


def violations(machine):
    """For each initial state."""
    graph = {tuple(state.values()): by_trying_everything(machine, state) for state in everything(STATES, {})}
    for _ in graph:
        graph = {
            state: found.union(*(graph.get(each, ()) for each in found)) for state, found in graph.items()
        }
    return {state: found & {"p", "fault"} for state, found in graph.items()}


@demanding(SEEDS, cut=0.1)
def test_cutting_settled_runs_keeps_the_verdicts(seed):
    machine = random_machine(seed)
    pruned = without_settled_runs(machine)
    assert violations(pruned) == violations(machine)
    states = everything(STATES, {})
    is_same = all(
        by_trying_everything(pruned, each) == by_trying_everything(machine, each) for each in states
    )
    return None if is_same else "cut"


def test_an_observer_of_exclusive_events_leaves_one_branch_for_each():
    events = [f"e{index}" for index in range(12)]
    alone = [" and ".join(e if e == chosen else f"not {e}" for e in events) for chosen in events]
    machine = machine_of(f"""
        input {", ".join(events)}: bool
        var so_far: bool = true
        var odd: bool = false
        def behaves = so_far and ({" or ".join(alone)})
        main {{ loop {{ tell so_far := behaves, odd := {" xor ".join(events)} }} }}
        invariant p: behaves implies odd
    """)
    steps = TickSearch(without_settled_runs(machine)).instant
    state = dict.fromkeys(machine.states, True)
    assert max(len(follow(steps[:count], [state])) for count in range(len(steps) + 1)) == len(events)
