"""The values that the public API gives and takes. Fields may be added, never changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias

# The values of one instant. An enum value is its name. None: a definition faults, or a store leaves it open.
Instant: TypeAlias = Mapping[str, bool | int | Fraction | str | None]


@dataclass(frozen=True, kw_only=True)
class Program:
    """A text that has been checked. `load` and `parse` make one."""

    name: str
    text: str = field(repr=False)
    language: Literal["sabs", "lustre", "smv"]
    properties: tuple[str, ...]
    warnings: tuple[str, ...]
    # Those that were set, each as `NAME=VALUE`.
    constants: tuple[str, ...] = ()
    # Of Lustre: the dialect that it is read in, and the arguments of `load` and `parse`.
    dialect: Literal["kind2", "jkind"] | None = None
    main: str | None = None
    compositional: bool = False
    _is_dialect_given: bool = field(default=False, repr=False)
    # The name and the text of each file that it includes.
    _included: tuple[tuple[str, str], ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Transformation:
    content: bytes = field(repr=False)
    summary: str
    # False if refinement stopped while a counterexample was still spurious.
    complete: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Run:
    trace: tuple[Instant, ...]
    # The first instant at which each violated invariant is false.
    violated: Mapping[str, int]
    # Why the run stops at its last instant, if it does.
    fault: str | None
    dead_end: str | None
    # What was skipped or guessed in the inputs.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    trace: tuple[Instant, ...]
    # The instant that follows the last, for an LTL property.
    loop: int | None
    shortest: bool
    # What `run` and `sabs run --inputs` replay.
    csv: str = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Property:
    verdict: Literal["holds", "violated", "unknown"]
    engine: str
    explanation: str
    counterexample: Counterexample | None
    # The run by which a reachability check holds.
    witness: Counterexample | None = None


class _Decided:
    def __bool__(self) -> bool:
        """Else `assert sabs.verify(program)` would pass whatever the verdict."""
        raise TypeError("a result is neither true nor false: compare its `verdict`")


@dataclass(frozen=True, kw_only=True)
class Verification(_Decided):
    verdict: Literal["holds", "violated", "unknown"]
    properties: Mapping[str, Property]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Simulation(_Decided):
    verdict: Literal["proved", "checked", "violated", "unknown"]
    explanation: str
    counterexample: Counterexample | None
