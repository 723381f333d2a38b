"""The search for a proof that a machine has no fair run.

Ranks take edges out of the fair loops until none is left, which makes them lexicographic (Alias, Darte, Feautrier
and Gonnord, "Multi-dimensional Rankings"). A loop that resists gets invariants, and then has its places cut in
two again and again, which makes ranks piecewise and invariants disjunctive.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sabs.engines.engine_results import Unknown
from sabs.engines.liveness import rank_certificates as certificates
from sabs.engines.liveness.polyhedra import Form, Row, as_sum, mixed, opposite, row, substituted, unknowns
from sabs.engines.liveness.rank_certificates import RankProof, Tick, TickConditions, checked_ticks, fair_loops
from sabs.engines.liveness.rank_synthesis import Rank, Shape, find_ranks
from sabs.engines.liveness.region_graph import Cells, Edge, Place, Region, RegionGraph, Templates
from sabs.engines.liveness.step_graph import EFFORT, StepGraph, control_variables
from sabs.language.types import REAL
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import FairMachine, monitor
from sabs.machine.term_mapping import map_terms, roots_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError, is_nonlinear
from sabs.smt.terms import Term

_SHAPES = (Shape(1, False), Shape(1, True), Shape(2, True), Shape(3, True), Shape(4, True))
# Phases are costly, so a loop gets no more than this many divided by its edges.
_EDGE_PHASES = 120
_MOST_SHOWN = 40
_MOST_REGIONS, _MOST_ROUNDS, _LINEAR_ROUNDS = 400, 12, 2


class CheckedProof(NamedTuple):
    proof: RankProof
    ticks: Sequence[Tick]


def rank_proofs(machine: Machine, name: str, deadline: float) -> Iterator[CheckedProof | Unknown]:
    """Loops that have resisted so far, and at last the proof of the formula, if one is found."""
    fair, shown = monitor(machine, name), None
    for each in filter(None, (_without_products(fair), fair)):
        search = RankSearch(each, machine.states, deadline)
        with contextlib.suppress(UndecidedError):
            for found in itertools.islice(search.rounds(), None if each is fair else _LINEAR_ROUNDS):
                if found:
                    yield found
                    return
                if search.unranked != shown:
                    yield Unknown("a loop has no rank", loop=tuple(shown := search.unranked))


def loop_ranks(machine: Machine, steps: Sequence[Term], deadline: float) -> Sequence[Term]:
    """Ranks, if some are found, by which no run takes each of the `steps` again and again and no other.

    They read only numbers, and rest on no invariant.
    """
    control, steps = control_variables(machine), list(dict.fromkeys(steps))
    numbers = {state: value for state, value in machine.states.items() if state not in control}
    looping = replace(
        machine,
        states=numbers,
        inputs=(*machine.inputs, *control),
        initial=(),
        constraints=(t.or_(*steps),),
        fault=t.FALSE,
    )
    with contextlib.suppress(UndecidedError):
        if found := next(RankSearch(FairMachine(looping, tuple(steps)), numbers, deadline).rounds()):
            return found.proof.ranks
    return ()


def _without_products(fair: FairMachine) -> FairMachine | None:
    """More runs, about which z3 is sure to answer: each product and quotient is arbitrary."""
    products = filter(is_nonlinear, t.postorder([*roots_of(fair.machine), *fair.fairness]))
    inputs = {each: t.var(f"product {n}", each.type) for n, each in enumerate(products)}
    change = t.Substitution(inputs)
    machine = replace(map_terms(fair.machine, change), inputs=(*fair.machine.inputs, *inputs.values()))
    return FairMachine(machine, tuple(map(change, fair.fairness))) if inputs else None


class RankSearch:
    """`own` are the states of the program itself. Only they stand in a rank, so that the program can name it."""

    def __init__(self, fair: FairMachine, own: Collection[Term], deadline: float) -> None:
        self._fair, self._own, self._deadline = fair, own, deadline
        # The steps of a fair loop that has no rank, each as a condition on the program's states.
        self.unranked: list[Term] = []

    def rounds(self) -> Iterator[CheckedProof | None]:
        """None after each try that fails. Raises `UndecidedError` when a limit is reached."""
        self._graph = graph = StepGraph(self._fair, self._deadline)
        self._cells, templates = Cells(graph, self._own), None
        for _ in range(_MOST_ROUNDS):
            regions = RegionGraph(graph, self._cells, templates, self._deadline)
            ranks, stuck = self._rank(regions.edges, _SHAPES if templates else _SHAPES[:2])
            if not stuck:
                proof = self._proof(regions, ranks)
                if (ticks := checked_ticks(self._fair, proof)) is None:
                    raise UndecidedError("the ranks that were found did not pass their check")
                yield CheckedProof(proof, ticks)
                return
            if len(self._cells.cuts) == 0:
                self.unranked = list(dict.fromkeys(map(self._guard, stuck[0][:_MOST_SHOWN])))
            yield None
            if templates is None:
                templates = Templates(graph)
            elif len(regions.facts) > _MOST_REGIONS or not sum(self._cut(regions, loop) for loop in stuck):
                return

    def _loops(self, edges: Sequence[Edge]) -> list[list[Edge]]:
        return fair_loops(edges, lambda x: (x.source, x.target, x.step.met), len(self._fair.fairness))

    def _rank(
        self, edges: Sequence[Edge], shapes: Sequence[Shape]
    ) -> tuple[list[tuple[Rank, set[Region]]], list[list[Edge]]]:
        """The ranks, each with the regions of its loop, and the loops that are left."""
        ranks, stuck, pending = [], [], self._loops(edges)
        while pending:
            loop, numbers = pending.pop(), dict[Place, list[Term]]()
            for region in (edge.source for edge in loop):
                live = self._graph.live[region.control]
                numbers[region.place] = [x for x in numbers.get(region.place, live) if x in live]
            tries = (
                find_ranks(loop, numbers, shape, self._deadline)
                for shape in shapes
                if (shape.phases == 1 or shape.phases * len(loop) <= _EDGE_PHASES)
                and (len(numbers) > 1 or shape != _SHAPES[1])
            )
            if found := next(filter(None, tries), None):
                ranks += [(rank, {edge.source for edge in loop}) for rank in found.ranks]
                pending += self._loops(found.left)
            else:
                stuck.append(loop)
        return ranks, stuck

    def _cut(self, regions: RegionGraph, loop: Sequence[Edge]) -> bool:
        """Cuts each place of the loop by the first condition that divides it."""
        solver, has_cut = Solver(effort=EFFORT), False
        for region in dict.fromkeys(edge.source for edge in loop):
            if region.place in self._cells.cuts:
                continue
            live = self._graph.live[region.control]
            with solver.scope(*region.place.cell, *regions.facts[region]):
                for side in self._cuts([edge for edge in loop if edge.source == region], loop):
                    sides = side, opposite(side)
                    if all(x in live for x in unknowns(side.form)) and all(
                        solver.check([x.term]) for x in sides
                    ):
                        self._cells.cut(region.place, sides)
                        has_cut = True
                        break
        return has_cut

    def _cuts(self, leaving: Sequence[Edge], loop: Sequence[Edge]) -> Iterator[Row]:
        """What tells the loop's steps apart, then which way they move their guards, then what decides the next."""

        def around(form: Form) -> list[Row]:
            return [row(form), row(form, "lt")]

        def sides(rows: Sequence[Row]) -> list[Row]:
            return [side for x in rows for side in (around(x.form) if x.relation == "eq" else [x])]

        guards = [sides(edge.step.rows) for edge in leaving]
        shared = set.intersection(*[{each.term for each in own} for own in guards])
        yield from (each for own in guards for each in own if each.term not in shared)
        tested = [each.form for edge in loop for each in edge.step.rows]
        for edge in leaving:
            for form in tested:
                yield from around(mixed((1, substituted(form, edge.step.update)), (-1, form)))
        yield from (each for own in guards for each in own)
        for edge in leaving:
            later = [self._cells.rows[each] for each in edge.target.place.cell]
            later += [each for step in self._graph.leaving[edge.target.control] for each in step.rows]
            yield from (row(substituted(x.form, edge.step.update), x.relation) for x in sides(later))
        for number in self._graph.live[leaving[0].source.control]:
            yield from around({number: 1})

    def _guard(self, edge: Edge) -> Term:
        own = [x.term for x in edge.step.rows if all(key in self._graph.numbers for key in unknowns(x.form))]
        solver = Solver(effort=EFFORT)
        for each in list(own):
            others = [other for other in own if other is not each]
            own = own if solver.may_hold([*others, t.not_(each)]) else others
        return t.and_(*self._cells.conditions(edge.source.place), *own)

    def _proof(self, graph: RegionGraph, ranks: Sequence[tuple[Rank, set[Region]]]) -> RankProof:
        scopes: dict[Term, set[Region]] = {}
        for rank, scope in ranks:
            scopes.setdefault(self._term(rank), set()).update(scope)
        regions = [
            certificates.Region(
                t.and_(self._graph.condition(region.control), *region.place.cell),
                tuple(facts),
                tuple([n for n, scope in enumerate(scopes.values()) if region in scope]),
            )
            for region, facts in graph.facts.items()
        ]
        return RankProof(regions, list(scopes))

    def _term(self, rank: Rank) -> Term:
        """Outside its loop a rank may be anything, so it tests only what tells its places apart."""
        is_real = any(as_sum(form).type == REAL for form in rank.values())
        cases = [(self._cells.conditions(at), as_sum(form, is_real).term()) for at, form in rank.items()]
        cases.sort(key=lambda case: -len(case[0]))
        return _decision(cases)


