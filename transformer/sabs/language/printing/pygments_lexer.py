"""The Pygments lexer. Nothing imports it at start-up: Pygments finds it through an entry point."""

import re
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, Text, Whitespace

from sabs.language.syntax.identifiers import FUNCTIONS, RESERVED, TYPE_WORDS, WORD_OPERATORS
from sabs.language.syntax.scanner import COMMENT, SPACE, SYMBOLS

_OTHER_SIGNS = re.escape("".join({symbol[0] for symbol in SYMBOLS}))
# `\w` leaves out the combining marks of many scripts.
_IN_NAME = rf"(?:\w|[^\x00-\x7f\s{_OTHER_SIGNS}])"
_END = rf"(?!{_IN_NAME})"


class SabsLexer(RegexLexer):
    name = "sabs"
    aliases: ClassVar[list[str]] = ["sabs"]
    filenames: ClassVar[list[str]] = ["*.sabs"]

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (rf"{SPACE}+", Whitespace),
            (COMMENT, Comment),
            (r"/\*(?s:.*)", Comment),
            (rf"@{_IN_NAME}*", Name.Label),
            (rf"(proc|inline)(\s+)({_IN_NAME}+)", bygroups(Keyword, Whitespace, Name.Function)),  # type: ignore[no-untyped-call]
            (words(sorted(TYPE_WORDS), suffix=_END), Keyword.Type),
            (words(["true", "false"], suffix=_END), Keyword.Constant),
            (words(sorted(WORD_OPERATORS), suffix=_END), Operator.Word),
            (words(sorted(RESERVED), suffix=_END), Keyword),
            (words(sorted(FUNCTIONS), suffix=r"(?=\s*\()"), Name.Builtin),
            (r"[0-9]+\.[0-9]+", Number.Float),
            (r"[0-9]+", Number.Integer),
            (rf"{_IN_NAME}+", Name),
            (rf"->\*?|\|\||\.\.|[:=!<>]=|[-+*/<>='{_OTHER_SIGNS}]", Operator),
            (r"[(){},;:.]", Punctuation),
            (r".", Text),
        ]
    }
