"""The paper's four corners against each other: concrete and symbolic, with and without reduction."""

from collections import Counter
from itertools import islice
from random import Random

import pytest

from sabs.explore.threads.path_enumeration import PathSearch, default_ticks
from sabs.interpreter.configurations import END
from sabs.interpreter.guided_run import find_run
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.random_values import Sampler
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.oracle import checked
from tests.helpers.random_programs import ADDITIONS, random_program

SEEDS = range(EXAMPLES // 2)


def paths_of(program, ticks, interleave=True, reduce=True, most=200):
    """None if they are too many, or z3 left a branch undecided."""
    search = PathSearch(program, ticks, interleave, reduce, seconds=600)
    paths = list(islice(search.paths(), most + 1))
    if len(paths) > most or search.space.undecided:
        return None
    assert not (search.cut and search.complete)
    return paths


def outcomes_of_all_runs(program, ticks, interleave):
    """The final states, the earliest instant at which each invariant breaks, and whether a run faults."""
    interpreter = interpreter_for(program, interleave)
    finals, broken, faults = set(), {}, False
    layer = interpreter.initial()
    for number in range(ticks + 1):
        following = {}
        for instant in layer:
            for name in interpreter.violated(instant):
                broken.setdefault(name, number)
            if interpreter.fault_at(instant):
                faults = True
            elif instant.configuration is END:
                finals.add(instant.store[: len(program.variables)])
            elif number < ticks:
                following |= dict.fromkeys(interpreter.successors(instant))
        layer = [each for each in following if not isinstance(each, Fault)]
        faults = faults or len(layer) < len(following)
    return finals, broken, faults


def final_states(program, path):
    terms = [path.last.values[name] for name in program.variables]
    solver = Solver()
    solver.add(*path.condition, *[t.eq(term, t.var(f"final {n}", term.type)) for n, term in enumerate(terms)])
    while solver.check():
        model = solver.model()
        yield (state := tuple(model[term] for term in terms))
        solver.add(t.or_(*[t.ne(term, t.const(v, term.type)) for term, v in zip(terms, state, strict=True)]))


@demanding(SEEDS, replayed=0.6)
def test_every_witness_replays_to_the_predicted_state(seed):
    text = random_program(seed, unbounded_data=seed % 4 > 1, **(ADDITIONS if seed % 3 == 2 else {}))
    program, interleave = checked(text), seed % 2 == 1
    search = PathSearch(program, 4, interleave, reduce=True, seconds=600)
    paths = list(islice(search.paths(), 25))
    for path in paths:
        guides = search.space.guides(path.steps, path.condition)
        reached = [guide for guide in guides if not guide.faults]
        # Only inputs and choices steer the run; the variables must then come out as predicted.
        steering = [
            Guide({n: v for n, v in each.values.items() if not at or n in program.inputs}, each.decide)
            for at, each in enumerate(guides)
        ]
        run = find_run(interpreter_for(program, interleave), steering)
        assert run.dead_end is None and bool(run.fault) == (path.ending == "fault")
        for moment, guide in zip(run.moments, reached, strict=True):
            assert {name: moment.values[name] for name in guide.values} == guide.values
        first = {name: at for at, each in reversed(list(enumerate(run.moments))) for name in each.violated}
        assert first == path.broken
    return "replayed" if paths else None


@demanding(SEEDS, covered=0.4)
def test_every_concrete_run_is_covered_by_a_path(seed):
    program = checked(random_program(seed, unbounded_data=True, invariants=False, depth=1))
    random, interleave, runs = Random(seed), seed % 2 == 1, []
    if (paths := paths_of(program, 3, interleave, reduce=False)) is None:
        return None
    for _ in range(3):
        guide = Guide(offer=Sampler(program, random), random=random)
        runs.append(find_run(interpreter_for(program, interleave), [guide] * 4))
    whole = [run for run in runs if not run.dead_end]
    assert all(any(covers(path, run) for path in paths) for run in whole)
    return "covered" if whole else None


def covers(path, run):
    instants = [step.outcome for step in path.steps if not isinstance(step.outcome, Fault)]
    if path.ending in ("cut", "fault") and (len(instants), path.ending == "fault") != (
        len(run.moments),
        bool(run.fault),
    ):
        return False
    solver = Solver()
    solver.add(*path.condition)
    for instant, moment in zip(instants, run.moments, strict=False):
        terms = {name: term for name, term in instant.values.items() if isinstance(name, str)}
        solver.add(*[t.eq(term, t.const(moment.values[name], term.type)) for name, term in terms.items()])
    return path.ending != "dead end" and solver.check()


@pytest.mark.parametrize("loops", [False, True])
@demanding(SEEDS, compared=0.5, found=0.25)
def test_reduction_loses_no_final_state_and_hides_no_violation(seed, loops):
    program = checked(random_program(seed, loops=loops, invariants=seed % 2 == 0, ltl=False, depth=1))
    ticks, interleave = 5 if loops or program.inputs else 9, seed % 3 > 0
    if (paths := paths_of(program, ticks, interleave)) is None:
        return None
    finals, broken, faults = outcomes_of_all_runs(program, ticks, interleave)
    assert {name for path in paths for name in path.broken} == set(broken)
    assert any(path.ending == "fault" for path in paths) == faults
    found = {state for path in paths if path.ending == "ends" for state in final_states(program, path)}
    assert found <= finals if broken else found == finals
    return ["compared", "found"] if found or broken or faults else "compared"


def threads_program(seed):
    """Several short threads over few variables, so that some events interfere and some do not."""
    random = Random(seed)

    def name():
        return random.choice("abcde")

    def step(depth):
        kind = random.randrange(9 if depth else 3)
        if kind < 3:
            return f"tell {name()} := {random.choice([f'{name()} + 1', '1', '0'])}"
        guard = f"{name()} {random.choice(['>', '=='])} 0"
        return [
            f"if {guard} {{ {step(0)} }} else {{ {step(0)} }}",
            f"if {guard} {{ {step(0)} }}",
            f"ask {guard} {random.choice(['->', '->*'])} {step(0)}",
            f"choice {{ ask {guard} ->* {step(0)} ask {name()} < 1 ->* {step(0)} }}",
            f"{{ {step(0)} || {step(0)} }}",
            f"while {guard} {{ {step(0)} }}",
        ][kind - 3]

    threads = [
        "; ".join(step(1) for _ in range(random.choice([1, 1, 2]))) for _ in range(random.randint(2, 3))
    ]
    after = f"; {step(0)}" * (random.random() < 0.3)
    return f"var a, b, c: int var d, e: int = 0 main {{ {{ {' || '.join(threads)} }}{after} }}"


def class_of(path):
    """The events, and the order of each pair that interferes, read off the program's text."""
    events, seen = [], Counter()
    for step in path.steps[1:]:
        reads, writes = set(), set()
        for event in step.events:
            action = event.thread.action
            if hasattr(action, "writes"):
                writes.add(action.writes[0].target)
                texts = [action.writes[0].value.span.text]
            else:
                tests = [arm.guard for arm in action.arms] if hasattr(action, "arms") else [action.condition]
                texts = [test.span.text for test in tests]
            reads |= set("".join(texts)) & set("abcde")
        what = tuple((id(event.thread.action), event.outcome) for event in step.events)
        seen[what] += 1
        events.append(((what, seen[what]), reads, writes))
    ordered = {
        (first, second)
        for at, (first, reads, writes) in enumerate(events)
        for second, other_reads, other_writes in events[at + 1 :]
        if writes & (other_reads | other_writes) or reads & other_writes
    }
    return path.ending, frozenset(each for each, _, _ in events), frozenset(ordered)


@demanding(SEEDS, reduced=0.4)
def test_there_is_one_path_for_each_class(seed):
    program, ticks = checked(threads_program(seed)), 7 if seed % 3 else 4
    if (every := paths_of(program, ticks, reduce=False, most=400)) is None:
        return None
    reduced = paths_of(program, ticks, most=400)
    assert Counter(map(class_of, reduced)) == Counter(set(map(class_of, every)))
    return "reduced" if len(reduced) < len(every) else None


@demanding(SEEDS, holds=0.1, violated=0.05)
def test_reduction_hides_no_violation_among_many_threads(seed):
    ticks = 8 if seed % 2 else 4
    random = Random(seed)
    text = threads_program(seed).replace("var a, b, c: int", "var a, b, c: int = 1")
    text = text.replace("tell a", "@la tell a").replace("tell d", "@ld tell d")
    facts = [f"{name} == {random.randint(0, 2)}" for name in random.sample("abcde", 2)]
    facts += [f"at({label})" for label in ("la", "ld") if f"@{label}" in text]
    first, second = random.sample(facts, 2)
    program = checked(f"{text} invariant i: not ({first} and {random.choice(['', 'not'])} {second})")
    if (paths := paths_of(program, ticks)) is None:
        return None
    return same_verdict(program, ticks, paths)


def same_verdict(program, ticks, paths):
    is_violated = bool(outcomes_of_all_runs(program, ticks, True)[1])
    assert paths and any(path.broken for path in paths) == is_violated
    return "violated" if is_violated else "holds"


@demanding(range(EXAMPLES), violated=0.5)
def test_reduction_hides_no_violation_that_soon_passes(seed):
    """The threads share no variable, so only the invariant or an assumption makes their order matter."""
    random = Random(seed)
    threads = ["; ".join(f"@{x}{n} tell {x} := {n % 3}" for n in (1, 2, 3)) for x in "abc"]
    facts = [random.choice([f"{x} == 1", f"{x} == 2", f"at({x}2)", f"at({x}3)"]) for x in "abc"]
    first, second = random.sample("abc", 2)
    assumption = f"assume {first} != {random.randint(1, 2)} or {second} == {random.randint(0, 2)}"
    text = f"var a, b, c: int = 0 main {{ {' || '.join(threads)} }} {assumption * random.randint(0, 1)} "
    program = checked(f"{text} invariant i: not ({' and '.join(random.sample(facts, 2))})")
    search = PathSearch(program, None, interleave=True, reduce=True, seconds=600)
    return same_verdict(program, 9, list(search.paths()))


@demanding(SEEDS, compared=0.4)
def test_no_failure_is_missed_under_observers_and_fair_items(seed):
    switches = ADDITIONS | {"observers": seed % 3 > 0}
    program, interleave = (
        checked(random_program(seed, depth=1, loops=seed % 4 > 1, **switches)),
        seed % 2 == 1,
    )
    if (paths := paths_of(program, 3, interleave)) is None:
        return None
    interpreter, broken, faults = interpreter_for(program, interleave), set(), False
    layer = interpreter.initial()
    for left in reversed(range(4)):
        broken.update(name for instant in layer for name in interpreter.violated(instant))
        following = {each for instant in layer if left for each in interpreter.successors(instant)}
        faults |= any(map(interpreter.fault_at, layer)) or any(isinstance(each, Fault) for each in following)
        layer = [each for each in following if not isinstance(each, Fault)]
    assert {name for path in paths for name in path.broken} == broken
    assert any(path.ending == "fault" for path in paths) == faults
    return "compared"


@pytest.mark.parametrize(
    ("text", "endings"),
    [
        ("var n: int = 0 next min(n + 1, 3) main { ask n == 3 -> end }", [("ends", 4)]),
        ("var n: int = 0 next min(n + 1, 3) main { ask n == 4 -> end }", [("deadlock", 3)]),
        ("var n: int = 0 next n + 1 invariant small: n < 5", [("stops", 5)]),
        ("var n: int = 0 next n + 1", [("cut", 10)]),
        ("var n: 0..1 = 0 next if takes(a) then n else n + 1 main { @a ask true -> end }", [("fault", 2)]),
    ],
)
def test_a_path_goes_on_until_the_observers_rest(text, endings):
    program = checked(text)
    paths = paths_of(program, default_ticks(program, interleave=False), interleave=False)
    assert [(path.ending, path.last.number) for path in paths] == endings


@pytest.mark.parametrize(
    "watcher",
    [
        "var first: 0..2 = 0 next if first > 0 then first else if takes(a) then 1 else 2 invariant p: first != 2",
        "fair takes(b) and 1 div x > 0",
    ],
)
def test_steps_that_only_an_observer_or_a_fair_item_tells_apart_are_not_merged(watcher):
    text = f"var x, y: int = 0 main {{ @a tell x := 1 || @b tell y := 1 }} {watcher}"
    assert [path.fails for path in paths_of(checked(text), 5)] == [False, True]
