"""Which names are types. C cannot be parsed without knowing, and the headers that say so are not read."""

from collections.abc import Collection, Sequence

from sabs.equivalence.c.preprocessing.tokens import BASIC_TYPES, QUALIFIERS, STORAGE, TAGS, Token, is_name

# Those of the standard library and of decompilers, on a machine with a 32-bit `int` and a 64-bit `long`.
WELL_KNOWN = {
    name: meaning
    for meaning, names in {
        "_Bool": "bool",
        "signed char": "int8_t",
        "unsigned char": "uint8_t uchar byte _BYTE",
        "short": "int16_t",
        "unsigned short": "uint16_t ushort _WORD",
        "int": "int32_t",
        "unsigned int": "uint32_t uint _DWORD",
        "long": "int64_t ssize_t ptrdiff_t intptr_t",
        "unsigned long": "uint64_t ulong size_t uintptr_t",
        "long long": "longlong",
        "unsigned long long": "ulonglong _QWORD",
    }.items()
    for name in names.split()
}
_PADDING = 4


def guess_type_names(tokens: Sequence[Token], known: Collection[str]) -> list[str]:
    """The names that can only be types where they stand, and the known ones that occur."""
    texts = [";"] * _PADDING + [token.text for token in tokens] + [";"] * _PADDING
    # Only parameters are declared in the parentheses before a function's body.
    header_end = texts.index("{") if "{" in texts else len(texts)
    header_end = 0 if "=" in texts[:header_end] else header_end
    # A variable may take the name of a type: `unsigned char byte`.
    variables = {
        text
        for before, text, after in zip(texts, texts[1:], texts[2:], strict=False)
        if (before in BASIC_TYPES or before == "*" or is_name(before)) and after in ("=", ";", ",", ")", "[")
    }
    found = {
        text: None
        for index, text in enumerate(texts)
        if is_name(text)
        and texts[index - 1] not in (*TAGS, ".", "->", "goto")
        and (
            ((text in known or text in WELL_KNOWN) and text not in variables)
            or _stands_as_type(texts, index, index < header_end)
        )
    }
    return list(found)


def _stands_as_type(texts: list[str], index: int, in_header: bool) -> bool:
    before, after = texts[index - 1], texts[index + 1]
    if is_name(after) or after in QUALIFIERS:
        return before not in BASIC_TYPES
    end = index + 1
    while texts[end] == "*" or texts[end] in QUALIFIERS:
        end += 1
    starts_declaration = (
        before in (";", "{", "}")
        or (before in QUALIFIERS | STORAGE and texts[index - 2] != "*")
        or (before == "(" and texts[index - 2] == "for")
        or (in_header and before in ("(", ",", ")"))
    )
    if end > index + 1:
        if texts[end] in (")", ","):
            return True
        if starts_declaration and is_name(texts[end]):
            is_initialiser = before == "{" and texts[index - 2] in ("=", ",", "{")
            followers = (";", "=", "[", ",", "(", ")") if in_header else (";", "=", "[", ",")
            return texts[end + 1] in followers and not is_initialiser
    if texts[end : end + 2] == ["(", "*"]:
        return texts[end + 2] == ")" or (starts_declaration and in_header)
    if before == "(" and after == ")" and not is_name(texts[index - 2]):
        operand = texts[index + 2]
        is_cast = (
            is_name(operand) or operand[0].isdigit() or operand[-1] in "\"'" or operand in ("~", "!", "{")
        )
        is_typedef = texts[index].endswith("_t") or texts[index].rstrip("12468") == "undefined"
        return (is_cast or is_typedef) and texts[index - 2] not in ("if", "while", "switch")
    return False
