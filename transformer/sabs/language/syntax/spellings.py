"""How the user writes what the expansion has named: `ticket[2]` for `ticket_2`, and `wait[2]` for a label."""

import re
from collections.abc import Mapping
from typing import NamedTuple

_WORD = r"(?P<call>\b(?:at|takes)\()?(?P<word>\w+)"


class Spellings(NamedTuple):
    names: Mapping[str, str] = {}
    labels: Mapping[str, str] = {}

    def within(self, text: str) -> str:
        """A message or an expression, with the user's spelling of each name in it."""

        def respelled(found: re.Match[str]) -> str:
            table = self.labels if found["call"] else self.names
            return (found["call"] or "") + table.get(found["word"], found["word"])

        return re.sub(_WORD, respelled, text) if self.names or self.labels else text

    def of_choices(self) -> dict[str, str]:
        """Those that tell a variable or local from all others. A local may have the spelling of what it hides."""
        first = {spelling: name for name, spelling in reversed([*self.names.items()])}
        return {name: spelling for spelling, name in first.items() if "[" in spelling or "." in spelling}
