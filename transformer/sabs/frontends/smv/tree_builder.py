"""A method for each rule of `smv.lark`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from sabs.frontends.smv import tree as s
from sabs.frontends.smv.scanner import Token
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span


def _over(parts: list[Any]) -> Span:
    return Span(parts[0].span.source, parts[0].span.start, parts[-1].span.end)


def _number(token: Token) -> int | Fraction:
    digits, _, exponent = token.text.lower().removeprefix("f'").partition("e")
    if len(token.text) > limits.NUMBER_DIGITS or abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
        raise InputError(f"this number has more than {limits.NUMBER_DIGITS:,} digits", token.span)
    if token.type == "INTEGER":
        return int(digits)
    if not int(digits.partition("/")[2] or 1):
        raise InputError("this fraction divides by zero", token.span)
    return Fraction(digits) * Fraction(10) ** int(exponent or 0)


class Builder:
    def start(self, parts: list[s.Module]) -> list[s.Module]:
        return parts

    def module(self, parts: list[Any]) -> s.Module:
        return s.Module(self.name(parts[1:]), parts[2] or [], [each for part in parts[3:] for each in part])

    def parameters(self, parts: list[Token | None]) -> list[s.Expr]:
        return [self.name([part]) for part in parts if part and part.type == "NAME"]

    def variables(self, parts: list[Any]) -> list[s.Element]:
        return [s.Variable(parts[0].text, *each) for each in parts[1:]]

    def definitions(self, parts: list[Any]) -> list[s.Element]:
        return [s.Definition(*each) for each in parts[1:]]

    def listed(self, parts: list[Any]) -> list[s.Expr]:
        return parts[::2]

    variable = definition = arm = listed

    def assignments(self, parts: list[Any]) -> list[s.Element]:
        return parts[1:]

    def assignment(self, parts: list[Any]) -> s.Assignment:
        if isinstance(parts[0], Token):
            return s.Assignment(parts[0].text, parts[2], parts[-2])
        return s.Assignment("", parts[0], parts[-2])

    def constants(self, parts: list[Any]) -> list[s.Element]:
        return [s.Constant(each) for each in parts[1] or ()]

    def inclusion(self, parts: list[Any]) -> list[s.Element]:
        return [s.Inclusion(self.name(parts[1:]))]

    def constraint(self, parts: list[Any]) -> list[s.Element]:
        return [s.Constraint(parts[0].text, parts[1])]

    def compassion(self, parts: list[Any]) -> list[s.Element]:
        return [s.Constraint(parts[0].text, parts[4], parts[2])]

    def specification(self, parts: list[Any]) -> list[s.Element]:
        return [s.Specification(parts[0].text, *parts[1:4])]

    def skipped(self, parts: list[Token]) -> list[s.Element]:
        return [s.Skipped(parts[0].span)]

    def second(self, parts: list[Any]) -> Any:
        return parts[1]

    def name(self, parts: list[Any]) -> s.Expr:
        return s.Expr("name", [], parts[0].span, parts[0].text)

    def member(self, parts: list[Any]) -> s.Expr:
        return s.Expr("member", parts[:1], _over(parts), parts[2].text)

    def index(self, parts: list[Any]) -> s.Expr:
        return s.Expr("index", parts[::2], _over(parts))

    def array_type(self, parts: list[Any]) -> s.Expr:
        return s.Expr("array", parts[1::2], _over(parts))

    def array(self, parts: list[Any]) -> s.Expr:
        return s.Expr("[]", parts[1], _over(parts))

    def enumeration(self, parts: list[Any]) -> s.Expr:
        return s.Expr("{}", parts[1], _over(parts))

    def binary(self, parts: list[Any]) -> s.Expr:
        left: s.Expr = parts[0]
        if left.op == parts[1].text and left.op in ("&", "|", "union"):
            left.args.append(parts[2])
            left.span = _over(parts)
            return left
        return s.Expr(parts[1].text, parts[::2], _over(parts))

    def ternary(self, parts: list[Any]) -> s.Expr:
        otherwise = s.Expr("literal", [], parts[3].span, value=True)
        return s.Expr("case", [parts[0], parts[2], otherwise, parts[4]], _over(parts))

    def unary(self, parts: list[Any]) -> s.Expr:
        return s.Expr(parts[0].text, parts[1:], _over(parts))

    def bounded(self, parts: list[Any]) -> s.Expr:
        bounds = [self.literal([parts[2]]), self.literal([parts[4]])]
        return s.Expr("bounded", [*bounds, parts[-1]], _over(parts), parts[0].text)

    def literal(self, parts: list[Token]) -> s.Expr:
        token = parts[0]
        value = token.text == "TRUE" if token.text in ("TRUE", "FALSE") else _number(token)
        return s.Expr("literal", [], token.span, value=value)

    def call(self, parts: list[Any]) -> s.Expr:
        return s.Expr("call", parts[2] or [], _over(parts), parts[0].text)

    def bracketed(self, parts: list[Any]) -> s.Expr:
        inner: s.Expr = parts[1]
        inner.span = _over(parts)
        return inner

    def case(self, parts: list[Any]) -> s.Expr:
        return s.Expr("case", [each for arm in parts[1:-1] for each in arm], _over(parts))
