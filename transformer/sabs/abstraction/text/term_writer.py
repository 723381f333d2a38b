"""Abstract terms as expressions, with a `def` for what they would repeat."""

from collections.abc import Callable

from sabs.abstraction.text.naming import name_for
from sabs.abstraction.text.short_conditions import ShortConditions, ShortRaising
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.smt.to_syntax import shared_terms

_LEAST_SHARED_SIZE = 16


class TermWriter:
    """A `def` can read only the variables that are `is_global`. Each new one goes to `declare`."""

    def __init__(
        self, namer: Namer, is_global: Callable[[Term], bool], declare: Callable[[s.Item], None]
    ) -> None:
        self._namer, self._is_global, self._declare = namer, is_global, declare
        self.conditions = ShortConditions()
        self._shared: dict[Term, str] = {}

    def __call__(self, term: Term) -> s.Expr:
        term, write = self.conditions.shortened(term), ShortRaising(self.conditions, self._shared)
        for part in shared_terms([term], _LEAST_SHARED_SIZE):
            if part not in self._shared and self._can_be_defined(part) and not self.conditions.subject(part):
                text = write.unfolded(part)
                self._shared[part] = self._namer.fresh(
                    name_for(text, "test" if part.type is BOOL else "value")
                )
                self._declare(s.DefItem(self._shared[part], text))
        return write(term)

    def _can_be_defined(self, term: Term) -> bool:
        parts = t.postorder([term], self._shared)
        return all(
            part.op not in t.TEMPORAL and (part.op != "var" or self._is_global(part)) for part in parts
        )
