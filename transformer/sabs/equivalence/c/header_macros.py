"""Makes the commonest uses of macros from headers parse."""

import re
from collections.abc import Collection, Sequence

from sabs.equivalence.c.integer_constants import COMPARISONS
from sabs.equivalence.c.preprocessing.tokens import BASIC_TYPES, TAGS, Token, is_name, is_word

LOOP_MACRO = re.compile("for_?each", re.IGNORECASE)
_OPERATORS = frozenset(["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", *COMPARISONS])


def quote_string_macros(tokens: Sequence[Token]) -> list[Token]:
    """In `"%" PRIu64` the name becomes a string, with an escape that no real one has. So does the operator
    in `intop(+, a, b)`."""
    result = list(tokens)
    for index in (*range(1, len(result) - 1), *reversed(range(1, len(result) - 1))):
        neighbours = result[index - 1].text, result[index + 1].text
        is_argument = neighbours in (("(", ","), (",", ","), (",", ")")) and result[index].text in _OPERATORS
        is_joined = any(text.startswith('"') for text in neighbours) and is_name(result[index].text)
        if is_argument or is_joined:
            result[index] = result[index]._replace(text=f'"\\~{result[index].text}\\~"')
    return result


def spell_loops(tokens: Sequence[Token], partners: dict[int, int]) -> list[Token]:
    """`for_each(x, list) body` becomes `for (for_each(x, list); for_each(x, list);) body`."""
    result: list[Token] = []
    index, in_body = 0, False
    while index < len(tokens):
        token, end = tokens[index], partners.get(index + 1, 0) + 1
        in_body |= token.text == "{"
        is_call = index + 1 < end < len(tokens) and tokens[index + 1].text == "(" and is_name(token.text)
        if in_body and is_call and LOOP_MACRO.search(token.text) and _starts_statement(tokens[end].text):
            loop, opening, semicolon, closing = (token._replace(text=text) for text in ("for", "(", ";", ")"))
            result += (loop, opening, *tokens[index:end], semicolon, *tokens[index:end], semicolon, closing)
            index = end
        else:
            result.append(token)
            index += 1
    return result


def _starts_statement(text: str) -> bool:
    return text == "{" or is_word(text)


def wrap_type_arguments(
    tokens: Sequence[Token], partners: dict[int, int], types: Collection[str]
) -> list[Token]:
    """Makes `va_arg(list, int)` parse, as `va_arg(list, _Alignof(int))`."""
    result: list[Token] = []
    calls: list[bool] = []  # For each open bracket: does it hold the arguments of a call?
    wrapped: set[int] = set()
    body = next((index for index, token in enumerate(tokens) if token.text == "{"), len(tokens))
    for index, token in enumerate(tokens):
        text = token.text
        if len(calls) in wrapped and text in (",", ")"):
            wrapped.remove(len(calls))
            result.append(token._replace(text=")"))
        starts_type = text in types or text in BASIC_TYPES or text in TAGS or text == "const"
        if calls and calls[-1] and starts_type and tokens[index - 1].text in ("(", ","):
            wrapped.add(len(calls))
            result += (token._replace(text="_Alignof"), token._replace(text="("))
        result.append(token)
        if partners.get(index, index) > index:
            calls.append(text == "(" and index > body + 1 and _is_called(tokens, index - 1, types))
        elif index in partners:
            calls.pop()
    return result


def _is_called(tokens: Sequence[Token], name: int, types: Collection[str]) -> bool:
    before = name - 1
    while tokens[before].text == "*":
        before -= 1
    is_declared = tokens[before].text in types or tokens[before].text in BASIC_TYPES
    is_declared |= tokens[before - 1].text in TAGS
    return is_name(tokens[name].text) and tokens[name].text not in types and not is_declared
