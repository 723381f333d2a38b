"""Observers, `takes` and fairness in the machine, against the text's plain reading."""

import pytest

from sabs.language.printing.printer import print_program
from sabs.language.types import size_of
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.unflatten import flat_program
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.machines import machine_of
from tests.helpers.mixed_programs import mixed_program
from tests.helpers.observer_lifetimes import LIFETIMES, counting
from tests.helpers.oracle import TooLargeError, Verdict, checked, verdicts, verdicts_as_written
from tests.helpers.random_programs import ADDITIONS, random_program
from tests.helpers.same_runs import assert_same_runs, machine_moves, plain_moves

SHAPES = {
    "the last tick of one instance makes the next": """
        inline p(n: 0..3) { local o: 0..3 = 0 next any in {o, n} { tell x := o; if o < 3 { p((n + 1) mod 4) } } }
        main { p(1) }""",
    "only the old instance faults": """
        inline p() { local o: 0..1 = 0 next o + 1 { tell x := 1; if true { p() } } } main { p() }""",
    "only the old instance has no value": """
        inline p() { local o: 0..1 = 0 next any where o' > o { tell x := 1; if true { p() } } } main { p() }""",
    "a pipeline": """
        proc p(n: 0..3) { local o: 0..3 = n next (o + x) mod 4 { tell y := o; tell y := o; tell x := o } || p(x) }
        main { p(1) }""",
    "two threads run one local": """
        inline p(var r: 0..3) {
          local o: 0..3 = r next if takes(w) then r else o { @w tell r := (o + 1) mod 4; tell r := o } }
        main { loop { p(x) } || loop { tell y := x; p(y) } }""",
    "one local reads other variables in turn": """
        inline p(var r: 0..3) { local o: 0..3 = 0 next r { tell x := 1; tell y := (o + 1) mod 4 } }
        main { loop { p(x); p(y) } }""",
    "its rule keeps a plain local": """
        inline show(var r: 0..3) { tell x := r; tell x := r; p((r + 1) mod 4) }
        proc p(n: 0..3) { local o: 0..3 = 0 next n { show(o) } } main { p(2) }""",
    "around a recursion that starts threads": """
        proc p() { tell x := (x + 1) mod 4 || p() }
        main { local o: 0..2 = 0 next if x == 3 then o + 1 else o { p(); tell y := o } }""",
    "two names with one rule": """
        inline show(var r: 0..3) { loop { tell x := r } }
        main { local a, b: 0..3 = 0 next any where a' == b and b' == (a + 1) mod 4 { show(a) } }""",
    "a bad candidate for a local is no tick": """
        var g: 0..1 = 0 next if takes(w) then 0 else 2
        main { loop { local u: 0..3 = any where u' != 2 and u' + x != 7 { @w tell x := u } } }""",
}


@pytest.mark.parametrize(
    "text",
    [
        *(pytest.param(f"var x, y: 0..3 = 0 {text}", id=shape) for shape, text in SHAPES.items()),
        *(
            pytest.param(counting(body, (runs or 6) - less), id=f"{body} {less}")
            for body, runs in LIFETIMES.items()
            for less in (0, 1)
        ),
    ],
)
def test_the_machine_has_the_runs_of_the_text(text):
    program = checked(text)
    for is_pruned in (True, False):
        assert_same_runs(plain_moves(text, with_taken=True), machine_moves(program, is_pruned), limit=50_000)


@demanding(range(2 * EXAMPLES), compared=0.6)
def test_so_has_that_of_a_random_program(seed):
    text = (
        mixed_program(seed, additions=True).finite if seed % 4 else random_program(seed, depth=1, **ADDITIONS)
    )
    if not all(size_of(each.type) for each in checked(text).variables.values()):
        return None
    try:
        assert_same_runs(plain_moves(text, with_taken=True), machine_moves(checked(text)), limit=600)
    except TooLargeError:
        return None
    return "compared"


@demanding(range(EXAMPLES), compared=0.5)
def test_the_program_of_one_tell_has_the_same_verdicts(seed):
    text = mixed_program(seed, additions=True).finite
    try:
        expected = verdicts_as_written(text, limit=200)
        found = verdicts(print_program(flat_program(checked(text)).program.syntax), limit=400)
    except TooLargeError:
        return None
    assert {"no_fault": Verdict(True)} | found == {"no_fault": Verdict(True)} | expected
    return "compared"


@pytest.mark.parametrize(
    "text",
    [
        "proc p(var r: bool) { local o: bool = true next r { p(o) } } main { p(x) }",
        "proc p() { local o: bool = true next not o { p(); tell x := o } } main { p() }",
        "proc p() { local o: bool = true next not o { { tell x := o || p() }; tell x := o } } main { p() }",
    ],
)
def test_observers_that_pile_up_are_refused(text):
    with pytest.raises(NotFlatError, match=r"instances of the observer `p\.o`"):
        machine_of(f"var x: bool {text}")


def test_an_invariant_does_not_pay_for_fairness():
    machine = machine_of("""var x, y: bool = true input i: bool main { loop { tell y := i } }
    fair y when i invariant steady: x ltl lasting: always x""")
    safety, liveness = (slice_machine(machine, [name]) for name in ("steady", "lasting"))
    assert (len(safety.states), safety.inputs, safety.fairness) == (1, (), ())
    assert (len(liveness.states), liveness.fairness) == (2, machine.fairness)
