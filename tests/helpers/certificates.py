"""A check of certificates by substitution on terms, which shares nothing with the engines' unrolling."""

from sabs.machine.term_mapping import variables_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver


def is_certificate(machine, name, lemmas, k):
    claim = t.and_(*lemmas, machine.invariants.get(name, t.not_(machine.fault)))
    at = [
        t.Substitution({v: t.var(f"{v.name} at {i}", v.type) for v in variables_of(machine)})
        for i in range(k + 1)
    ]

    def can_fail(last, *start):
        solver = Solver()
        solver.add(*start, t.not_(at[last](claim)))
        for i in range(last + 1):
            solver.add(*map(at[i], machine.assumptions))
        for i in range(last):
            solver.add(*map(at[i], (claim, t.not_(machine.fault), *machine.constraints)))
            solver.add(*[t.eq(at[i + 1](state), at[i](value)) for state, value in machine.states.items()])
        return solver.check()

    return not can_fail(k) and not any(can_fail(i, *map(at[0], machine.initial)) for i in range(k))
