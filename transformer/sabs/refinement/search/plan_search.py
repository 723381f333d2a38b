"""The better default: guesses are tried until the properties are proved, within a fixed amount of work."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.settings import NONE, Settings
from sabs.language.checked_program import NO_FAULT, CheckedProgram
from sabs.language.printing.printer import print_program
from sabs.machine.term_mapping import roots_of
from sabs.refinement.search.minimisation import minimised
from sabs.refinement.search.plans import Plan, Requests, joined
from sabs.refinement.search.trials import Trial, Trials, length_of
from sabs.smt import terms as t
from sabs.support import progress

if TYPE_CHECKING:
    from sabs.refinement.search.guesses import Guesses

# A larger program is not searched.
_MOST_TERMS = 600
# For finding a proof, and then for shortening it. A thousand take about a second.
_GUESSING_WORK, _SHORTENING_WORK = 3000, 2500
# In times the source's length. Shortening a longer abstraction is worth twice the work.
# Below it, refinement does without an item that the proof does not need even if the text then grows.
_LONG = 4


class PlanSearch:
    """`first` is the abstraction without a search. Unless `is_refining`, the user's own domains are final."""

    def __init__(self, program: CheckedProgram, settings: Settings, is_refining: bool = False) -> None:
        self._program, self._settings = program, settings
        every = [*program.properties, *[NO_FAULT] * program.may_fault]
        self.names = [name for name in every if settings.properties is None or name in settings.properties]
        self._trials, self._is_refining = Trials(program, settings, is_refining), is_refining
        self.first = self._trials()
        self.trial_of: Callable[[Plan], Trial] = cache(self._trial_of)
        self.plan: Plan | None = None
        # The properties that a random run violates.
        self.refuted: list[str] = []

    @cached_property
    def guesses(self) -> Guesses | None:
        """None if the program does not suit: it is large, is flattened, or has no machine."""
        view = self.first.abstraction.variables
        if (
            view is None
            or self.first.abstraction.is_flattened
            or not self.names
            or self._settings.default == NONE
        ):
            return None
        if not (self._is_refining or view.domains.automatic_variables()) or view.ticks is None:
            return None
        from sabs.refinement.search.guesses import Guesses

        tick = view.ticks.tick
        is_small = len(t.postorder(roots_of(tick.machine))) <= _MOST_TERMS * (8 if self._is_refining else 1)
        return Guesses(view, tick, only_open=not self._is_refining) if is_small else None

    @property
    def dataflow(self) -> Dataflow:
        assert self.first.abstraction.variables is not None
        return self.first.abstraction.variables.dataflow

    @property
    def best(self) -> Trial:
        return self.first if self.plan is None else self.trial_of(self.plan)

    @property
    def unproved(self) -> list[str]:
        return [name for name in self.names if not self.best.verdict(name)]

    @property
    def _open(self) -> list[str]:
        return [name for name in self.unproved if name not in self.refuted]

    def guess(self, may_go_on: Callable[[], bool] | None = None) -> None:
        if (guesses := self.guesses) is None:
            return
        may_go_on = may_go_on or self._within(_GUESSING_WORK)
        self.refuted = [name for name in self.unproved if guesses.is_refuted(name)]
        for number, plan in enumerate(guesses, 1):
            if not may_go_on() or not (self._open or (self.plan is None and not self.refuted)):
                return
            for name in self._open:
                progress.reached(name, "guess", number)
            self.offer(plan)
            self.offer_ranks(plan)

    def offer(self, plan: Plan) -> bool:
        """Keeps the plan, alone or with the one so far, if that proves more."""
        proved = [name for name in self.names if self.best.verdict(name)]
        wanted = [*self._open, *(proved if self.plan is None else ())]
        gained = [name for name in wanted if self.trial_of(plan).verdict(name)]
        for each in (plan, joined(self.plan or (), plan)) if gained else ():
            if self.trial_of(each).proves([*proved, *gained]):
                self.plan = each
                return True
        return False

    def offer_ranks(self, plan: Plan) -> None:
        """The evident ones, if a formula is open."""
        formulas = [x for x in self._open if x != NO_FAULT and self._program.properties[x].kind == "ltl"]
        if formulas and self.guesses is not None and self.guesses.ranks:
            self.offer(joined(plan, self.guesses.ranks))

    def shorten(self, may_go_on: Callable[[], bool] | None = None) -> None:
        """While a property is open, what `auto` has without a search stays: a checker may do better with it."""
        if self.plan is not None and self.guesses is not None:
            proved = [name for name in self.names if name not in self.unproved]
            for name in proved:
                progress.state(name, "holds, and the model is being shortened", is_final=True)
            long = _LONG * length_of(print_program(self._program.syntax))
            spared = self.guesses.plain if self.unproved and not self._is_refining else ()
            if self.trial_of(joined(spared, self.plan)).proves(proved):
                self.plan = joined(spared, self.plan)
            may_go_on = may_go_on or self._within(_SHORTENING_WORK * (2 if self.best.length > long else 1))
            self.plan = minimised(
                self.plan, self.trial_of, proved, spared, may_go_on, long * self._is_refining
            )

    def _within(self, work: int) -> Callable[[], bool]:
        most = self._trials.work + work
        return lambda: self._trials.work < most

    @cached_property
    def _requests(self) -> Requests:
        assert self.first.abstraction.variables is not None
        return Requests(self.first.abstraction.variables)

    def _trial_of(self, plan: Plan) -> Trial:
        return self._trials(self._requests(plan))
