"""The machine has the interpreter's runs, with one counter for each thread."""

import itertools

import pytest

from sabs.interpreter.store_selection import interpreter_for
from sabs.language.printing.printer import print_program
from sabs.language.types import finite_values
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.flatten import tick_view
from sabs.machine.term_mapping import roots_of, variables_of
from sabs.machine.unflatten import flat_program
from sabs.smt import terms as t
from tests.helpers.demands import demanding
from tests.helpers.machines import judged_program, machine_of
from tests.helpers.oracle import TooLargeError, Verdict, checked, verdicts
from tests.helpers.simulations import SCALE

TICKS = 12
SHAPES = {
    "tail call": "proc p(n: 0..3) { tell x := n; p((n + 1) mod 4) } main { p(1) }",
    "returning call": "proc p(n: 0..3) { tell x := n } main { p(1); p(2); tell y := x; p(3) }",
    "fork in a sequence": "main { loop { tell x := 1; { tell x := 2; tell x := 3 || tell y := x }; tell y := 0 } }",
    "spawning": "proc p() { tell x := (x + 1) mod 4 || p() } main { p() }",
    "a pipeline with data": """
        proc p(n: 0..3) { { tell x := n; tell y := n; tell x := 0 } || p((n + 1) mod 4) } main { p(0) }""",
    "spawning that returns": """
        inline p(n: 0..3) { if n > 0 { { tell x := n; tell y := n } || ask true -> p(n - 1) } }
        main { loop { p(2); tell x := 0, y := 0 } }""",
    "a local passed on": "proc p(var a: 0..3) { local b: 0..3 = (a + 1) mod 4 { tell x := a; p(b) } } main { p(y) }",
    "a call that never returns": "proc p() { loop { tell x := 3 - x; if x == 0 { p() } } } main { p() }",
    "race": "main { loop { tell x := 1, y := 1 || tell x := 2, y := 2 || ask x == 2 ->* tell y := 3 } }",
    "waiting under a local": """
        main { local a: 0..3 = x { ask x == 2 ->* tell y := a } || loop { tell x := (x + 1) mod 4 } }""",
}


def interpreted_layers(program):
    interpreter = interpreter_for(program)
    layer = set(interpreter.initial())
    for _ in range(TICKS):
        yield {
            (*(interpreter.values(i)[name] for name in "xy"), frozenset(interpreter.labels(i))) for i in layer
        }
        layer = {following for instant in layer for following in interpreter.successors(instant)}


def machine_layers(machine):
    states, choices = list(machine.states), [choice.variable for choice in machine.choices]
    start = t.and_(*machine.initial)
    layer = {
        tuple(
            next(v for v in finite_values(s.type) if t.Substitution({s: t.const(v)})(start) is not t.FALSE)
            for s in states
        )
    }
    for _ in range(TICKS):
        seen, following = set(), set()
        for values, picks in itertools.product(
            layer, itertools.product(*(finite_values(c.type) for c in choices))
        ):
            evaluate = t.evaluator(dict(zip((*states, *choices), (*values, *picks), strict=True)))
            seen.add(
                (*values[:2], frozenset(label for label, at in machine.labels.items() if evaluate(at).value))
            )
            following.add(tuple(evaluate(value).value for value in machine.states.values()))
        yield seen
        layer = following


@pytest.mark.parametrize("shape", SHAPES)
def test_each_instant_is_the_interpreters(shape):
    text = f"var x, y: 0..3 = 0 {SHAPES[shape]}"
    assert list(machine_layers(machine_of(text))) == list(interpreted_layers(checked(text)))


def test_the_view_of_a_tick_has_the_steps_taken_and_the_locals():
    view = tick_view(
        checked("""var x: int = 5
        main { @made local a: int = x { @test if true { @add tell a := a + 1 }; @wait ask a > 6 -> end } }""")
    )
    ((slot, local),) = view.locals.items()
    x, _, counter = variables_of(view.machine)

    def tick(standing, a):
        value = t.evaluator({x: 5, slot: a, counter: standing})
        terms = (local.live, local.during, local.live_after, local.after)
        return {label for label, takes in view.takes.items() if value(takes).value}, *(
            value(each).value for each in terms
        )

    assert local.name == "main.a"
    assert tick(1, 0) == ({"test", "add"}, False, 5, True, 6)
    assert tick(2, 6) == (set(), True, 6, True, 6)
    assert tick(2, 7) == ({"wait"}, True, 7, False, 7)


def test_the_machine_is_linear_in_the_threads():
    def size(count):
        threads = " || ".join(
            f"loop {{ ask x == {n} -> tell x := {n + 1}; tell x := 0 }}" for n in range(count)
        )
        return len(t.postorder(roots_of(machine_of(f"var x: int = 0 main {{ {threads} }}"))))

    assert 5 * size(10) < size(100) < 11 * size(10)


@pytest.mark.parametrize(
    ("text", "cycle", "cause"),
    [
        ("proc p() { if x > 0 { q() }; tell x := 0 } proc q() { p() }", "p -> q -> p", "more is left to do"),
        ("proc p() { p() || p() }", "p -> p", "several threads recur"),
        ("proc p() { ask x > 0 -> end || p() }", "p -> p", "may wait or run for ever"),
    ],
)
def test_unbounded_control_is_refused_with_its_cycle(text, cycle, cause):
    with pytest.raises(NotFlatError, match=f"{cycle} .*{cause}") as raised:
        machine_of(f"var x: int {text} main {{ p() }}")
    assert raised.value.diagnostic.span.text.endswith("()")


@demanding(range(round(8 * SCALE)), compared=0.5)
def test_the_program_of_one_tell_has_the_same_verdicts(seed):
    text, _, expected = judged_program(seed, depth=1)
    try:
        found = verdicts(print_program(flat_program(checked(text)).program.syntax), limit=1_500)
    except TooLargeError:
        return None
    # One of the two may be free of faults by its text alone.
    assert {"no_fault": Verdict(True)} | found == {"no_fault": Verdict(True)} | expected
    return "compared"
