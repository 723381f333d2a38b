"""Lustre text to its syntax tree."""

from __future__ import annotations

import re
import threading
from fractions import Fraction
from functools import cache
from typing import Any, NoReturn

import lark

from sabs.lustre import syntax as s
from sabs.lustre.unsupported import refuse_if_unsupported
from sabs.source import limits
from sabs.source.diagnostics import Diagnostic, InputError, did_you_mean
from sabs.source.parsing import END_OF_INPUT, load_grammar, quoted, syntax_error
from sabs.source.spans import Source, Span

_LEVELS = ("->", "=>", "or xor", "and", "< <= > >= = <>", "+ -", "* / div mod")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_TO_THE_RIGHT = ("->", "=>")
_SYMBOLS = {"≤": "<=", "≥": ">=", "≠": "<>", "∧": "and", "∨": "or", "⇒": "=>", "→": "->", "¬": "not"}
_DESCRIPTIONS = {
    **dict.fromkeys(["INT", "DECIMAL", "TRUE", "FALSE", "PRE", "NOT", "NOT_SIGN", "IF"], "a value"),
    **dict.fromkeys(["FLOOR", "CONDACT"], "a value"),
    **dict.fromkeys(["OPERATOR", "MINUS"], "an operator"),
    "NAME": "a name",
    "STRING": "a label",
    "MAIN": "`--%MAIN`",
}

# Lark's inline builder is shared, and holds what the parse at hand has seen.
_lock = threading.Lock()


def parse(source: Source) -> s.File:
    with _lock:
        parser, builder = _parser()
        builder.begin(source)
        try:
            file: s.File = parser.parse(source.text)  # type: ignore[assignment]
        except lark.UnexpectedInput as error:
            raise _explain(parser, source, error) from None
        return file


@cache
def _parser() -> tuple[lark.Lark, _Builder]:
    builder = _Builder()
    callbacks = {
        "UNKNOWN_ANNOTATION": builder.skip_annotation,
        **dict.fromkeys(["CONTRACT", "OPEN_COMMENT"], builder.refuse_comment),
    }
    return load_grammar("lustre.lark", lexer="basic", transformer=builder, lexer_callbacks=callbacks), builder


def _explain(parser: lark.Lark, source: Source, error: lark.UnexpectedInput) -> InputError:
    token = error.token if isinstance(error, lark.UnexpectedToken) else None
    start = error.pos_in_stream or 0
    if token is None or token.type != END_OF_INPUT:
        here = Span(source, start, start + len(token or " "))
        refuse_if_unsupported(here.text, here)
        if (
            re.search(r"\bfunction\s+[\w~!]+\Z", source.text[max(start - 200, 0) : start])
            and here.text in ".["
        ):
            return InputError("uninterpreted functions are not supported", here)
        # A foreign keyword is taken for a name, so the error shows a word or two later.
        words = re.compile(r"\w+").finditer(source.text, max(start - 80, 0), start)
        for word in list(words)[-2:]:
            if re.fullmatch(r'[\w\s("]*', source.text[word.end() : start]):
                refuse_if_unsupported(word[0], Span(source, *word.span()))
    after_operand = isinstance(error, lark.UnexpectedToken) and "OPERATOR" in error.expected
    postfix = dict.fromkeys(
        ["DOT", "LSQB", "LBRACE", "LPAR", "EQUALS"] if after_operand else [], "an operator"
    )
    return syntax_error(parser, source, error, _DESCRIPTIONS | postfix)


def _name(token: Any) -> s.Name:
    return s.Name((token.start_pos, token.end_pos), token.value)