def needed_facts(fair: FairMachine, checked: CheckedProof) -> CheckedProof:
    """The same ticks and ranks, with only the facts that they rest on."""
    regions, said = checked.proof.regions, TickConditions(fair, checked.proof.ranks)
    needed: list[dict[Term, None]] = [{} for _ in regions]
    solver, pending = Solver(effort=EFFORT), dict.fromkeys(range(len(regions)))
    solver.add(said.tick)
    while pending:
        source, _ = pending.popitem()
        leaving = [
            said.of(tick, t.and_(regions[tick.target].where, *needed[tick.target]))
            for tick in checked.ticks
            if tick.source == source
        ]
        with solver.scope(regions[source].where, *needed[source], t.not_(t.or_(*leaving))):
            facts = sorted(regions[source].facts, key=lambda fact: -len(t.postorder([fact])))
            core = facts if solver.may_hold(facts) else solver.minimal_core()
        if more := [fact for fact in core if fact not in needed[source]]:
            needed[source] |= dict.fromkeys(more)
            pending |= {tick.source: None for tick in checked.ticks if tick.target == source}
    fewer = [region._replace(facts=tuple(facts)) for region, facts in zip(regions, needed, strict=True)]
    return checked._replace(proof=checked.proof._replace(regions=fewer))


def _decision(cases: Sequence[tuple[list[Term], Term]]) -> Term:
    """The value of the first case whose conditions hold, given that there is one."""
    (conditions, first), *others = cases
    if all(value is first for _, value in others) or not conditions:
        return first
    test = conditions[0]
    # The cases name the same variables in the same order, and then the cuts from the coarsest on.
    inside = [(own[1:], value) for own, value in cases if not own or own[0] is test]
    outside = [case for case in cases if not case[0] or case[0][0] is not test]
    return t.ite(test, _decision(inside), _decision(outside)) if outside else _decision(inside)
