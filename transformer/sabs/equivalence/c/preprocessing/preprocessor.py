"""Directives, under one setting of the conditions that the file leaves open. No header is read."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from sabs.equivalence.c.preprocessing.directive_outline import CONDITIONALS, Outline, directive, stacked_macro
from sabs.equivalence.c.preprocessing.macros import Macros
from sabs.equivalence.c.preprocessing.open_conditions import Question, Setting, answers_that_give, condition
from sabs.equivalence.c.preprocessing.tokens import Token, is_word, logical_lines, match_brackets, texts
from sabs.equivalence.reader_interface import UserDeclarations
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

# The words of compilers and decompilers, in standard C.
_DIALECTS = (
    *(f"__{word}=" for word in ("cdecl", "stdcall", "fastcall", "thiscall", "usercall", "noreturn")),
    *(f"{word}=" for word in ("__extension__", "__inline", "__inline__", "__restrict", "__restrict__")),
    *("__builtin_expect(x,y)=(x)", "__volatile__=volatile", "__thread=_Thread_local"),
    *("__const=const", "__signed__=signed", "static_assert=_Static_assert", "alignas=_Alignas"),
    *("__int8=char", "__int16=short", "__int32=int", "__int64=long long"),
)
_HARMLESS = ("line", "warning", "ident", "region", "endregion")
_HARMLESS_PRAGMAS = frozenset(["once", "diagnostic", "message", "warning", "region", "endregion", "mark"])
_ATTRIBUTES = ("__attribute__", "__attribute", "__declspec", "_Pragma")
_HINTS = frozenset(
    """unused maybe_unused fallthrough deprecated nodiscard warn_unused_result noinline always_inline hot cold
    format format_arg printf scanf gnu likely unlikely""".split()  # noqa: SIM905
)


@dataclass(slots=True)
class Preprocessed:
    tokens: list[Token] = field(default_factory=list)
    setting: Setting = frozenset()
    asked: dict[int, list[Question]] = field(default_factory=dict)  # By the line that asks.
    taken: set[int] = field(default_factory=set)  # Branches.
    notes: list[Token] = field(default_factory=list)  # Attributes, pragmas and includes, each as one token.
    unread: list[tuple[Token, str]] = field(default_factory=list)  # What no function may hold, and why.


@dataclass(slots=True)
class _Conditional:
    active: bool
    settled: bool  # No later branch can be taken.


def preprocess(
    outline: Outline,
    declarations: UserDeclarations,
    setting: Setting = frozenset(),
    wanted: Collection[int] = (),
) -> Preprocessed:
    """Questions outside the setting get the answer no. With `wanted` branches, only a setting that leads to
    some of them is looked for, and no tokens are made."""
    return _Preprocessor(outline, declarations, setting, wanted).run()


def is_harmless(line: Sequence[Token]) -> bool:
    word = directive(line) or ""
    is_hint = word == "pragma" and not _HARMLESS_PRAGMAS.isdisjoint(texts(line[2:4]))
    return word in _HARMLESS or word.isdigit() or is_hint


def _includes_assert(line: Sequence[Token]) -> bool:
    return "".join(texts(line)) == "#include<assert.h>"


class _Preprocessor:
    def __init__(
        self, outline: Outline, declarations: UserDeclarations, setting: Setting, wanted: Collection[int]
    ) -> None:
        self._outline = outline
        self._source = outline.source
        self._macros = Macros(self._source)
        self._never_defined = frozenset(["__cplusplus", "false", *declarations.undefined])
        self._undefined = set(self._never_defined)
        self._answers = dict.fromkeys(setting, True)
        self._wanted = wanted
        self._given = {text.partition("(")[0].strip() for text in declarations.defined}
        self._open: list[_Conditional] = []
        self._result = Preprocessed()
        for definition in (*_DIALECTS, *declarations.defined):
            self._define(definition)

    def _define(self, definition: str) -> None:
        name, equals, value = definition.partition("=")
        text = Source(f"-D {name}", f"{name.strip() or '='} {value if equals else 1}")
        tokens = [token for line in logical_lines(text) for token in line]
        self._macros.define(tokens or [Token("", 0, 1)], text)

    def run(self) -> Preprocessed:
        tokens: list[Token] = []
        waiting: list[Token] = []
        for index, line in enumerate(self._outline.lines):
            active = not self._open or self._open[-1].active
            word = directive(line)
            if word is None:
                waiting += line if active and not self._wanted else []
            elif word in CONDITIONALS:
                self._conditional(word, index, active)
            elif active and not is_harmless(line):
                if word in ("define", "undef") or _includes_assert(line) or stacked_macro(line):
                    tokens += self._macros.expand(waiting)
                    waiting = []
                if word in ("define", "undef"):
                    self._definition(line)
                elif name := stacked_macro(line):
                    (self._macros.push if line[2].text == "push_macro" else self._macros.pop)(name)
                else:
                    self._other(word, line)
        self._drop_attributes(tokens + self._macros.expand(waiting))
        self._result.unread += self._macros.misused
        self._result.notes.sort(key=lambda note: note.start)
        self._result.setting = frozenset(question for question, answer in self._answers.items() if answer)
        return self._result

    def _other(self, word: str, line: list[Token]) -> None:
        if _includes_assert(line):
            if "NDEBUG" in self._macros.defined:
                self._define("assert(...)=((void)0)")
            elif "assert" not in self._given:
                self._macros.defined.pop("assert", None)
        elif word == "include":  # It may define again what the file has undefined.
            self._undefined = set(self._never_defined)
        rest = self._macros.expand(line[2:]) if len(line) == 3 and word != "error" else line[2:]
        text = f"#{word} {('' if word == 'include' else ' ').join(texts(rest))}"
        self._note(line[1], "#error" if word == "error" else text)

    def _note(self, place: Token, text: str) -> None:
        self._result.notes.append(place._replace(text=text))
        words = text.split()
        if words[:2] in (["#pragma", "omp"], ["#pragma", "acc"]):
            self._result.unread.append((place, "this pragma makes the code parallel"))
        elif text[0] == "#" and words[0] not in ("#pragma", "#error"):
            message = f"`{words[0]}` inside a function brings in text that is not read"
            self._result.unread.append((place, message))
        elif "cleanup" in words:
            self._result.unread.append((place, "a `cleanup` attribute hides a call at each exit"))

    def _definition(self, line: list[Token]) -> None:
        if len(line) < 3:
            raise InputError("expected the name of a macro", line[1].span(self._source))
        if line[1].text == "undef":
            self._macros.defined.pop(line[2].text, None)
            self._undefined.add(line[2].text)
        else:
            self._macros.define(line[2:], self._source)

    def _conditional(self, word: str, index: int, active: bool) -> None:
        if word.startswith("if"):
            self._open.append(_Conditional(False, not active))
        if word == "endif":
            self._open.pop()
            return
        current = self._open[-1]
        current.active = not current.settled and (word == "else" or self._holds(word, index))
        current.settled |= current.active
        if current.active:
            self._result.taken.add(index)

    def _holds(self, word: str, index: int) -> bool:
        _, keyword, *rest = self._outline.lines[index]
        if not rest:
            raise InputError(f"`#{word}` needs a condition", keyword.span(self._source))
        if word.endswith("def"):
            if index == 0 and self._outline.has_include_guard:
                self._undefined.add(rest[0].text)
            tokens = [keyword._replace(text="!")] * word.endswith("ndef") + [self._defined(rest[0])]
        else:
            tokens = self._expanded(rest)
        holds = condition(tuple(tokens), self._source)
        end = self._outline.branch_ends[index]
        for outcome, start, stop in ((True, index, end), (False, end, self._outline.conditional_ends[index])):
            is_wanted = any(start <= branch < stop for branch in self._wanted)
            if is_wanted and (answers := answers_that_give(outcome, holds, self._answers)) is not None:
                self._answers = answers
                break

        def ask(question: Question) -> bool:
            self._result.asked.setdefault(index, []).append(question)
            return self._answers.get(question, False)

        return holds(ask)

    def _expanded(self, rest: list[Token]) -> list[Token]:
        tokens: list[Token] = []
        pending = rest[::-1]
        while pending:
            token = pending.pop()
            if token.text == "defined" and pending:
                size = 3 if pending[-1].text == "(" and len(pending) > 2 else 1
                token = self._defined([pending.pop() for _ in range(size)][size // 2])
            tokens.append(token)
        known = dict.fromkeys(self._undefined, "0") | {"true": "1"}
        expanded = self._macros.expand(tokens)
        return [token._replace(text=known.get(token.text, token.text)) for token in expanded]

    def _defined(self, name: Token) -> Token:
        if not is_word(name.text):
            raise InputError("expected the name of a macro", name.span(self._source))
        if name.text in self._macros.defined:
            return name._replace(text="1")
        return name._replace(text="0" if name.text in self._undefined else f"${name.text}")

    def _drop_attributes(self, tokens: Sequence[Token]) -> None:
        partners = match_brackets(tokens, self._source)
        index = 0
        while index < len(tokens):
            first = tokens[index].text
            second = tokens[index + 1].text if index + 1 < len(tokens) else ""
            if first == second == "[" or (first in _ATTRIBUTES and second == "("):
                end = partners[index if first == "[" else index + 1]
                self._attribute(tokens[index], texts(tokens[index + 1 : end]))
                index = end
            else:
                self._result.tokens.append(tokens[index])
            index += 1

    def _attribute(self, place: Token, inside: Sequence[str]) -> None:
        if place.text == "_Pragma":
            words = "".join(inside[1:]).strip('"').replace("(", " ( ").split()
            if not _HARMLESS_PRAGMAS & set(words[:2]):
                self._note(place, " ".join(["#pragma", *words]))
            return
        words = [text.strip("_") or text for text in inside if text not in ("(", ")", "[", "]", ",")]
        if any(is_word(word) and word not in _HINTS for word in words):
            self._note(place, " ".join(words))
