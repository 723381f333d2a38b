"""A part of a system, with the rest left free (Kurshan's localisation). It has every run of the whole, and more."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from sabs.engines.transition_system import System
from sabs.language.types import widened
from sabs.smt import terms as t
from sabs.smt.terms import Term


class Part(NamedTuple):
    """The states that keep their equations, and the signals that become inputs."""

    states: tuple[Term, ...]
    cuts: tuple[Term, ...]


def localised(system: System, part: Part, known: Iterable[Term] = ()) -> System:
    """Of the conditions, and of what is `known` to hold at every instant, it keeps those about the part alone."""
    cut = t.Substitution({x: t.var(f"cut signal {n}", widened(x.type)) for n, x in enumerate(part.cuts)})
    states = {state: cut(system.states[state]) for state in part.states if state in system.states}
    bad = {name: cut(term) for name, term in system.bad.items()}
    own = set(t.variables(*states, *states.values(), *bad.values()))

    def within(*conditions: Term) -> Term:
        each = map(cut, t.operands_of("and", *conditions))
        return t.and_(*[condition for condition in each if own.issuperset(t.variables(condition))])

    return System(states, within(system.initial), within(system.assumed, *known), within(system.ticks), bad)
