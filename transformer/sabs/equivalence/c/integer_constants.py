"""The values of integer constants, with a 32-bit `int` and a 64-bit `long`."""

import operator
import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from pycparser import c_ast

Node: TypeAlias = c_ast.Node
ZERO, ONE = c_ast.Constant("int", "0"), c_ast.Constant("int", "1")
COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
_LITERAL = re.compile(r"(0[xX][0-9a-fA-F]{1,32}|0[bB][01]{1,64}|0[0-7]{0,32}|[1-9][0-9]{0,32})([uUlL]*)")
_CHARACTER = re.compile(r"'(?:([^\\])|\\([0-7]{1,3})|\\x([0-9a-fA-F]{1,2})|\\([abfnrtv\\'\"?]))'")
_ESCAPES = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))


class Integer(NamedTuple):
    value: int
    unsigned: bool = False
    long: bool = False


def integer(node: Node, named: Callable[[Node], Integer | None] = lambda _: None) -> Integer | None:
    """None unless the expression is a constant that neither wraps nor changes sign on the way."""
    match node:
        case c_ast.Constant():
            return _character(node.value) if node.type == "char" else _literal(node.value)
        case c_ast.ID():
            return named(node)
        case c_ast.UnaryOp(op="-" | "+" | "~" | "!"):
            if (operand := integer(node.expr, named)) is None:
                return None
            if node.op == "!":
                return Integer(int(not operand.value))
            value = {"-": -operand.value, "+": operand.value, "~": ~operand.value}[node.op]
            return _fitting(operand._replace(value=value))
        case c_ast.BinaryOp():
            # The right side first: chains lean left, and one name there ends the search.
            right = integer(node.right, named)
            left = None if right is None else integer(node.left, named)
            return None if left is None or right is None else _binary(node.op, left, right)
        case c_ast.TernaryOp():
            condition = integer(node.cond, named)
            if condition is None:
                return None
            then, otherwise = integer(node.iftrue, named), integer(node.iffalse, named)
            if then is None or otherwise is None or then[1:] != otherwise[1:]:
                return None
            return then if condition.value else otherwise
    return None


def _binary(symbol: str, left: Integer, right: Integer) -> Integer | None:
    a, b = left.value, right.value
    if symbol in ("&&", "||"):
        return Integer(int(bool(a and b if symbol == "&&" else a or b)))
    if symbol in ("<<", ">>"):
        defined = a >= 0 and 0 <= b < (64 if left.long else 32)
        return _fitting(left._replace(value=a << b if symbol == "<<" else a >> b)) if defined else None
    if (left.unsigned or right.unsigned or symbol in "/%") and min(a, b) < 0:
        return None
    if symbol in COMPARISONS:
        return Integer(int(COMPARISONS[symbol](a, b)))
    if symbol in "/%" and b == 0:
        return None
    value = a // b if symbol == "/" else a % b if symbol == "%" else _ARITHMETIC[symbol](a, b)
    wider = max(left, right, key=lambda operand: (operand.long, operand.unsigned))
    return _fitting(wider._replace(value=value))


def _fitting(number: Integer) -> Integer | None:
    size = 2 ** (64 if number.long else 32)
    fits = 0 <= number.value < size if number.unsigned else -size // 2 <= number.value < size // 2
    return number if fits else None


def _literal(text: str) -> Integer | None:
    match = _LITERAL.fullmatch(text)
    if match is None:
        return None
    digits, suffix = match[1], match[2].lower()
    value = int(digits, 8 if digits[0] == "0" and digits.isdigit() else 0)
    signs = (True,) if "u" in suffix else (False, True) if digits[0] == "0" else (False,)
    lengths = (True,) if "l" in suffix else (False, True)
    types = (Integer(value, unsigned, long) for long in lengths for unsigned in signs)
    return next((number for number in types if _fitting(number)), None)


def _character(text: str) -> Integer | None:
    match = _CHARACTER.fullmatch(text)
    if match is None:
        return None
    plain, octal, hexadecimal, escape = match.groups()
    if octal or hexadecimal:
        value = int(octal, 8) if octal else int(hexadecimal, 16)
    else:
        value = ord(plain or _ESCAPES.get(escape, escape))
    return Integer(value) if value < 128 else None  # Beyond that it depends on the sign of `char`.
