"""Cuts a file into declarations and functions, so that one that cannot be read does not stop the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field

from sabs.equivalence.c.parsing import Parsed, parse
from sabs.equivalence.c.preprocessor import Preprocessed, preprocess
from sabs.equivalence.c.scopes import CType, Names
from sabs.equivalence.c.tokens import STORAGE, TAGS, Token, is_name, match_brackets
from sabs.equivalence.pairs import Declarations, Unit, line_finder
from sabs.source.diagnostics import Diagnostic, InputError
from sabs.source.records import record
from sabs.source.spans import Source


@record
class File:
    source: Source
    preprocessed: Preprocessed
    names: Names
    line_at: Callable[[int], int]
    typedefs: set[str] = field(default_factory=set)
    functions: dict[str, Function] = field(default_factory=dict)
    repeated: dict[str, Token] = field(default_factory=dict)


@record
class Function:
    file: File
    tokens: Sequence[Token]  # Its name, its parameters and its body.
    returns: CType

    def parse(self) -> Parsed:
        file, name = self.file, self.tokens[0]
        inside = range(name.start + 1, self.tokens[-1].start)
        if name.text in file.repeated:
            raise InputError(f"`{name.text}` is defined twice", file.repeated[name.text].span(file.source))
        if unknown := [token for token in file.preprocessed.assumed_undefined if token.start in inside]:
            options = " ".join(dict.fromkeys(f"-U {token.text}" for token in unknown))
            message = f"`{name.text}` depends on `{unknown[0].text}`, which a header or the build may define"
            raise InputError(
                message, unknown[0].span(file.source), f"choose with -D or -U, as in `{options}`"
            )
        for token, reason in file.preprocessed.unread:
            if token.start in inside:
                raise InputError(reason, token.span(file.source))
        for token in self.tokens:
            if token.text in ("asm", "__asm", "__asm__"):
                raise InputError("assembly code may jump or change any variable", token.span(file.source))
        return parse([name._replace(text="void"), *self.tokens], file.typedefs, file.source)


def read_file(source: Source, declarations: Declarations) -> Unit[Function]:
    file = File(source, preprocess(source, declarations), Names(), line_finder(source))
    tokens = file.preprocessed.tokens
    partners = match_brackets(tokens, source)
    for start, body, end in _items(tokens, partners):
        if body is None:
            _declare(tokens[start:end], file)
        else:
            _define(start, body, end, partners, file)
    assumed = file.preprocessed.assumed_undefined
    if not assumed:
        return Unit(file.functions)
    names = list(dict.fromkeys(token.text for token in assumed))
    listed = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")
    warning = Diagnostic(f"taken as not defined: {listed}", assumed[0].span(source), "choose with -D or -U")
    return Unit(file.functions, [warning])


def _items(tokens: Sequence[Token], partners: dict[int, int]) -> Iterator[tuple[int, int | None, int]]:
    """Where each item starts, where its body does if it is a function, and where it ends."""
    start = index = 0
    old_style = None  # The last item that began like `f(a, b) int a;`.
    is_data = is_type = False
    while index < len(tokens):
        text, end = tokens[index].text, partners.get(index, index) + 1
        if text == ";":
            yield start, None, end
            start, is_data, is_type = end, False, False
        elif text == "{" and not is_data and not is_type:
            yield (old_style if index == start and old_style is not None else start), index, end
            start, old_style = end, None
        elif text == "(":
            is_type = False
            if index > start and _lists_names(tokens[index + 1 : end - 1]):
                old_style = start
        is_data |= text == "="
        is_type |= text in TAGS
        index = end
    if start < len(tokens):
        yield start, None, len(tokens)


def _lists_names(tokens: Sequence[Token]) -> bool:
    return bool(tokens) and all(
        token.text == "," if i % 2 else is_name(token.text) for i, token in enumerate(tokens)
    )


def _declare(tokens: Sequence[Token], file: File) -> None:
    texts = [token.text for token in tokens]
    try:
        nodes = parse(tokens, file.typedefs, file.source).nodes
    except InputError:
        # Its names stay unknown, like those of a header.
        if "volatile" in texts or "_Atomic" in texts:
            file.names.volatile.update(texts)
        if "typedef" in texts and is_name(texts[-2:][0]):
            file.typedefs.add(texts[-2])
        return
    for node in nodes:
        file.names.visit(node)
        if "typedef" in getattr(node, "storage", ()) and node.name:
            file.typedefs.add(node.name)


def _define(start: int, body: int, end: int, partners: dict[int, int], file: File) -> None:
    tokens = file.preprocessed.tokens
    header_end = next((index for index in range(start, body) if tokens[index].text == ";"), body)
    opening = _parameters(tokens, start, header_end, partners)
    if opening is None:
        raise InputError(
            "this block belongs to no function", tokens[body].span(file.source), "C++ is not read"
        )
    name, after = tokens[opening - 1], partners[opening] + 1
    first = max((index + 1 for index in range(start, opening) if tokens[index].text in "()}"), default=start)
    words = [token for token in tokens[first : opening - 1] if token.text not in STORAGE]
    returns = _type_of(words, name, file)
    file.names.declare_function(name.text, returns)
    if name.text in file.functions:
        file.repeated[name.text] = name
    own = [*tokens[opening - 1 : after], *tokens[after if header_end < body else body : end]]
    file.functions[name.text] = Function(file, own, returns)


def _parameters(tokens: Sequence[Token], start: int, end: int, partners: dict[int, int]) -> int | None:
    """The parenthesis after the function's name. Unknown macros may stand before and after the header."""
    found = None
    index = start + 1
    while index < end:
        if tokens[index].text == "(" and is_name(tokens[index - 1].text) and tokens[index + 1].text != "*":
            if found is None or tokens[index - 2].text != ")":
                found = index
            index = partners[index]
        index += 1
    return found


def _type_of(words: list[Token], name: Token, file: File) -> CType:
    declaration = [*(words or [name._replace(text="int")]), name._replace(text="$"), name._replace(text=";")]
    try:
        return file.names.type_of(parse(declaration, file.typedefs, file.source).nodes[-1].type)
    except InputError:
        return CType(" ".join(token.text for token in words), "unknown", known=False)
