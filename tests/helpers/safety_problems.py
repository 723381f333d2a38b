"""Problems for one engine alone."""

from sabs.engines.certification import SafetyProblem
from sabs.engines.implicit_assumptions import with_implicit_assumption
from tests.helpers.demands import EXAMPLES
from tests.helpers.machines import judged_program, machine_of

# The same for each engine, so that the oracle searches each program once.
SEEDS = range(EXAMPLES)


def problem_of(text):
    return SafetyProblem(machine_of(text))


def one_property(seed):
    """A random problem, one of its properties, the oracle's verdict, and its system with the implicit assumption."""
    _, machine, expected = judged_program(seed, ltl=False)
    problem = SafetyProblem(machine)
    name = problem.names[seed % len(problem.names)]
    return problem, name, expected[name], *with_implicit_assumption(problem.sliced([name]), 60)
