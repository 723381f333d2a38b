"""Warnings for each `pre` whose first value shows.

sabs gives it JKind's first value. Kind 2 gives each such `pre`, in each call, a free one of its own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence

from sabs.frontends.lustre.signal_graph import Delay, Graph, Network, Signal
from sabs.frontends.lustre.simplification import Reduced
from sabs.frontends.lustre.tree import Place
from sabs.language.intervals import fits
from sabs.language.types import INT, REAL
from sabs.support.diagnostics import Diagnostic
from sabs.support.graphs import reachable

_HINT = "give it a first value with `->`"
# These can give any value if one operand can, and the others if all can.
_FREE_BY_ONE = ("neg", "not", "+", "-", "xor", "==", "!=", "<", "<=", ">", ">=", "floor")
_FREE_BY_ALL = ("and", "or", "implies")


def unguarded_warnings(
    graph: Graph, network: Network, reduced: Reduced, arbitrary: Container[Signal]
) -> Iterator[Diagnostic]:
    """`arbitrary` has the reduced `pre`s that start with any value."""
    if not network.delays:
        return
    delays = {delay: reduced.simplify(delay.signal) for delay in _shown(network)}
    parts = {delay: reachable([signal], lambda each: each.args) for delay, signal in delays.items()}
    uses: Counter[Signal] = Counter()
    for delay, signals in parts.items():
        copies = 1 + _is_merged(delay, network)
        uses.update({signal: count * copies for signal, count in signals.items() if signal.op != "const"})
    remarks: dict[Place, str | None] = {}
    for delay, signal in delays.items():
        memories = [each for each in parts[delay] if each in arbitrary]
        if memories or signal.constant is not None:
            is_shared = any(uses[each] > 1 for each in memories)
            remarks[delay.path[-1]] = remarks.get(delay.path[-1]) or _remark(signal, is_shared)
    # One warning for each kind, since generated code has such a `pre` by the hundred.
    counts = Counter(remarks.values())
    for place, remark in sorted(remarks.items()):
        if count := counts.pop(remark, 0):
            others = f" (as for {count - 1} more)" * (count > 1)
            message = f"this `pre` is unguarded{others}, {remark or 'so its first value is arbitrary'}"
            yield Diagnostic(message, graph.span(place), _HINT)


def _remark(signal: Signal, is_shared: bool) -> str | None:
    """None where Kind 2 and JKind agree."""
    if signal.constant is not None:
        return "but starts with the value of its constant operand; in Kind 2 it starts with any value"
    if signal.op == "pre" and not fits(INT, signal.value.type):
        return "so it starts with an arbitrary value of its subrange; in Kind 2 it starts with any integer"
    if not _is_free(signal, {}):
        return (
            "so it starts with what its operand gives for arbitrary values of the variables; "
            "in Kind 2 it starts with any value"
        )
    if is_shared:
        return "so its first value is arbitrary, but shared with another `pre` or call; in Kind 2 each has its own"
    return None


def _is_free(signal: Signal, known: dict[Signal, bool]) -> bool:
    """Whether it surely takes every value of its type, if no `pre` in it is used twice."""
    if signal not in known:
        free = [_is_free(arg, known) for arg in signal.args]
        if signal.op == "pre":
            known[signal] = fits(INT, signal.value.type)
        elif signal.op == "if":
            known[signal] = sum(free) > 1
        elif signal.op in ("*", "/") and signal.type is REAL:
            known[signal] = any(free) and any(arg.constant for arg in signal.args)
        else:
            known[signal] = (
                any(free) if signal.op in _FREE_BY_ONE else signal.op in _FREE_BY_ALL and all(free)
            )
    return known[signal]


def _shown(network: Network) -> list[Delay]:
    """Those whose first value can reach an output, a check or a memory. It goes by the text: nothing is folded."""
    checks = [*network.assertions, *[condition for _, condition in network.properties]]
    checks += [fault.condition for fault in network.faults]
    live = reachable(
        [*checks, *[flow.definition for flow in network.flows if flow.in_main and flow.definition]], _reads
    )
    kept = [signal.value for signal in live if signal.op == "pre"]
    kept += [signal.value for signal in live if signal.op == "flow" and not fits(INT, signal.value.type)]
    kept += [flow for flow in network.flows if flow.in_main and not fits(INT, flow.type)]
    roots = [flow.definition for flow in (*network.outputs, *kept) if flow.definition]
    at_first = reachable([*checks, *roots], _reads_at_first)
    return [delay for delay in network.delays if delay.signal in (live if delay.is_clocked else at_first)]


def _reads(signal: Signal) -> Sequence[Signal]:
    if signal.op in ("flow", "pre"):
        return (signal.value.definition,) if signal.value.definition else ()
    return signal.args


def _reads_at_first(signal: Signal) -> Sequence[Signal]:
    return () if signal.op == "pre" else signal.args[:1] if signal.op == "->" else _reads(signal)


def _is_merged(delay: Delay, network: Network) -> bool:
    """Whether it lies in a node that is called, or in an argument that is written, more than once."""
    return any(
        start <= place[0] and place[1] <= end
        for depth, place in enumerate(delay.path)
        for start, end in network.merged.get(delay.path[:depth], ())
    )
