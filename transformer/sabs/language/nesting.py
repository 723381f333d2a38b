"""The refusal of programs that nest too deeply for the passes that recurse."""

from sabs.source import limits
from sabs.source.diagnostics import InputError
from sabs.source.spans import Span


def too_deep(span: Span | None) -> InputError:
    return InputError(
        f"this is nested more deeply than the limit of {limits.NESTING} levels",
        span,
        "each operator of a chain is a level: move a part into a `def` or a `proc`",
    )
