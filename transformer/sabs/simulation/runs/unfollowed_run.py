"""A mismatch as plain data: the concrete run in its author's names, beside what the abstract program could do."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.guided_run import find_run
from sabs.interpreter.instants import Instant, Step
from sabs.interpreter.nondeterminism import Guide, following
from sabs.language.syntax import tree as s
from sabs.simulation.runs.mismatches import Mismatch, explain
from sabs.simulation.runs.subset_construction import Follower, RunPrefix
from sabs.traces.input_table import replay_csv
from sabs.traces.places import Places
from sabs.traces.run_table import Row, RunTable, tabulate
from sabs.traces.term_text import Formulas

_MOST_COLUMNS = 8


@dataclass(frozen=True, slots=True)
class UnfollowedRun:
    mismatch: Mismatch
    run: RunTable
    # The table from which `sabs run --inputs` replays the run.
    csv: str
    # Of the abstract program: an instant that follows each concrete one, up to the mismatch.
    followers: tuple[Row, ...]
    # What it could do in place of the last concrete instant.
    options: tuple[Row, ...]
    # Whether every shorter run is known to be followed.
    is_shortest: bool


def witness_of(loaded: Loaded, follower: Follower, node: RunPrefix, is_shortest: bool) -> UnfollowedRun:
    nodes, mismatch = node.run(), explain(follower, node)
    run = find_run(follower.concrete, [_guide(follower, each.step) for each in nodes])
    tracked = [name for name in follower.compared if follower.pair.tracks[name] != s.Name(name)]
    shown = [
        name
        for name in follower.compared
        if (name in tracked and len(tracked) <= _MOST_COLUMNS)
        or (mismatch.kind == "variable" and name == mismatch.name)
    ]
    places = Places(follower.pair.abstract)

    def row(instant: Instant) -> Row:
        labels = follower.abstract.labels(instant)
        if follower.is_store:
            return Row({}, labels, places(labels), tuple(map(Formulas([]), instant.store)))
        values = follower.abstract.values(instant)
        return Row({name: values[name] for name in shown}, labels, places(labels))

    return UnfollowedRun(
        replace(mismatch, options=()),
        tabulate(loaded, run),
        replay_csv(loaded, run),
        tuple(row(each.followers.instants[0]) for each in nodes[:-1]),
        tuple(map(row, mismatch.options)),
        is_shortest,
    )


def _guide(follower: Follower, step: Step) -> Guide:
    program, outcome = follower.pair.concrete, step.outcome
    guide = Guide(decide=following(step.decisions), faults=not isinstance(outcome, Instant))
    if not isinstance(outcome, Instant) or follower.is_store:
        return guide
    return replace(guide, values=dict(zip((*program.variables, *program.inputs), outcome.store, strict=True)))
