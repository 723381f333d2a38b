"""Results in words, for the terminal and the report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable

from sabs.support.diagnostics import counted
from sabs.verification.results import Counterexample, PropertyResult

_FEW = 6


def tally(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts)
    return ", ".join(
        f"{counts[verdict]} {verdict}"
        for verdict in ("holds", "violated", "unknown", "error")
        if counts[verdict]
    )


def instants(count: int) -> str:
    return counted(count, "instant")


def headline(result: PropertyResult) -> str:
    """What follows the verdict."""
    if result.verdict == "unknown":
        return result.reason or ""
    if not result.is_reachability:
        return _grounds(result)
    return f"{'reachable' if result.witness else 'unreachable'}: {_grounds(result)}"


def _grounds(result: PropertyResult) -> str:
    found = result.run
    if found is None:
        return f"proved by {result.engine}"
    if found.loop is not None:
        return f"{result.engine} found a run that loops after {instants(found.length)}"
    if found.shortest:
        return f"{result.engine} found a shortest run, of {instants(found.length)}"
    return f"{result.engine} found a run of {instants(found.length)}, which may not be the shortest"


def remarks(result: PropertyResult) -> list[str]:
    if result.counterexample is not None:
        return _on_run(result.counterexample)
    if result.witness is not None:
        return [line.replace("the violation", "the run") for line in _on_run(result.witness)]
    sought = "run that reaches it" if result.is_reachability else "counterexample"
    lines = [f"no {sought} has {instants(result.safe_length)} or fewer"] * bool(result.safe_length)
    lines += [f"rank: {rank}" for rank in result.ranks]
    if result.bound is not None:
        lines.append(f"no run puts off what the formula asks for more than {result.bound} fair rounds")
    if result.lemmas:
        lines.append(
            f"given the proved {'invariant' if len(result.lemmas) == 1 else 'invariants'} {', '.join(result.lemmas)}"
        )
    if steps := result.unranked_loop:
        lines.append("a loop could be neither ranked nor repeated for ever; it takes its steps where")
        lines += [f"  {step}" for step in steps[:_FEW]]
        lines += ["  and in more cases"] * (len(steps) > _FEW)
    return [*lines, result.hint] if result.hint else lines


def explanation(result: PropertyResult) -> list[str]:
    if (evidence := result.evidence) is None or evidence.k is None:
        return []
    inductive = f"it is {'' if evidence.k == 1 else f'{evidence.k}-'}inductive"
    if not evidence.lemmas:
        return [f"{inductive} by itself"]
    lemmas = "this lemma" if len(evidence.lemmas) == 1 else "these lemmas"
    return [f"{inductive} together with {lemmas}:", *(f"  {lemma}" for lemma in evidence.lemmas)]


def _on_run(found: Counterexample) -> list[str]:
    lines, last = [], found.length - 1
    if found.loop is not None and found.loop_is_exact:
        lines.append(f"after instant {last} the run returns to instant {found.loop}, and so on for ever")
    elif found.loop is not None:
        rest = "later rounds may take other steps" if found.rounds_differ else "other values need not repeat"
        lines.append(
            f"after instant {last} the run returns to instant {found.loop} as far as the property can see, "
            f"and so on for ever; {rest}"
        )
    if found.recurrent_set is not None:
        how = "the run stays" if found.rounds_differ else "every round starts"
        lines.append(
            f"from instant {found.recurrent_from} on, {how} in the recurrent set: {found.recurrent_set}"
        )
    if found.fault is not None:
        place = f" ({found.fault.span})" if found.fault.span else ""
        lines.append(f"a fault at instant {last}: {found.fault.message}{place}")
    if found.first_values:
        names = ", ".join(f"`{name}`" for name in found.first_values)
        lines.append(f"the violation depends on an unguarded pre: the arbitrary first value of {names}")
    return lines


def instants_to_show(found: Counterexample, most: int) -> Collection[int]:
    """All, or of a longer run those at its start, around the start of its loop, and at its end."""
    length, loop = found.length, found.loop
    if length <= most:
        return range(length)
    around = () if loop is None else range(max(loop - 2, 0), min(loop + _FEW, length))
    return {*range(_FEW), *around, *range(length - 2 * _FEW, length)}
