"""The one way to ask z3 a question. Unknown is an exception, so it is never read as unsatisfiable."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import assert_never

import z3
from z3 import z3core as c

from sabs.language.types import BOOL, Type, Value, contains, default_value
from sabs.smt import terms
from sabs.smt.terms import Term
from sabs.smt.to_z3 import MAIN, Ast, OwnTrees, Trees, array
from sabs.support.diagnostics import LimitError

# z3 counts its effort loosely in nonlinear arithmetic, and may never return there.
_NONLINEAR_SECONDS = 2.0
# What it takes to put a question and read its answer, in z3's steps.
_STEPS_TO_ASK = 1_500


class UndecidedError(LimitError):
    """z3 gave no answer."""


class Work:
    """An allowance of z3's own steps for many questions, whose answers depend on neither clock nor history.

    They are asked in a context of their own, since z3's search follows the order in which its trees were made.
    """

    def __init__(self, steps: int) -> None:
        self.trees = OwnTrees()
        self.left = steps
        self._counted = 0

    def spend(self, steps: int) -> None:
        """Raises `UndecidedError` if the allowance was used up before."""
        if self.left <= 0:
            raise UndecidedError("the allowance of work is used up")
        self.left -= steps

    def settle(self, statistics: z3.Statistics) -> None:
        """Pays for what z3 has done since the last time."""
        with suppress(z3.Z3Exception):
            count = statistics.get_key_value("rlimit count")
            self.left, self._counted = self.left - (count - self._counted), count

    @contextmanager
    def part(self, steps: int) -> Iterator[None]:
        """Within the `with`, at most so much is left. Running out of it ends the `with`."""
        reserve = max(0, self.left - steps)
        self.left -= reserve
        try:
            with suppress(UndecidedError):
                yield
        finally:
            self.left += reserve


class Model:
    def __init__(self, handle: Ast, trees: Trees) -> None:
        self._trees = trees
        self._model = z3.ModelRef(handle, trees.owner)
        self._result = (z3.Ast * 1)()

    def __getitem__(self, term: Term) -> Value:
        """The term's value. A variable that the solver never saw gets some value of its type."""
        return self.value(self._trees.tree_of(term), term.type)

    def value(self, tree: Ast, type_: Type) -> Value:
        evaluated = c.Z3_model_eval(self._trees.context, self._model.model, tree, True, self._result)
        value = self._trees.value_of(self._result[0], type_) if evaluated else None
        if value is None:
            raise UndecidedError("z3's solution has a value that is no rational number")
        return value if contains(type_, value) else default_value(type_)


