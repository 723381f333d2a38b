"""Path conditions: whether one can hold, small values that satisfy it, and its text."""

import contextlib
import itertools
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

from sabs.smt import terms
from sabs.smt.operator_values import operation
from sabs.smt.solver import Solver, UndecidedError
from sabs.smt.terms import Term

# By the variable's name. A missing variable is 0.
Solution: TypeAlias = dict[str, int]

_EFFORT = 2_000_000
_SMALL = 16
_LONGEST_TEXT = 200


@lru_cache(maxsize=20_000)
def _steps(root: Term) -> list[Term]:
    return terms.postorder((root,))


def evaluate(root: Term, values: Solution) -> int:
    done: dict[Term, int] = {}
    for term in _steps(root):
        if term.args:
            done[term] = operation(term)(*[done[arg] for arg in term.args])
        else:
            done[term] = term.value if term.op == "const" else values.get(term.value, 0)
    return done[root]


def _variables(conditions: Sequence[Term]) -> dict[Term, None]:
    return {term: None for condition in conditions for term in _steps(condition) if term.op == "var"}


class PathSolver:
    """Keeps in the solver what one path shares with the one before."""

    def __init__(self) -> None:
        self._solver = Solver(effort=_EFFORT)

    def solve(self, conditions: Sequence[Term]) -> Solution | None:
        self._solver.follow(conditions)
        if not self._solver.check():
            return None
        model = self._solver.model()
        return {variable.name: int(model[variable]) for variable in _variables(conditions)}

    def simplest(self, conditions: Sequence[Term], solution: Solution, inputs: Sequence[Term]) -> Solution:
        """Small values. Free inputs all differ, so that a test can tell where each went."""
        bound = _variables(conditions)
        values = {variable.name: solution.get(variable.name, 0) for variable in bound}
        ranks = {value: rank for rank, value in enumerate(sorted(set(values.values())), 1)}
        ranked = {name: ranks[value] for name, value in values.items()}
        if all(evaluate(condition, ranked) for condition in conditions):
            values = ranked
        elif any(abs(value) > _SMALL for value in values.values()):
            low, high = terms.const(-_SMALL), terms.const(_SMALL)
            box = [
                limit for variable in bound for limit in (terms.le(low, variable), terms.le(variable, high))
            ]
            with contextlib.suppress(UndecidedError):
                values = self.solve([*conditions, *box]) or values
        taken = set(values.values())
        unused = (number for number in itertools.count(1) if number not in taken)
        return values | {variable.name: next(unused) for variable in inputs if variable not in bound}


_SYMBOLS = {"eq": "==", "le": "<=", "lt": "<", "add": "+", "mul": "*", "div": "//", "mod": "%"}
_NEGATED = {"eq": "!=", "le": ">", "lt": ">="}


@lru_cache(maxsize=20_000)
def python_text(root: Term) -> str:
    """Divisors are positive here, and for those Python's `//` and `%` are the Euclidean ones."""
    symbols = _SYMBOLS
    if root.op == "not":
        root, symbols = root.args[0], _SYMBOLS | _NEGATED
    texts: dict[Term, str] = {}
    for term in _steps(root):
        bare = term.op in _NEGATED
        operands = [
            texts[arg]
            if bare or not arg.args or (term.op == "add" and arg.op != "add")
            else f"({texts[arg]})"
            for arg in term.args
        ]
        text = f" {symbols[term.op]} ".join(operands) if term.args else str(term.value)
        if term.op == "add" and term.args[-1].op in ("const", "mul"):
            text = " + ".join(operands[:-1]) + re.sub(r"^ \+ -(1 \* )?", " - ", f" + {operands[-1]}")
        texts[term] = text if len(text) <= _LONGEST_TEXT else "..."
    return texts[root]
