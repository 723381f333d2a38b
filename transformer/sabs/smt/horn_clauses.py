"""Reachability by z3's Spacer (Komuravelli, Gurfinkel and Chaki, "SMT-Based Model Checking for Recursive
Programs"). Nothing that it answers is checked here."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import z3
from z3 import z3core as c

from sabs.language.types import Value
from sabs.smt.from_z3 import term_of
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, TRUE, Term, eq, operands_of, var, variables
from sabs.smt.to_z3 import Ast, arguments, array, bounds_of, context, keep, sort_of, tree_of, value_of

# The invariant must speak of our own predicate, so z3 may not reshape it.
_AS_GIVEN = {"xform.slice": False, "xform.inline_linear": False, "xform.inline_eager": False}


@dataclass(frozen=True, slots=True)
class Invariant:
    lemmas: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class BadPath:
    """The states up to a bad one."""

    states: list[dict[Term, Value]]


class Spacer:
    """Variables that are not `states` are free in each of the conditions on its own."""

    def __init__(
        self, states: Mapping[Term, Term], initial: Term, step: Term, bad: Term, options: Mapping[str, object]
    ) -> None:
        self._states = list(states)
        self._engine = z3.Fixedpoint()
        for name, value in {"engine": "spacer", **_AS_GIVEN, **options}.items():
            self._engine.set(name, value)
        sorts = [z3.SortRef(sort_of(state.type)) for state in states]
        self._reached, self._failed = z3.Function("reached", *sorts, z3.BoolSort()), z3.Bool("failed")
        self._engine.register_relation(self._reached, self._failed.decl())
        following = [var(f"{state.name} next", state.type) for state in states]
        moves = [eq(later, value) for later, value in zip(following, states.values(), strict=True)]
        now = self._apply(self._states)
        self._rule([], [initial], now, self._states)
        self._rule([now], [step, *moves], self._apply(following), [*states, *following])
        self._rule([now], [bad], self._failed.ast, self._states)

    def solve(self, seconds: float) -> Invariant | BadPath:
        self._engine.set("timeout", max(1, int(min(seconds, 4e6) * 1000)))
        try:
            with _silenced():
                answer = self._engine.query(self._failed)
            if answer == z3.unsat:
                return Invariant(tuple(operands_of("and", self._invariant())))
            if answer == z3.sat:
                return self._path()
            raise UndecidedError(f"Spacer gave no answer ({self._engine.reason_unknown()})")
        except z3.Z3Exception as error:
            reason = (
                error.value.decode(errors="replace") if isinstance(error.value, bytes) else str(error.value)
            )
            raise UndecidedError(f"Spacer gave up ({reason.partition(chr(10))[0][:80]})") from None

    def _invariant(self) -> Term:
        """If no state is initial, z3 drops the predicate, and only its answer tells that it is empty."""
        cover = term_of(self._engine.get_cover_delta(-1, self._reached).ast, self._states)
        if cover is not TRUE:
            return cover
        answer = self._engine.get_answer()
        for part in answer.children() if z3.is_and(answer) else [answer]:
            body = part.body() if z3.is_quantifier(part) else part
            if z3.is_eq(body) and body.arg(0).decl().eq(self._reached) and z3.is_false(body.arg(1)):
                return FALSE
        return TRUE

    def _path(self) -> BadPath:
        """Read from the derivation, in which each step ends with the fact that it derives."""
        proof = self._engine.get_answer()
        states = []
        step: Ast | None = proof.ast
        while step is not None:
            *premises, fact = arguments(step)
            if c.Z3_is_eq_func_decl(context, c.Z3_get_app_decl(context, fact), self._reached.ast):
                pairs = zip(self._states, arguments(fact), strict=True)
                values = {state: value_of(tree, state.type) for state, tree in pairs}
                states.append({state: value for state, value in values.items() if value is not None})
            step = next((premise for premise in premises if _is_derived(premise)), None)
        return BadPath(states[::-1])

    def _apply(self, operands: list[Term]) -> Ast:
        trees = [tree_of(operand) for operand in operands]
        return keep(c.Z3_mk_app(context, self._reached.ast, len(trees), array(trees)))

    def _rule(self, premises: list[Ast], conditions: list[Term], head: Ast, operands: list[Term]) -> None:
        bound = variables(*operands, *conditions)
        body = [
            *premises,
            *map(tree_of, (TRUE, *conditions)),
            *[each for v in bound for each in bounds_of(v)],
        ]
        rule = keep(c.Z3_mk_implies(context, keep(c.Z3_mk_and(context, len(body), array(body))), head))
        if bound:
            trees = array([tree_of(variable) for variable in bound])
            rule = keep(c.Z3_mk_forall_const(context, 0, len(bound), trees, 0, (z3.Pattern * 0)(), rule))
        c.Z3_fixedpoint_add_rule(context, self._engine.fixedpoint, rule, c.Z3_mk_string_symbol(context, ""))


@contextmanager
def _silenced() -> Iterator[None]:
    """When one of Spacer's own assertions fails, it fills standard error before it gives up."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _is_derived(step: Ast) -> bool:
    return bool(c.Z3_get_decl_kind(context, c.Z3_get_app_decl(context, step)) == z3.Z3_OP_PR_HYPER_RESOLVE)
