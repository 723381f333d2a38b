"""Words from headers that qualify a declaration, as in `void __iomem *base` and `char FAR *next`."""

import re
from collections.abc import Collection, Sequence

from sabs.equivalence.c.preprocessing.tokens import BASIC_TYPES, QUALIFIERS, STORAGE, TAGS, Token, is_name
from sabs.equivalence.c.type_names import WELL_KNOWN

_SPECIFIERS = BASIC_TYPES | QUALIFIERS | STORAGE | TAGS
_NO_STATEMENT = re.compile("^_|^g_auto|const|unused|register", re.IGNORECASE)
_AFTER_DECLARATOR = frozenset(";=,()[:")


def drop_qualifiers(
    tokens: Sequence[Token], typedefs: Collection[str]
) -> tuple[list[Token], list[tuple[str, str]]]:
    """The other tokens, and each qualifier with the next name. A declaration has one type and one declarator,
    so any further name in a row of words is a qualifier."""
    texts = [";", *(token.text for token in tokens), ";", ";"]
    dropped: set[int] = set()
    start, in_body = 1, False
    while start <= len(tokens):
        end = start
        while texts[end] in _SPECIFIERS or is_name(texts[end]):
            end += 1
        if end - start > 1:
            extra = _extra_names(texts, start, end, typedefs)
            # `UNLOCK int x;` and `RETURN a * b;` may hold a statement.
            leads = in_body and start in extra and texts[start - 1] not in ("(", ",", "*")
            if not leads or _NO_STATEMENT.search(texts[start]):
                dropped.update(extra)
        in_body |= texts[end] == "{" and texts[end - 1] in (")", ";")
        start = end + 1
    # `code FAR * FAR *table` would be a product, were the word not known by now.
    words = {texts[index] for index in dropped}
    dropped.update(i for i, text in enumerate(texts) if text in words and texts[i - 1] == texts[i + 1] == "*")

    def next_name(index: int) -> str:
        return next(
            (texts[i] for i in range(index, len(texts)) if i not in dropped and is_name(texts[i])), ""
        )

    kept = [token for index, token in enumerate(tokens, 1) if index not in dropped]
    return kept, [(texts[index], next_name(index)) for index in sorted(dropped)]


def _extra_names(texts: list[str], start: int, end: int, typedefs: Collection[str]) -> list[int]:
    names = [index for index in range(start, end) if is_name(texts[index]) and texts[index - 1] not in TAGS]
    specified = [index for index in range(start, end) if texts[index] in BASIC_TYPES | TAGS]

    def plainness(index: int) -> tuple[bool, bool]:
        return not texts[index].startswith("__"), not texts[index].isupper()

    if texts[end] in _AFTER_DECLARATOR and texts[end : end + 2] != ["(", "*"]:
        has_type = specified or texts[start - 1] == "*"
        candidates = (
            [index for index in names if index > specified[-1]] if specified else names[not has_type :]
        )
        if candidates:
            names.remove(max(reversed(candidates), key=plainness))
    elif texts[end] not in ("*", "("):
        return []
    if names and not specified and texts[start - 1] != "*":
        known = [index for index in names if texts[index] in typedefs or texts[index] in WELL_KNOWN]
        names.remove(max(reversed(known or names), key=plainness))
    return names
