"""What stands around the functions of two files, and where it differs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from sabs.equivalence.reader_interface import Function, Unit
from sabs.support.diagnostics import Diagnostic

_Node = TypeVar("_Node", bound=Hashable)
POINTERS = "(pointers)"  # Stands for every function whose address is taken.
_LISTED = 8


class DeclarationText(NamedTuple):
    text: str
    line: int


@dataclass(frozen=True, slots=True)
class NameMismatch:
    """A name that the files give two meanings."""

    name: str
    sides: Sequence[DeclarationText]
    setting: Sequence[str] = ()  # The open `#if` conditions that must hold for it.


Remark = NameMismatch | Diagnostic  # A difference that is sure, or one that may matter.


@dataclass(frozen=True, slots=True)
class Versions(Generic[Function]):
    """A function in each file; None where a file lacks it."""

    left: Function | None
    right: Function | None
    same_text: bool = False
    setting: Sequence[str] = ()


class Surroundings(Generic[Function]):
    """As it stands, for a language whose programs are whole files."""

    def __init__(
        self, functions: Sequence[Mapping[str, Function]], warnings: Iterable[Diagnostic] = ()
    ) -> None:
        self.functions = functions[0], functions[-1]
        self.warnings = list(warnings)  # These bear on every function.

    @staticmethod
    def of(units: Sequence[Unit[Function]]) -> Surroundings[Function]:
        warnings = (warning for unit in units for warning in unit.warnings)
        return Surroundings([unit.functions for unit in units], warnings)

    def versions(self, left: str, right: str) -> Iterator[Versions[Function]]:
        """Each pair of texts that the two names can stand for."""
        yield Versions(self.functions[0].get(left), self.functions[1].get(right))

    def remarks(self, left: str, right: str) -> Iterable[Remark]:
        """On the two signatures, and on the declarations that both functions reach."""
        return ()

    def helpers(self, left: str, right: str) -> Iterable[str]:
        """The functions of the files that both may come to call."""
        return ()

    def file_remarks(self) -> Iterable[Remark]:
        """On the declarations, whether or not a function reaches them."""
        return ()


def reachable(starts: Iterable[_Node], successors: Callable[[_Node], Iterable[_Node]]) -> dict[_Node, None]:
    """Nearest first."""
    found = dict.fromkeys(starts)
    pending = list(found)
    for node in pending:
        for successor in successors(node):
            if successor not in found:
                found[successor] = None
                pending.append(successor)
    return found


def listed(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if names[_LISTED:] else "")
