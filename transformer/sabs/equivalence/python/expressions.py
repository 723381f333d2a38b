"""What can be said of a Python expression without running it: its identity, its value, its effects."""

from __future__ import annotations

import ast
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sabs.equivalence.reader_interface import BLINDED_TEST, UserDeclarations

_EFFECTS = (ast.Await, ast.Yield, ast.YieldFrom, ast.NamedExpr, ast.comprehension, ast.Starred)
_IGNORED_FIELDS = ("ctx", "kind", "type_comment")


class Literal(NamedTuple):
    """With its type, since `True == 1`."""

    type: type
    value: Any


@dataclass(slots=True)
class Shared:
    """What the two functions of a pair agree on."""

    declarations: UserDeclarations
    numbers: dict[Hashable, int] = field(default_factory=dict)  # Of the syntax trees met so far.
    has_faults: bool = False

    def key(self, node: object, meanings: Mapping[str, Hashable]) -> int:
        """Equal for equal syntax trees whose names have equal meanings."""
        parts: Hashable
        if isinstance(node, ast.Name):
            parts = (node.id, meanings.get(node.id))
        elif isinstance(node, ast.AST):
            # `import x` and `def x` bind a name without a node for it.
            bound = (
                getattr(node, "asname", None) or getattr(node, "name", None) or getattr(node, "rest", None)
            )
            meaning = meanings.get(bound.partition(".")[0]) if isinstance(bound, str) else None
            values = [value for name, value in ast.iter_fields(node) if name not in _IGNORED_FIELDS]
            parts = (type(node), meaning, *[self.key(value, meanings) for value in values])
        elif isinstance(node, list):
            parts = (list, *[self.key(item, meanings) for item in node])
        else:
            parts = (type(node), node)
        return self.numbers.setdefault(parts, len(self.numbers))

    def has_effects(self, node: ast.expr) -> bool:
        return any(
            isinstance(part, _EFFECTS)
            or (
                isinstance(part, ast.Call)
                and not is_blinded(part)
                and text_of(part.func) not in self.declarations.pure
            )
            for part in ast.walk(node)
        )


def literal(node: ast.expr) -> Literal | None:
    match node:
        case ast.Constant(value=None | int() | str() as value):
            return Literal(type(value), value)
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() as value)):
            return Literal(int, -value)
    return None


def literal_node(constant: Literal) -> ast.expr:
    if constant.type is int and constant.value < 0:
        return ast.UnaryOp(ast.USub(), ast.Constant(-constant.value))
    return ast.Constant(constant.value)


def is_blinded(node: ast.expr) -> bool:
    match node:
        case ast.Call(func=ast.Name(id=name), args=[ast.Constant(value=int())], keywords=[]):
            return name == BLINDED_TEST
    return False


def is_boolean(node: ast.expr) -> bool:
    """Is its value True or False, whatever its operands are?"""
    match node:
        case ast.UnaryOp(op=ast.Not()) | ast.Compare(ops=[ast.Is() | ast.IsNot() | ast.In() | ast.NotIn()]):
            return True
    return False


def is_number(node: ast.expr, numbers: Collection[str]) -> bool:
    """Is it sure to give a real number, and not to raise?"""
    match node:
        case ast.Constant(value=int() | float()):
            return True
        case ast.Name():
            return node.id in numbers
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return is_number(node.operand, numbers)
        case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult()):
            return is_number(node.left, numbers) and is_number(node.right, numbers)
        case ast.BinOp(
            op=ast.Div() | ast.FloorDiv() | ast.Mod(), right=ast.Constant(value=int() | float() as divisor)
        ):
            return divisor != 0 and is_number(node.left, numbers)
    return False


def can_fault(node: ast.expr, numbers: Collection[str]) -> bool:
    """Only names, constants, identity and equality are taken to work on any value."""
    match node:
        case ast.Name() | ast.Constant():
            return False
        case ast.Tuple(elts=parts) | ast.List(elts=parts) | ast.BoolOp(values=parts):
            return any(can_fault(part, numbers) for part in parts)
        case ast.Compare():
            operands = [node.left, *node.comparators]
            for relation, left, right in zip(node.ops, operands, operands[1:], strict=False):
                if isinstance(relation, ast.In | ast.NotIn):
                    if not isinstance(right, ast.Tuple | ast.List):
                        return True
                elif not isinstance(relation, ast.Is | ast.IsNot | ast.Eq | ast.NotEq) and not (
                    is_number(left, numbers) and is_number(right, numbers)
                ):
                    return True
            return any(can_fault(part, numbers) for part in operands)
    return not is_blinded(node) and not is_number(node, numbers)


def mentioned_names(node: ast.AST) -> Iterator[str]:
    """The variables that it may read or bind."""
    for part in ast.walk(node):
        for name in (getattr(part, slot, None) for slot in ("id", "name", "asname", "rest")):
            if isinstance(name, str):
                yield name.partition(".")[0]


def text_of(node: ast.AST) -> str:
    try:
        return ast.unparse(node)
    except ValueError:  # Python will not print a very long integer, nor some f-strings.
        return "..."
