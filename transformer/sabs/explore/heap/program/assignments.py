"""What a function binds its names and attributes to, as syntax."""

import ast
from collections.abc import Iterator
from typing import TypeAlias

FunctionNode: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef


def parameters_of(function: FunctionNode) -> list[tuple[ast.arg, ast.expr | None]]:
    """Each with its default."""
    arguments = function.args
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    return list(zip([*positional, *arguments.kwonlyargs], [*defaults, *arguments.kw_defaults], strict=True))


def own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """What is in the scope, without the insides of the functions and classes in it."""
    for node in ast.iter_child_nodes(scope):
        yield node
        if not isinstance(node, FunctionNode | ast.ClassDef | ast.Lambda):
            yield from own_nodes(node)


def stores(function: FunctionNode) -> list[tuple[ast.expr, ast.expr | None, ast.expr | None]]:
    """Each target with its annotation and its value, in the order of the lines."""
    found = [
        (target, getattr(node, "annotation", None), value)
        for node in ast.walk(function)
        for pair in _bindings(node)
        for target, value in _unpacked(*pair)
    ]
    return sorted(found, key=lambda each: each[0].lineno)


def _bindings(node: ast.AST) -> list[tuple[ast.expr, ast.expr | None]]:
    match node:
        case ast.Assign(targets, value):
            return [(target, value) for target in targets]
        case ast.AnnAssign() | ast.NamedExpr():
            return [(node.target, node.value)]
        case ast.AugAssign(target, operator, value):
            return [(target, ast.BinOp(target, operator, value))]
        case ast.For(target, items) | ast.comprehension(target, items):
            return [(target, _element_of(items))]
        case ast.withitem(_, ast.expr() as target):
            return [(target, None)]
    return []


def _unpacked(target: ast.expr, value: ast.expr | None) -> list[tuple[ast.expr, ast.expr | None]]:
    if not isinstance(target, ast.Tuple | ast.List):
        return [(target, value)]
    values = value.elts if isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts) else None
    return [
        pair for i, each in enumerate(target.elts) for pair in _unpacked(each, values[i] if values else None)
    ]


def always_assigns(statements: list[ast.stmt], attribute: str) -> bool:
    """Whether every way through the statements that does not raise assigns the attribute."""
    for node in statements:
        match node:
            case ast.Raise():
                return True
            case ast.If(_, body, otherwise):
                ways = [body, otherwise]
            case ast.Try(body, handlers, otherwise):
                ways = [[*body, *otherwise], *(each.body for each in handlers)]
            case ast.With(_, body):
                ways = [body]
            case ast.Assign() | ast.AnnAssign(value=ast.expr()):
                targets = [target for pair in _bindings(node) for target, _ in _unpacked(*pair)]
                if any(isinstance(each, ast.Attribute) and each.attr == attribute for each in targets):
                    return True
                continue
            case _:
                ways = [[]]
        if all(always_assigns(way, attribute) for way in ways):
            return True
        if any(isinstance(each, ast.Return) for each in (node, *own_nodes(node))):
            return False
    return False


def insertions(function: FunctionNode) -> Iterator[tuple[ast.expr, ast.expr]]:
    """What may be a list, with an element that the function puts into it."""
    for target, _, value in stores(function):
        if isinstance(target, ast.Subscript) and value is not None:
            yield target.value, _element_of(value) if isinstance(target.slice, ast.Slice) else value
    for node in ast.walk(function):
        match node:
            case ast.Call(ast.Attribute(items, "append" | "insert"), [*_, element]):
                yield items, element
            case ast.Call(ast.Attribute(items, "extend"), [more]):
                yield items, _element_of(more)
            case ast.Call(ast.Attribute(_, name) | ast.Name(name), [items, element]) if name in _INSERTERS:
                yield items, element


_INSERTERS = ("heappush", "insort", "insort_left", "insort_right")


def _element_of(items: ast.expr) -> ast.expr:
    return ast.Subscript(items, ast.Name(""))


def mangled(name: str, cls: type | None) -> str:
    is_private = name.startswith("__") and not name.endswith("__")
    return f"_{cls.__name__.lstrip('_')}{name}" if cls and is_private else name


def is_none(node: ast.expr | None) -> bool:
    return isinstance(node, ast.Constant) and node.value is None
