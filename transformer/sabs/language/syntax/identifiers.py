"""What a name is, and making new ones."""

import unicodedata
from collections.abc import Iterable
from typing import get_args

from sabs.language.syntax.tree import Function

TYPE_WORDS = ("bool", "int", "nat", "real")
WORD_OPERATORS = ("implies", "or", "xor", "and", "until", "not", "always", "eventually", "next", "div", "mod")
RESERVED = frozenset(
    {
        *("store", "constraints", "const", "enum", "var", "input", "def", "init", "assume", "proc", "inline"),
        *("main", "invariant", "ltl", "abstract", "by", "predicate", "tracks", "any", "where"),
        *TYPE_WORDS,
        *("true", "false"),
        *("end", "fail", "tell", "ask", "choice", "if", "then", "else", "local", "loop", "while"),
        *WORD_OPERATORS,
    }
)
# These are keywords only where a name could not stand.
CONTEXTUAL = frozenset({"domain", "table", "fair", "when", "ranking", "in", "type", "for"})
# And these only before `name in` or `name,`.
BINDING_WORDS = ("forall", "exists", "par")
# These are functions only before `(`, so a variable may be called `max`.
FUNCTIONS = frozenset({*get_args(Function), "at", "takes"})
# With their numbers of arguments. A domain or table of such a name goes first.
PAST_OPERATORS = {"previous": 1, "once": 1, "historically": 1, "since": 2}

# Subscript digits, and the joiners that Persian and Indic spelling need.
_ALSO_IN_NAMES = "₀₁₂₃₄₅₆₇₈₉\u200c\u200d"


def continues_name(character: str) -> bool:
    # Unicode allows the middle dot in names, but in a formula it multiplies.
    return (f"a{character}".isidentifier() and character not in "·\u0387") or character in _ALSO_IN_NAMES


class Namer:
    """Gives out names that are valid, and differ from each other and from those `taken`."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._counts: dict[str, int] = {}

    def is_taken(self, name: str) -> bool:
        return name in self._taken

    def fresh(self, wish: str) -> str:
        """`wish` itself if it is free, else something close to it."""
        name = stem = _valid_name(wish)
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem.removesuffix('_')}_{self._counts[stem]}"
        self._taken.add(name)
        return name


def _valid_name(wish: str) -> str:
    name = wish
    if not (wish.isascii() and wish.isidentifier()):
        composed = unicodedata.normalize("NFC", wish)
        name = "_".join("".join(c if continues_name(c) else " " for c in composed).split()) or "v"
        if not name[0].isidentifier():
            name = f"v_{name}"
    return f"{name}_" if name in RESERVED else name
