from sabs.engines.spacer import run_spacer
from sabs.smt.horn_clauses import Invariant
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import implies
from tests.helpers.certificates import is_certificate
from tests.helpers.demands import demanding
from tests.helpers.machines import assert_counterexample
from tests.helpers.safety_problems import SEEDS, one_property, problem_of


@demanding(SEEDS, holds=0.15, violated=0.15, answered=0.8)
def test_it_agrees_with_the_oracle(seed):
    problem, name, verdict, system, assumption = one_property(seed)
    try:
        answer = run_spacer(system, (), seed % 3, 30)
    except UndecidedError:
        return None
    assert isinstance(answer, Invariant) == verdict.holds
    if verdict.holds:
        assert is_certificate(problem.machine, name, [implies(assumption, each) for each in answer.lemmas], 1)
    else:
        assert_counterexample(problem.machine, name, problem.check_trace("", [name], answer)[name].trace)
    return "answered", "holds" if verdict.holds else "violated"


def test_it_says_so_when_no_state_is_initial():
    problem = problem_of(
        "var x: int  init x > 0 and x < 0  main { loop { tell x := x + 1 } }  invariant p: x != 5"
    )
    assert is_certificate(problem.machine, "p", run_spacer(problem.system, (), 0, 600).lemmas, 1)