class Solver:
    """An incremental solver. Every variable is kept within its type.

    `effort` bounds each check in z3's own steps, which gives the same answers on every machine.
    `work` bounds all of them together, and with those of other solvers.
    `options` are z3's parameters, with `__` for a dot.
    """

    def __init__(
        self,
        seconds: float | None = None,
        effort: int | None = None,
        work: Work | None = None,
        **options: object,
    ) -> None:
        self._work = work
        self._trees = MAIN if work is None else work.trees
        self._context, self._tree_of = self._trees.context, self._trees.tree_of
        self._solver = z3.SimpleSolver(self._trees.owner)
        self._handle = self._solver.solver
        self._seen: dict[Term, None] = {}
        self._switches: dict[Term, Term] = {}
        self._marks: list[tuple[int, int]] = []
        self._path: list[Term] = []
        self._assumed: Sequence[Term] = ()
        self._numbers = itertools.count()
        self._timed = False
        if work is not None:
            effort = max(1, work.left)
        if effort is not None:
            # z3 can swallow Ctrl-C. A bounded check returns soon, so Python may as well take it.
            options |= {"rlimit": effort, "ctrl_c": False}
        for name, value in options.items():
            self._solver.set(name.replace("__", "."), value)
        if seconds is not None:
            self.limit_time(seconds)

    def limit_time(self, seconds: float) -> None:
        """Bound each later check."""
        self._timed = True
        self._solver.set("timeout", max(1, int(min(seconds, 4e6) * 1000)))

    def add(self, *conditions: Term) -> None:
        for term in terms.postorder(conditions, self._seen):
            self._seen[term] = None
            if term.op == "var":
                for bound in self._trees.bounds_of(term):
                    c.Z3_solver_assert(self._context, self._handle, bound)
            elif not self._timed and is_nonlinear(term):
                self.limit_time(_NONLINEAR_SECONDS)
        for condition in conditions:
            c.Z3_solver_assert(self._context, self._handle, self._tree_of(condition))

    def push(self) -> None:
        c.Z3_solver_push(self._context, self._handle)
        self._marks.append((len(self._seen), len(self._switches)))

    def pop(self) -> None:
        c.Z3_solver_pop(self._context, self._handle, 1)
        seen, switches = self._marks.pop()
        while len(self._seen) > seen:
            self._seen.popitem()
        while len(self._switches) > switches:
            self._switches.popitem()

    def follow(self, path: Sequence[Term]) -> None:
        """Hold these conditions in place of the last path, and keep the prefix that both share."""
        shared = sum(itertools.takewhile(bool, map(operator.is_, path, self._path)))
        while len(self._path) > shared:
            self._path.pop()
            self.pop()
        for condition in path[shared:]:
            self._path.append(condition)
            self.push()
            self.add(condition)

    @contextmanager
    def scope(self, *conditions: Term) -> Iterator[None]:
        """The conditions, and whatever is added inside, hold only within the `with`."""
        self.push()
        try:
            self.add(*conditions)
            yield
        finally:
            self.pop()

    def check(self, assumptions: Iterable[Term] = ()) -> bool:
        """Whether all that was added is satisfiable together with the assumptions."""
        self._assumed = list(assumptions)
        literals = [self._tree_of(self._switch(assumption)) for assumption in self._assumed]
        if self._work is not None:
            self._work.spend(_STEPS_TO_ASK)
        try:
            answer = c.Z3_solver_check_assumptions(
                self._context, self._handle, len(literals), array(literals)
            )
        except z3.Z3Exception as error:
            raise UndecidedError(f"z3 gave up: {error}") from None
        if self._work is not None:
            self._work.settle(self._solver.statistics())
        if answer == z3.Z3_L_UNDEF:
            reason = self._solver.reason_unknown()
            if "keyboard" in reason:
                raise KeyboardInterrupt
            raise UndecidedError(f"z3 gave no answer ({reason.strip('()')})")
        return bool(answer == z3.Z3_L_TRUE)

    def may_hold(self, assumptions: Iterable[Term] = ()) -> bool:
        """Like `check`, but true when z3 does not know."""
        try:
            return self.check(assumptions)
        except UndecidedError:
            return True

    def model(self) -> Model:
        """After a check that was true."""
        return Model(c.Z3_solver_get_model(self._context, self._handle), self._trees)

    def core(self) -> list[Term]:
        """After a check that was false: assumptions that suffice for that."""
        vector = z3.AstVector(c.Z3_solver_get_unsat_core(self._context, self._handle), self._trees.owner)
        members = {c.Z3_ast_vector_get(self._context, vector.vector, i).value for i in range(len(vector))}
        return [term for term in self._assumed if self._tree_of(self._switch(term)).value in members]

    def minimal_core(self) -> list[Term]:
        """Like `core`, and no member can be left out. Earlier assumptions are the first to go."""
        needed: list[Term] = []
        rest = self.core()
        while rest:
            candidate = rest.pop(0)
            if self.may_hold([*needed, *rest]):
                needed.append(candidate)
            else:
                core = set(self.core())
                rest = [term for term in rest if term in core]
        return needed

    def _switch(self, condition: Term) -> Term:
        if condition.op == "var" or (condition.op == "not" and condition.args[0].op == "var"):
            return condition
        if condition not in self._switches:
            self._switches[condition] = switch = terms.var(f"switch {next(self._numbers)}", BOOL)
            self.add(terms.implies(switch, condition))
        return self._switches[condition]


def is_nonlinear(term: Term) -> bool:
    match term.op:
        case "and" | "or" | "not" | "ite" | "eq" | "var" | "const" | "le" | "lt" | "add" | "real" | "floor":
            return False
        case "mul" | "div" | "mod" | "divide":
            return term.args[0 if term.op == "mul" else 1].op != "const"
        case "next" | "always" | "eventually" | "until":
            return False
        case _:
            assert_never(term.op)
