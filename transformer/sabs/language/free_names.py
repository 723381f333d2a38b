"""Which locals and parameters an action uses from around it."""

from __future__ import annotations

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import expressions_of, names_in, own_expressions, parts, subactions

_NONE: frozenset[str] = frozenset()


def bodies(program: CheckedProgram) -> dict[str, s.Action]:
    """Of each procedure, and of `main`."""
    return {**{name: each.body for name, each in program.procedures.items()}, "main": program.main}


class FreeNames:
    """Leaves out names that no local or parameter of the program has."""

    def __init__(self, program: CheckedProgram) -> None:
        self._candidates = {name for _, name in local_names(program)}
        self._of_action: dict[int, frozenset[str]] = {}
        self._of_rest: dict[int, list[frozenset[str]]] = {}

    def __call__(self, action: s.Action) -> frozenset[str]:
        if not self._candidates:
            return _NONE
        if id(action) not in self._of_action:
            inner = _NONE.union(*[self(part) for part in parts(action)])
            if isinstance(action, s.Local):
                declared = action.declaration
                own = _names(expressions_of(declared.value))
                inner |= self._candidates.intersection(_names(expressions_of(declared.next)))
                inner -= frozenset(declared.names)
            else:
                own = _names(own_expressions(action))
            if isinstance(action, s.Tell):
                own += [write.target for write in action.writes]
            self._of_action[id(action)] = inner | self._candidates.intersection(own)
        return self._of_action[id(action)]

    def from_step(self, sequence: s.Sequence, index: int) -> frozenset[str]:
        """Of the steps from `index` on."""
        if id(sequence) not in self._of_rest:
            rests = [_NONE]
            for step in reversed(sequence.steps):
                rests.append(rests[-1] | self(step))
            self._of_rest[id(sequence)] = rests[::-1]
        return self._of_rest[id(sequence)][index]


def _names(exprs: list[s.Expr]) -> list[str]:
    return [name for expr in exprs for name in names_in(expr)]


def local_names(program: CheckedProgram) -> list[tuple[str, str]]:
    """Each local and parameter, after the procedure that has it."""
    found = [
        (name, each.name) for name, procedure in program.procedures.items() for each in procedure.parameters
    ]
    for owner, body in bodies(program).items():
        for action in subactions(body):
            if isinstance(action, s.Local):
                found += [(owner, name) for name in action.declaration.names]
    return found


def global_names(program: CheckedProgram) -> list[str]:
    return [
        *program.constants,
        *program.enum_values,
        *program.variables,
        *program.inputs,
        *program.definitions,
    ]
