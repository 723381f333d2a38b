"""Users' text as identifiers and comments of other languages."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from sabs.support.transliteration import in_ascii

_LONGEST_NAME = 120
_LONGEST_COMMENT = 200


class TargetNames:
    """Gives each key an ASCII identifier of its own, as near as it can to the wish."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = set(reserved)
        self._clashes: Counter[str] = Counter()
        self._given: dict[Hashable, str] = {}

    def __getitem__(self, key: Hashable) -> str:
        return self._given[key]

    def __contains__(self, key: Hashable) -> bool:
        return key in self._given

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._given)

    def give(self, key: Hashable, wish: str) -> str:
        name = stem = _identifier(wish)
        while name in self._taken:
            self._clashes[stem] += 1
            name = f"{stem}_{self._clashes[stem]}"
        self._taken.add(name)
        self._given[key] = name
        return name


def comment(text: str) -> str:
    """The text on one line, unable to end a comment or to mean anything in one."""
    shown = "".join(c if c.isprintable() and c != "\\" else "?" for c in text[:_LONGEST_COMMENT])
    return re.sub(r"(?<=[*?])(?=/)|(?<=/)(?=\*)|(?<=-)(?=[%@!])", " ", shown)


def _identifier(text: str) -> str:
    letters = in_ascii(text[: 2 * _LONGEST_NAME])
    name = re.sub(r"\W+", "_", letters)[:_LONGEST_NAME].strip("_")
    return name if name[:1].isalpha() else f"v{name}"
