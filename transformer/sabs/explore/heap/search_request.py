"""What to explore, and within which bounds."""

from dataclasses import dataclass
from enum import Enum


class Initialisation(Enum):
    """What is decided when a reference is first read."""

    LAZY = "lazy"  # Everything: None, a new object, or which of the known ones.
    LAZIER = "lazier"  # Whether it is None.
    SHARP = "lazier#"  # Nothing.


@dataclass(frozen=True)
class SearchRequest:
    target: str
    depth: int = 2
    initialisation: Initialisation = Initialisation.SHARP
    requires: tuple[str, ...] = ()
    ensures: tuple[str, ...] = ()
    aliasing: bool = True
    loop_bound: int = 10
    first_failure: bool = False
    seconds: float = 600
    jobs: int = 1
    # The name of a parameter or a field, and an annotation for it.
    types: tuple[tuple[str, str], ...] = ()
