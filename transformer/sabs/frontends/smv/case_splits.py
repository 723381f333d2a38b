"""A cheap test of whether conditions can hold together, without a solver, which front ends do not have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from sabs.frontends.smv.terms import COMPARE, Term
from sabs.language.types import Value

# A finite variable, or a comparison of which nothing is known.
_Question: TypeAlias = Term | tuple[str, Term, Term]

_STEPS = 4_000
_WIDEST_RANGE = 64


def may_hold(*conditions: Term) -> bool:
    """False only if no values in the variables' types meet them all."""
    search = _Search()
    pending: list[dict[_Question, Value]] = [{}]
    while pending:
        search.answers, search.open = pending.pop(), None
        if (outcome := search.junction(conditions, False)) or search.steps > _STEPS:
            return True
        if outcome is None:
            assert search.open is not None
            question, values = search.open
            pending += [{**search.answers, question: value} for value in values]
    return False


class _Search:
    """Evaluates under some answers, to None if they do not suffice. `open` is then a question that matters."""

    def __init__(self) -> None:
        self.answers: dict[_Question, Value] = {}
        self.open: tuple[_Question, Sequence[Value]] | None = None
        self.steps = 0

    def junction(self, terms: Sequence[Term], decisive: bool) -> bool | None:
        before, is_open = self.open, False
        for term in terms:
            if (value := self._truth(term)) is decisive:
                self.open = before
                return decisive
            is_open |= value is None
        return None if is_open else not decisive

    def _truth(self, term: Term) -> bool | None:
        self.steps += 1
        if self.steps > _STEPS:
            return None
        op, args = term.op, term.args
        if op == "constant":
            return bool(term.value)
        if op == "not":
            value = self._truth(args[0])
            return None if value is None else not value
        if op in ("and", "or"):
            return self.junction(args, op == "or")
        if op not in COMPARE:
            answer = self._ask(term, (False, True))
            return None if answer is None else bool(answer)
        a, b = args
        for place, side in enumerate(args):
            if args[1 - place].op == "constant" and (values := _few_values(side)):
                if (answer := self._ask(side, values)) is None:
                    return None
                return bool(COMPARE[op](a.value, answer) if place else COMPARE[op](answer, b.value))
        question = (op, a, b) if op == "==" else ("<", b, a) if op in (">", "<=") else ("<", a, b)
        answer = self._ask(question, (False, True))
        return None if answer is None else answer != (op in ("<=", ">="))

    def _ask(self, question: _Question, values: Sequence[Value]) -> Value | None:
        if question not in self.answers:
            self.open = self.open or (question, values)
        return self.answers.get(question)


def _few_values(term: Term) -> Sequence[Value]:
    low, high = term.bounds
    if term.sort == "integer" and term.bounds.is_finite() and high - low < _WIDEST_RANGE:
        return range(int(low), int(high) + 1)
    return sorted(term.symbols)
