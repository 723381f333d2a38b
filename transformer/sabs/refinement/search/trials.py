"""Trying a plan: its abstract program, how long that is, and what it proves."""

from __future__ import annotations

import re
import time
from collections.abc import Iterable, Sequence
from functools import cached_property

from sabs.abstraction.abstract_model import AbstractModel, model_of
from sabs.abstraction.abstract_variables import Solvers
from sabs.abstraction.may_must.cell_implications import CellImplications
from sabs.abstraction.requested_items import with_items
from sabs.abstraction.settings import Settings
from sabs.abstraction.tables.tabulation import Tabulator
from sabs.abstraction.transformation import Abstraction, abstract
from sabs.engines import budgets
from sabs.engines.engine_results import Proved, Unknown
from sabs.language.checked_program import CheckedProgram
from sabs.language.printing.printer import print_program
from sabs.language.syntax import tree as s
from sabs.language.syntax.scanner import COMMENT
from sabs.language.types import size_of
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.cone_of_influence import property_names, slice_machine
from sabs.machine.term_mapping import roots_of, variables_of
from sabs.smt import terms as t

_TOKEN = re.compile(rf"{COMMENT}|(\d+\.\d+|\w+|->\*?|[:=!<>]=|\|\||\.\.|\S)")
# The check of a model is bounded by work and not by time, so that its answer is the same on every machine.
_MOST_TERMS, _MOST_NODES, _MOST_IMAGES = 4000, 2**18, 1500
_MOST_VARIABLES = 100
# With more, one operation on diagrams can take minutes within that many nodes.
_MOST_STATE_BITS = 100
_TOKENS_FOR_A_QUESTION = 5


def length_of(text: str) -> int:
    """In tokens, without comments."""
    return sum(map(bool, _TOKEN.findall(text)))


class Trial:
    """With `is_patient`, a model that is not cheap to check gets some seconds."""

    def __init__(
        self,
        abstraction: Abstraction,
        settings: Settings,
        requests: Sequence[s.Item] = (),
        is_patient: bool = False,
    ) -> None:
        self.abstraction, self.requests = abstraction, requests
        self._settings, self._is_patient = settings, is_patient
        self._verdicts: dict[str, bool | None] = {}

    @staticmethod
    def of_model(model: AbstractModel, settings: Settings, proved: Iterable[str] = ()) -> Trial:
        trial = Trial(model.abstraction, settings)
        trial.model, trial._verdicts = model, dict.fromkeys(proved, True)
        return trial

    @cached_property
    def length(self) -> int:
        return length_of(print_program(self.abstraction.syntax))

    @cached_property
    def model(self) -> AbstractModel | None:
        """None if the abstract guards no longer show that control is bounded."""
        try:
            return model_of(self.abstraction, self._settings)
        except NotFlatError:
            return None

    def verdict(self, name: str) -> bool | None:
        """Whether the abstract program has the property. None if that is not cheap to tell."""
        if name not in self._verdicts:
            self._verdicts[name] = self._check(name)
        return self._verdicts[name]

    def proves(self, names: Iterable[str]) -> bool:
        return all(map(self.verdict, names))

    def _check(self, name: str) -> bool | None:
        concrete = self.abstraction.concrete
        if (len(concrete.variables) > _MOST_VARIABLES and not self._is_patient) or self.model is None:
            return None
        if name not in property_names(self.model.machine):
            return True  # It has nothing that can fault.
        machine = slice_machine(self.model.machine, [name])
        if not all(size_of(variable.type) for variable in variables_of(machine)):
            return None
        from sabs.engines.bdd.fair_reachability import check_with_diagrams, holds_within

        bits = sum(((size_of(state.type) or 1) - 1).bit_length() for state in machine.states)
        is_small = bits <= _MOST_STATE_BITS and len(t.postorder(roots_of(machine))) <= _MOST_TERMS
        verdict = holds_within(machine, name, _MOST_NODES, _MOST_IMAGES) if is_small else None
        if verdict is None and self._is_patient:
            outcome = check_with_diagrams(machine, name, time.monotonic() + budgets.TRIAL_SECONDS)
            return None if isinstance(outcome, Unknown) else isinstance(outcome, Proved)
        return verdict


class Trials:
    def __init__(self, program: CheckedProgram, settings: Settings, is_patient: bool) -> None:
        self._program, self._settings, self._is_patient = program, settings, is_patient
        self._solvers = Solvers(CellImplications(), Tabulator())
        self._tokens = 0

    @property
    def work(self) -> int:
        """So far, in questions to z3 or their like."""
        return self._solvers.tabulator.questions + self._tokens // _TOKENS_FOR_A_QUESTION

    def __call__(self, requests: Sequence[s.Item] = ()) -> Trial:
        program = with_items(self._program, [*self._program.syntax.items, *requests])
        trial = Trial(
            abstract(program, self._settings, self._solvers), self._settings, requests, self._is_patient
        )
        self._tokens += trial.length if requests else 0
        return trial
