from itertools import islice

from sabs.engines.explicit.random_runs import RandomWalker, Violation, Visit
from sabs.engines.explicit.random_search import random_search, shorten
from tests.helpers.demands import demanding
from tests.helpers.machines import assert_counterexample
from tests.helpers.safety_problems import SEEDS, one_property, problem_of

PRESSES = (
    "var n: int = 0 input go: bool main { loop { tell n := if go then n + 1 else n } } invariant p: n < "
)


def first_violation(walker, longest, steps):
    return next(filter(None, islice(random_search(walker, lambda: longest), steps)), None)


@demanding(SEEDS, violated=0.15)
def test_it_finds_only_real_violations(seed):
    problem, name, verdict, system, _ = one_property(seed)
    walker = RandomWalker(system)
    if not (violation := first_violation(walker, 50, 300)):
        return None
    for each in filter(None, [violation, *shorten(walker, violation)]):
        trace = problem.check_trace("", [name], each.trace(system))[name].trace
        assert_counterexample(problem.machine, name, trace)
        assert len(trace) >= verdict.length
    return "violated"


def test_it_follows_a_counter_far():
    violation = first_violation(RandomWalker(problem_of(PRESSES + "500").system), 10_000, 20_000)
    assert violation.visit.state == (500,)


def test_shortening_cuts_the_idle_instants():
    walker = RandomWalker(problem_of(PRESSES + "3").system)
    [visit] = walker.starts
    for go in [False, True, False, False, True, False, False, False, True]:
        visit = Visit((visit.state[0] + go,), visit, (go,), visit.instant + 1)
    *_, shortest = filter(None, shorten(walker, Violation(visit, (False,), 1)))
    assert shortest.visit.instant == 3
