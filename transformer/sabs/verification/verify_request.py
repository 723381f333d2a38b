"""What `verify` is asked to do with each file."""

from __future__ import annotations

from dataclasses import dataclass

from sabs.frontends.node_selection import DEFAULT_SELECTION, Selection
from sabs.support.diagnostics import InputError

BUILTIN = "builtin"
# Each has a module of its name in `checkers`.
EXTERNAL = ("spin", "abc", "nusmv")
CHECKERS = (BUILTIN, *EXTERNAL)
DEFAULT_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class VerifyRequest:
    """Names, domains, predicates and ranks are the user's text."""

    checker: str = BUILTIN
    properties: tuple[str, ...] = ()
    seconds: float = DEFAULT_SECONDS
    language: str | None = None
    domains: tuple[str, ...] = ()
    predicates: tuple[str, ...] = ()
    flatten: bool = False
    # How many processes the built-in engines may use. None means one for each core.
    cores: int | None = None
    # Whether results come with the text of abstract programs.
    shows_abstraction: bool = False
    rankings: tuple[str, ...] = ()
    # What is added to each file.
    invariants: tuple[str, ...] = ()
    ltl: tuple[str, ...] = ()
    fair: tuple[str, ...] = ()
    constants: tuple[str, ...] = ()
    selection: Selection = DEFAULT_SELECTION
    # Whether a property that holds comes with the lemmas of its proof, and with the files of a certificate.
    explains: bool = False
    certifies: bool = False

    def __post_init__(self) -> None:
        if not self.seconds > 0:
            raise InputError(f"the time limit must be more than 0 seconds, not {self.seconds:g}")
        if self.checker not in CHECKERS:
            raise InputError(f"there is no checker `{self.checker}`", hint=f"choose {', '.join(CHECKERS)}")

    @property
    def steers_abstraction(self) -> bool:
        return bool(self.domains or self.predicates or self.rankings or self.flatten)

    @property
    def wants_evidence(self) -> bool:
        return self.explains or self.certifies

    @property
    def grace_seconds(self) -> float:
        """How long after the time limit a counterexample that is already found may still be replayed."""
        return min(0.5 + self.seconds / 20, 10.0)
