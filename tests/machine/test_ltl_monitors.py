"""Monitors against the meaning of LTL on a single lasso, which is a machine with one run."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from sabs.language.types import BOOL, INT, IntType
from sabs.machine.flat_machine import Fairness, Machine
from sabs.machine.lassos import extend_lasso, holds_on_lasso
from sabs.machine.liveness_to_safety import (
    forbid_fair_loops,
    formulas_as_invariants,
    liveness_to_safety,
    loop_start,
)
from sabs.machine.ltl_monitors import monitor
from sabs.machine.term_mapping import roots_of, variables_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from tests.helpers.machines import assert_counterexample, assert_run

P, Q = t.var("p", BOOL), t.var("q", BOOL)
ONE = t.const(1)


def violation(machine, name, longest):
    """A shortest trace to a false invariant, by unrolling."""
    solver, instants = Solver(), []
    for index in range(longest):
        now = t.Substitution({v: t.var(f"{v.name}@{index}", v.type) for v in variables_of(machine)})
        if instants:
            before = instants[-1]
            solver.add(*map(before, (*machine.constraints, t.not_(machine.fault))))
            solver.add(*(t.eq(now(v), before(term)) for v, term in machine.states.items()))
        solver.add(*map(now, (*machine.assumptions, *(() if instants else machine.initial))))
        instants.append(now)
        if solver.check([t.not_(now(machine.invariants[name]))]):
            model = solver.model()
            return [{v: model[each(v)] for v in variables_of(machine)} for each in instants]
    return None


def means(formula, word, loop, at=0):
    """By the textbook's definitions."""
    path = [*range(at, len(word)), *range(loop, len(word))]

    def value(index, position=at):
        return means(formula.args[index], word, loop, position)

    match formula.op:
        case "var":
            return word[at][formula]
        case "next":
            return value(0, path[1])
        case "always":
            return all(value(0, each) for each in path)
        case "eventually":
            return any(value(0, each) for each in path)
        case "until":
            return next((value(1, each) for each in path if value(1, each) or not value(0, each)), False)
    return t.rebuild(formula, [t.const(value(index)) for index in range(len(formula.args))]).value


def compound(parts):
    return st.one_of(
        st.builds(t.temporal, st.sampled_from(["next", "always", "eventually"]), parts),
        st.builds(t.temporal, st.just("until"), parts, parts),
        st.builds(t.not_, parts),
        *(st.builds(operator, parts, parts) for operator in (t.and_, t.or_, t.eq)),
        st.builds(t.ite, parts, parts, parts),
        st.builds(
            lambda a, b: t.lt(t.ite(a, ONE, t.const(3)), t.ite(b, t.const(2), t.const(4))), parts, parts
        ),
    )


FORMULAS = compound(st.recursive(st.sampled_from([P, Q]), compound, max_leaves=3))
WORDS = st.lists(st.fixed_dictionaries({P: st.booleans(), Q: st.booleans()}), min_size=1, max_size=3)


def lasso_machine(word, loop, **properties):
    place = t.var("place", IntType(0, len(word) - 1))
    letters = [
        t.implies(t.eq(place, t.const(index)), t.eq(variable, t.const(value)))
        for index, letter in enumerate(word)
        for variable, value in letter.items()
    ]
    following = t.ite(t.eq(place, t.const(len(word) - 1)), t.const(loop), t.add(place, ONE))
    return Machine({place: following}, (P, Q), (), (t.eq(place, t.const(0)),), tuple(letters), **properties)


@settings(max_examples=4 * settings().max_examples)
@given(FORMULAS, WORDS, st.integers(0, 2))
def test_a_loop_closes_if_and_only_if_the_formula_is_false(formula, word, loop):
    loop %= len(word)
    expected = means(formula, word, loop)
    assert holds_on_lasso(formula, word, loop) == expected
    machine = lasso_machine(word, loop, formulas={"f": formula})
    trace = violation(liveness_to_safety(machine, "f"), "f", 14)
    assert (trace is None) == expected
    if trace:
        assert_counterexample(machine, "f", *extend_lasso(machine, trace[:-1], loop_start(trace), 10))


@given(FORMULAS, FORMULAS, WORDS)
def test_monitors_hide_neither_each_other_nor_an_invariant(first, second, word):
    formulas = {"first": first, "second": second}
    safety = formulas_as_invariants(lasso_machine(word, 0, formulas=formulas, invariants={"p": P}))
    for name, formula in (formulas | {"p": t.temporal("always", P)}).items():
        assert (violation(safety, name, 14) is None) == means(formula, word, 0)


def test_runs_that_end_violate_no_formula():
    machine = Machine({P: t.TRUE}, initial=(t.not_(P),), formulas={"f": t.FALSE})
    assert violation(liveness_to_safety(machine, "f"), "f", 5)
    for ending in ({"fault": P}, {"constraints": (t.not_(P),)}, {"assumptions": (t.not_(P),)}):
        assert violation(liveness_to_safety(replace(machine, **ending), "f"), "f", 5) is None


def test_extra_fairness_rules_out_loops():
    machine = Machine({}, (P, Q), formulas={"f": t.temporal("eventually", P)})
    assert violation(liveness_to_safety(replace(machine, fairness=(Fairness(Q),)), "f"), "f", 5)
    assert violation(liveness_to_safety(replace(machine, fairness=(Fairness(P, Q),)), "f"), "f", 5)
    for fairness in ((Fairness(Q), Fairness(P)), (Fairness(Q), Fairness(P, when=Q))):
        assert violation(liveness_to_safety(replace(machine, fairness=fairness), "f"), "f", 5) is None


def test_compared_terms_close_a_loop_of_an_infinite_machine():
    count = t.var("count", INT)
    fair = monitor(Machine({count: t.add(count, ONE)}, formulas={"f": t.FALSE}), "f")
    assert violation(forbid_fair_loops(fair, {"f": t.TRUE}), "f", 5) is None
    assert violation(forbid_fair_loops(fair, {"f": t.TRUE}, [t.lt(ONE, count)]), "f", 5)


def test_a_loop_is_repeated_until_the_other_states_return():
    count = t.var("count", IntType(0, 4))
    machine = Machine({count: t.mod(t.add(count, ONE), t.const(5))}, (P,))
    trace, loop = extend_lasso(machine, [{P: True}, {P: True}, {P: False}], 1, 100)
    assert (len(trace), loop) == (11, 1)
    assert_run(machine, trace, loop)
    assert extend_lasso(machine, [{P: True}, {P: True}, {P: False}], 1, 5) is None


def test_the_reduction_is_linear_in_the_formula():
    def size(depth):
        formula = P
        for _ in range(depth):
            formula = t.eq(t.temporal("until", Q, formula), t.temporal("next", P))
        return len(
            t.postorder(roots_of(liveness_to_safety(Machine({}, (P, Q), formulas={"f": formula}), "f")))
        )

    assert 5 * size(10) < size(100) <= 11 * size(10)
