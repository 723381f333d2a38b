"""Definitions as variables, so that a pass meets each once and keeps the program's sharing."""

from __future__ import annotations

from collections.abc import Callable, Container

from sabs.language.checked_program import CheckedProgram
from sabs.language.intervals import fits
from sabs.language.types import INT, NAT, IntType, size_of
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.linear_forms import is_number, sum_of
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import Term

_LONGEST_INLINED_SUM = 3


class Definitions:
    """A short sum of variables is written out instead, unless its name is among the `targets`."""

    def __init__(
        self,
        program: CheckedProgram,
        targets: Container[str] = (),
        known: Callable[[Term], Term] = lambda fact: fact,
    ) -> None:
        self._targets = targets
        self._ranges = Ranges()
        # The value of each stand-in, in terms of earlier ones.
        self.values: dict[Term, Term] = {}
        self.lowering = Lowering(program, known=known, define=self._stand_in)
        for name in program.definitions:
            self.lowering.named(name)
        self._unfolded: dict[Term, Term] = {}

    def unfold(self, root: Term) -> Term:
        """The term over variables and inputs alone."""
        done = self._unfolded
        for term in t.postorder((root,), done):
            if term in self.values:
                done[term] = self.unfold(self.values[term])
            else:
                done[term] = t.rebuild(term, [done[arg] for arg in term.args]) if term.args else term
        return done[root]

    def _stand_in(self, name: str, value: Term) -> Term:
        type_ = value.type
        if name not in self._targets:
            if value.op == "const":
                return value
            if is_number(value):
                total = sum_of(value)
                if len(total.factors) <= _LONGEST_INLINED_SUM and all(
                    term.op == "var" for term in total.factors
                ):
                    return total.term()
        if isinstance(type_, IntType):
            bounds = self._ranges(value)
            type_ = bounds if size_of(bounds) else NAT if fits(bounds, NAT) else INT
        variable = t.var(name, type_)
        self.values[variable] = value
        return variable
