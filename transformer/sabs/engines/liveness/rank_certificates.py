"""A proof that a machine has no fair run, and its check, which trusts nothing of the search.

A fresh solver works out, on the machine's own terms, the finite graph of the regions with what each tick may do to
each rank. That graph must have no fair cycle in which every rank that falls also rises.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from sabs.machine.ltl_monitors import FairMachine
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import Term
from sabs.support.graphs import components

Move: TypeAlias = Literal["falls", "stays", "may rise"]
_Edge = TypeVar("_Edge")
_EFFORT = 20_000_000


class Region(NamedTuple):
    """A set of states: those that meet `where` and all `facts`."""

    where: Term
    facts: tuple[Term, ...]
    # The positions of the ranks that matter here.
    ranks: tuple[int, ...]

    @property
    def condition(self) -> Term:
        return t.and_(self.where, *self.facts)


class RankProof(NamedTuple):
    """Each rank is a number over the states."""

    regions: Sequence[Region]
    ranks: Sequence[Term]


class Tick(NamedTuple):
    source: int
    target: int
    # It meets no other fairness conditions.
    met: frozenset[int]
    # A rank that is missing may rise.
    moves: Mapping[int, Move]


class TickConditions:
    """What a `Tick` says of a tick of the machine."""

    def __init__(self, fair: FairMachine, ranks: Sequence[Term]) -> None:
        machine = fair.machine
        self.fairness = fair.fairness
        self.after = t.Substitution(machine.states)
        self.start = t.and_(*machine.initial, *machine.assumptions)
        self.tick = t.and_(*machine.assumptions, *machine.constraints, t.not_(machine.fault))
        self.moves = [self._moves(rank) for rank in ranks]

    def _moves(self, rank: Term) -> dict[Move, Term]:
        zero, one, later = t.const(0, rank.type), t.const(1, rank.type), self.after(rank)
        falls = t.and_(t.le(zero, rank), t.le(t.add(later, one), rank))
        return {"falls": falls, "stays": t.le(later, rank), "may rise": t.TRUE}

    def of(self, tick: Tick, target: Term) -> Term:
        unmet = [t.not_(each) for n, each in enumerate(self.fairness) if n not in tick.met]
        return t.and_(self.after(target), *unmet, *[self.moves[n][move] for n, move in tick.moves.items()])


def checked_ticks(fair: FairMachine, proof: RankProof) -> list[Tick] | None:
    """The finite graph, if the proof is right. Raises `UndecidedError` if z3 cannot tell."""
    states = fair.machine.states
    regions = [region.condition for region in proof.regions]
    if any(variable not in states for variable in t.variables(*regions, *proof.ranks)):
        return None
    solver, said, ticks = Solver(effort=_EFFORT), TickConditions(fair, proof.ranks), []
    with solver.scope(said.start, t.not_(t.or_(*regions))):
        if solver.check():
            return None
    solver.add(said.tick)
    variables = t.variables(*states, *states.values(), *fair.fairness)
    for source, region in enumerate(proof.regions):
        with solver.scope(regions[source]):
            while solver.check():
                model = solver.model()
                now = t.evaluator({variable: model[variable] for variable in variables})
                later = t.Substitution({state: now(value) for state, value in states.items()})
                target = next((n for n, each in enumerate(regions) if later(each) is t.TRUE), None)
                if target is None:
                    return None
                met = frozenset(n for n, each in enumerate(fair.fairness) if now(each) is t.TRUE)
                moves = {
                    n: next(move for move, term in said.moves[n].items() if now(term) is t.TRUE)
                    for n in region.ranks
                    if n in proof.regions[target].ranks
                }
                ticks.append(Tick(source, target, met, moves))
                if now(covered := said.of(ticks[-1], regions[target])) is not t.TRUE:
                    return None
                solver.add(t.not_(covered))
    return None if has_fair_cycle(ticks, len(fair.fairness), range(len(proof.ranks))) else ticks


def has_fair_cycle(ticks: Sequence[Tick], conditions: int, ranks: Iterable[int]) -> bool:
    """One that the ranks do not rule out."""
    ranks, pending = list(ranks), [ticks]
    while pending:
        for loop in fair_loops(pending.pop(), lambda x: (x.source, x.target, x.met), conditions):
            steady = [n for n in ranks if all(each.moves.get(n, "may rise") != "may rise" for each in loop)]
            left = [each for each in loop if all(each.moves[n] != "falls" for n in steady)]
            if len(left) == len(loop):
                return True
            pending.append(left)
    return False


def fair_loops(
    edges: Sequence[_Edge],
    ends: Callable[[_Edge], tuple[Hashable, Hashable, frozenset[int]]],
    conditions: int,
) -> list[list[_Edge]]:
    """The edges of each strongly connected component that meets all conditions."""
    successors: dict[Hashable, list[Hashable]] = {}
    for source, target, _ in map(ends, edges):
        successors.setdefault(source, []).append(target)
    groups = components(successors, lambda node: successors.get(node, ()))
    group_of = {node: n for n, group in enumerate(groups) for node in group}
    inside: dict[int, list[_Edge]] = {}
    for edge in edges:
        source, target, _ = ends(edge)
        if group_of[source] == group_of[target]:
            inside.setdefault(group_of[source], []).append(edge)
    return [loop for loop in inside.values() if len({n for x in loop for n in ends(x)[2]}) == conditions]
