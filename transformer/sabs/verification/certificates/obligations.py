"""The base case and the step of a proof by k-induction, as SMT-LIB scripts that must be unsatisfiable."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from sabs.emitters.target_names import comment
from sabs.engines.engine_results import Certificate
from sabs.engines.transition_system import System
from sabs.language.types import EnumType
from sabs.smt import smtlib
from sabs.smt.terms import DIVISIONS, Term, not_, operands_of
from sabs.support.templating import render

_LINE = "\n    "


def obligations(
    system: System, proof: Certificate, title: str, wish: Callable[[Term], str]
) -> dict[str, str]:
    """By the names `base` and `step`. The system has one property, and every variable of the lemmas."""
    stems = smtlib.stems(system.variables, wish)

    def symbols(instant: object) -> dict[Term, str]:
        return {variable: f"|{stem}@{instant}|" for variable, stem in stems.items()}

    def applied(function: str, *instants: int) -> str:
        arguments = [symbol for instant in instants for symbol in symbols(instant).values()]
        return f"({function} {' '.join(arguments)})" if arguments else function

    def all_of(conditions: Sequence[Term], more: Sequence[str] = ()) -> str:
        parts = list(operands_of("and", *conditions))
        return smtlib.with_lets(parts, now, lambda texts: smtlib.conjunction([*more, *texts], _LINE))

    def tick(texts: list[str]) -> str:
        updates = [f"(= {later[state]} {text})" for state, text in zip(system.states, texts, strict=False)]
        return smtlib.conjunction([*updates, texts[-1]], _LINE)

    now, later = symbols("now"), symbols("next")
    types = [bound for variable, symbol in now.items() for bound in smtlib.bounds(symbol, variable.type)]
    enums = dict.fromkeys(each.type for each in system.terms if isinstance(each.type, EnumType))
    shared = {
        "title": comment(title),
        "k": proof.k,
        # The linear logics have no `div` or `mod`, even by a constant.
        "logic": "QF_NIRA"
        if system.is_nonlinear or any(x.op in DIVISIONS for x in system.terms)
        else "QF_LIRA",
        "enums": [comment(f"{each}: {', '.join(each.values)}") for each in enums],
        "now": _parameters(now),
        "next": _parameters(later),
        "initial": all_of([system.initial]),
        "instant": all_of([system.assumed], types),
        "tick": smtlib.with_lets([*system.states.values(), system.ticks], now, tick),
        "property": all_of([not_(system.any_bad)]),
        "lemmas": all_of(proof.lemmas),
        "applied": applied,
    }

    def script(case: str, instants: int) -> str:
        constants = [(x, smtlib.sort_of(v.type)) for n in range(instants) for v, x in symbols(n).items()]
        return render("obligation.smt2.j2", case=case, constants=constants, **shared)

    return {"base": script("base", proof.k), "step": script("step", proof.k + 1)}


def _parameters(symbols: Mapping[Term, str]) -> str:
    return " ".join(f"({symbol} {smtlib.sort_of(variable.type)})" for variable, symbol in symbols.items())
