"""The uses of functions whose values a program leaves open, and whether a run gives them consistent ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sabs.language.types import Value


class Application(NamedTuple):
    """Each operand is a name in the program, or else a value. It counts at the instants when it is `active`."""

    function: int
    title: str
    active: Value
    arguments: tuple[Value, ...]
    results: tuple[Value, ...]
    # Whether it is the same function at every instant.
    is_lasting: bool


class Inconsistency(NamedTuple):
    title: str
    earlier: int
    later: int

    def __str__(self) -> str:
        instants = (
            f"instants {self.earlier} and {self.later}"
            if self.earlier < self.later
            else f"instant {self.later}"
        )
        return f"{self.title} has two results for equal arguments, at {instants}"


def inconsistency(
    applications: Sequence[Application], instants: Iterable[Mapping[str, Value | None]]
) -> Inconsistency | None:
    """The first, between two uses that are as close as can be."""
    latest: dict[object, tuple[int, object]] = {}
    for number, values in enumerate(instants if applications else ()):
        for each in applications:
            (active,), arguments, results = (
                tuple([values.get(one, one) if isinstance(one, str) else one for one in operands])
                for operands in ((each.active,), each.arguments, each.results)
            )
            if active:
                key = each.function, arguments, None if each.is_lasting else number
                earlier, before = latest.get(key, (number, results))
                if before != results:
                    return Inconsistency(each.title, earlier, number)
                latest[key] = number, results
    return None
