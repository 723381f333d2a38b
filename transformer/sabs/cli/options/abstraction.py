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
    help="The domain of VAR, of an expression such as 'x - y', or of all other variables: auto (the default), "
    "sign, parity, mod(k), intervals(c1, ...), up_to(c1, ...), below(c1, ...), range(lo, hi), top, D1 * D2, "
    "a domain of the program, or none to keep the data as it is.",
)
_PREDICATE = click.option(
    "--predicate",
    "predicates",
    multiple=True,
    metavar="E",
    help="Keep track of a condition, such as 'x < y'.",
)
_RANKING = click.option(
    "--ranking",
    "rankings",
    multiple=True,
    metavar="E",
    help="Say that a number cannot fall for ever unless it also rises, such as 'limit - count'.",
)
_FLATTEN = click.option(
    "--flatten",
    is_flag=True,
    help="Merge all threads into one tell first.",
)
_PROPERTY = click.option(
    "--property", "properties", multiple=True, metavar="NAME", help="Only this property. The default is all."
)
refine_option = click.option(
    "--refine", is_flag=True, help="Add cells, predicates and ranks until no counterexample is spurious."
)


def abstraction_options(command: _Command) -> _Command:
    """The command gets them under the names that `settings_for` has for them."""
    return _DOMAIN(_PREDICATE(_RANKING(_FLATTEN(_PROPERTY(command)))))
