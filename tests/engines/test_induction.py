from sabs.engines.induction import Induction
from tests.helpers.safety_problems import problem_of


def test_it_gives_the_most_properties_at_the_least_k_and_then_goes_deeper():
    problem = problem_of(
        """var a, b, x, y, n: int = 0  main { loop { tell a := b, b := a, x := y, y := x, n := n + 1 } }
        invariant deep: a == 0  invariant x0: x == 0  invariant y0: y == 0  invariant never: n != 9"""
    )
    induction = Induction(problem.system, ())
    assert induction.advance(lambda: problem.names, 4, 600) == (["x0", "y0"], 1)
    assert induction.advance(lambda: ["deep", "never"], 4, 600) == (["deep"], 2)
    assert not induction.is_done(4)
    assert induction.advance(lambda: ["never"], 4, 600) is None
    assert induction.is_done(4)
