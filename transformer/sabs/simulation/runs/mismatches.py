"""What the abstract program could do where it loses a concrete run, and which part of the step it cannot match."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sabs.interpreter.configurations import live_threads
from sabs.interpreter.instants import Instant
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.symbolic_store import SymbolicInstant, SymbolicStep
from sabs.interpreter.tick_outcomes import Fault, ImpossibleError, UnwantedError
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in
from sabs.language.types import Value, finite_values
from sabs.simulation.runs.subset_construction import Follower, RunPrefix, is_of_type, solved_steps
from sabs.smt import terms as t
from sabs.support.diagnostics import LimitError
from sabs.support.spans import Span
from sabs.traces.places import Places
from sabs.traces.run_table import value_text
from sabs.traces.term_text import Formulas

MismatchKind: TypeAlias = Literal["label", "variable", "property", "fault", "store", "step"]

_MOST_OPTIONS = 6
_MOST_WAYS = 200


@dataclass(frozen=True, slots=True)
class Mismatch:
    instant: int
    kind: MismatchKind
    # The label, or the abstract variable or property.
    name: str | None
    message: str
    # In the abstract program, but for a fault.
    span: Span | None
    # Abstract instants that could come in place of the last concrete one.
    options: Sequence[Instant] = ()


def explain(follower: Follower, node: RunPrefix) -> Mismatch:
    outcome = node.step.outcome
    fault = outcome if isinstance(outcome, Fault) else outcome.initial_fault
    if fault is not None:
        message = f"the concrete program faults ({fault.message}), and the abstract one cannot"
        return Mismatch(max(node.tick - 1, 0), "fault", None, message, fault.span)
    assert isinstance(outcome, Instant)
    try:
        return _Explainer(follower, node, outcome).mismatch()
    except LimitError:
        return Mismatch(node.tick, "step", None, "no abstract instant matches the concrete one", None)


class _Explainer:
    def __init__(self, follower: Follower, node: RunPrefix, concrete: Instant) -> None:
        self._follower = follower
        self._node = node
        self._concrete = concrete
        self._labels = follower.image(concrete).labels
        self._declared = follower.pair.declared
        self._before = node.parent.followers.instants if node.parent else (None,)

    def mismatch(self) -> Mismatch:
        follower = self._follower
        if arrivals := [
            each for one in self._before for each in follower.arrivals(one, self._node.step).instants
        ]:
            return self._property(arrivals)
        if follower.is_store:
            steps = [step for one in self._before for step in follower.abstract.steps(one)]
            options = [step.outcome for step in steps if isinstance(step.outcome, Instant)]
            alike = [each for each in options if self._labels in (None, follower.abstract.labels(each))]
            return self._store(alike) if alike else self._control(options)
        values = follower.values(self._concrete)
        if not any(self._ways({})):
            fitting = {n: value for n, value in values.items() if is_of_type(value, follower.compared[n])}
            return self._control(
                self._options(fitting, any_labels=True) or self._options({}, any_labels=True)
            )
        return self._variable(values)

    def _found(
        self,
        kind: MismatchKind,
        name: str | None,
        message: str,
        span: Span | None,
        options: Sequence[Instant],
    ) -> Mismatch:
        return Mismatch(self._node.tick, kind, name, message, span, [*dict.fromkeys(options)][:_MOST_OPTIONS])

    def _property(self, arrivals: Sequence[Instant]) -> Mismatch:
        follower = self._follower
        name = follower.claims.broken(follower.image(self._concrete).facts, follower.facts(arrivals[0]))[0]
        theirs = follower.pair.abstract.properties[name]
        if theirs.kind == follower.pair.concrete.properties[name].kind == "invariant":
            message = f"the invariant `{name}` is violated, but holds in the abstract program"
        elif follower.claims.by_name[name].is_by_parts:
            message = f"a part of the abstract `{name}` does not imply that part of the concrete one"
        else:
            message = f"the abstract `{name}` does not imply the concrete one on a run that stays like this"
        return self._found("property", name, message, theirs.span, arrivals)

    def _control(self, options: Sequence[Instant]) -> Mismatch:
        before, abstract = self._before[0], self._follower.abstract
        if not options or self._labels is None:
            obstacle = None if self._follower.is_store else self._obstacle({})
            fault = (
                next(abstract.steps(before, Guide(faults=True, offer=lambda *_: ())), None)
                if before
                else None
            )
            if obstacle is None and fault is not None and isinstance(fault.outcome, Fault):
                message = f"the abstract program can only fault: {fault.outcome.message}"
                return self._found("step", None, message, fault.outcome.span, ())
            message = "the abstract program has no such instant" + (
                f": {obstacle.reason}" if obstacle else ""
            )
            return self._found("step", None, message, obstacle.span if obstacle else None, ())
        ours = self._labels
        closest = max(options, key=lambda each: _common_prefix(ours, abstract.labels(each)))
        theirs = abstract.labels(closest)
        position = _common_prefix(ours, theirs)
        name = ours[position] if position < len(ours) else theirs[position]
        concrete, places = Places(self._follower.pair.concrete), Places(self._follower.pair.abstract)
        could_be = (_standing(places(abstract.labels(each))) for each in options[:_MOST_OPTIONS])
        choices, here = " or ".join(dict.fromkeys(could_be)), _standing(concrete(ours))
        message = f"the concrete program is {here}, but the abstract one can only be {choices}"
        if position < min(len(ours), len(theirs)) and (concrete(ours), places(theirs)) != (ours, theirs):
            message += f"; the steps that should match are labelled {ours[position]} and {theirs[position]}"
        return self._found("label", name, message, self._thread_span(before or closest, position), options)

    def _thread_span(self, instant: Instant, position: int) -> Span | None:
        """Of the thread that stands at this position of pLab, or else of the last."""
        labels = self._follower.abstract.control.labels
        spans = [thread.action.span for thread in live_threads(instant.configuration) for _ in labels(thread)]
        return spans[min(position, len(spans) - 1)] if spans else None

    def _store(self, options: Sequence[Instant]) -> Mismatch:
        stores = self._follower.stores
        if (variable := stores.misfit(self._concrete.store)) is not None:
            message = f"the concrete store does not entail that `{variable.name}` is within {variable.type}"
            return self._found("store", variable.name, message, self._declared[variable.name].span, options)
        constraint = t.and_(*stores.unentailed(self._concrete.store, options[0].store))
        steps = self._follower.abstract.steps
        step = next(step for one in self._before for step in steps(one) if step.outcome == options[0])
        tells = [
            each.thread.action for each in step.events if isinstance(each.thread.action, s.TellConstraint)
        ]
        names = [each.name.partition(".")[0] for each in t.variables(constraint)]
        tells.sort(key=lambda tell: set(names).isdisjoint(names_in(tell.constraint)))
        message = (
            f"the concrete store does not entail `{Formulas([])(constraint)}`, which the abstract one holds"
        )
        return self._found(
            "store", next(iter(names), None), message, tells[0].span if tells else None, options
        )

    def _variable(self, values: Mapping[str, Value]) -> Mismatch:
        """The first variable that cannot have its value together with those before it."""
        compared, names = self._follower.compared, list(values)

        def first(count: int) -> dict[str, Value]:
            return {name: values[name] for name in names[:count]}

        misfit = next((name for name in names if not is_of_type(values[name], compared[name])), None)
        if misfit is not None:
            message = (
                f"`{misfit}` stands for {value_text(values[misfit])}, which is outside {compared[misfit]}"
            )
            return self._found("variable", misfit, message, self._declared[misfit].span, self._options({}))
        count = bisect.bisect_left(range(1, len(names)), True, key=lambda n: not any(self._ways(first(n))))
        name, given = names[count], first(count)
        others = [
            option
            for value in (finite_values(compared[name]) or ())[:_MOST_WAYS]
            for option in self._options({**given, name: value})[:1]
        ]
        is_alone = not any(self._ways({name: values[name]}))
        message = f"`{name}` should be {value_text(values[name])}, which the abstract program cannot match"
        message += "" if is_alone else " together with the variables before it"
        obstacle = self._obstacle({**given, name: values[name]})
        span = obstacle.span if obstacle and obstacle.span else self._writer(name, given)
        return self._found("variable", name, message, span, others or self._options(given))

    def _writer(self, name: str, given: Mapping[str, Value]) -> Span | None:
        """The tell that writes the variable, or else its declaration."""
        actions = [event.thread.action for event in next(self._ways(given))[1].events]
        tells = [action for action in actions if isinstance(action, s.Tell)]
        writers = [tell for tell in tells if any(write.target == name for write in tell.writes)]
        return writers[0].span if writers else self._declared[name].span

    def _obstacle(self, values: Mapping[str, Value]) -> ImpossibleError | None:
        """An `assume`, `init` or `where` that stands in the way."""
        for before in self._before:
            lifted = self._follower.lifted(before) if before else None
            attempts = self._follower.symbolic.attempts(lifted, Guide(values, faults=False))
            for attempt in itertools.islice(attempts, _MOST_WAYS):
                if isinstance(attempt, ImpossibleError) and not isinstance(attempt, UnwantedError):
                    return attempt
        return None

    def _ways(
        self, values: Mapping[str, Value], any_labels: bool = False
    ) -> Iterator[tuple[Instant | None, SymbolicStep]]:
        follower = self._follower
        for before in self._before:
            lifted = follower.lifted(before) if before else None
            for step in solved_steps(follower.symbolic, lifted, Guide(values, faults=False)):
                assert isinstance(step.outcome, SymbolicInstant)
                labels = follower.abstract.control.labels(step.outcome.configuration)
                if any_labels or self._labels in (None, labels):
                    yield before, step

    def _options(self, values: Mapping[str, Value], any_labels: bool = False) -> list[Instant]:
        """One instant for each way through the tick, with as many of the wanted values as come easily."""
        follower, found = self._follower, []
        wanted = follower.values(self._concrete)
        for before, step in itertools.islice(self._ways(values, any_labels), _MOST_WAYS):
            assert isinstance(step.outcome, SymbolicInstant)
            path, paths = step.path, follower.symbolic.paths
            for name, type_ in follower.compared.items():
                if name not in values and is_of_type(wanted[name], type_):
                    same = t.eq(step.outcome.values[name], t.const(wanted[name], type_))
                    path += (same,) if paths.feasible(path, same) else ()
            outcome = next(follower.abstract.steps(before, step.guide(paths.model(path)))).outcome
            found += [outcome] if isinstance(outcome, Instant) else []
        return found


def _common_prefix(a: Sequence[str], b: Sequence[str]) -> int:
    return next((n for n, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))


def _standing(labels: Sequence[str]) -> str:
    return f"at `{' '.join(labels)}`" if labels else "at its end"
