"""The one list of input languages. A front end is imported only when a file needs it."""

from __future__ import annotations

import os
import re
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

if TYPE_CHECKING:
    from pygments.lexer import Lexer

    from sabs.frontends.additions import Addition
    from sabs.frontends.loaded_program import Loaded


class FrontEnd(NamedTuple):
    title: str
    endings: tuple[str, ...]
    # Verbose patterns: what no other language has outside a comment, and the comments.
    telltale: str
    comments: str
    # As `module:name`: a function from a `Source` and additions to a `Loaded`, and a Pygments lexer.
    reader: str
    lexer: str
    smallest_program: str
    example_property: str

    def read(self, source: Source, additions: tuple[Addition, ...]) -> Loaded:
        loaded: Loaded = resolve_name(self.reader)(source, additions)
        return loaded

    def new_lexer(self) -> Lexer:
        lexer: Lexer = resolve_name(self.lexer)(stripnl=False, ensurenl=False)
        return lexer


FRONT_ENDS = {
    "sabs": FrontEnd(
        title="sabs",
        endings=(".sabs",),
        telltale=r"""\bmain\s*\{ | \b(?:proc|inline)\s+\w+\s*\( | \b(?:invariant|ltl)\s+\w+\s*: | \bdef\s+\w+\s*[=(]
            | \bstore\s+constraints\b | \benum\s+\w+\s*\{ | \b(?:var|input)\s+\w+\s*[:,]""",
        comments=r"//[^\n]* | /\*.*?(?:\*/|\Z)",
        reader="sabs.frontends.sabs_reader:read_sabs",
        lexer="sabs.language.printing.pygments_lexer:SabsLexer",
        smallest_program="main { end }",
        example_property="invariant ok: x >= 0",
    ),
    "lustre": FrontEnd(
        title="Lustre",
        endings=(".lus", ".lustre"),
        telltale=r"""--%(?:PROPERTY|MAIN) | \(\* | \b(?:node|function)\s+(?:imported\s+)?[\w~!]+\s*\(
            | ^[ \t]*type\s+\w+\s*=(?:[^;:/{]*;|\s*(?:struct|enum|subrange)\b)""",
        comments=r"--[^\n]*",
        reader="sabs.frontends.lustre.reader:read_lustre",
        lexer="sabs.frontends.lustre.pygments_lexer:LustreLexer",
        smallest_program="node main() returns (); let tel",
        example_property="--%PROPERTY ok;",
    ),
    "smv": FrontEnd(
        title="SMV",
        endings=(".smv",),
        telltale=r"^[ \t]*(?:MODULE|INVARSPEC|LTLSPEC)\s+[\w(!]",
        comments=r"/--.*?(?:--/|\Z)",
        reader="sabs.frontends.smv.reader:read_smv",
        lexer="sabs.frontends.smv.pygments_lexer:SmvLexer",
        smallest_program="MODULE main",
        example_property="INVARSPEC x >= 0",
    ),
}
# Those of Lustre. Each also names the language.
DIALECTS = ("kind2", "jkind")
LANGUAGES = (*FRONT_ENDS, *DIALECTS)
ENDINGS = {ending: name for name, front_end in FRONT_ENDS.items() for ending in front_end.endings}


def language_by_ending(path: str) -> str | None:
    return ENDINGS.get(os.path.splitext(path)[1].lower())


def detect_language(source: Source, fallback: str | None = None) -> str:
    """By the file's ending, else by its content, else the `fallback`, else sabs."""
    if fallback is not None and fallback not in LANGUAGES:
        raise InputError(f"unknown language `{fallback}`", hint=f"choose {', '.join(LANGUAGES)}")
    fallback = "lustre" if fallback in DIALECTS else fallback
    return language_by_ending(source.name) or _language_by_content(source.text) or fallback or "sabs"


def _language_by_content(text: str) -> str | None:
    patterns = [f"(?P<{name}>{front_end.telltale})" for name, front_end in FRONT_ENDS.items()]
    patterns += [front_end.comments for front_end in FRONT_ENDS.values()]
    matches = re.finditer("|".join(patterns), text, re.VERBOSE | re.DOTALL | re.MULTILINE)
    return next((match.lastgroup for match in matches if match.lastgroup), None)
