"""The verdict on whether one program simulates another, from the proof and from runs."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from sabs.frontends.loaded_program import Loaded
from sabs.language.syntax.tree import FairItem
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import Failure, first_failure, implied_formulas
from sabs.support import limits, progress
from sabs.support.diagnostics import Diagnostic, LimitError

if TYPE_CHECKING:
    from sabs.simulation.runs.run_searches import Coverage, SearchSchedule
    from sabs.simulation.runs.subset_construction import Follower
    from sabs.simulation.runs.unfollowed_run import UnfollowedRun

_EXHAUSTED = "the interpreter went through all reachable states, and each step is followed"


@dataclass(frozen=True, slots=True)
class Result:
    verdict: Literal["proved", "checked", "violated", "unknown"]
    # What the verdict rests on, in a sentence.
    summary: str
    method: Literal["proof", "runs"] = "runs"
    # All runs of so many ticks are followed. None if that is so of no number of ticks, or of every one.
    ticks: int | None = None
    witness: UnfollowedRun | None = None
    # The obligation at which the proof stopped.
    obstacle: Diagnostic | None = None
    # What the runs did not compare.
    notes: tuple[str, ...] = ()


def simcheck(concrete: Loaded, abstract: Loaded, ticks: int | None = None, seconds: float = 60) -> Result:
    """With `ticks`, by runs only. `seconds` bounds the runs; the proof bounds z3's effort on each question."""
    deadline = time.monotonic() + seconds
    if any(spellings := concrete.program.syntax.spellings):
        from sabs.language.expansion.tracked_names import with_concrete_names

        abstract = replace(abstract, program=with_concrete_names(abstract.program, spellings))
    pair = Correspondence(concrete.as_tracked_by(abstract.program), abstract.program)
    progress.announce({progress.SIMULATION: progress.SIMULATION})
    failure = None if ticks is not None else _proof(pair)
    if ticks is None and failure is None:
        return Result("proved", "z3 showed that every concrete step is followed, in all states", "proof")

    from sabs.simulation.runs.run_searches import SearchSchedule
    from sabs.simulation.runs.subset_construction import Follower
    from sabs.simulation.runs.unfollowed_run import witness_of

    progress.state(progress.SIMULATION, "comparing runs")
    follower = Follower(pair, implied_formulas(pair))
    runs = SearchSchedule(follower)
    obstacle = failure.obstacle if failure else None
    if failure and failure.is_about_fairness:
        # There is no mismatch to find, but an item may be right in all reachable states.
        runs.exhaustive.search(math.inf, limits.SIMCHECK_STEPS, deadline)
        if runs.exhaustive.is_exhausted and _doubt(follower, runs) is None:
            return Result("proved", _EXHAUSTED, notes=_notes(follower))
        summary = "every concrete step is followed, but a `fair` item is not discharged"
        return Result("unknown", summary, "proof", obstacle=obstacle)
    found = runs.compare(ticks, deadline)
    covered = int(found.covered) if 0 <= found.covered < math.inf else None
    if found.mismatch is not None:
        witness = witness_of(concrete, follower, found.mismatch, found.mismatch.tick <= found.covered + 1)
        summary = f"at instant {witness.mismatch.instant}, {witness.mismatch.message}"
        return Result("violated", summary, ticks=covered, witness=witness)
    notes = _notes(follower)
    if ticks is not None and found.covered >= ticks:
        how = "z3 searched them, as the choices are too many to try" if found.is_solved else "each was tried"
        summary = f"all runs of {_ticks(ticks)} are followed ({how})"
        summary += "; the `fair` items were not checked" if pair.abstract.fairness else ""
        return Result("checked", summary, ticks=ticks, notes=notes)
    summary = _coverage(found)
    if ticks is None and runs.exhaustive.is_exhausted:
        if (doubt := _doubt(follower, runs)) is None:
            return Result("proved", _EXHAUSTED, notes=notes)
        summary += f", but {doubt}"
    return Result("unknown", summary, ticks=covered, obstacle=obstacle, notes=notes)


def _proof(pair: Correspondence) -> Failure | None:
    try:
        return first_failure(pair)
    except LimitError as error:
        return Failure(error.diagnostic)


def _doubt(follower: Follower, runs: SearchSchedule) -> str | None:
    """Why runs that exhausted the states are no proof."""
    related = runs.exhaustive.fair_simulation()
    if isinstance(related, FairItem):
        return f"the `fair` item{f' on line {related.span.line}' if related.span else ''} is not discharged"
    if related is None:
        return "the abstract program must choose before it can know which way the concrete one goes"
    facts = {(follower.image(ours).facts, follower.facts(theirs)) for ours, theirs in related}
    unproved = follower.claims.unproved(facts)
    return f"the abstract `{unproved[0]}` may not imply the concrete one" if unproved else None


def _coverage(found: Coverage) -> str:
    if found.covered == math.inf:
        return "every concrete run is followed"
    covered = f"all runs of {_ticks(int(found.covered))} are followed" if found.covered >= 0 else ""
    sampled = f"sampled runs of up to {_ticks(found.sampled)}" if found.sampled > found.covered else ""
    if covered:
        return covered + (f", and so are {sampled}" if sampled else "") + f" ({found.obstacle})"
    return f"only {sampled} were compared ({found.obstacle})"


def _notes(follower: Follower) -> tuple[str, ...]:
    hidden = [f"`{name}`" for name in follower.pair.declared if name not in follower.compared]
    notes = [
        f"the two formulas `{name}` differ in shape, so runs cannot compare them part by part"
        for name, claim in follower.claims.by_name.items()
        if not claim.is_by_parts
    ]
    if hidden:
        more = f" and {len(hidden) - 3} more" if len(hidden) > 3 else ""
        notes.append(
            f"runs do not compare what only the flattened program has: {', '.join(hidden[:3])}{more}"
        )
    return tuple(notes)


def _ticks(count: int) -> str:
    return f"{count:,} tick" + "s" * (count != 1)
