"""What one round of a loop in a concrete trace says about all rounds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from sabs.language.types import BOOL, Value
from sabs.machine.monitors import FairMachine
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term
from sabs.verification.engines.outcomes import Trace


def step_condition(fair: FairMachine, instant: Mapping[Term, Value], observed: Sequence[Term]) -> Term:
    """The instants that take the same branches as this one, and look the same to the `observed` terms."""
    machine, evaluate = fair.machine, t.evaluator(instant)
    roots = [
        *machine.states.values(),
        *machine.assumptions,
        *machine.constraints,
        machine.fault,
        *fair.fairness,
    ]
    return t.and_(*_branches(roots, evaluate), *[t.eq(term, evaluate(term)) for term in observed])


def goes_on_for_ever(fair: FairMachine, loop: Trace, steps: Sequence[Term]) -> bool:
    """Whether a state that can take these steps, with these inputs, always comes out able to take them again."""
    machine = fair.machine
    state = {variable: variable for variable in machine.states}
    conditions = []
    for instant, step in zip(loop, steps, strict=True):
        free = {v: t.const(value, v.type) for v, value in instant.items() if v not in machine.states}
        now = t.Substitution({**free, **state})
        conditions.append(now(step))
        state = {variable: now(value) for variable, value in machine.states.items()}
    can_go_round = t.and_(*conditions)
    solver = Solver(effort=5_000_000)
    solver.add(can_go_round, t.not_(t.Substitution(state)(can_go_round)))
    return not solver.may_hold()


def _branches(roots: Iterable[Term], evaluate: t.Substitution) -> list[Term]:
    """Literals that fix the truth of each condition among the roots, and which case each number takes."""
    literals, seen, pending = [], set(), list(roots)
    while pending:
        term = pending.pop()
        if term in seen or term.op == "const":
            continue
        seen.add(term)
        if term.op == "ite":
            pending += [term.args[0], term.args[1 if evaluate(term.args[0]) is TRUE else 2]]
        elif term.op in ("and", "or") and (evaluate(term) is TRUE) == (term.op == "or"):
            pending.append(next(arg for arg in term.args if evaluate(arg) is evaluate(term)))
        else:
            pending += term.args
            if term.type is BOOL and not any(arg.type is BOOL for arg in term.args):
                literals.append(t.eq(term, evaluate(term)))
    return literals
