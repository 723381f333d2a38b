"""A breadth-first search through the interpreter's instants. Only one that meets them all proves anything."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from random import Random

from sabs.engines.liveness.fair_cycles import has_cycle, violating_lasso
from sabs.frontends.loaded_program import Loaded
from sabs.interpreter.instants import Instant, Step
from sabs.interpreter.nondeterminism import NO_GUIDE, Guide, following
from sabs.interpreter.random_values import Sampler
from sabs.interpreter.store_selection import interpreter_for
from sabs.language.checked_program import NO_FAULT
from sabs.language.syntax import tree as s
from sabs.language.types import Value
from sabs.support.diagnostics import Diagnostic, LimitError
from sabs.verification.counterexamples.ltl_on_lasso import observations
from sabs.verification.counterexamples.replay import replay_finite, replay_loop
from sabs.verification.results import PropertyResult
from sabs.verification.unbounded_control.search_bound import Bound, size_of
from sabs.verification.vacuity import no_fair_run
from sabs.verification.verdicts import confirmed

_ENGINE = "state search"
_FIRST_LOOK = 64
# Each guard asks z3 about the whole store.
_COST_OF_CONSTRAINT = 5


def search_states(
    loaded: Loaded, names: Sequence[str], cause: str, deadline: float
) -> Iterator[PropertyResult | Diagnostic]:
    bound = Bound(cause, deadline)
    open_ = list(names)
    # Where the values are too many to go through, samples may still find a violation.
    for guide in (NO_GUIDE, Guide(offer=Sampler(loaded.program, Random(0)))):
        try:
            yield from _Search(loaded, open_, guide, bound).run()
        except LimitError:
            continue
        return
    yield from (bound.unknown(loaded.user_property(name), _ENGINE, 0) for name in open_)


class _Search:
    """Node 0 stands before instant 0. The other nodes are the instants, in the order found.

    An instant has a node for each way in which the tick that leads to it looks to the `fair` items.
    """

    def __init__(self, loaded: Loaded, open_: list[str], guide: Guide, bound: Bound) -> None:
        self._loaded = loaded
        self._interpreter = interpreter_for(loaded.program)
        self._open = open_
        self._guide = guide
        self._bound = bound
        self._is_exact = guide is NO_GUIDE
        self._instants: list[Instant] = []
        self._nodes: dict[tuple[Instant, tuple[bool, ...]], int] = {}
        self._fairness: list[tuple[bool, ...]] = []
        self._parents = [0]
        self._edges: list[dict[int, Step]] = [{}]
        properties = loaded.program.properties
        self._formulas = [name for name in properties if properties[name].kind == "ltl"]
        self._fair_items = len(loaded.program.fairness) if set(self._formulas) & set(open_) else 0

    def run(self) -> Iterator[PropertyResult | Diagnostic]:
        node, next_look = 0, _FIRST_LOOK
        while node < len(self._edges) and self._open and not self._bound.is_reached:
            yield from self._expand(node)
            node += not self._bound.is_reached
            if node == next_look:
                yield from self._look_for_loops()
                next_look *= 4
        yield from self._look_for_loops()
        is_complete = self._is_exact and node == len(self._edges)
        if (
            is_complete
            and not has_cycle(self._edges)
            and (self._formulas or not self._loaded.program.may_fault)
        ):
            runs = "infinite run, so every ltl property" if self._instants else "run, so every property"
            yield Diagnostic(f"the assumptions or faults leave no {runs} holds vacuously")
        elif (
            is_complete
            and self._fair_items
            and not self._lasso(s.Constant(False), lambda instants: [(False,)] * len(instants))
        ):
            yield no_fair_run(self._loaded.program)
        for name in self._open:
            theirs = self._loaded.user_property(name)
            if is_complete:
                yield PropertyResult(theirs, "holds", _ENGINE)
            elif self._is_exact and name not in self._formulas:
                yield self._bound.unknown(theirs, _ENGINE, max(len(self._path_to(node)) - 2, 0))
            else:
                yield self._bound.unknown(theirs, _ENGINE, 0)

    def _expand(self, node: int) -> Iterator[PropertyResult]:
        instant = self._instants[node - 1] if node else None
        cost = (
            1
            if instant is None
            else size_of(instant.configuration)
            + len(self._interpreter.observers.running(instant.configuration))
        )
        if instant is not None and self._loaded.program.constraint_store:
            cost += _COST_OF_CONSTRAINT * len(instant.store)
        for step in self._interpreter.attempts(instant, self._guide):
            self._bound.spend(cost)
            if self._bound.is_reached:
                return
            if not isinstance(step, Step):
                continue
            if not isinstance(step.outcome, Instant):
                yield from self._violated(
                    NO_FAULT, node, Guide(decide=following(step.decisions), faults=True)
                )
                continue
            met = (
                tuple(chain(*step.fairness))
                if node and self._fair_items
                else (False, False) * self._fair_items
            )
            reached = self._nodes.setdefault((step.outcome, met), len(self._edges))
            self._edges[node].setdefault(reached, step)
            if reached == len(self._edges):
                self._instants.append(step.outcome)
                self._fairness.append(met)
                self._parents.append(node)
                self._edges.append({})
                for name in self._interpreter.violated(step.outcome):
                    yield from self._violated(name, reached)

    def _violated(self, name: str, node: int, *more: Guide) -> Iterator[PropertyResult]:
        if name in self._open:
            self._open.remove(name)
            guides = [*self._guides(self._path_to(node)), *more]
            replay = partial(replay_finite, self._loaded, self._interpreter, name, guides, self._is_exact)
            yield confirmed(self._loaded.user_property(name), _ENGINE, replay)

    def _look_for_loops(self) -> Iterator[PropertyResult]:
        interpreter = self._interpreter
        for name in [name for name in self._formulas if name in self._open]:
            lasso = self._lasso(interpreter.formula(name), partial(observations, interpreter, name))
            if lasso is not None:
                self._open.remove(name)
                stem, loop = lasso
                guides = [*self._guides([0, *stem, *loop]), *self._guides([loop[-1], *loop])]
                ends = len(stem), len(stem) + len(loop)
                replay = partial(replay_loop, self._loaded, interpreter, name, guides, *ends)
                yield confirmed(self._loaded.user_property(name), _ENGINE, replay)

    def _lasso(
        self, formula: s.Expr, observe: Callable[[list[Instant]], Sequence[tuple[Value, ...]]]
    ) -> tuple[list[int], list[int]] | None:
        # An instant with no successor is on no infinite run, and its evaluation may fault.
        going_on = [node for node, edges in enumerate(self._edges) if node and edges]
        parts = observe([self._instants[node - 1] for node in going_on])
        seen = {
            node: (*values, *self._fairness[node - 1]) for node, values in zip(going_on, parts, strict=True)
        }
        return violating_lasso(formula, self._edges, seen, self._fair_items)

    def _path_to(self, node: int) -> list[int]:
        path = [node]
        while path[-1]:
            path.append(self._parents[path[-1]])
        return path[::-1]

    def _guides(self, path: Sequence[int]) -> list[Guide]:
        program = self._loaded.program
        names = () if program.constraint_store else (*program.variables, *program.inputs)
        return [
            Guide(
                dict(zip(names, self._instants[after - 1].store, strict=False)),
                following(self._edges[before][after].decisions),
                faults=False,
            )
            for before, after in pairwise(path)
        ]
