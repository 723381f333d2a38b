"""The Boolean solvers. Each reads the and-inverter graph of `Guards`, and imports its library when made.

A literal is twice the number of its node, plus one when negated. Constants never reach a solver.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, Protocol

from sabs.support import limits
from sabs.support.diagnostics import LimitError

Gates = Sequence[tuple[int, int] | None]  # For each node its two operands, or None for a variable.


class BooleanSolver(Protocol):
    def satisfiable(self, literal: int) -> bool: ...

    def model(self, literal: int) -> set[int]:
        """The variables that are true in some solution of a satisfiable literal."""


def cone(gates: Gates, literal: int, known: Container[int] = ()) -> Iterator[int]:
    """The nodes below a literal that are not yet known, operands first."""
    found: set[int] = set()
    pending = [literal >> 1]
    while pending:
        node = pending.pop()
        if node not in found and node not in known:
            found.add(node)
            if gate := gates[node]:
                pending += (gate[0] >> 1, gate[1] >> 1)
    return iter(sorted(found))


class SatSolver:
    """MiniSat, through PySAT."""

    # To answer "satisfiable" a solver assigns all its variables, so old ones must not pile up.
    _SPARE_VARIABLES = 1000

    def __init__(self, gates: Gates) -> None:
        from pysat.solvers import Minisat22

        self._gates = gates
        self._new_solver = Minisat22
        self._solver = Minisat22()
        self._variables: dict[int, int] = {}
        self._capacity = self._SPARE_VARIABLES

    def satisfiable(self, literal: int) -> bool:
        if len(self._variables) > self._capacity:
            self._solver, self._variables = self._new_solver(), {}
            self._encode(literal)
            self._capacity = 2 * len(self._variables) + self._SPARE_VARIABLES
        else:
            self._encode(literal)
        self._solver.conf_budget(limits.EQUIV_CONFLICTS)
        answer: bool | None = self._solver.solve_limited([self._signed(literal)])
        if answer is None:
            raise LimitError(
                f"a question about the tests passed the limit of {limits.EQUIV_CONFLICTS:,} conflicts"
            )
        return answer

    def model(self, literal: int) -> set[int]:
        self.satisfiable(literal)
        true = set(self._solver.get_model())
        return {node for node, variable in self._variables.items() if variable in true}

    def _encode(self, literal: int) -> None:
        add = self._solver.add_clause
        for node in cone(self._gates, literal, self._variables):
            output = self._variables[node] = len(self._variables) + 1
            if gate := self._gates[node]:
                left, right = self._signed(gate[0]), self._signed(gate[1])
                add((-output, left))
                add((-output, right))
                add((output, -left, -right))

    def _signed(self, literal: int) -> int:
        variable = self._variables[literal >> 1]
        return -variable if literal & 1 else variable


class BddSolver:
    """Decision diagrams with complement edges, through OxiDD."""

    def __init__(self, gates: Gates) -> None:
        from sabs.support.oxidd_manager import new_manager

        self._gates = gates
        self._manager, self._capacity = new_manager(limits.EQUIV_BDD_NODES)
        self._diagrams: dict[int, Any] = {}
        self._variables: list[int] = []

    def satisfiable(self, literal: int) -> bool:
        return bool(self._diagram(literal).satisfiable())

    def model(self, literal: int) -> set[int]:
        cube = self._diagram(literal).pick_cube()
        return {node for node, value in zip(self._variables, cube, strict=True) if value}

    def _diagram(self, literal: int) -> Any:
        try:
            for node in cone(self._gates, literal, self._diagrams):
                if gate := self._gates[node]:
                    self._diagrams[node] = self._built(gate[0]) & self._built(gate[1])
                else:
                    self._variables.append(node)
                    self._diagrams[node] = self._manager.var(self._manager.add_vars(1)[0])
        except MemoryError:
            room = (
                "the limit of"
                if self._capacity == limits.EQUIV_BDD_NODES
                else "the memory limit, which allows"
            )
            message = f"the decision diagrams passed {room} {self._capacity:,} nodes"
            raise LimitError(message, hint="try --solver sat") from None
        return self._built(literal)

    def _built(self, literal: int) -> Any:
        diagram = self._diagrams[literal >> 1]
        return ~diagram if literal & 1 else diagram


SOLVERS: dict[str, Callable[[Gates], BooleanSolver]] = {"sat": SatSolver, "bdd": BddSolver}
DEFAULT_SOLVER = "sat"
