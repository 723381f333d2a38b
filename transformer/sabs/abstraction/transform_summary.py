"""What an abstraction did, for the user to read."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sabs.language.printing.printer import print_expression
from sabs.language.syntax import tree as s

_LONGEST_LIST = 12
_LONGEST_TEXT = 90


@dataclass
class TransformSummary:
    # How each variable was abstracted, and into which cells. None if it is forgotten.
    variables: dict[str, str | None] = field(default_factory=dict)
    predicates: list[s.Expr] = field(default_factory=list)
    ranks: list[s.Expr] = field(default_factory=list)
    uncertain_guards: dict[int, s.Expr] = field(default_factory=dict)
    # What became of each property that the abstract program cannot express exactly.
    weakened_properties: dict[str, str] = field(default_factory=dict)
    # Whether the abstract program has each property. None if that was not cheap to tell.
    verdicts: dict[str, bool | None] = field(default_factory=dict)
    # The properties that a random run of the concrete program violates.
    refuted: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def lines(self, user_property: Callable[[str], str] = str) -> list[str]:
        properties = [
            f"{user_property(x)}: {self._fate(x)}" for x in self.verdicts or self.weakened_properties
        ]
        guards = [
            f"{f'line {guard.span.line}: ' if guard.span else ''}{_short(guard)}"
            for guard in list(self.uncertain_guards.values())[: _LONGEST_LIST + 1]
        ]
        abstracted = [f"{name} by {how}" for name, how in self.variables.items() if how]
        forgotten = [name for name, how in self.variables.items() if not how]
        sections = (
            ("abstracted", abstracted, len(abstracted)),
            ("forgotten", [short_text(", ".join(forgotten))] * bool(forgotten), 1),
            ("predicates", list(map(_short, self.predicates)), len(self.predicates)),
            ("ranks", list(map(_short, self.ranks)), len(self.ranks)),
            ("uncertain guards", guards, len(self.uncertain_guards)),
            ("properties", properties, len(properties)),
        )
        lines = list(self.notes)
        for title, entries, count in sections:
            if entries:
                lines += [f"{title}:", *(f"  {entry}" for entry in entries[:_LONGEST_LIST])]
                lines += [f"  and {count - _LONGEST_LIST} more"] * (count > _LONGEST_LIST)
        return lines

    def _fate(self, name: str) -> str:
        verdict, weakness = self.verdicts.get(name), self.weakened_properties.get(name)
        if name in self.refuted:
            return "no abstraction can prove it, since a random run violates it; `sabs verify` shows one"
        if verdict is None:
            return (
                weakness
                or "not checked, as the result is large or not finite; try a checker or `sabs verify`"
            )
        if verdict:
            return "this abstraction proves it"
        return "this abstraction cannot prove it; try --refine, or `sabs verify` to see whether it is false"


def one_line(expr: s.Expr) -> str:
    return " ".join(print_expression(expr).split())


def short_text(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def _short(expr: s.Expr) -> str:
    return short_text(one_line(expr))
