"""Cuts the runs on which no invariant can fail any more.

Observers often say "if the environment has behaved so far, then ...". Most states lie behind the tick in which
it did not, and an explicit search would visit them all.
"""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from operator import and_ as bit_and
from operator import or_ as bit_or

from sabs.language.types import BOOL
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import FALSE, TRUE, Term, and_, containing, not_, postorder, variables


def without_settled_runs(machine: Machine) -> Machine:
    """The same verdicts. A flag settles a run if it keeps its value, and that value makes all invariants true."""
    if machine.formulas or not machine.invariants:
        return machine
    safe = and_(*safety_conditions(machine).values())
    flags = [v for v in variables(safe) if v.type is BOOL and v in machine.states]
    literals = [literal for flag in flags for literal in (flag, not_(flag))]
    following = [term for flag in flags for term in (machine.states[flag], not_(machine.states[flag]))]
    # After instant 0, a flag whose next value is a constant has that value.
    fixed = [v if term is TRUE else not_(v) for v, term in machine.states.items() if term in (TRUE, FALSE)]
    implied = _implied(literals, fixed, [safe, *following])
    settling = [term for case, term in enumerate(following) if (implied[safe] & implied[term]) >> case & 1]

    # An instant that is safe because it settles the run need not even be visited.
    safe_by = _implied(settling, [], [safe])[safe]
    reads_choice = containing(settling, {choice.variable for choice in machine.choices}.__contains__)
    assumptions, constraints = list(machine.assumptions), list(machine.constraints)
    for case, term in enumerate(settling):
        (assumptions if safe_by >> case & 1 and term not in reads_choice else constraints).append(not_(term))
    return replace(machine, assumptions=tuple(assumptions), constraints=tuple(constraints))


def _implied(cases: list[Term], given: list[Term], roots: list[Term]) -> dict[Term, int]:
    """For each root, a bit for each case that evidently makes it true: three-valued logic, on all cases at once."""
    known: dict[Term, list[int]] = {TRUE: [0, -1], FALSE: [-1, 0]}
    for term, mask in [
        *((term, 1 << case) for case, term in enumerate(cases)),
        *((term, -1) for term in given),
    ]:
        known.setdefault(term.args[0] if term.op == "not" else term, [0, 0])[term.op != "not"] |= mask
    false: dict[Term, int] = {}
    true: dict[Term, int] = {}
    for term in postorder(roots):
        no, yes = [false[arg] for arg in term.args], [true[arg] for arg in term.args]
        match term.op:
            case "not":
                is_false, is_true = yes[0], no[0]
            case "and":
                is_false, is_true = reduce(bit_or, no), reduce(bit_and, yes)
            case "or":
                is_false, is_true = reduce(bit_and, no), reduce(bit_or, yes)
            case "ite":
                is_false, is_true = (yes[0] & v[1] | no[0] & v[2] | v[1] & v[2] for v in (no, yes))
            case _:
                is_false = is_true = 0
        given_false, given_true = known.get(term, (0, 0))
        false[term], true[term] = is_false | given_false, is_true | given_true
    return true
