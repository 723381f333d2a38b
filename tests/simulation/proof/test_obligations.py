"""What each obligation accepts and refuses. Together they accept whatever the transformer prints."""

import pytest

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof import obligations
from sabs.simulation.proof.theory import Theory
from sabs.smt.solver import Solver, UndecidedError
from tests.helpers.proof_rules import STORE, Case, documented_rules, rules_of
from tests.helpers.random_abstractions import KINDS, random_pair
from tests.helpers.random_programs import ADDITIONS
from tests.helpers.simulations import SCALE, related

RIGHT = {
    "an observer follows the tells": Case(
        "Observers",
        "var x: int = 0 main { @a tell x := 1 }",
        "var p: bool = false tracks x > 0 next p or takes(a) main { @a ask true -> end }",
    ),
    "an item is kept": Case("Fairness", "input a: bool fair a", "input a: bool fair a"),
    "the assumptions keep what is tracked within the type": Case(
        "Variables", "input i: int assume i >= 0 and i < 4", "input i: 0..3"
    ),
    "enums match by the names of their values": Case(
        "Variables", "enum A { on, off } var m: A = off", "enum B { off, on, broken } var m: B = off"
    ),
    "an abstract assumption follows from the concrete ones": Case(
        "Instants", "input i: int assume i > 5", "input p: bool tracks i > 0 assume p"
    ),
    "both assumptions fault at the same instants": Case(
        "Instants", "input i: int assume 6 div i != 1", "input i: int assume 0 div i == 0"
    ),
    "the initial condition follows": Case(
        "Start", "var x, y: int init x > y and y > 0", "var p: bool tracks x > 0 init p"
    ),
    "both starts can fault": Case("Start", "var n: int var x: 0..3 = n", "var n: int var x: 0..3 = n"),
    "a stronger invariant": Case(
        "Properties", "input i: int invariant f: i != 3", "input p: bool tracks i > 5 invariant f: p"
    ),
    "a formula with a weaker premise": Case(
        "Properties",
        "input i: int ltl f: always (i > 5 implies next i > 0)",
        "input big: bool tracks i > 4 input p: bool tracks i > 0 ltl f: always (big implies next p)",
    ),
    "a def is what its namesake is": Case(
        "Properties",
        "input i: int def big = i > 5 invariant f: big",
        "input p: bool tracks i >= 6 def big = p invariant f: big invariant own: false",
    ),
    "the same labels are the same": Case(
        "Properties", "main { @a fail } invariant f: at(a)", "main { @a fail } invariant f: at(a)"
    ),
    "two programs that have ended": Case("Steps", "var x: int = 0", "main { end }"),
}
WRONG = {
    "an observer misses a tell": Case(
        "Observers",
        "var x: int = 0 main { @a tell x := 1 }",
        "var p: bool = false tracks x > 0 next p main { @a ask true -> end }",
        1,
        "variable",
    ),
    "a variable that only tells write tracks an observer": Case(
        "Variables", "var x: bool = false next not x", "var x: bool = false", 1, "variable"
    ),
    "an item is added": Case("Fairness", "input a: bool", "input a: bool fair a"),
    "an enum lacks a value": Case(
        "Variables", "enum A { on, off } input m: A", "enum B { on, broken } input m: B", 0, "variable"
    ),
    "what is tracked leaves the type": Case(
        "Variables",
        "var x: int = 0 main { loop { @a tell x := x + 1 } }",
        "var x: 0..3 = 0 main { loop { @a tell x := any } }",
        4,
        "variable",
    ),
    "a variable tracks an input": Case("Variables", "input i: bool", "var p: bool tracks i", 1, "variable"),
    "a variable tracks an input among other things": Case(
        "Variables", "var x: bool = true input i: bool", "var p: bool tracks x and i", 1, "variable"
    ),
    "an abstract logic variable has a narrower type": Case(
        "Variables", STORE, "store constraints var x: nat", 0, "store"
    ),
    "an assumption that faults is not followed": Case(
        "Instants", "input i: int assume 6 div i != 1", "input zero: bool tracks i == 0", 0, "fault"
    ),
    "an abstract assumption rules out an input": Case(
        "Instants", "input i: int assume i != 5", "input p: bool tracks i > 4 assume not p", 0, "variable"
    ),
    "one part of an abstract assumption rules out an input": Case(
        "Instants", "input i: int assume i > 0", "input i: int assume i > 0 and i != 5", 0, "variable"
    ),
    "an initial value reads an input that tracks something else than its namesake": Case(
        "Start",
        "input q: bool var p: bool = q",
        "input q: bool tracks not q var p: bool = q",
        0,
        "variable",
    ),
    "an initial value faults by an input that tracks something else than its namesake": Case(
        "Start",
        "input q: 1..2 assume q == 2 var p: int = 0",
        "input q: 1..2 tracks 3 - q var p: int = 0 * (1 div (q - 1))",
        1,
        "step",
    ),
    "a variable starts with another value": Case(
        "Start", "var x: int = 1", "var p: bool = false tracks x > 0", 0, "variable"
    ),
    "an init rules out a start": Case(
        "Start", "var x: int", "var p: bool tracks x > 0 init p", 0, "variable"
    ),
    "only the abstract start faults": Case("Start", "var n: int", "var n: int init 1 div n != 7", 1, "step"),
    "a start that faults is not followed": Case(
        "Start", "var n: int var x: 0..3 = n", "var big: bool tracks x > 1", 0, "fault"
    ),
    "an invariant is weaker": Case(
        "Properties",
        "input i: int invariant f: i > 0",
        "input p: bool tracks i >= 0 invariant f: p",
        0,
        "property",
    ),
    "a def is not what its namesake is": Case(
        "Properties",
        "input i: int def big = i > 5 invariant f: big",
        "input p: bool tracks i >= 5 def big = p invariant f: big",
        0,
        "property",
    ),
    "a flattened program misses the label at the start": Case(
        "Start",
        "main { loop { @a ask true -> end } }",
        "var there: bool = false tracks at(a) main { loop { tell there := any } }",
        0,
        "variable",
    ),
    "a flattened program tracks a label that is never reached": Case(
        "Start",
        "proc unused() { @b ask true -> end } main { loop { @a ask true -> end } }",
        "var there: bool = true tracks at(b) main { loop { tell there := any } }",
        0,
        "variable",
    ),
    "a property speaks of another label": Case(
        "Properties",
        "main { @a ask true -> @b ask true -> end } invariant safe: not at(b)",
        "main { @a ask true -> @b ask true -> end } invariant safe: not (at(a) and at(b))",
        1,
        "property",
    ),
    "a flattened program's own label is taken for the concrete one": Case(
        "Properties",
        "main { @a ask true -> @b ask false -> end } invariant safe: at(a)",
        "var there: bool = false tracks at(b) main { loop { @a tell there := true } } invariant safe: at(a)",
        1,
        "property",
    ),
    "a premise is made certain where it should be possible": Case(
        "Properties",
        "input i: int ltl f: always (i > 5 implies next i > 0)",
        "input big: bool tracks i > 6 input p: bool tracks i > 0 ltl f: always (big implies next p)",
        0,
        "property",
    ),
    "a formula is replaced by true": Case(
        "Properties", "input i: int ltl f: always i != 9", "ltl f: true", 0, "property"
    ),
    "a step is not followed": Case(
        "Steps", "main { @a ask true -> end }", "main { @a ask false -> end }", 1, "label"
    ),
}


