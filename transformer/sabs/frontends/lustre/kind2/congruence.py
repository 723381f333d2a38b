"""Assumptions that equal arguments give an unspecified function equal results.

No finite state can say that of all instants. The program remembers the last few, so it has all the real runs and some
more, and a counterexample is checked afterwards.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product

from sabs.frontends.lustre.kind2.clocks import Clock
from sabs.frontends.lustre.kind2.expansion import Expansion, Owner, Use, original
from sabs.frontends.lustre.signal_graph import Flow, Signal
from sabs.support import limits
from sabs.support.diagnostics import LimitError, counted


def distinct_uses(expansion: Expansion) -> list[Use]:
    keyed = {
        (use.function, *map(original, (use.active, *use.arguments, *use.results))): use
        for use in expansion.uses
    }
    return [use for use in keyed.values() if use.active.constant is not False]


def assume_congruence(expansion: Expansion, owner: Owner, uses: Sequence[Use], memory: int | None) -> None:
    """Over the present instant and `memory` earlier ones. With None, only for imported functions in the present."""
    by_function: defaultdict[object, list[Use]] = defaultdict(list)
    for use in uses:
        if use.is_imported or memory is not None:
            by_function[use.function].append(use)
    if memory and sum(len(group) ** 2 for group in by_function.values()) * memory > limits.LUSTRE_CONGRUENCES:
        limit = f"the limit of {limits.LUSTRE_CONGRUENCES:,} pairs"
        raise LimitError(f"comparing the calls of {counted(memory + 1, 'instant')} is past {limit}")
    clock = Clock(expansion)
    for group in by_function.values():
        pairs, earlier = list(combinations(group, 2)), group
        for _ in range(memory or 0 if group[0].is_lasting else 0):
            earlier = [_delayed(expansion, owner, clock, use) for use in earlier]
            pairs += product(group, earlier)
        for one, other in pairs:
            same = expansion.all_of(
                [one.active, other.active, _equal(expansion, one.arguments, other.arguments, one)], one.place
            )
            if same.constant is not False:
                agree = _equal(expansion, one.results, other.results, one)
                expansion.assume(owner, expansion.implication(same, agree, one.place), one.place)


def _delayed(expansion: Expansion, owner: Owner, clock: Clock, use: Use) -> Use:
    def previous(signal: Signal) -> Signal:
        return clock.previous(owner, original(signal), use.place)

    active = clock.arrow(owner, expansion.graph.const(False, use.place), previous(use.active), use.place)
    return use._replace(
        active=active, arguments=list(map(previous, use.arguments)), results=list(map(previous, use.results))
    )


def _equal(expansion: Expansion, ones: Sequence[Signal], others: Sequence[Signal], use: Use) -> Signal:
    tests = []
    for one, other in zip(ones, others, strict=True):
        values = original(one).constant, original(other).constant
        if None not in values and values[0] != values[1]:
            return expansion.graph.const(False, use.place)
        if original(one) is not original(other):
            tests.append(expansion.graph.make("==", (one, other), use.place))
    return expansion.all_of(tests, use.place)


def kept_flows(expansion: Expansion, owner: Owner, use: Use) -> list[Flow]:
    """From which a run shows whether the use is active, then its arguments, then its results."""
    flows = []
    for signal in (use.active, *use.arguments, *use.results):
        flow = signal if signal.op == "flow" else expansion.helper(owner, "operand", signal.type, use.place)
        if flow is not signal:
            flow.value.definition = signal
        flows.append(flow.value)
    expansion.network.kept += flows
    return flows
