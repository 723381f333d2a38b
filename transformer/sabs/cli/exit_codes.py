"""Exit codes. A command returns one, or raises a `SabsError`."""

from collections.abc import Iterable
from enum import IntEnum

from sabs.support.diagnostics import CheckerError, LimitError, SabsError


class Exit(IntEnum):
    OK = 0
    VIOLATED = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    CHECKER_FAILED = 4
    BUG = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141  # What a shell reports for a process that SIGPIPE ended.


_GRAVEST_FIRST = (Exit.BUG, Exit.BAD_INPUT, Exit.CHECKER_FAILED, Exit.VIOLATED, Exit.UNKNOWN)


def gravest(codes: Iterable[Exit]) -> Exit:
    seen = set(codes)
    return next((code for code in _GRAVEST_FIRST if code in seen), Exit.OK)


def exit_for(error: SabsError) -> Exit:
    if isinstance(error, LimitError):
        return Exit.UNKNOWN
    return Exit.CHECKER_FAILED if isinstance(error, CheckerError) else Exit.BAD_INPUT
