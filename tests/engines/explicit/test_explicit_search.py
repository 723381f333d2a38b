from itertools import islice

from sabs.engines.explicit.explicit_search import BreadthFirstSearch
from sabs.engines.explicit.random_runs import RandomWalker
from sabs.smt.terms import implies
from tests.helpers.certificates import is_certificate
from tests.helpers.demands import demanding
from tests.helpers.safety_problems import SEEDS, one_property


@demanding(SEEDS, holds=0.15, violated=0.15, answered=0.6)
def test_it_agrees_with_the_oracle(seed):
    problem, name, verdict, system, assumption = one_property(seed)
    search = BreadthFirstSearch(RandomWalker(system))
    if violation := next(filter(None, islice(search.run(), 300)), None):
        trace = problem.check_trace("", [name], violation.trace(system))[name].trace
        assert len(trace) == verdict.length == search.length + 1
        return "answered", "violated"
    if search.is_complete:
        assert verdict.holds
        assert is_certificate(problem.machine, name, [implies(assumption, search.reached())], 1)
        return "answered", "holds"
    return None
