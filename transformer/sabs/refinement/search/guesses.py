"""Plans to try, from the plainest on."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.one_tell import is_one_tell
from sabs.abstraction.tracked_relations import automatic_relations
from sabs.engines.explicit.random_runs import RandomWalker, Violation
from sabs.engines.transition_system import system_of
from sabs.machine.cone_of_influence import slice_machine
from sabs.machine.flatten import TickView
from sabs.machine.liveness_to_safety import liveness_to_safety
from sabs.refinement.search.plans import CutOf, Part, Plan, Predicate, Rank, Remainders, cuts_at, joined
from sabs.refinement.search.sampled_sums import SampledSums
from sabs.refinement.search.thresholds import Thresholds
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons
from sabs.smt.terms import Term

_WALKS, _LENGTH = 40, 24


class Guesses:
    """`view` is that of the plain `auto`. With `only_open`, what the user has given domains to is left alone."""

    def __init__(self, view: AbstractVariables, tick: TickView, only_open: bool) -> None:
        self._view, self._machine, self._takes = view, tick.machine, tick.takes
        self._open = view.domains.automatic_variables()
        self._only_open = only_open
        self.thresholds = Thresholds(view.dataflow, tick)

    @cached_property
    def plain(self) -> Plan:
        """What `auto` has without a search."""
        view, automatic = self._view, self._view.domains.automatic
        cuts = [cut for v in self._open for cut in cuts_at(v, automatic.cuts(v))]
        remainders = [Remainders(v, automatic.modulus(v)) for v in self._open if automatic.modulus(v) > 1]
        own = [each for each in view.relations if each.is_automatic]
        cuts += [
            x
            for each in own
            if each.partition.domain
            for x in cuts_at(each.meaning, automatic.cuts(each.meaning))
        ]
        predicates = [Predicate(each.meaning) for each in own if not each.partition.domain]
        of_inputs = [view.definitions.unfold(each) for each in automatic_relations(view)]
        predicates += [
            Predicate(x)
            for x in of_inputs
            if view.is_global(x) and not all(map(view.dataflow.is_stored, t.variables(x)))
        ]
        return joined(cuts, remainders, predicates)

    def __iter__(self) -> Iterator[Plan]:
        seen = set()
        for base, cuts in self._levels():
            plan = self.plan_for(cuts, base)
            if frozenset(plan) not in seen:
                seen.add(frozenset(plan))
                yield plan

    def is_refuted(self, name: str) -> bool:
        """Whether a random run violates the property, so that no plan can prove it."""
        machine = slice_machine(self._machine, [name])
        walker = RandomWalker(
            system_of(liveness_to_safety(machine, name) if name in machine.formulas else machine)
        )
        starts = itertools.islice(itertools.cycle(walker.starts), _WALKS)
        return any(isinstance(each, Violation) for start in starts for each in walker.walk(start, _LENGTH))

    def plan_for(self, cuts: Sequence[CutOf], base: Iterable[Part] = ()) -> Plan:
        """With these cuts on the machine's variables."""
        wanted = [each for each in self.thresholds.named(cuts) if self._is_wanted(each)]
        return joined(self._lean, base, wanted)

    @cached_property
    def _tested(self) -> list[Term]:
        """What a tick or an invariant depends on. The assumptions are known to the tables as they are."""
        machine = self._machine
        return [*machine.invariants.values(), machine.fault, *self._takes.values(), *machine.states.values()]

    @cached_property
    def compared(self) -> list[CutOf]:
        return self.thresholds.compared([*self._machine.formulas.values(), *self._tested])

    @cached_property
    def ranks(self) -> list[Rank]:
        return self.thresholds.ranks(self.compared) if self._machine.formulas else []

    @cached_property
    def _lean(self) -> list[Part]:
        """What `auto` has, without its cuts of the variables, and of inputs that nothing tests."""
        atoms = comparisons(*self._machine.formulas.values(), *self._tested)
        tested = {variables[0] for variables in map(t.variables, atoms) if len(variables) == 1}
        inputs = tested.intersection(self._machine.inputs)
        return [part for part in self.plain if not isinstance(part, CutOf) or part.number in inputs]

    def _levels(self) -> Iterator[tuple[Plan, list[CutOf]]]:
        thresholds, compared = self.thresholds, self.compared
        if is_one_tell(self._view.program):  # Its sums are definitions, which the machine has unfolded.
            yield self.plain, []
            return
        yield (), compared
        yield self.plain, compared
        sampled = SampledSums(self._view.dataflow, self._machine)
        conserved, earlier = sampled.conserved(), thresholds.earlier(compared, 1)
        yield (), compared + sampled.constant()
        yield (), compared + conserved
        yield (), compared + conserved + thresholds.chains(thresholds.compared(self._tested))
        yield (), conserved + earlier
        yield (), conserved + thresholds.earlier(compared, 2)
        beyond = compared + thresholds.overshoots(compared)
        yield (), beyond + conserved + earlier + thresholds.combined(compared)
        yield (), beyond + conserved + earlier + sampled.close()
        yield self.plain, conserved + earlier + thresholds.chains(earlier)
        yield self.plain, conserved + thresholds.earlier(compared, 4)

    def _is_wanted(self, part: CutOf) -> bool:
        """Finite data is kept as it is, and needs no cuts."""
        variables, domains = t.variables(part.number), self._view.domains
        if self._only_open:
            return any(v in self._open for v in variables) and not any(map(domains.is_forgotten, variables))
        return not all(map(domains.is_kept, variables))
