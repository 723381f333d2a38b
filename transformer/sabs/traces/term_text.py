"""Terms as one line of sabs each."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from sabs.language.printing.printer import print_expression
from sabs.language.syntax import tree as s
from sabs.smt.terms import Term
from sabs.smt.to_syntax import Raising, shared_terms

_LEAST_SHARED_SIZE = 12


class Formulas:
    """A large part that several of the terms share gets a name, `$1`, `$2`, ..., so text stays linear."""

    def __init__(self, terms: Iterable[Term], name: Callable[[str], str] = str) -> None:
        shared = shared_terms(list(dict.fromkeys(terms)), _LEAST_SHARED_SIZE)
        names = {term: f"${number}" for number, term in enumerate(shared, 1)}
        self._raise = Raising(names, lambda variable: s.Name(name(variable.name)))
        self.shared = {names[term]: one_line(self._raise.unfolded(term)) for term in shared}

    def __call__(self, term: Term) -> str:
        return one_line(self._raise(term))


def one_line(expr: s.Expr) -> str:
    text = " ".join(line.strip() for line in print_expression(expr).splitlines())
    return text.replace("( ", "(").replace(" )", ")")
