"""Infinite runs as traces whose last instant is followed by an earlier one."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import assert_never

from sabs.language.types import Value
from sabs.machine.cone_of_influence import extend, extended
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import boolean_form, temporal_terms
from sabs.smt.terms import FALSE, TEMPORAL, TRUE, Temporal, Term, evaluator, postorder

_FEW_INSTANTS = 200
# A trace that lacks a variable is an error, not a truth value.
_TRUTH = {TRUE: True, FALSE: False}


def violates(machine: Machine, name: str, trace: Sequence[Mapping[Term, Value]], loop: int) -> bool:
    """Whether the lasso is fair, and the named formula is false of it."""
    ticks = [evaluator(instant) for instant in trace[loop:]]

    def recurs(term: Term) -> bool:
        return any(_TRUTH[evaluate(term)] for evaluate in ticks)

    is_fair = all(recurs(item.condition) or not recurs(item.when) for item in machine.fairness)
    return is_fair and not holds_on_lasso(machine.formulas[name], trace, loop)


def holds_on_lasso(formula: Term, trace: Sequence[Mapping[Term, Value]], loop: int) -> bool:
    formula = boolean_form(formula)
    temporal, instants = temporal_terms(formula), [evaluator(instant) for instant in trace]
    truth: dict[Term, list[bool]] = {}

    def values(term: Term) -> list[bool]:
        return truth[term] if term in temporal else [_TRUTH[evaluate(term)] for evaluate in instants]

    for term in filter(temporal.__contains__, postorder((formula,))):
        operands = [values(arg) for arg in term.args]
        if term.op in TEMPORAL:
            truth[term] = _over_time(term.op, operands[0], operands[-1], loop)
        elif term.op == "not":
            truth[term] = [not value for value in operands[0]]
        else:
            truth[term] = list(map(all if term.op == "and" else any, zip(*operands, strict=True)))
    return values(formula)[0]


def _over_time(op: Temporal, left: list[bool], right: list[bool], loop: int) -> list[bool]:
    if op == "next":
        return [*right[1:], right[loop]]
    result, later = list(right), op == "always"
    # A first round of the loop settles what holds at its start.
    for index in [*reversed(range(loop, len(right))), *reversed(range(len(right)))]:
        if op == "always":
            later = right[index] and later
        elif op in ("eventually", "until"):
            later = right[index] or (later and (op == "eventually" or left[index]))
        else:
            assert_never(op)
        result[index] = later
    return result


def extend_lasso(
    machine: Machine, trace: Sequence[Mapping[Term, Value]], loop: int, longest: int
) -> tuple[list[dict[Term, Value]], int] | None:
    """A lasso of the machine from one of its slice, whose loop is repeated until all states return.

    None if that takes more than `longest` further instants.
    """
    whole: list[dict[Term, Value]] = []
    starts: dict[tuple[Value, ...], int] = {}
    run = itertools.chain(trace, itertools.islice(itertools.cycle(trace[loop:]), longest + 1))
    for index, instant in enumerate(extended(machine, run)):
        if index >= loop and (index - loop) % (len(trace) - loop) == 0:
            start = starts.setdefault(tuple(instant[variable] for variable in machine.states), index)
            if start < index:
                return whole, start
        whole.append(instant)
    return None


def lasso_of_whole(
    machine: Machine, trace: Sequence[Mapping[Term, Value]], loop: int
) -> tuple[list[dict[Term, Value]], int]:
    """Like `extend_lasso`; but if a few more rounds do not bring all states back, only the slice's repeat."""
    return extend_lasso(machine, trace, loop, _FEW_INSTANTS) or (extend(machine, trace), loop)
