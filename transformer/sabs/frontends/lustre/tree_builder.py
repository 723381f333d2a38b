"""Builds Lustre's syntax tree while it is parsed."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.scanner import PRECEDENCE, Token
from sabs.frontends.lustre.unsupported_constructs import refuse_if_unsupported
from sabs.support import limits
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.parse_errors import quoted
from sabs.support.spans import Source, Span

_Parts: TypeAlias = list[Any]
_TO_THE_RIGHT = ("->", "=>")
_DIGITS_FOR_A_HEXADECIMAL = math.log10(16)


def _name(token: Token) -> s.Name:
    return s.Name(token.place, token.text)


def _place(parts: _Parts) -> s.Place:
    return parts[0].place[0], parts[-1].place[1]


def _without_tokens(parts: _Parts) -> _Parts:
    return [part for part in parts if type(part) is not Token]


class Builder:
    """One method for each rule of the grammar, called with the rule's parts."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.calls: list[s.Call] = []
        self.products: list[s.Product] = []
        # For each operand with a `-` outside parentheses, the number of its prefixes up to the last such.
        self._signed: dict[s.Expr, int] = {}

    def _error(self, message: str, place: s.Place, hint: str | None = None) -> InputError:
        return InputError(message, Span(self.source, *place), hint)

    def _expect_word(self, token: Token, word: str, message: str, hint: str | None = None) -> None:
        if token.text != word:
            refuse_if_unsupported(Span(self.source, *token.place))
            raise self._error(message, token.place, hint)

    start = names = body = exprs = staticmethod(_without_tokens)

    def type_definition(self, parts: _Parts) -> s.TypeDefinition:
        return s.TypeDefinition(_name(parts[0]), parts[2])

    def record_type(self, parts: _Parts) -> s.RecordType:
        return s.RecordType(self.variables(parts))

    def enum_type(self, parts: _Parts) -> s.EnumType:
        return s.EnumType([_name(token) for token in parts[2::2]])

    def constant(self, parts: _Parts) -> s.Constant:
        self.calls = []
        return s.Constant(_name(parts[0]), parts[-4], parts[-2])

    def node(self, parts: _Parts) -> s.Node:
        inputs, outputs, locals_, body = _without_tokens(parts)
        calls, self.calls = self.calls, []
        let, tel = [part for part in parts if type(part) is Token and part.text in ("let", "tel")]
        return s.Node(_name(parts[1]), inputs, outputs, locals_, body, calls, _place([let, tel]))

    def function(self, parts: _Parts) -> s.Node:
        inputs, outputs = _without_tokens(parts)
        return s.Node(_name(parts[1]), inputs, outputs, [], None, [], parts[1].place)

    def variables(self, parts: _Parts) -> list[s.Variable]:
        return [variable for group in _without_tokens(parts) for variable in group]

    locals = variables

    def group(self, parts: _Parts) -> list[s.Variable]:
        return [(name, parts[2]) for name in parts[0]]

    def target(self, parts: _Parts) -> s.Name:
        return s.Name(_place(parts), "".join([token.text for token in parts]))

    def name(self, parts: _Parts) -> s.Name:
        return s.Name(parts[0].place, parts[0].text)

    def subrange_type(self, parts: _Parts) -> s.Subrange:
        self._expect_word(parts[-1], "int", "a subrange is one `of int`")
        return s.Subrange(_place(parts), parts[2], parts[4])

    def array_type(self, parts: _Parts) -> s.ArrayType:
        inner, depth = parts[0], 0
        while isinstance(inner, s.ArrayType):
            inner, depth = inner.element, depth + 1
        if depth >= limits.LUSTRE_DEPTH:
            raise self._error(
                f"this array is past the limit of {limits.LUSTRE_DEPTH:,} dimensions", _place(parts)
            )
        return s.ArrayType(_place(parts), parts[0], parts[2])

    def equation(self, parts: _Parts) -> s.Equation:
        targets, value = _without_tokens(parts)
        return s.Equation(targets or [], value)

    def assertion(self, parts: _Parts) -> s.Assertion:
        return s.Assertion(parts[1])

    def property(self, parts: _Parts) -> s.Property:
        word, label, colon, condition, end = parts
        text = " ".join(self.source.text[(colon or label or word).place[1] : end.place[0]].split())
        name = condition.text if isinstance(condition, s.Name) else text
        return s.Property(word.place, (label and label.text[1:-1]) or name, condition)

    def check(self, parts: _Parts) -> s.Property:
        word = parts[0].text
        hint = did_you_mean(word, ["assert", "check"]) if word != "check" else None
        self._expect_word(parts[0], "check", f"expected `=` after {quoted(word)}", hint)
        return self.property([*parts[:2], None, *parts[2:]])

    def main(self, parts: _Parts) -> s.Main:
        return s.Main(parts[0].place, all(part.text != "false" for part in parts))

    def first_link(self, parts: _Parts) -> _Parts:
        return parts

    def next_link(self, parts: _Parts) -> Any:
        parts[0] += parts[1:]
        return parts[0]

    def binaries(self, parts: _Parts) -> s.Expr:
        chain = parts[0]
        if not self._signed.keys().isdisjoint(chain):
            self._note_products(chain)
        operands: list[s.Expr] = [chain[0]]
        operators: list[s.BinaryOperator] = []
        for index in range(1, len(chain) + 1, 2):
            operator = chain[index].text if index < len(chain) else None
            level = 0 if operator is None else PRECEDENCE[operator] + (operator in _TO_THE_RIGHT)
            while operators and PRECEDENCE[operators[-1]] >= level:
                right, left = operands.pop(), operands.pop()
                operands.append(s.Binary((left.place[0], right.place[1]), operators.pop(), left, right))
            if operator is not None:
                operators.append(operator)
                operands.append(chain[index + 1])
        return operands[0]

    def _note_products(self, chain: _Parts) -> None:
        factors, operators = chain[::2], [token.text for token in chain[1::2]]
        ends = [index for index, operator in enumerate(operators) if PRECEDENCE[operator] != PRECEDENCE["*"]]
        for before, last in pairwise([-1, *ends, len(operators)]):
            run = factors[before + 1 : last + 1]
            if signed := {
                index: self._signed[each] for index, each in enumerate(run[:-1]) if each in self._signed
            }:
                self.products.append(s.Product(run, operators[before + 1 : last], signed))

    def number(self, parts: _Parts) -> s.Literal:
        place, text = parts[0].place, parts[0].text
        is_hexadecimal = text[1:2] in ("x", "X")
        if len(text) * (_DIGITS_FOR_A_HEXADECIMAL if is_hexadecimal else 1) > limits.NUMBER_DIGITS:
            raise self._error(f"this number is past the limit of {limits.NUMBER_DIGITS:,} digits", place)
        return s.Literal(place, Fraction(text) if "." in text else int(text, 16 if is_hexadecimal else 10))

    def boolean(self, parts: _Parts) -> s.Literal:
        return s.Literal(parts[0].place, parts[0].text == "true")

    def prefix(self, parts: _Parts) -> s.Prefix:
        prefixed = s.Prefix(_place(parts), parts[0].text, parts[1])
        if prefixed.operator == "-" or prefixed.operand in self._signed:
            self._signed[prefixed] = self._signed.get(prefixed.operand, 0) + 1
        return prefixed

    def cast(self, parts: _Parts) -> s.Prefix:
        return s.Prefix(_place(parts), parts[0].text, parts[2])

    def conditional(self, parts: _Parts) -> s.Conditional:
        return s.Conditional(_place(parts), parts[1], parts[3], parts[5])

    def call(self, parts: _Parts) -> s.Call:
        self.calls.append(s.Call(_place(parts), _name(parts[0]), parts[2] or []))
        return self.calls[-1]

    def condact(self, parts: _Parts) -> s.Call:
        clock, *rest = parts[2]
        if not rest or not isinstance(rest[0], s.Call) or rest[0].clock is not None:
            raise self._error(
                "`condact` takes a clock, a node call, and a default for each output", _place(parts)
            )
        return s.Call(_place(parts), rest[0].node, rest[0].arguments, clock, tuple(rest[1:]))

    def parenthesised(self, parts: _Parts) -> Any:
        self._signed.pop(parts[1], None)
        return parts[1]

    def tuple_(self, parts: _Parts) -> s.Group:
        return s.Group(_place(parts), [parts[1], *parts[3]], False)

    def array(self, parts: _Parts) -> s.Group:
        return s.Group(_place(parts), parts[1], True)

    def field(self, parts: _Parts) -> s.Field:
        return s.Field(_place(parts), parts[0], _name(parts[2]), *parts[4:5])

    def element(self, parts: _Parts) -> s.Element:
        return s.Element(_place(parts), parts[0], parts[2], parts[-2])

    def record(self, parts: _Parts) -> s.Record:
        name, *entries = _without_tokens(parts)
        if not isinstance(name, s.Name):
            raise self._error("expected the name of a record type", name.place, "an update is `r{f := v}`")
        return s.Record(_place(parts), name, entries)

    def entry(self, parts: _Parts) -> tuple[s.Name, s.Expr]:
        return _name(parts[0]), parts[2]
