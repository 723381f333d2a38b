"""Groups a chain of operands, prefixes and binary operators as Kind 2 does."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.scanner import Token

# Loosest first, each with its prefixes and its binary operators.
_LEVELS: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...] = (
    (("if", "when"), ()),
    ((), ("->", "fby")),
    (("forall", "exists"), ()),
    ((), ("=>", "==>")),
    ((), ("or", "or else", "xor")),
    ((), ("and", "and then")),
    ((), ("<", "<=", ">", ">=", "=", "<>")),
    (("-",), ("+", "-")),
    ((), ("*", "/", "div", "mod")),
    (("pre", "not", "int", "real", "floor"), ()),
    ((), ("^",)),
)
_PREFIXES = {word: level for level, (words, _) in enumerate(_LEVELS) for word in words}
BINARY = {word: level for level, (_, words) in enumerate(_LEVELS) for word in words}
_TO_THE_RIGHT = ("->", "fby", "=>", "==>")


class Prefix(NamedTuple):
    """Its word, and what else stands before its last operand."""

    word: Token
    parts: list[Any]


def grouped(chain: list[Prefix | Token | s.Expr]) -> s.Expr:
    # Each operator that waits for its last operand, with its level.
    waiting: list[tuple[int, Callable[[s.Expr], s.Expr]]] = []

    def closed(operand: s.Expr, level: int) -> s.Expr:
        while waiting and waiting[-1][0] >= level:
            operand = waiting.pop()[1](operand)
        return operand

    for each in chain:
        if isinstance(each, Prefix):
            waiting.append((_PREFIXES[each.word.value], partial(_prefixed, each)))
        elif not isinstance(each, Token):
            operand = each
        else:
            level = BINARY[each.value]
            left = closed(operand, level + (each.value in _TO_THE_RIGHT))
            waiting.append((level, partial(_binary, each.value, left)))
    return closed(operand, 0)


def _prefixed(prefix: Prefix, operand: s.Expr) -> s.Expr:
    word, parts = prefix.word.value, prefix.parts
    place = prefix.word.place[0], operand.place[1]
    if word in ("if", "when"):
        return (s.Conditional if word == "if" else k.Lazy)(place, parts[0], parts[1], operand)
    if word in ("forall", "exists"):
        return k.Quantifier(place, word == "forall", parts[0], operand)
    return s.Prefix(place, cast("Any", "floor" if word == "int" else word), operand)


def _binary(operator: str, left: s.Expr, right: s.Expr) -> s.Expr:
    place = left.place[0], right.place[1]
    match operator:
        case "^":
            return k.Repeated(place, left, right)
        case "fby":
            return followed_by(left, right, place)
        case "and then" | "==>":
            return k.Lazy(place, left, right, s.Literal(place, operator == "==>"))
        case "or else":
            return k.Lazy(place, left, s.Literal(place, True), right)
        case _:
            return s.Binary(place, cast("s.BinaryOperator", operator), left, right)


def followed_by(first: s.Expr, later: s.Expr, place: s.Place) -> s.Expr:
    return s.Binary(place, "->", first, s.Prefix(later.place, "pre", later))
