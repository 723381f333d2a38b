"""The names that tokens declare and use, told without parsing, so that no declaration is too odd to compare.

A tag goes by `struct name`, and a member by `.name`. In doubt a name counts.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from sabs.equivalence.c.preprocessing.tokens import BASIC_TYPES, QUALIFIERS, STORAGE, TAGS, Token, is_name
from sabs.equivalence.surroundings import POINTERS


def mentions(tokens: Sequence[Token]) -> Iterator[tuple[int, str]]:
    before = ""
    for index, token in enumerate(tokens):
        if is_name(token.text):
            yield index, (f"{before} " if before in TAGS else "." * (before in (".", "->"))) + token.text
        before = token.text


def is_macro_use(tokens: Sequence[Token]) -> bool:
    """Like `static DEFINE_MUTEX(lock);`: a call with no type before it."""
    texts = [token.text for token in tokens if token.text not in STORAGE | QUALIFIERS] + [""] * 3
    is_declarator = texts[2] == "*" or any(token.text == "typedef" for token in tokens)
    return is_name(texts[0]) and texts[1] == "(" and not is_declarator


def declared_names(tokens: Sequence[Token]) -> list[str]:
    """Of a declaration outside functions."""
    texts = [*(token.text for token in tokens), ";", ";"]
    names = dict(mentions(tokens))
    found = []
    inside = ["declarators"]
    for index, text in enumerate(texts[:-2]):
        before, after, where = texts[index - 1], texts[index + 1], inside[-1]
        if text == "{":
            tag = before if before in TAGS else texts[index - 2]
            inside.append("enumerators" if tag == "enum" else "members" if tag in TAGS else "other")
        elif text in ("(", "["):
            groups = text == "(" and (after == "*" or not (is_name(before) or before == ")"))
            groups |= text == "(" and texts[index + 2 : index + 4] == [")", "("]
            inside.append(where if groups else "other")
        elif text in (")", "]", "}"):
            inside.pop()
        elif len(inside) == 1 and text in ("=", ","):
            inside[0] = "value" if text == "=" else "declarators"
        elif index in names:
            if before in TAGS:
                found += [names[index]] * (after == "{")
            elif where == "enumerators":
                found += [text] * (before in ("{", ","))
            elif where in ("declarators", "members") and after in (";", ",", "=", "[", "(", ")", ":"):
                is_type = texts[index + 1 : index + 3] == ["(", "*"]
                found += ["." * (where == "members") + text] * (not is_type)
    return found


def declaration_uses(tokens: Sequence[Token], declared: Sequence[str]) -> list[str]:
    """What it names besides its own declarators and the parameters of its prototypes."""
    counts = Counter(name for index, name in mentions(tokens) if not _is_parameter(tokens, index))
    counts.subtract(name.removeprefix(".") for name in declared if " " not in name)
    return list(+counts)


def function_uses(tokens: Sequence[Token], header: int) -> list[str]:
    """`header` tokens stand before the body. A call that may go through a pointer uses `POINTERS`."""
    named = list(mentions(tokens))
    parameters = {name for index, name in named if index < header and _is_parameter(tokens, index)}
    called = {name for index, name in named if index > header and tokens[index + 1].text == "("}
    is_indirect = any(name[0] == "." for name in called) or not called.isdisjoint(values(tokens))
    closers = (i for i in range(header, len(tokens) - 1) if tokens[i].text in (")", "]"))
    is_indirect |= any(tokens[i + 1].text == "(" and not _ends_cast(tokens, i) for i in closers)
    return [name for _, name in named if name not in parameters] + [POINTERS] * is_indirect


def values(tokens: Sequence[Token]) -> Iterator[str]:
    """The names that stand anywhere but before the arguments of a call."""
    for index, name in mentions(tokens):
        if index + 1 == len(tokens) or tokens[index + 1].text != "(":
            yield name


def _ends_cast(tokens: Sequence[Token], closer: int) -> bool:
    return tokens[closer - 1].text in BASIC_TYPES or tokens[closer - 1].text == "*"


def _is_parameter(tokens: Sequence[Token], index: int) -> bool:
    if index + 1 == len(tokens) or tokens[index + 1].text not in (",", ")") or tokens[index - 1].text in TAGS:
        return False
    before = index - 1
    while before > 0 and (tokens[before].text == "*" or tokens[before].text in QUALIFIERS):
        before -= 1
    word = tokens[before].text
    is_tagged = before > 0 and tokens[before - 1].text in TAGS
    return index > 0 and (word in BASIC_TYPES or is_tagged or (before == index - 1 and is_name(word)))
