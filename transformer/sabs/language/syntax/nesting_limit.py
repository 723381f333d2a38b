"""The refusal of programs that nest too deeply for the passes that recurse."""

from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span


def too_deep(span: Span | None) -> InputError:
    return InputError(
        f"this is nested more deeply than the limit of {limits.NESTING} levels",
        span,
        "each operator of a chain is a level: move a part into a `def` or a `proc`",
    )
