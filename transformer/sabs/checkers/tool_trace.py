"""A counterexample as a tool gives it."""

from __future__ import annotations

from dataclasses import dataclass

from sabs.language.types import Value
from sabs.smt.terms import Term


@dataclass(frozen=True, slots=True)
class ToolTrace:
    """The inputs and choices of each instant, and the open states of the first, as far as they matter."""

    trace: list[dict[Term, Value]]
    loop: int | None = None
