"""Users' names for formats that take only ASCII."""

import re
import unicodedata


def in_ascii(text: str) -> str:
    """`é` is `e`, `α` is `alpha`, and a sign is a space. Different texts may come out alike."""
    return "".join(map(_spelling, unicodedata.normalize("NFKD", text)))


def _spelling(character: str) -> str:
    if character.isascii():
        return character
    if unicodedata.combining(character):
        return ""
    if not character.isalnum():
        return " "
    spelling = re.search(
        r"(CAPITAL )?(?:LETTER|SYLLABLE) (?:\w+ )*?(\w+)(?: WITH|$)", unicodedata.name(character, "")
    )
    if spelling is None:
        return f"u{ord(character):04x}"
    return spelling[2].capitalize() if spelling[1] else spelling[2].lower()
