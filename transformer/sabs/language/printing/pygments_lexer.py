"""The Pygments lexer. Nothing imports it at start-up: Pygments finds it through an entry point."""

import re
from collections.abc import Iterator
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, Text, Whitespace

from sabs.language.syntax.identifiers import (
    BINDING_WORDS,
    CONTEXTUAL,
    FUNCTIONS,
    RESERVED,
    TYPE_WORDS,
    WORD_OPERATORS,
)
from sabs.language.syntax.scanner import COMMENT, SPACE, SYMBOLS

_OTHER_SIGNS = re.escape("".join({symbol[0] for symbol in SYMBOLS}))
# `\w` leaves out the combining marks of many scripts.
_IN_NAME = rf"(?:\w|[^\x00-\x7f\s{_OTHER_SIGNS}])"
_END = rf"(?!{_IN_NAME})"
_ENDS_A_PHRASE = (
    ")",
    "]",
    "}",
    "end",
    "fail",
    "'",
    "′",
    "⊤",
    "⊥",
    "any",
    "constraints",
    "true",
    "false",
    *TYPE_WORDS,
)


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
            (words(BINDING_WORDS, suffix=rf"(?=\s+{_IN_NAME}+\s*(?:,|∈|in{_END}))"), Keyword),
            (rf"for(?=\s+{_IN_NAME}+\s*(?:,|∈|in{_END}))", Keyword),
            (words(sorted({*FUNCTIONS, "sum", "count"}), suffix=r"(?=\s*\()"), Name.Builtin),
            (r"[0-9]+\.[0-9]+", Number.Float),
            (r"[0-9]+", Number.Integer),
            (rf"{_IN_NAME}+", Name),
            (rf"->\*?|\|\||\.\.|[:=!<>]=|[-+*/<>='{_OTHER_SIGNS}]", Operator),
            (r"[(){}\[\],;:.]", Punctuation),
            (r".", Text),
        ]
    }

    def get_tokens_unprocessed(self, text: str, stack: Any = ("root",)) -> Iterator[tuple[int, Any, str]]:
        """A contextual word is a keyword where no name can stand: first of all, or after a finished phrase."""
        is_finished = True
        for start, kind, word in super().get_tokens_unprocessed(text, stack):
            is_keyword = is_finished and kind is Name and word in CONTEXTUAL
            yield start, (Operator.Word if word == "in" else Keyword) if is_keyword else kind, word
            if kind not in (Whitespace, Comment):
                is_finished = not is_keyword and (
                    kind is Name or kind in (Number.Integer, Number.Float) or word in _ENDS_A_PHRASE
                )
