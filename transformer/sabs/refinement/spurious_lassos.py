"""What to do about an abstract lasso that the concrete program does not follow as it stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.bdd.fair_reachability import check_with_diagrams, lasso_by_engines
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Trace, Unknown
from sabs.engines.liveness.nontermination import repeats_for_ever
from sabs.engines.liveness.small_integer_runs import with_small_integers
from sabs.engines.portfolio import decide_invariants
from sabs.language.types import BOOL
from sabs.machine.flat_machine import Machine
from sabs.refinement.feasibility import Replay
from sabs.refinement.lemma_predicates import predicates_in, state_invariant
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_number
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support.deadlines import share_of

_ROUNDS = 2
_FOLLOWS = "follows"


def examine(replay: Replay, deadline: float) -> Refuted | Unknown | list[Term]:
    """A real violation, or predicates against the lasso.

    The question is whether any run at all goes round the loop, then whether any does so after ever more of
    the prefix. The less it takes to rule the lasso out, the more general the predicates are.
    """
    machine, loop = replay.machine, replay.abstract.loop
    assert loop is not None
    steps = replay.path[loop:]
    lengths = [0, *(2**n for n in range(loop.bit_length()) if 2**n < loop), *([loop] if loop else [])]
    for length, from_start in (*((each, False) for each in lengths), (loop, True)):
        watched = _watching(machine, [*replay.path[loop - length : loop], *steps * _ROUNDS], from_start)
        outcome = decide_invariants(watched, deadline, shortest=False)[_FOLLOWS]
        if isinstance(outcome, Unknown):
            return outcome
        if isinstance(outcome, Proved):
            assert outcome.certificate is not None
            soon = share_of(deadline, budgets.LASSO_LEMMA_PARTS)
            invariant = state_invariant(watched, _FOLLOWS, outcome.certificate, soon)
            return predicates_in(outcome.certificate.lemmas if invariant is None else invariant, machine)
        own = {*machine.states, *machine.inputs}
        trace = [{v: value for v, value in instant.items() if v in own} for instant in outcome.trace]
        start = len(trace) - 1 - len(steps)
        if (violation := replay.violation(trace[:-1], start)) is not None:
            closed = replay.close_after(trace[: start + 1], deadline)
            if closed is None and repeats_for_ever(machine, replay.name, trace[start:], steps):
                return replace(violation, recurrent=tuple(steps))
            return closed or _separating(machine, trace[start:])
    return Unknown("an abstract counterexample could be neither confirmed nor ruled out")


def search_lasso(replay: Replay, deadline: float) -> EngineResult:
    """Any violation in which the state repeats exactly. `Proved` says only that this search has none."""
    machine, name = replay.machine, replay.name
    if (bounded := with_small_integers(machine)) is not None:
        small, originals = bounded
        outcome = check_with_diagrams(small, name, deadline)
    else:
        outcome, originals = lasso_by_engines(machine, name, deadline), {}
    if not isinstance(outcome, Refuted) or outcome.loop is None:
        return outcome
    trace = [{originals.get(v, v): value for v, value in each.items()} for each in outcome.trace]
    found = replay.violation(trace, outcome.loop)
    assert found is not None
    return replace(found, engine=outcome.engine)


def _watching(machine: Machine, path: Sequence[Term], from_start: bool) -> Machine:
    """The machine with one invariant: that no run has just gone through the path."""
    marks = [t.var(f"followed {count}", BOOL) for count in range(len(path) + 1)]
    added = {marks[0]: FALSE if from_start else TRUE}
    added |= {
        mark: t.and_(earlier, step) for earlier, mark, step in zip(marks, marks[1:], path, strict=False)
    }
    return replace(
        machine,
        states={**machine.states, **added},
        initial=(*machine.initial, marks[0], *map(t.not_, marks[1:])),
        invariants={_FOLLOWS: t.not_(marks[-1])},
        formulas={},
        fairness=(),
        checks_faults=False,
    )


def _separating(machine: Machine, one_round: Trace) -> list[Term]:
    """Predicates that tell the two ends of a round apart."""
    first, last = one_round[0], one_round[-1]
    moved = [
        variable for variable in machine.states if is_number(variable) and first[variable] != last[variable]
    ]
    return predicates_in([t.le(v, t.const(min(first[v], last[v]), v.type)) for v in moved], machine)
