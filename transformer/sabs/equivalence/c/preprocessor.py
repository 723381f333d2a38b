"""Directives. No header is read, so this also notes where the text depends on one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from sabs.equivalence.c.constants import integer
from sabs.equivalence.c.macros import Macros
from sabs.equivalence.c.parsing import parse_expression
from sabs.equivalence.c.tokens import Token, is_word, logical_lines, match_brackets
from sabs.equivalence.pairs import Declarations
from sabs.source.diagnostics import InputError
from sabs.source.spans import Source

# The words of compilers and decompilers, in standard C.
_DIALECTS = (
    *(
        f"{word}="
        for word in ("__cdecl", "__stdcall", "__fastcall", "__thiscall", "__usercall", "__noreturn")
    ),
    *(f"{word}=" for word in ("__extension__", "__inline", "__inline__", "__restrict", "__restrict__")),
    *("__declspec(...)=", "_Pragma(x)=", "__builtin_expect(x,y)=(x)", "__volatile__=volatile"),
    *("__const=const", "__signed__=signed", "static_assert=_Static_assert"),
    *("__int8=char", "__int16=short", "__int32=int", "__int64=long long"),
)
_CONDITIONALS = ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif")
_HARMLESS = ("line", "error", "warning", "ident", "pragma", "region", "endregion")


@dataclass(slots=True)
class Preprocessed:
    tokens: list[Token] = field(default_factory=list)
    assumed_undefined: list[Token] = field(default_factory=list)
    unread: list[tuple[Token, str]] = field(default_factory=list)  # What no function may hold, and why.


@dataclass(slots=True)
class _Conditional:
    opening: Token
    active: bool
    settled: bool  # No later branch can be taken.


def preprocess(source: Source, declarations: Declarations) -> Preprocessed:
    return _Preprocessor(source, declarations).run()


class _Preprocessor:
    def __init__(self, source: Source, declarations: Declarations) -> None:
        self._source = source
        self._macros = Macros(source)
        self._undefined = {"__cplusplus", *declarations.undefined}
        self._open: list[_Conditional] = []
        self._result = Preprocessed()
        for definition in (*_DIALECTS, *declarations.defined):
            name, equals, value = definition.partition("=")
            text = Source(f"-D {name}", f"{name.strip() or '='} {value if equals else 1}")
            self._macros.define(
                [token for line in logical_lines(text) for token in line] or [Token("", 0, 1)], text
            )

    def run(self) -> Preprocessed:
        tokens: list[Token] = []
        waiting: list[Token] = []
        previous: list[Token] = []
        for line in logical_lines(self._source):
            active = not self._open or self._open[-1].active
            word = line[1].text if len(line) > 1 else "line"
            if line[0].text != "#":
                waiting += line if active else []
            elif word in _CONDITIONALS:
                self._conditional(line[1], line[2:], active)
            elif active and word in ("define", "undef"):
                tokens += self._macros.expand(waiting)
                waiting = []
                self._definition(line, previous)
            elif active and word == "pragma" and [token.text for token in line[2:3]] in (["omp"], ["acc"]):
                self._result.unread.append((line[2], "this pragma makes the code parallel"))
            elif active and word not in _HARMLESS and not word.isdigit():
                self._result.unread.append(
                    (line[1], f"`#{word}` inside a function brings in text that is not read")
                )
            previous = line
        if self._open:
            raise InputError("this conditional has no `#endif`", self._open[-1].opening.span(self._source))
        self._drop_attributes(tokens + self._macros.expand(waiting))
        return self._result

    def _definition(self, line: list[Token], previous: list[Token]) -> None:
        if len(line) < 3:
            raise InputError("expected the name of a macro", line[1].span(self._source))
        name = line[2].text
        if line[1].text == "undef":
            self._macros.defined.pop(name, None)
            self._undefined.add(name)
            return
        self._macros.define(line[2:], self._source)
        assumed = self._result.assumed_undefined
        is_include_guard = len(line) == 3 and [token.text for token in previous] == ["#", "ifndef", name]
        if is_include_guard and assumed[-1:] == previous[-1:]:
            assumed.pop()

    def _conditional(self, word: Token, rest: list[Token], active: bool) -> None:
        if word.text.startswith("if"):
            self._open.append(_Conditional(word, False, not active))
        elif not self._open:
            raise InputError(f"`#{word.text}` without `#if`", word.span(self._source))
        if word.text == "endif":
            self._open.pop()
            return
        current = self._open[-1]
        current.active = not current.settled and (word.text == "else" or self._holds(word, rest))
        current.settled |= current.active

    def _holds(self, word: Token, rest: list[Token]) -> bool:
        if not rest:
            raise InputError(f"`#{word.text}` needs a condition", word.span(self._source))
        if word.text.endswith("def"):
            return self._is_defined(rest[0]) != word.text.endswith("ndef")
        tokens: list[Token] = []
        pending = rest[::-1]
        while pending:
            token = pending.pop()
            if token.text == "defined" and pending:
                size = 3 if pending[-1].text == "(" and len(pending) > 2 else 1
                name = [pending.pop() for _ in range(size)][size // 2]
                token = token._replace(text=str(int(self._is_defined(name))))
            tokens.append(token)
        value = integer(parse_expression(self._without_names(self._macros.expand(tokens)), self._source))
        if value is None:
            raise InputError("cannot evaluate this condition", word.span(self._source))
        return value.value != 0

    def _without_names(self, tokens: list[Token]) -> list[Token]:
        """A name that is left counts as 0, with its arguments if it has any."""
        partners = match_brackets(tokens, self._source)
        result, index = [], 0
        while index < len(tokens):
            token = tokens[index]
            index += 1
            if is_word(token.text):
                self._is_defined(token)
                token = token._replace(text="1" if token.text == "true" else "0")
                if index < len(tokens) and tokens[index].text == "(":
                    index = partners[index] + 1
            result.append(token)
        return result

    def _is_defined(self, name: Token) -> bool:
        if name.text not in self._macros.defined and name.text not in self._undefined:
            self._result.assumed_undefined.append(name)
        return name.text in self._macros.defined

    def _drop_attributes(self, tokens: Sequence[Token]) -> None:
        partners = match_brackets(tokens, self._source)
        index = 0
        while index < len(tokens):
            first = tokens[index].text
            second = tokens[index + 1].text if index + 1 < len(tokens) else ""
            if first == second == "[" or (first in ("__attribute__", "__attribute") and second == "("):
                end = partners[index if first == "[" else index + 1]
                if any(token.text.strip("_") == "cleanup" for token in tokens[index:end]):
                    self._result.unread.append(
                        (tokens[index], "a `cleanup` attribute hides a call at each exit")
                    )
                index = end
            else:
                self._result.tokens.append(tokens[index])
            index += 1
