"""The domains that a user can name, and the checks on their arguments."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from sabs.abstraction.domains.cells import Cut, around, refuse_too_many
from sabs.language.syntax import tree as s
from sabs.smt.linear_forms import Number
from sabs.support.diagnostics import InputError, counted, did_you_mean


class NamedDomain(NamedTuple):
    """It gives either cuts, or a modulus."""

    least_arguments: int = 0
    most_arguments: float = 0
    cuts: Callable[[Sequence[Number]], list[Cut]] = lambda _: []
    modulus: Callable[[Sequence[Number]], int] | None = None


DOMAINS = {
    "sign": NamedDomain(0, 0, lambda _: around([0])),
    "parity": NamedDomain(0, 0, modulus=lambda _: 2),
    "mod": NamedDomain(1, 1, modulus=lambda k: int(k[0])),
    "intervals": NamedDomain(1, math.inf, around),
    "range": NamedDomain(2, 2, lambda ends: around(range(int(ends[0]), int(ends[1]) + 1))),
    "up_to": NamedDomain(1, math.inf, lambda ends: [Cut(at, above=True) for at in ends]),
    "below": NamedDomain(1, math.inf, lambda ends: [Cut(at, above=False) for at in ends]),
    "top": NamedDomain(),
    # These two depend on the variable, so `DomainAssignment` settles them.
    "auto": NamedDomain(),
    "none": NamedDomain(),
}


def arguments_of(
    factor: s.DomainFactor, evaluate: Callable[[s.Expr], Number], declared: Collection[str] = ()
) -> list[Number]:
    """Refuses a domain that does not exist. Those that the program has `declared` hide the others."""
    known = {**DOMAINS, **dict.fromkeys(declared, NamedDomain())}
    if factor.name not in known:
        hint = did_you_mean(factor.name, known) or f"the domains are {', '.join(known)}"
        raise InputError(f"unknown domain `{factor.name}`", factor.span, hint)
    least, most, *_ = known[factor.name]
    if not least <= len(factor.arguments) <= most:
        wanted = f"{'at least ' if most > least else ''}{counted(least, 'argument')}"
        raise InputError(f"`{factor.name}` takes {wanted}, not {len(factor.arguments)}", factor.span)
    values = [evaluate(argument) for argument in factor.arguments]
    if not values:
        return values
    if factor.name in ("mod", "range") and any(value.denominator != 1 for value in values):
        raise InputError(f"`{factor.name}` takes whole numbers", factor.span)
    if factor.name == "mod" and values[0] < 1:
        raise InputError("the modulus must be 1 or more", factor.span)
    if factor.name == "range" and values[0] > values[1]:
        raise InputError(f"the range {values[0]}..{values[1]} is empty", factor.span)
    size = {"mod": sum(values), "range": sum(values[1:]) - sum(values[:1])}.get(factor.name, 2 * len(values))
    refuse_too_many(size, factor)
    return values
