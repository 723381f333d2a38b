"""Numbers with conditionals in them, as the sums that they can be."""

from collections.abc import Sequence

from sabs.smt import terms as t
from sabs.smt.linear_forms import Sum, sum_of
from sabs.smt.solver import Model, Solver, UndecidedError, is_nonlinear
from sabs.smt.terms import Term

_EFFORT = 300_000
_MOST_CASES = 64


def linear_cases(numbers: Sequence[Term], context: Term) -> list[list[Sum]]:
    """What the numbers are in each case that can occur where the context holds. If there are many, only some."""
    if not any(part.op == "ite" for number in numbers for part in sum_of(number).factors):
        return [list(map(sum_of, numbers))]
    # z3 has a time limit on products, and the cases must be repeatable.
    products = filter(is_nonlinear, t.postorder([context, *numbers]))
    linear = t.Substitution({each: t.var(f"product {n}", each.type) for n, each in enumerate(products)})
    solver, found = Solver(effort=_EFFORT), list[list[Sum]]()
    solver.add(linear(context))
    try:
        while len(found) < _MOST_CASES and solver.check():
            path: list[Term] = []
            found.append([_in_model(number, solver.model(), linear, path) for number in numbers])
            solver.add(t.not_(t.and_(*path)))
    except UndecidedError:
        pass
    return sorted(found, key=lambda sums: [repr(each.term()) for each in sums])


def _in_model(number: Term, model: Model, linear: t.Substitution, path: list[Term]) -> Sum:
    total = sum_of(number)
    while (part := next((each for each in total.factors if each.op == "ite"), None)) is not None:
        test = linear(part.args[0])
        path.append(test if model[test] else t.not_(test))
        total = total.replacing(part, part.args[1 if path[-1] is test else 2])
    return total