class _Builder(lark.Transformer[lark.Token, s.File]):
    """One method for each rule of the grammar, called with the rule's parts."""

    def begin(self, source: Source) -> None:
        self._source = source
        self._calls: list[s.Call] = []
        self._warnings: list[Diagnostic] = []

    def _error(self, message: str, place: s.Place, hint: str | None = None) -> InputError:
        return InputError(message, Span(self._source, *place), hint)

    def skip_annotation(self, token: Any) -> Any:
        if word := re.match(r"--%(\w+)", token):
            span = Span(self._source, token.start_pos, token.start_pos + word.end())
            hint = did_you_mean(word[1], ["PROPERTY", "MAIN"])
            self._warnings.append(
                Diagnostic(f"the unknown annotation {quoted(word[0])} is skipped", span, hint)
            )
        return token

    def refuse_comment(self, token: Any) -> NoReturn:
        span = Span(self._source, *_name(token).place)
        refuse_if_unsupported(token, span)
        raise InputError("this comment is never closed", span)

    def start(self, parts: list[Any]) -> s.File:
        return s.File(parts, self._warnings)

    def type_definition(self, parts: list[Any]) -> s.TypeDefinition:
        return s.TypeDefinition(_name(parts[0]), parts[-1])

    def record_type(self, parts: list[Any]) -> s.RecordType:
        return s.RecordType(self.variables(parts))

    def enum_type(self, parts: list[Any]) -> s.EnumType:
        return s.EnumType([_name(token) for token in parts])

    def constant(self, parts: list[Any]) -> s.Constant:
        self._calls = []
        return s.Constant(_name(parts[0]), parts[1], parts[-1])

    def node(self, parts: list[Any]) -> s.Node:
        calls, self._calls = self._calls, []
        return s.Node(_name(parts[0]), parts[1], parts[2], parts[3], parts[4], calls)

    def function(self, parts: list[Any]) -> s.Node:
        return s.Node(_name(parts[0]), parts[1], parts[2], [], None, [])

    def variables(self, groups: list[Any]) -> list[s.Variable]:
        return [variable for group in groups for variable in group]

    def group(self, parts: list[Any]) -> list[s.Variable]:
        return [s.Variable(name, parts[1]) for name in parts[0]]

    def target(self, parts: list[Any]) -> s.Name:
        return s.Name((parts[0].start_pos, parts[0].end_pos), "".join(parts))

    def field_suffix(self, parts: list[Any]) -> str:
        return f".{parts[0]}"

    def index_suffix(self, parts: list[Any]) -> str:
        return f"[{parts[0]}]"

    def name(self, parts: list[Any]) -> s.Name:
        return _name(parts[0])

    def subrange_type(self, parts: list[Any]) -> s.Subrange:
        word, low, high, base = parts
        if base != "int":
            refuse_if_unsupported(base, Span(self._source, *_name(base).place))
            raise self._error("a subrange is one `of int`", _name(base).place)
        return s.Subrange((word.start_pos, base.end_pos), low, high)

    def array_type(self, parts: list[Any]) -> s.ArrayType:
        inner, depth = parts[0], 0
        while isinstance(inner, s.ArrayType):
            inner, depth = inner.element, depth + 1
        place = (parts[0].place[0], parts[1].place[1] + 1)
        if depth >= limits.LUSTRE_DEPTH:
            raise self._error(f"this array is past the limit of {limits.LUSTRE_DEPTH:,} dimensions", place)
        return s.ArrayType(place, *parts)

    def exprs(self, parts: list[Any]) -> list[Any]:
        return parts

    def equation(self, parts: list[Any]) -> s.Equation:
        return s.Equation(parts[0] or [], parts[-1])

    def assertion(self, parts: list[Any]) -> s.Assertion:
        return s.Assertion(parts[0])

    def property(self, parts: list[Any]) -> s.Property:
        word, label, condition, end = parts
        text = " ".join(self._source.text[word.end_pos : end.start_pos].split())
        name = condition.text if isinstance(condition, s.Name) else text
        return s.Property(label[1:-1] if label and len(label) > 2 else name, condition)

    def check(self, parts: list[Any]) -> s.Property:
        word = _name(parts[0])
        if word.text != "check":
            refuse_if_unsupported(word.text, Span(self._source, *word.place))
            hint = did_you_mean(word.text, ["assert", "check"])
            raise self._error(f"expected `=` after {quoted(word.text)}", word.place, hint)
        return self.property(parts)

    def main(self, parts: list[Any]) -> s.Main:
        return s.Main(_name(parts[0]).place)

    def next_link(self, parts: list[Any]) -> Any:
        parts[0] += parts[1:]
        return parts[0]

    def binaries(self, parts: list[Any]) -> s.Expr:
        chain = parts[0]
        operands: list[s.Expr] = [chain[0]]
        operators: list[str] = []

        def combine() -> None:
            right, left = operands.pop(), operands.pop()
            operands.append(s.Binary((left.place[0], right.place[1]), operators.pop(), left, right))

        for index in range(1, len(chain), 2):
            operator = _SYMBOLS.get(chain[index].value, chain[index].value)
            level = _PRECEDENCE[operator] + (operator in _TO_THE_RIGHT)
            while operators and _PRECEDENCE[operators[-1]] >= level:
                combine()
            operators.append(operator)
            operands.append(chain[index + 1])
        while operators:
            combine()
        return operands[0]

    def number(self, parts: list[Any]) -> s.Literal:
        place, text = _name(parts[0])
        if len(text) > limits.NUMBER_DIGITS:
            raise self._error(f"this number is past the limit of {limits.NUMBER_DIGITS:,} digits", place)
        return s.Literal(place, Fraction(text) if "." in text else int(text))

    def boolean(self, parts: list[Any]) -> s.Literal:
        return s.Literal(_name(parts[0]).place, parts[0] == "true")

    def prefix(self, parts: list[Any]) -> s.Prefix:
        word, operand = parts
        return s.Prefix((word.start_pos, operand.place[1]), _SYMBOLS.get(word.value, word.value), operand)

    def cast(self, parts: list[Any]) -> s.Prefix:
        return s.Prefix((parts[0].start_pos, parts[-1].end_pos), parts[0].value, parts[1])

    def conditional(self, parts: list[Any]) -> s.Conditional:
        return s.Conditional((parts[0].start_pos, parts[3].place[1]), *parts[1:])

    def call(self, parts: list[Any]) -> s.Call:
        self._calls.append(s.Call((parts[0].start_pos, parts[-1].end_pos), _name(parts[0]), parts[1] or []))
        return self._calls[-1]

    def condact(self, parts: list[Any]) -> s.Call:
        place = (parts[0].start_pos, parts[-1].end_pos)
        clock, *rest = parts[1]
        if not rest or not isinstance(rest[0], s.Call) or rest[0].clock is not None:
            raise self._error("`condact` takes a clock, a node call, and a default for each output", place)
        return rest[0]._replace(place=place, clock=clock, defaults=tuple(rest[1:]))

    def parenthesised(self, parts: list[Any]) -> Any:
        return parts[0]

    def tuple_(self, parts: list[Any]) -> s.Group:
        return s.Group((parts[0].place[0], parts[1][-1].place[1]), [parts[0], *parts[1]], False)

    def array(self, parts: list[Any]) -> s.Group:
        return s.Group((parts[0][0].place[0], parts[0][-1].place[1]), parts[0], True)

    def field(self, parts: list[Any]) -> s.Field:
        return s.Field((parts[0].place[0], parts[1].end_pos), parts[0], _name(parts[1]), *parts[2:])

    def element(self, parts: list[Any]) -> s.Element:
        return s.Element((parts[0].place[0], parts[-1].place[1] + 1), *parts)

    def record(self, parts: list[Any]) -> s.Record:
        name, *entries, end = parts
        if not isinstance(name, s.Name):
            raise self._error("expected the name of a record type", name.place, "an update is `r{f := v}`")
        return s.Record((name.place[0], end.end_pos), name, entries)

    def entry(self, parts: list[Any]) -> tuple[s.Name, s.Expr]:
        return _name(parts[0]), parts[-1]

    names = body = first_link = exprs
    locals = variables
