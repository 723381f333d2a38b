"""Which language a file is in, and its reader. A reader is imported only when needed."""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Sequence
from typing import Any, Protocol

from sabs.equivalence.reader_interface import Pair, Reading, UserDeclarations
from sabs.equivalence.surroundings import Surroundings
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

_READERS = {"gkat": "gkat_reader", "c": "c.reader", "python": "python.reader", "sabs": "ticks.reader"}
LANGUAGES = tuple(_READERS)
_ENDINGS = {
    ".gkat": "gkat",
    ".sexp": "gkat",
    ".c": "c",
    ".h": "c",
    ".i": "c",
    ".py": "python",
    ".sabs": "sabs",
    ".lus": "Lustre",
    ".lustre": "Lustre",
    ".smv": "SMV",
}
# Comments and strings match first, and tell nothing.
_TELLTALE = re.compile(
    r"""(?P<c>^[ \t]*\#(?:[ \t]*include[ \t]*[<"]|(?:define|ifdef|ifndef)[ \t]))
      | //[^\n]* | /\*.*?(?:\*/|\Z) | \#[^\n]* | ^[ \t]*;[^\n]* | \"\"\".*?(?:\"\"\"|\Z) | "[^"\n]*"
      | (?P<gkat>\((?:seq|if|while|test|equiv)\s+[\w(])
      | (?P<python>^[ \t]*(?:async[ \t]+)?def[ \t]+\w+[ \t]*\((?![^()]*\)\s*=)
        |^(?:import|from)[ \t]+[\w.]|^class[ \t]+\w+[(:])
      | (?P<sabs>\bmain\s*\{|\b(?:proc|inline)\s+\w+\s*\(|^[ \t]*(?:var|input)\s+\w+\s*[:,])
      | (?P<c_body>\)\s*\{)""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Reader(Protocol):
    def read_files(self, sources: Sequence[Source], declarations: UserDeclarations) -> Surroundings[Any]: ...

    def translate(self, left: Any, right: Any, declarations: UserDeclarations, reading: Reading) -> Pair: ...


def reader_for(language: str) -> Reader:
    reader: Reader = importlib.import_module(f"sabs.equivalence.{_READERS[language]}")
    return reader


def common_language(sources: Sequence[Source], fallback: str | None) -> str:
    """By the files' endings, else by their content, else the `fallback`."""
    found = [_ENDINGS.get(os.path.splitext(source.name)[1].lower()) for source in sources]
    if not any(found):
        found = [_by_content(source.text) for source in sources]
    languages = list(dict.fromkeys(filter(None, found)))
    for name, model in (("Lustre", "a Lustre node"), ("SMV", "an SMV model")):
        if name in languages:
            raise InputError(
                f"{model} has no control flow to compare", hint="`sabs simcheck` compares behaviour"
            )
    if len(languages) > 1:
        raise InputError(
            f"{sources[0].name} is {languages[0]} and {sources[1].name} is {languages[1]}: they must be in one language"
        )
    if language := next(iter(languages), fallback):
        return language
    if all(
        source.text.lstrip().startswith("(") or re.fullmatch(r"[\w\s]+", source.text) for source in sources
    ):
        return "gkat"
    raise InputError(
        f"cannot tell the language of {sources[0].name}", hint=f"give --from {'|'.join(LANGUAGES)}"
    )


def _by_content(text: str) -> str | None:
    groups = (match.lastgroup for match in _TELLTALE.finditer(text))
    return next((group.removesuffix("_body") for group in groups if group), None)
