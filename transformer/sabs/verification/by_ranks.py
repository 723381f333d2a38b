"""One formula over many or unbounded numbers: ranks, recurrent sets, k-liveness and refinement, side by side."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from sabs.engines import budgets
from sabs.engines.bdd.fair_reachability import check_with_diagrams
from sabs.engines.engine_results import EngineResult, Proved, Unknown
from sabs.engines.families.family_states import columns_of
from sabs.engines.liveness.k_liveness import bound_on_rounds
from sabs.engines.liveness.known_invariants import assuming, proved_for_families, proved_invariants
from sabs.engines.liveness.lasso_search import refute
from sabs.engines.liveness.order_types import has_no_fair_run, ordered_values
from sabs.engines.liveness.rank_search import CheckedProof, rank_proofs
from sabs.engines.liveness.small_integer_runs import with_small_integers
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import monitor
from sabs.support.deadlines import share_of
from sabs.support.diagnostics import SabsError
from sabs.support.processes import Ended, Race, Sent
from sabs.verification.results import PropertyResult, Provisional


def decide_formula(
    machine: Machine,
    name: str,
    pending: Sequence[str],
    answer: Callable[[EngineResult], PropertyResult],
    by_abstraction: Callable[[], Iterable[PropertyResult]],
    deadline: float,
    grace: float,
) -> Iterator[PropertyResult | Provisional]:
    """Each result is better than the last. `answer` replays a counterexample, and may overrun by `grace`.

    The `pending` invariants are being decided elsewhere.
    """
    later: dict[str, Callable[[], Iterable[PropertyResult | Provisional]]] = {
        "assuming": lambda: map(Provisional, map(answer, _assuming(machine, name, pending, deadline))),
        "refinement": by_abstraction,
        "lemmas": lambda: map(answer, _with_lemmas(machine, name, deadline)),
    }
    widen_at = min(
        share_of(deadline, budgets.HEAD_START_PARTS), time.monotonic() + budgets.HEAD_START_SECONDS
    )
    family_until = min(
        share_of(deadline, budgets.HEAD_START_PARTS), time.monotonic() + budgets.FAMILY_HEAD_START_SECONDS
    )
    best, errors = answer(Unknown("the time ran out")), list[Exception]()
    with Race[PropertyResult | Provisional]() as race:
        race.start("ranks", lambda: map(answer, _ranked(machine, name, deadline)))
        race.start("lassos", lambda: map(answer, filter(None, [refute(machine, name, deadline)])))
        if ordered_values(slice_machine(machine, [name])):
            race.start("orders", lambda: map(answer, _by_orders(machine, name, deadline)))
        elif machine.invariants and columns_of(machine, machine.states):
            race.start("families", lambda: map(answer, _with_family_lemmas(machine, name, deadline)))

        def patience() -> float:
            return max(widen_at, family_until) if "families" in race.running else widen_at

        while (event := race.receive(patience() if later else deadline + grace)) or later:
            if isinstance(event, Sent):
                if isinstance(event.item, Provisional):
                    yield event.item
                    continue
                if event.item.verdict != "unknown":
                    yield event.item
                    return
                loop = event.item.unranked_loop or best.unranked_loop
                is_telling = event.name != "ranks" and "a bug" not in (best.reason or "")
                yield (best := replace(event.item if is_telling else best, unranked_loop=loop))
            elif isinstance(event, Ended) and event.error is not None:
                # It must not cost the answer of another job. Only refinement can refuse a program.
                is_grave = event.name == "refinement" or not isinstance(event.error, SabsError)
                errors += [event.error] * is_grave
            if event is not None and event.name == "ranks":
                widen_at = min(widen_at, time.monotonic() + budgets.LOOP_SECONDS)
            if later and (event is None or not race.running):
                for job in list(later):
                    race.start(job, later.pop(job))
                race.slow_down(budgets.GIVING_WAY)
    if errors:
        raise min(errors, key=lambda error: isinstance(error, SabsError))
    yield best


def _ranked(machine: Machine, name: str, deadline: float) -> Iterator[Proved | Unknown]:
    for found in rank_proofs(slice_machine(machine, [name]), name, deadline):
        if isinstance(found, CheckedProof):
            ranks = tuple(found.proof.ranks)
            yield Proved("rankings" if ranks else "invariants", ranks=ranks)
        else:
            yield found


def _by_orders(machine: Machine, name: str, deadline: float) -> Iterator[Proved]:
    sliced = slice_machine(machine, [name])
    if (ordered := ordered_values(sliced)) and (small := with_small_integers(sliced)):
        is_found = isinstance(check_with_diagrams(small[0], name, deadline), Proved)
        if is_found and has_no_fair_run(monitor(sliced, name), ordered, deadline):
            yield Proved("bdd on the order of the values")


def _assuming(machine: Machine, name: str, invariants: Sequence[str], deadline: float) -> Iterator[Proved]:
    for found in _ranked(_assumed(machine, invariants), name, deadline) if invariants else ():
        if isinstance(found, Proved):
            yield replace(found, invariants=tuple(invariants))


def _assumed(machine: Machine, invariants: Sequence[str]) -> Machine:
    return assuming(machine, [machine.invariants[each] for each in invariants])


def _with_family_lemmas(machine: Machine, name: str, deadline: float) -> Iterator[Proved]:
    """The lemmas behind the invariants of a family say who is where, which its ranks depend on."""
    proved = proved_for_families(machine)
    lemmas = [lemma for each in proved.values() if each.certificate for lemma in each.certificate.lemmas]
    if lemmas:
        known = assuming(_assumed(machine, list(proved)), dict.fromkeys(lemmas))
        yield from _assuming(known, name, list(proved), deadline)


def _with_lemmas(machine: Machine, name: str, deadline: float) -> Iterator[Proved]:
    """With those of the invariants that it can prove itself: some may be false, or not asked for."""
    proved = tuple(proved_invariants(machine, share_of(deadline, budgets.INVARIANT_PARTS)))
    yield from _assuming(machine, name, proved, share_of(deadline, budgets.RANKING_PARTS))
    if counted := bound_on_rounds(monitor(slice_machine(_assumed(machine, proved), [name]), name), deadline):
        yield Proved("k-liveness", invariants=proved, bound=counted.bound)
