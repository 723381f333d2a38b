"""Terms as SMT-LIB text, for any solver."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from sabs.language.types import BOOL, REAL, EnumType, IntType, Type
from sabs.smt.terms import DIVISIONS, Term, postorder
from sabs.support.transliteration import in_ascii

_OPERATORS = {
    "not": "not", "and": "and", "or": "or", "ite": "ite", "eq": "=", "le": "<=", "lt": "<", "add": "+",
    "mul": "*", "div": "div", "mod": "mod", "divide": "/", "real": "to_real", "floor": "to_int",
}  # fmt: skip
# A longer operation gets a `let` even if it is not shared, which bounds the depth of a line.
_LONGEST_INLINE = 100
_LONGEST_NAME = 120


def sort_of(type_: Type) -> str:
    """An enum value is its index."""
    return "Bool" if type_ is BOOL else "Real" if type_ == REAL else "Int"


def stems(variables: Iterable[Term], wish: Callable[[Term], str]) -> dict[Term, str]:
    """For each, a text of its own that may stand between bars. None has an `@`."""
    given: dict[str, Term] = {}
    for variable in variables:
        name = stem = re.sub(r"[^ -~]|[|\\@]", "_", in_ascii(wish(variable)[:_LONGEST_NAME])).lstrip(".")
        while name in given or not name:
            name = f"{name or stem}_"
        given[name] = variable
    return {variable: name for name, variable in given.items()}


def bounds(symbol: str, type_: Type) -> list[str]:
    if isinstance(type_, EnumType):
        type_ = IntType(0, len(type_.values) - 1)
    if not isinstance(type_, IntType):
        return []
    limits = ((">=", type_.low), ("<=", type_.high))
    return [f"({operator} {symbol} {_number(limit)})" for operator, limit in limits if limit is not None]


def conjunction(parts: list[str], between: str = " ") -> str:
    return f"(and{between}{between.join(parts)})" if len(parts) > 1 else parts[0] if parts else "true"


def with_lets(roots: list[Term], symbols: Mapping[Term, str], body: Callable[[list[str]], str]) -> str:
    """The body, made of the text of each root, inside the `let`s for what these share."""
    order = postorder(roots)
    uses = Counter([*roots, *(arg for term in order for arg in term.args)])
    uses.update(arg for term in order if _is_guarded(term) for arg in term.args)
    texts: dict[Term, str] = {}
    levels: dict[Term, int] = {}
    bindings: dict[int, list[str]] = defaultdict(list)
    for number, term in enumerate(order):
        text = symbols[term] if term.op == "var" else _text(term, [texts[arg] for arg in term.args])
        levels[term] = max((levels[arg] for arg in term.args), default=0)
        if term.args and (len(text) > _LONGEST_INLINE or (uses[term] > 1 and term.op != "not")):
            bindings[levels[term]].append(f"(t{number} {text})")
            text, levels[term] = f"t{number}", levels[term] + 1
        texts[term] = text
    lets = ["(let (" + "\n        ".join(bindings[level]) + ")\n  " for level in sorted(bindings)]
    return "".join(lets) + body([texts[root] for root in roots]) + ")" * len(lets)


def _is_guarded(term: Term) -> bool:
    """SMT-LIB leaves a quotient by zero open. A term does not."""
    return term.op in DIVISIONS and term.args[1].op != "const"


def _text(term: Term, args: list[str]) -> str:
    if term.op == "const":
        if isinstance(term.type, EnumType):
            return str(term.type.values.index(term.value))
        return str(term.value).lower() if term.type is BOOL else _number(term.value)
    text = f"({_OPERATORS[term.op]} {' '.join(args)})"
    if not _is_guarded(term):
        return text
    zero = "0.0" if term.type == REAL else "0"
    return f"(ite (= {args[1]} {zero}) {args[0] if term.op == 'mod' else zero} {text})"


def _number(value: int | Fraction) -> str:
    if value < 0:
        return f"(- {_number(-value)})"
    if isinstance(value, int):
        return str(value)
    return f"{value}.0" if value.denominator == 1 else f"(/ {value.numerator}.0 {value.denominator}.0)"