def test_each_rule_of_the_manual_has_cases_of_both_kinds():
    assert rules_of(RIGHT) == rules_of(WRONG) == documented_rules("Obligations")


@pytest.mark.parametrize("name", RIGHT | WRONG)
def test_runs_agree(name):
    (RIGHT | WRONG)[name].assert_that_runs_agree()


@pytest.mark.parametrize("name", RIGHT)
def test_the_rule_proves_it(name):
    assert RIGHT[name].obstacle() is None


@pytest.mark.parametrize("name", WRONG)
def test_the_rule_refuses_it(name):
    assert WRONG[name].obstacle() is not None


@pytest.mark.parametrize("rule", sorted(rules_of(WRONG)))
def test_a_wrong_one_is_proved_without_the_obligation(rule, monkeypatch):
    monkeypatch.setattr(obligations, f"_{rule.lower()}", lambda _: ())
    assert any(case.obstacle() is None for case in WRONG.values() if case.rule == rule)


def test_a_formula_about_the_first_instant_does_not_imply_an_invariant():
    case = Case("Properties", "input a: bool invariant f: a", "input a: bool ltl f: a")
    assert "`f` may not imply" in case.obstacle().message


def test_runs_may_pass_over_only_the_formulas_that_are_implied():
    text = "input a, b: bool invariant i: a ltl f: always {} ltl g: always {} "
    case = Case("Properties", text.format("a", "a"), text.format("(a and b)", "b") + "ltl own: a")
    assert obligations.implied_formulas(case.pair()) == ["f"]


def test_control_is_tracked_only_where_it_can_be_flattened():
    case = Case("Steps", "proc p() { @a p() || @b p() } main { p() }", "input there: bool tracks at(a)")
    assert "cannot be flattened" in case.obstacle().message


def test_a_start_is_not_taken_to_fault_if_z3_does_not_know(monkeypatch):
    theory, scope = Theory(RIGHT["both starts can fault"].pair()), Solver.scope
    assert not list(obligations._start(theory))

    def undecided(self, *conditions):
        if len(conditions) == 1:
            raise UndecidedError("z3 gave no answer")
        return scope(self, *conditions)

    monkeypatch.setattr(Solver, "scope", undecided)
    assert "may start with a fault" in next(obligations._start(theory)).message


@pytest.mark.parametrize("kind", KINDS)
def test_random_programs(kind):
    for seed in range(100, 100 + round(3 * SCALE)):
        concrete, abstract = random_pair(seed, kind)
        assert obligations.prove(Correspondence(concrete.program, abstract.program)) is None, seed


@pytest.mark.parametrize(
    "switches", [{}, {"unbounded_data": True}, ADDITIONS], ids=["finite", "unbounded", "added"]
)
def test_random_programs_with_relations(switches):
    for seed in range(round(8 * SCALE)):
        concrete, abstract = related(seed, **switches)
        assert obligations.prove(Correspondence(concrete.program, abstract.program)) is None, seed


def test_a_call_may_have_the_label_of_the_test_before_it(sabs):
    text = """store constraints var x: int proc p(n: int) { tell n > 3 }
    main { loop { @b while known(x <= 0) { @b p(x) } } }"""
    assert "z3 showed" in sabs("simcheck", "-", "--domain", "sign", stdin=text).out
