"""Cuts a file into declarations and functions, so that one that cannot be read does not stop the others."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import count

from pycparser import c_ast

from sabs.equivalence.c.declared_and_used_names import (
    declaration_uses,
    declared_names,
    function_uses,
    is_macro_use,
    mentions,
)
from sabs.equivalence.c.integer_constants import Node
from sabs.equivalence.c.preprocessing.directive_outline import Outline
from sabs.equivalence.c.preprocessing.preprocessor import Preprocessed
from sabs.equivalence.c.preprocessing.tokens import STORAGE, TAGS, Token, is_name, match_brackets, texts
from sabs.equivalence.c.pycparser_driver import Parsed, parse
from sabs.equivalence.c.qualifiers import drop_qualifiers
from sabs.equivalence.c.scopes import CType, Names
from sabs.equivalence.reader_interface import line_finder
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source, Span

UNNAMED = "(unnamed)"  # Declared by what stands outside functions and may do anything, as `module_init(f);`.
_LAYOUT_PRAGMAS = ("#pragma pack", "#pragma scalar_storage_order", "#pragma ms_struct")
_CODE_PRAGMAS = tuple(f"#pragma {word}" for word in ("GCC", "STDC", "clang", "optimize", "float_control"))


class Item:
    """A declaration or a function."""

    def __init__(self, file: File, tokens: Sequence[Token], notes: Sequence[Token]) -> None:
        self.file = file
        self.whole = tokens
        self.notes = texts(notes)  # What was taken out of the tokens and may matter: attributes, pragmas.
        self.text = texts(tokens)
        self.start = min(token.start for token in (*tokens, *notes))
        self.end = max(token.end for token in tokens)
        self._note_places = tuple(sum(token.start < note.start for token in tokens) for note in notes)

    @cached_property
    def key(self) -> Hashable:
        return self.text, self.notes, self._note_places

    @property
    def span(self) -> Span:
        return self.whole[0].span(self.file.source)

    def defines(self, name: str) -> bool:
        """As a function?"""
        return isinstance(self, Function) and self.name.text == name

    @cached_property
    def declared(self) -> list[str]:
        if is_macro_use(self.whole):
            return [UNNAMED, *(name for _, name in list(mentions(self.whole))[1:])]
        if self.text[0] == "_Static_assert" or (self.text[0] in TAGS and len(self.text) == 3):
            return []
        return declared_names(drop_qualifiers(self.whole, ())[0]) or [UNNAMED]

    @cached_property
    def uses(self) -> list[str]:
        return declaration_uses(self.whole, self.declared) + self._noted_names()

    def _noted_names(self) -> list[str]:
        return [word.strip('"') for note in self.notes if note[0] != "#" for word in note.split()]


class Function(Item):
    def __init__(self, file: File, tokens: Sequence[Token], notes: Sequence[Token], body: int) -> None:
        super().__init__(file, tokens, notes)
        partners = match_brackets(tokens[:body], file.source)
        header_end = next((index for index in range(body) if tokens[index].text == ";"), body)
        opening = _parameters(tokens, header_end, partners)
        if opening is None:
            place = tokens[body].span(file.source)
            raise InputError("this block belongs to no function", place, "C++ is not read")
        self.name, after = tokens[opening - 1], partners[opening] + 1
        if self.name.text == ")":  # As in `int (name)(void)`.
            self.name = tokens[opening - 2]
        stop = opening - (1 if self.name is tokens[opening - 1] else 3)
        first = max((index + 1 for index in range(stop) if tokens[index].text in "()}"), default=0)
        self._type_words = [token for token in tokens[first:stop] if token.text not in STORAGE]
        self.body = body
        rest = after if header_end < body else body
        self.header = [self.name, *tokens[opening:after], *tokens[rest:body]]
        self.tokens = [*self.header, *tokens[body:]]  # Its name, its parameters and its body.
        self.extras = texts([*tokens[:first], *tokens[after:rest]])  # The rest of its header, not read.
        self.signature = texts(self._type_words), texts(self.header[1:])
        placed = zip(notes, self._note_places, strict=True)
        inner = [(note.text, place - body) for note, place in placed if place > body]
        # Equal for two functions that need no comparing, where their surroundings agree.
        self.code = self.signature, self.text[body:], inner

    @cached_property
    def declared(self) -> list[str]:
        tagged = self.whole[: self.body] if "{" in self.extras else ()
        return [self.name.text, *(name for name in declared_names(tagged) if name != self.name.text)]

    @cached_property
    def uses(self) -> list[str]:
        tokens = [token for token in self.whole if token is not self.name]
        return function_uses(tokens, self.body - 1) + self._noted_names()

    @property
    def returns(self) -> CType:
        return self.returned_type(self.file.names)

    def returned_type(self, names: Names) -> CType:
        words, name = self._type_words, self.name
        implicit, declarator, end = (name._replace(text=text) for text in ("int", "_", ";"))
        declaration = (*(words or [implicit]), declarator, end)
        nodes = self.file.parsed(declaration, names)
        if nodes and not drop_qualifiers(declaration, names.typedefs)[1]:
            return names.type_of(nodes[-1].type)
        return CType(" ".join(texts(words)), "unknown", known=False)

    def parse(self) -> Parsed:
        file, name = self.file, self.name
        inside = range(name.start + 1, self.tokens[-1].start + 1)
        for token, reason in file.preprocessed.unread:
            if token.start in inside:
                raise InputError(reason, token.span(file.source))
        for token in self.tokens:
            if token.text in ("asm", "__asm", "__asm__"):
                raise InputError("assembly code may jump or change any variable", token.span(file.source))
        return self._parsed(self.tokens)

    def parse_header(self) -> Parsed:
        return self._parsed([*self.header, *(self.name._replace(text=text) for text in "{}")])

    def _parsed(self, tokens: Sequence[Token]) -> Parsed:
        return parse([self.name._replace(text="void"), *tokens], self.file.names.typedefs, self.file.source)


class File:
    """Under one setting. Declarations are parsed only when their meaning is asked for."""

    def __init__(self, outline: Outline, preprocessed: Preprocessed) -> None:
        self.outline = outline
        self.source = outline.source
        self.preprocessed = preprocessed
        self.line_at = line_finder(outline.source)
        self.items = list(self._cut())
        self.declaring: dict[str, list[Item]] = {}
        self.functions: dict[str, list[Function]] = {}
        for item in self.items:
            for name in dict.fromkeys(item.declared):
                self.declaring.setdefault(name, []).append(item)
            if isinstance(item, Function):
                self.functions.setdefault(item.name.text, []).append(item)

    def _cut(self) -> Iterator[Item]:
        tokens, notes = self.preprocessed.tokens, self.preprocessed.notes
        partners = match_brackets(tokens, self.source)
        places = [note.start for note in notes]
        lasting = [note for note in notes if note.text.startswith(_LAYOUT_PRAGMAS + _CODE_PRAGMAS)]
        counter = count()
        for start, body, end in _items(tokens, partners):
            first, last = tokens[start].start, tokens[end - 1].start
            previous = min(first, tokens[start - 1].start + 1) if start else 0
            near = notes[bisect_left(places, previous) : bisect_left(places, last + 1)]
            own = [note for note in near if note.text[0] != "#" or note.start >= first]
            whole = tokens[start:end]
            item = Item(self, whole, own) if body is None else Function(self, whole, own, body - start)
            has_layout = lasting and any(
                text == "{" and {"struct", "union"} & set(item.text[i - 2 : i] or item.text[:i])
                for i, text in enumerate(item.text)
            )
            kinds = _LAYOUT_PRAGMAS * bool(has_layout) + _CODE_PRAGMAS * (body is not None)
            earlier = (note for note in lasting if note.start < first)
            item.notes += texts(note for note in earlier if note.text.startswith(kinds))
            for token in item.whole if "__LINE__" in item.text or "__COUNTER__" in item.text else ():
                if token.text in ("__LINE__", "__COUNTER__"):
                    value = self.line_at(token.start) if token.text == "__LINE__" else next(counter)
                    item.notes += (f"{token.text} = {value}",)
            yield item

    @cached_property
    def names(self) -> Names:
        names = Names()
        for item in self.items:
            if isinstance(item, Function):
                names.declare_function(item.name.text, item.returned_type(names))
                continue
            nodes = self.parsed(tuple(item.whole), names)
            if nodes is None:  # Its names stay unknown, like those of a header.
                if "volatile" in item.text or "_Atomic" in item.text:
                    names.volatile.update(item.text)
                if "typedef" in item.text and is_name(item.text[-2:][0]):
                    names.typedefs.add(item.text[-2])
            for node in nodes or ():
                names.visit(node)
                if "typedef" in getattr(node, "storage", ()) and node.name:
                    names.typedefs.add(node.name)
        return names

    def declarations(self, name: str) -> list[Item]:
        """Without the definition of a function."""
        return [item for item in self.declaring.get(name, ()) if not item.defines(name)]

    def is_understood(self, item: Item) -> bool:
        return not is_macro_use(item.whole) and self.parsed(tuple(item.whole), self.names) is not None

    def parsed(self, tokens: tuple[Token, ...], names: Names) -> list[Node] | None:
        return _declaration(tokens, frozenset(names.typedefs.intersection(texts(tokens))), self.source)


@lru_cache(maxsize=4096)
def _declaration(tokens: tuple[Token, ...], typedefs: frozenset[str], source: Source) -> list[Node] | None:
    """Most declarations are the same under every setting."""
    try:
        nodes = parse(tokens, typedefs, source).nodes
    except InputError:
        return None
    # pycparser takes `struct __packed s { ... }` for a function.
    return None if any(isinstance(node, c_ast.FuncDef) for node in nodes) else nodes


def _items(tokens: Sequence[Token], partners: dict[int, int]) -> list[tuple[int, int | None, int]]:
    """Where each item starts, where its body does if it is a function, and where it ends."""
    start = index = 0
    old_style = None  # The last item that began like `f(a, b) int a;`.
    is_data = is_type = False
    items: list[tuple[int, int | None, int]] = []
    while index < len(tokens):
        text, end = tokens[index].text, partners.get(index, index) + 1
        if text == ";":
            items += [(start, None, end)] * (index > start)
            start, is_data, is_type = end, False, False
        elif text == "{" and not is_data and not is_type:
            start = old_style if index == start and old_style is not None else start
            while items and items[-1][0] >= start:
                items.pop()
            items.append((start, index, end))
            start, old_style = end, None
        elif text == "(":
            is_type = False
            if index > start and _lists_names(tokens[index + 1 : end - 1]):
                old_style = start
        is_data |= text == "="
        is_type |= text in TAGS
        index = end
    return items + [(start, None, len(tokens))] * (start < len(tokens))


def _lists_names(tokens: Sequence[Token]) -> bool:
    return bool(tokens) and all(map(is_name, texts(tokens[::2]))) and set(texts(tokens[1::2])) <= {","}


def _parameters(tokens: Sequence[Token], end: int, partners: dict[int, int]) -> int | None:
    """The parenthesis after the function's name. Unknown macros may stand before and after the header."""
    found = None
    index = 1
    while index < end:
        if tokens[index].text == "(":
            if texts(tokens[index + 2 : index + 4]) == (")", "(") and is_name(tokens[index + 1].text):
                return index + 3
            if is_name(tokens[index - 1].text) and tokens[index + 1].text != "*":
                if found is None or tokens[index - 2].text != ")":
                    found = index
                index = partners[index]
        index += 1
    return found
