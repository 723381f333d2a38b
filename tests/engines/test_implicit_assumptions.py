from sabs.engines.implicit_assumptions import with_implicit_assumption
from sabs.smt.terms import TRUE
from tests.helpers.safety_problems import problem_of


def assumption_of(update):
    problem = problem_of(
        f"""var fair: bool = true  var n: int = 0  input ok: bool  input d: int
        main {{ loop {{ tell fair := {update}, n := d }} }}  invariant p: fair implies n != 5"""
    )
    system, assumption = with_implicit_assumption(problem.system, 600)
    assert system.assumed is assumption
    return assumption


def test_a_flag_is_assumed_only_if_it_stays_false():
    assert assumption_of("fair and ok").name == "fair"
    assert assumption_of("ok") is TRUE
