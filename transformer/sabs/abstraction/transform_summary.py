"""What an abstraction did, for the user to read."""

from dataclasses import dataclass, field

from sabs.language.printing.printer import print_expression
from sabs.language.syntax import tree as s

_LONGEST_LIST = 12
_LONGEST_TEXT = 90


@dataclass
class TransformSummary:
    # How each variable was abstracted, and into which cells.
    variables: dict[str, str] = field(default_factory=dict)
    predicates: list[s.Expr] = field(default_factory=list)
    ranks: list[s.Expr] = field(default_factory=list)
    uncertain_guards: dict[int, s.Expr] = field(default_factory=dict)
    # What became of each property that the abstract program cannot express exactly.
    weakened_properties: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        guards = [
            f"{f'line {guard.span.line}: ' if guard.span else ''}{_short(guard)}"
            for guard in list(self.uncertain_guards.values())[: _LONGEST_LIST + 1]
        ]
        sections = (
            ("abstracted", [f"{name} by {how}" for name, how in self.variables.items()], len(self.variables)),
            ("predicates", list(map(_short, self.predicates)), len(self.predicates)),
            ("ranks", list(map(_short, self.ranks)), len(self.ranks)),
            ("uncertain guards", guards, len(self.uncertain_guards)),
            (
                "properties that this domain cannot express exactly",
                [f"{name}: {fate}" for name, fate in self.weakened_properties.items()],
                len(self.weakened_properties),
            ),
        )
        lines = list(self.notes)
        for title, entries, count in sections:
            if entries:
                lines += [f"{title}:", *(f"  {entry}" for entry in entries[:_LONGEST_LIST])]
                lines += [f"  and {count - _LONGEST_LIST} more"] * (count > _LONGEST_LIST)
        return lines


def one_line(expr: s.Expr) -> str:
    return " ".join(print_expression(expr).split())


def short_text(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def _short(expr: s.Expr) -> str:
    return short_text(one_line(expr))
