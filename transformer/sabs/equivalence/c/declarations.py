"""Compares what two files declare under one name: a signature, a variable, a type or an enumerator."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pycparser import c_ast

from sabs.equivalence.c.file_splitting import UNNAMED, Function, Item
from sabs.equivalence.c.preprocessing.build_configurations import Build
from sabs.equivalence.c.preprocessing.directive_outline import directive
from sabs.equivalence.c.preprocessing.tokens import Token
from sabs.equivalence.c.qualifiers import drop_qualifiers
from sabs.equivalence.c.scopes import CType, Meaning, Names
from sabs.equivalence.surroundings import DeclarationText, NameMismatch, Remark, listed
from sabs.support.diagnostics import Diagnostic, InputError

_SHOWN = 60  # Tokens of a declaration.


def signature_remarks(functions: Sequence[Function], build: Build) -> Iterator[Remark]:
    left, right = functions
    name, place = left.name.text, left.name.span(left.file.source)
    trimmings = [_trimmings(function) for function in functions]
    if trimmings[0] != trimmings[1]:
        words = listed(f"`{each}`" for each in sorted({*trimmings[0]} ^ {*trimmings[1]}) or trimmings[0])
        yield Diagnostic(f"the two versions of `{name}` differ in {words}, taken to change nothing", place)
    if name != right.name.text and {"__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"} & set(left.text):
        yield Diagnostic(f"`{name}` uses its own name, which differs; taken as the same", place)
    if left.signature == right.signature:
        return
    try:
        first, second = map(_types, functions)
    except InputError:
        yield Diagnostic(f"the signatures of `{name}` differ and cannot be read; taken as the same", place)
        return
    others = [(a, b) for a, b in zip(first, second, strict=False) if _spelling(a) != _spelling(b)]
    if len(first) != len(second) or any(_surely_differ(*pair) for pair in others):
        headers = [_declared(each, each.whole[: each.body]) for each in functions]
        yield NameMismatch(name, headers, build.setting)
    for a, b in others:
        message = f"the signature of `{name}` has `{a.text}` here and `{b.text}` on the other side; taken as the same"
        yield Diagnostic(message, place)


def declaration_remark(name: str, build: Build) -> Remark | None:
    """None if the declarations say the same, or one file leaves to a header what the other repeats."""
    sides = [file.declarations(name) for file in build.files]
    unshared = {item.key for item in sides[0]} ^ {item.key for item in sides[1]}
    if not unshared:
        return None
    odd = next(item for item in sides[0] + sides[1] if item.key in unshared)
    place = odd.span
    if name == UNNAMED:
        return Diagnostic("the files differ in this, which is outside functions and is not read", place)
    if not all(item.file.is_understood(item) for side in sides for item in side):
        return Diagnostic(f"the files differ in a declaration of `{name}` that is not read", place)
    meanings = [file.names.meanings.get(name, []) for file in build.files]
    together = meanings[0] + meanings[1]
    is_function = all(each.type.kind == "function" and each.is_object for each in together)
    only_refers = [is_function or all(_only_refers(item) for item in side) for side in sides]
    notes = [{note for item in side for note in item.notes} for side in sides]
    if not all(meanings):
        # A file that includes nothing and leaves a variable undeclared is an excerpt.
        has_headers = any(directive(line) == "include" for file in build.files for line in file.outline.lines)
        is_plain = all(
            each.is_object and each.initial is None and not each.type.volatile for each in together
        )
        if (all(only_refers) or (is_plain and not has_headers and "static" in odd.text)) and not any(notes):
            return None
        message = f"only this file declares `{name}` so; the other is taken to get the same from a header"
        return Diagnostic(message, place)
    left, right = map(_fullest, meanings)
    differs = (left.details, left.initial or 0) != (right.details, right.initial or 0) or notes[0] != notes[1]
    if _surely_differ(left.type, right.type) or (differs and not any(only_refers)):
        shown = [next((item for item in side if "=" in item.text), side[-1]) for side in sides]
        return NameMismatch(name, [_declared(*each) for each in _excerpts(shown, name)], build.setting)
    words = [{word for item in side for word in _unread_words(item)} for side in sides]
    is_respelled = _spelling(left.type) != _spelling(right.type) or words[0] != words[1]
    if differs or is_respelled or (notes[0] and not is_function):
        return Diagnostic(f"the files declare `{name}` differently; taken as the same", place)
    return None


def _fullest(meanings: list[Meaning]) -> Meaning:
    return max(
        meanings, key=lambda each: (each.initial is not None, "[]" not in each.type.text, each.type.known)
    )


def _only_refers(item: Item) -> bool:
    return "extern" in item.text and "=" not in item.text


def _unread_words(item: Item) -> Iterator[str]:
    yield from (word for word, _ in drop_qualifiers(item.whole, item.file.names.typedefs)[1])
    yield from {"static"} & set(item.text)
    if "}" in item.text and "typedef" not in item.text:  # `struct s { ... } __packed;` declares no variable.
        yield from (word for word in item.text[-2:] if word.startswith("__") or word.isupper())


def _trimmings(function: Function) -> list[str]:
    """What stands in a function or on its prototypes, and is neither a type nor code."""
    items = function.file.declaring[function.name.text]
    linkage = ["static"] * any("static" in item.text[: getattr(item, "body", None)] for item in items)
    prototypes = sorted({note for item in items if not isinstance(item, Function) for note in item.notes})
    # The header of `TEST(name) { ... }` may mean anything.
    arguments = function.signature[1] if function.name.text.isupper() else ()
    unread = filter(None, map(" ".join, (function.extras, arguments)))
    return [*linkage, *function.notes, *prototypes, *unread]


def _types(function: Function) -> list[CType]:
    nodes = function.parse_header().nodes
    if [type(node) for node in nodes] != [c_ast.FuncDef]:
        raise InputError("cannot read the header of this function")
    names = Names(function.file.names)
    names.visit(nodes[0])
    return [function.returns, *names.parameters]


def _spelling(ctype: CType) -> tuple[str, bool]:
    return ctype.text, ctype.volatile


def _surely_differ(left: CType, right: CType) -> bool:
    """An array whose size is left out may have any."""
    if left.target and right.target and left.kind == right.kind == "other" and "[]" in left.text + right.text:
        return _surely_differ(left.target, right.target)
    return left.text != right.text and all(each.known and "[]" not in each.text for each in (left, right))


def _excerpts(items: Sequence[Item], name: str) -> Iterator[tuple[Item, Sequence[Token]]]:
    """A long table is shown from just before where it differs."""
    same = next((i for i, (a, b) in enumerate(zip(items[0].text, items[1].text, strict=False)) if a != b), 0)
    for item in items:
        dots = item.whole[same - 4]._replace(text=f"{name} ...") if same > _SHOWN // 3 else None
        yield item, [dots, *item.whole[same - 3 :]] if dots else item.whole


def _declared(item: Item, tokens: Sequence[Token]) -> DeclarationText:
    text = "".join(" " * token.after_space + token.text for token in tokens[:_SHOWN])
    notes = f" /* {'; '.join(item.notes)} */" * bool(item.notes)
    dots = " ..." * (len(tokens) > _SHOWN)
    return DeclarationText(text.strip() + dots + notes, item.file.line_at(tokens[0].start))
