"""What `verify` found, in the user's own names. It is plain data, so it can come from another machine."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from sabs.support.diagnostics import Diagnostic, LimitError
from sabs.support.spans import Source, Span

if TYPE_CHECKING:
    from sabs.engines.engine_results import Certificate
    from sabs.traces.run_table import RunTable

Verdict: TypeAlias = Literal["holds", "violated", "unknown"]


class NonconformanceError(Exception):
    """The machine lacks a run of its program, or judges it differently."""


class ReplayError(Exception):
    """The interpreter and an engine disagree, so one of them has a bug."""


class InconsistentRunError(Exception):
    """The run gives a function two results for equal arguments, `gap` instants apart."""

    def __init__(self, message: str, gap: int) -> None:
        super().__init__(message, gap)
        self.message, self.gap = message, gap


class Counterexample(NamedTuple):
    """A run that the reference interpreter has followed."""

    table: RunTable
    # For `sabs run --inputs`.
    csv: str
    shortest: bool = False
    # The instant that follows the last. Unless the loop is exact, only what the property reads repeats.
    loop: int | None = None
    loop_is_exact: bool = True
    fault: Diagnostic | None = None
    # The unguarded `pre`s with other first values of which the same inputs would show no violation.
    first_values: tuple[str, ...] = ()
    # For a run that need never repeat: the states that it can always come back to, and the first instant among them.
    recurrent_set: str | None = None
    recurrent_from: int = 0
    # Whether later rounds may take other steps than the loop, as when an inner loop grows.
    rounds_differ: bool = False

    @property
    def length(self) -> int:
        return len(self.table.rows)


class AbstractText(NamedTuple):
    program: str
    summary: tuple[str, ...]


class Evidence(NamedTuple):
    """For a property that holds. An invariant is `k`-inductive together with the `lemmas`."""

    name: str
    k: int | None = None
    lemmas: tuple[str, ...] = ()
    # The files of its certificate, by their endings.
    files: Mapping[str, str] = {}


@dataclass(frozen=True, slots=True)
class PropertyResult:
    name: str
    verdict: Verdict
    # The checker, if none of its engines found an answer.
    engine: str
    counterexample: Counterexample | None = None
    # For unknown: why, what to try, and up to which length there is no counterexample.
    reason: str | None = None
    hint: str | None = None
    safe_length: int = 0
    abstraction: AbstractText | None = None
    # For a formula that holds: what its proof rests on.
    ranks: tuple[str, ...] = ()
    lemmas: tuple[str, ...] = ()
    bound: int | None = None
    # For one that is unknown: when each step is taken of a loop that could be neither ranked nor repeated.
    unranked_loop: tuple[str, ...] = ()
    # For one that is unknown: over how many instants its counterexample gives a function two results.
    inconsistent_over: int | None = None
    # How many earlier instants of its functions the program remembered that gave the verdict, if it was not the first.
    memory: int | None = None
    # A reachability check holds by a `witness`, and is violated by a proof. Those of modes are too many to show.
    is_reachability: bool = False
    witness: Counterexample | None = None
    shows_witness: bool = False
    # If it is asked for. It is made of the `proof`, which does not leave the work on the file.
    evidence: Evidence | None = None
    proof: Certificate | None = None

    @property
    def run(self) -> Counterexample | None:
        return self.counterexample or self.witness

    @property
    def shown_run(self) -> Counterexample | None:
        return self.witness if self.shows_witness else self.counterexample


class Origin(NamedTuple):
    """The node that is analysed for a property, and where that is written."""

    node: str
    place: Span | None


@dataclass(frozen=True, slots=True)
class FileResult:
    file: str
    seconds: float = 0.0
    properties: tuple[PropertyResult, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    # Anything but a `SabsError` is a bug.
    error: Exception | None = None
    # The rest is for reports.
    source: Source | None = None
    language: str | None = None
    formulas: Mapping[str, str] = field(default_factory=dict)
    default_abstraction: AbstractText | None = None
    dialect: str | None = None
    origins: Mapping[str, Origin] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict | Literal["error"]:
        if self.error is not None and not isinstance(self.error, LimitError):
            return "error"
        verdicts = {each.verdict for each in self.properties}
        if "violated" in verdicts:
            return "violated"
        return "holds" if verdicts == {"holds"} else "unknown"


class Provisional(NamedTuple):
    """A proof that assumes its `lemmas`. It is no answer until each of them has been proved."""

    result: PropertyResult


class Stopped(NamedTuple):
    """An error has ended the work on these properties."""

    names: tuple[str, ...]
    error: Exception


class MoreTime(NamedTuple):
    """The verdicts are in. What follows has a time limit of its own."""

    seconds: float


# What the work on a file sends as it goes: the file with every property still unknown, a later result for one
# of them, a warning, the default abstraction, an error, and at last the evidence.
Progress: TypeAlias = FileResult | PropertyResult | Diagnostic | AbstractText | Stopped | MoreTime | Evidence
