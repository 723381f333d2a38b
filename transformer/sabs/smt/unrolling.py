"""A solver over the instants of a run. z3 itself makes the copy of a term for each instant, which is fast."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import z3
from z3 import z3core as c

from sabs.language.types import BOOL, Value
from sabs.smt.solver import Solver
from sabs.smt.terms import Term, var
from sabs.smt.to_z3 import Ast, array

# What it takes Python to read one value of a solution, in z3's steps.
_STEPS_TO_READ = 120


class Unrolling(Solver):
    """Instant 0 has the constant `fixed` values. `variables` are all that any term reads.

    Those that are not `states` are new at each instant. No check has a time limit unless one is given.
    """

    def __init__(
        self,
        states: Mapping[Term, Term],
        variables: Sequence[Term],
        fixed: Mapping[Term, Term],
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self._variables = list(dict.fromkeys([*states, *variables]))
        self._positions = {variable: position for position, variable in enumerate(self._variables)}
        self._originals = array([self._tree_of(variable) for variable in self._variables])
        self._sorts = [self._trees.sort_of(variable.type) for variable in self._variables]
        self._state_count = len(states)
        self._successors = self._bundle(list(states.values()))
        self._bounds = self._conjunction(
            [bound for variable in self._variables for bound in self._trees.bounds_of(variable)]
        )
        self._instants: list[Any] = []
        self._literals: dict[tuple[Term, int], Term] = {}
        self._add_instant([self._tree_of(fixed[v]) if v in fixed else None for v in self._variables])

    @property
    def last(self) -> int:
        return len(self._instants) - 1

    def advance(self) -> None:
        """Adds an instant. A state whose value is evident gets no variable, so a fixed run costs no search."""
        successors = self._trees.keep(c.Z3_simplify(self._context, self._at(self._successors, self.last)))
        trees: list[Ast | None] = [None] * len(self._variables)
        for position in range(self._state_count):
            tree = c.Z3_get_app_arg(self._context, successors, position)
            if c.Z3_get_app_num_args(self._context, tree):
                name = self._fresh(position)
                self._assert(c.Z3_mk_eq(self._context, name, tree))
                tree = name
            trees[position] = tree
        self._add_instant(trees)

    def require(self, condition: Term, instant: int) -> None:
        self._assert(self._at(self._tree_of(condition), instant))

    def literal(self, condition: Term, instant: int) -> Term:
        """A variable that implies the condition at that instant, for `check` to assume. Not inside a `push`."""
        if (condition, instant) not in self._literals:
            literal = self._literals[condition, instant] = var(f"literal {len(self._literals)}", BOOL)
            self._assert(
                c.Z3_mk_implies(
                    self._context, self._tree_of(literal), self._at(self._tree_of(condition), instant)
                )
            )
        return self._literals[condition, instant]

    def repeats(self, earlier: int, later: int) -> Term:
        """Like `literal`, for all states being the same at two instants."""
        literal = var(f"repeats {earlier} {later}", BOOL)
        one, other = (self._instants[instant][: self._state_count] for instant in (earlier, later))
        same = self._conjunction(
            [self._trees.keep(c.Z3_mk_eq(self._context, a, b)) for a, b in zip(one, other, strict=True)]
        )
        self._assert(c.Z3_mk_implies(self._context, self._tree_of(literal), same))
        return literal

    def values(self, terms: Sequence[Term], instants: Iterable[int]) -> list[list[Value]]:
        """After a check that was true: for each instant, the value of each term."""
        model, bundle, rows = self.model(), self._bundle(terms), []
        if self._work is not None:
            self._work.left -= _STEPS_TO_READ * len(terms)
        for instant in instants:
            copies = self._trees.arguments(self._at(bundle, instant))
            rows.append([model.value(copy, term.type) for copy, term in zip(copies, terms, strict=True)])
        return rows

    def _add_instant(self, trees: list[Ast | None]) -> None:
        self._instants.append(array([tree or self._fresh(position) for position, tree in enumerate(trees)]))
        self._assert(self._at(self._bounds, self.last))

    def _fresh(self, position: int) -> Ast:
        symbol = c.Z3_mk_int_symbol(self._context, next(self._trees.numbers))
        return self._trees.keep(c.Z3_mk_const(self._context, symbol, self._sorts[position]))

    def _at(self, tree: Ast, instant: int) -> Ast:
        return self._trees.keep(
            c.Z3_substitute(
                self._context, tree, len(self._variables), self._originals, self._instants[instant]
            )
        )

    def _assert(self, tree: Ast) -> None:
        c.Z3_solver_assert(self._context, self._handle, self._trees.keep(tree))

    def _conjunction(self, trees: list[Ast]) -> Ast:
        return self._trees.keep(
            c.Z3_mk_and(self._context, len(trees), array(trees)) if trees else c.Z3_mk_true(self._context)
        )

    def _bundle(self, terms: Sequence[Term]) -> Ast:
        """The terms as the arguments of one function, so that one call copies them all and keeps their sharing."""
        trees = [self._tree_of(term) for term in terms]
        sorts = (z3.Sort * len(terms))(*[self._trees.sort_of(term.type) for term in terms])
        function = c.Z3_mk_fresh_func_decl(
            self._context, "bundle", len(terms), sorts, self._trees.sort_of(BOOL)
        )
        self._trees.keep(c.Z3_func_decl_to_ast(self._context, function))
        return self._trees.keep(c.Z3_mk_app(self._context, function, len(terms), array(trees)))
