"""The options that say how to abstract, for `transform`, `simcheck` and `verify`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., object])

_DOMAIN = click.option(
    "--domain",
    "domains",
    multiple=True,
    metavar="[VAR=]D",
    help="The domain of VAR, or of all others: auto (the default), sign, parity, mod(k), intervals(c1, ...), "
    "range(lo, hi), top, D1 * D2, or none to keep the data as it is.",
)
_PREDICATE = click.option(
    "--predicate",
    "predicates",
    multiple=True,
    metavar="E",
    help="Keep track of a condition, such as 'x < y'.",
)
_FLATTEN = click.option(
    "--flatten",
    is_flag=True,
    help="Merge all threads into one tell first, which keeps relations between them.",
)
_PROPERTY = click.option(
    "--property", "properties", multiple=True, metavar="NAME", help="Only this property. The default is all."
)
refine_option = click.option(
    "--refine", is_flag=True, help="Add predicates until the abstract program has no spurious counterexample."
)


def abstraction_options(command: _Command) -> _Command:
    """The command gets `domains`, `predicates`, `flatten` and `properties`, as `settings_for` takes them."""
    return _DOMAIN(_PREDICATE(_FLATTEN(_PROPERTY(command))))
