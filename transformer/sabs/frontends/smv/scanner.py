"""SMV text to tokens. What sabs does not read is refused here, by name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from sabs.support.diagnostics import InputError
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.spans import Source, Span

SKIPPED_SECTIONS = {"SPEC": "CTL", "CTLSPEC": "CTL", "PSLSPEC": "PSL", "COMPUTE": "COMPUTE"}
SECTIONS = frozenset(
    {
        *("MODULE", "VAR", "IVAR", "FROZENVAR", "DEFINE", "MDEFINE", "CONSTANTS", "ASSIGN", "ISA", "FUN"),
        *("INIT", "INVAR", "TRANS", "FAIRNESS", "JUSTICE", "COMPASSION", "INVARSPEC", "LTLSPEC"),
        *SKIPPED_SECTIONS,
    }
)
WORDS = ("word types and their operators are not supported", "use a range such as `0..255`, or `integer`")
TIMED = ("timed models are not supported", "time can be a `real` variable that `TRANS` advances")
_UNBOUNDED_ARRAYS = ("unbounded arrays are not supported", "declare `array 0..N of ...`, and write `a[i]`")
_REFUSED = {
    "process": (
        "`process` is not supported",
        "NuSMV's `write_flat_model` writes the same model without processes",
    ),
    "FUN": ("uninterpreted functions (`FUN`) are not supported", "an array in `FROZENVAR` can stand for one"),
    **dict.fromkeys(("word", "word1", "signed", "unsigned", "uwconst", "swconst", "::", "<<", ">>"), WORDS),
    **dict.fromkeys(("extend", "resize", "sizeof"), WORDS),
    **dict.fromkeys(("READ", "WRITE", "CONSTARRAY"), _UNBOUNDED_ARRAYS),
    **dict.fromkeys(("@TIME_DOMAIN", "@F~", "@O~", "X~", "Y~"), TIMED),
}
_PASTED = {"≤": "<=", "≥": ">=", "≠": "!=", "∧": "&", "∨": "|", "¬": "!", "→": "->", "↔": "<->", "−": "-"}

_TOKEN = re.compile(
    r"""(?: [\s\u200b\ufeff]++ | --.*+ | /--(?s:.*?)--/ | (?m:^)\#\ [0-9].*+ )*+ (?:
        ( 0[us]?[bBoOdDhH][0-9]*+_\w++ )
      | ( [fF]'[0-9]++/[0-9]++ | [0-9]++(?:\.[0-9]++)?[eE][-+]?[0-9]++ | [0-9]++\.[0-9]++ )
      | ( [0-9]++ )
      | ( @TIME_DOMAIN | @[FO]~ | [XY]~ | /-- | <-> | -> | := | :: | << | >> | [<>!]= | \.\. )
      | ( [^\W\d][\w$\#-]*+ | "[^"\n]*+" )
      | ( . )
    )""",
    re.VERBOSE,
)
_WORD_CONSTANT, _DECIMAL, _INTEGER, _NAME = 1, 2, 3, 5
_TYPES = {_DECIMAL: "DECIMAL", _INTEGER: "INTEGER", _NAME: "NAME"}


class Token:
    """A stray character has no type."""

    __slots__ = ("span", "text", "type")

    def __init__(self, type_: str, text: str, span: Span) -> None:
        self.type, self.text, self.span = type_, text, span


def scan(source: Source, terminals: Mapping[str, str]) -> Iterator[Token]:
    end, is_skipping = 0, False
    while (found := _TOKEN.match(source.text, end)) and (group := found.lastindex):
        text, end = _PASTED.get(found[group], found[group]), found.end()
        span = Span(source, found.start(group), end)
        if text == "/--":
            raise InputError("this comment is never closed", span, "end it with `--/`")
        if is_skipping and text not in SECTIONS:
            continue
        if refusal := (WORDS if group == _WORD_CONSTANT else _REFUSED.get(text)):
            raise InputError(refusal[0], span, refusal[1])
        is_skipping = text in SKIPPED_SECTIONS
        yield Token("SKIPPED" if is_skipping else terminals.get(text) or _TYPES.get(group, ""), text, span)
    yield Token(END_OF_INPUT, "", Span(source, end, end))
