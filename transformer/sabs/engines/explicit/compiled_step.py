"""A system's tick as a compiled Python function, a hundred times faster than evaluating its terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias, cast

from sabs.engines.transition_system import System
from sabs.language.types import REAL, size_of
from sabs.smt.operator_values import OF_MANY, OPERATIONS
from sabs.smt.terms import Term, postorder

# The values of `System.states`, or of `System.free`, in order.
Values: TypeAlias = tuple[Any, ...]
# None if the instant does not exist. Else a bit for each of `System.bad` that holds, and any next state.
Step: TypeAlias = Callable[[Values, Values], tuple[int, Values | None] | None]

# Python's parser takes only so many parentheses, and its compiler only so long a chain.
_DEEPEST = 20
_LONGEST = 40
_INFIX = {"and": " and ", "or": " or ", "add": " + ", "mul": " * ", "eq": " == ", "le": " <= ", "lt": " < "}


def _small(number: int | Fraction) -> Any:
    if number.numerator.bit_length() > 512 or number.denominator.bit_length() > 512:
        raise OverflowError
    return number


def compile_step(system: System, stops_growth: bool = True) -> Step:
    """With `stops_growth` it raises `OverflowError` where numbers grow too long to be worth following."""
    code = _Code([system.assumed, *system.bad.values(), system.ticks, *system.states.values()])
    code.unpack("state", list(system.states))
    code.unpack("free", system.free)
    code.lines.append(f"if not {code.text(system.assumed)}: return None")
    code.lines.append("bad = 0")
    for bit, term in enumerate(system.bad.values()):
        code.lines.append(f"if {code.text(term)}: bad |= 1 << {bit}")
    code.lines.append(f"if not {code.text(system.ticks)}: return bad, None")
    stops_growth &= code.may_explode
    successors = [
        f"small({code.text(value)})" if size_of(state.type) is None and stops_growth else code.text(value)
        for state, value in system.states.items()
    ]
    return code.function("state, free", f"bad, ({''.join(f'{each}, ' for each in successors)})")


def compile_terms(states: Sequence[Term], terms: Sequence[Term]) -> Callable[[Values], Values]:
    code = _Code(terms)
    code.unpack("state", states)
    return code.function("state", f"({''.join([f'{code.text(term)}, ' for term in terms])})")


class _Code:
    """No text of the user's gets into the code: variables are numbered, and constants are looked up."""

    def __init__(self, roots: Sequence[Term]) -> None:
        self.lines: list[str] = []
        every = postorder(roots)
        self.may_explode = any(term.op in ("mul", "divide") and not _negates(term) for term in every)
        self._uses = Counter([*roots, *[arg for term in every for arg in term.args]])
        self._texts: dict[Term, tuple[str, int]] = {}
        self._globals: dict[str, Any] = {"small": _small, "total": OF_MANY["add"]}

    def unpack(self, argument: str, variables: Sequence[Term]) -> None:
        names = [f"{argument}{position}" for position in range(len(variables))]
        self._texts |= {variable: (name, 0) for variable, name in zip(variables, names, strict=True)}
        self.lines.append(f"[{', '.join(names)}] = {argument}")

    def text(self, root: Term) -> str:
        for term in postorder((root,), self._texts):
            operands = [self._texts[arg] for arg in term.args]
            text = self._spell(term, [text for text, _ in operands])
            depth = 1 + max([depth for _, depth in operands], default=0)
            if term.args and (self._uses[term] > 1 or depth > _DEEPEST):
                self.lines.append(f"t{len(self._texts)} = {text}")
                text, depth = f"t{len(self._texts)}", 0
            self._texts[term] = (text, depth)
        return self._texts[root][0]

    def function(self, parameters: str, result: str) -> Callable[..., Any]:
        body = "".join([f"\n {line}" for line in (*self.lines, f"return {result}")])
        exec(f"def compiled({parameters}):{body}", self._globals)
        return cast("Callable[..., Any]", self._globals["compiled"])

    def _spell(self, term: Term, operands: list[str]) -> str:
        if term.op == "const":
            if term.type != REAL and isinstance(term.value, int) and abs(term.value) < 2**60:
                return f"({term.value})"
            self._globals[f"c{len(self._texts)}"] = term.value
            return f"c{len(self._texts)}"
        if term.op == "add" and len(operands) > _LONGEST:
            return f"total({', '.join(operands)})"
        if term.op in _INFIX:
            return f"({_INFIX[term.op].join(operands)})"
        if term.op == "ite":
            return f"({operands[1]} if {operands[0]} else {operands[2]})"
        if term.op == "not":
            return f"(not {operands[0]})"
        self._globals[term.op] = OPERATIONS[term.op]
        return f"{term.op}({', '.join(operands)})"


def _negates(term: Term) -> bool:
    return term.args[0].op == "const" and term.args[0].value == -1
