"""All ways through a tick, or a quick refusal if they are too many."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import replace

from sabs.interpreter.instants import Instant, Interpreter, Step
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.tick_outcomes import ImpossibleError
from sabs.language.types import Type, Value, finite_values, size_of
from sabs.support.diagnostics import LimitError

_MOST_VALUES = 1_100
# z3 finds the values of a larger type one at a time, which is slow.
_MOST_SOLVED_WAYS = 100


class _LargeTypeError(Exception):
    pass


def all_attempts(
    interpreter: Interpreter, instant: Instant | None, guide: Guide, most: int
) -> list[Step | ImpossibleError] | None:
    """None if there are more than `most`."""
    with contextlib.suppress(LimitError):
        try:
            found = [
                *itertools.islice(interpreter.attempts(instant, replace(guide, offer=_all_values)), most + 1)
            ]
        except _LargeTypeError:
            most = _MOST_SOLVED_WAYS
            found = [*itertools.islice(interpreter.attempts(instant, guide), most + 1)]
        if len(found) <= most:
            return found
    return None


def is_small(type_: Type, most: int) -> bool:
    return (size_of(type_) or most + 1) <= most


def _all_values(_name: str, type_: Type) -> Sequence[Value]:
    if not is_small(type_, _MOST_VALUES):
        raise _LargeTypeError
    return finite_values(type_) or ()
