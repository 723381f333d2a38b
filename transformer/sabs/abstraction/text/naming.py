"""Names for what the abstraction adds, made from the text that it stands for."""

import re
from collections.abc import Mapping
from fractions import Fraction

from sabs.abstraction.transform_summary import one_line
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands, names_in
from sabs.language.types import Value

_WORDS = {
    "<=": "le", ">=": "ge", "==": "eq", "!=": "ne", "<": "lt", ">": "gt", "+": "plus", "-": "minus", "*": "times",
}  # fmt: skip
_LONGEST_NAME = 40
_MOST_NAMES_QUOTED = 3


def name_for(expr: s.Expr, kind: str) -> str:
    """The text itself if it is short, and else its first names and the `kind` of thing that it is."""
    text = re.sub(r"\b(?!\d)\w+\.", "", one_line(expr))  # A local goes without its procedure.
    name = "_".join(_WORDS.get(token, token) for token in re.findall(r"[\w.]+|[<>=!]=?|[-+*]", text))
    if len(name) <= _LONGEST_NAME and not isinstance(expr, s.Name):
        return name
    first = list(dict.fromkeys(each.rpartition(".")[2] for each in names_in(expr)))
    while len(first) > 1 and (len(first) > _MOST_NAMES_QUOTED or len("_".join(first)) > _LONGEST_NAME):
        first.pop()
    return "_".join([*first, kind])


def type_name(variable: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in variable.rpartition(".")[2].split("_")) or "Value"


class ConstantNames:
    """Writes numbers as the program's constants, but for those so small that they may be equal by chance."""

    def __init__(self, constants: Mapping[str, Value]) -> None:
        self._names: dict[tuple[type, Value], str | None] = {}
        for name, value in constants.items():
            if isinstance(value, int | Fraction) and abs(value) not in (0, 1):
                self._names[type(value), value] = None if (type(value), value) in self._names else name

    def has(self, value: Value) -> bool:
        return self._names.get((type(value), value)) is not None

    def __call__(self, expr: s.Expr) -> s.Expr:
        if isinstance(expr, s.Constant) and (name := self._names.get((type(expr.value), expr.value))):
            return s.Name(name)
        return map_operands(expr, self)
