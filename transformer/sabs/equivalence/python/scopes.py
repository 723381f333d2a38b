"""Which names Python statements bind, and which of those may have no value when they are read."""

import ast
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from sabs.equivalence.python.expressions import text_of
from sabs.equivalence.python.file_splitting import Definition

_SWALLOWS = re.compile("suppress|[rR]aises")  # The context managers that end an exception.


def acts(node: ast.AST) -> bool:
    return any(isinstance(part, ast.Call | ast.NamedExpr) for part in ast.walk(node))


def declared_global(node: ast.AST) -> set[str]:
    return {name for part in ast.walk(node) if isinstance(part, ast.Global) for name in part.names}


def parameters_of(node: Definition) -> list[ast.arg]:
    given = node.args
    return [*given.posonlyargs, *given.args, *given.kwonlyargs, *filter(None, (given.vararg, given.kwarg))]


def annotations_of(node: Definition) -> list[ast.expr | None]:
    return [*(each.annotation for each in parameters_of(node)), node.returns]


def word_of(node: ast.AST) -> str | None:
    """Of a name or an attribute."""
    return getattr(node, "id", None) or getattr(node, "attr", None)


def maybe_unbound(body: Sequence[ast.stmt], bound: set[str]) -> Iterator[str]:
    """The names that a block may read before it binds them. `bound` gains those that it is sure to bind."""
    for node in body:
        blocks, parts = ([], [node]) if isinstance(node, Definition | ast.ClassDef) else split(node)
        nodes = [each for part in parts for each in ast.walk(part)]
        skipped = [each for each in nodes if isinstance(each, ast.BoolOp | ast.IfExp)]  # `a and (b := c)`
        stored = {name for part in parts for name in bound_names(part, "")}
        stored -= {name for part in skipped for name in bound_names(part, "")}
        yield from {each.id for each in nodes if isinstance(each, ast.Name)} - bound - stored
        ends = []
        for block in blocks:
            is_loop_else = isinstance(node, ast.For | ast.AsyncFor) and block is node.orelse
            yield from maybe_unbound(block, inner := bound | (set() if is_loop_else else stored))
            if not block or not isinstance(block[-1], ast.Return | ast.Raise | ast.Break | ast.Continue):
                ends.append(inner)
        swallows = isinstance(node, ast.With) and _SWALLOWS.search(" ".join(map(text_of, parts)))
        if isinstance(node, ast.If | ast.With) and ends and not swallows:
            bound |= set.intersection(*ends)
        elif isinstance(node, Definition | ast.ClassDef):
            bound.add(node.name)
        elif isinstance(node, ast.Assign | ast.Import | ast.ImportFrom) or getattr(node, "value", None):
            bound |= stored


def deleted(node: ast.AST) -> Iterator[str]:
    for part in ast.walk(node):
        match part:
            case ast.Name(id=name, ctx=ast.Del()) | ast.ExceptHandler(name=str() as name):
                yield name


@lru_cache(maxsize=2)
def rebound(tree: ast.Module) -> set[str]:
    """The names and attributes that get a meaning anywhere, other than by `import name`."""
    found = set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()):
                found.add(text_of(node))
            case ast.Call(func=ast.Name(id="setattr"), args=[owner, *_]):
                found.add(text_of(owner))
            case ast.ImportFrom():
                found.update(alias.asname or alias.name for alias in node.names)
            case ast.alias(asname=str() as name) | ast.ClassDef(name=name) | ast.FunctionDef(name=name):
                found.add(name)
    return found


def split(node: ast.AST) -> tuple[list[list[ast.stmt]], list[ast.AST]]:
    """The blocks of a compound statement, and its other parts."""
    blocks: list[list[ast.stmt]] = []
    parts: list[ast.AST] = []
    for name, value in ast.iter_fields(node):
        if name in ("body", "orelse", "finalbody"):
            blocks.append(value)
        elif name in ("handlers", "cases"):
            for clause in value:
                inner = split(clause)
                blocks += inner[0]
                parts += [ast.Constant(getattr(clause, "name", None)), *inner[1]]
        else:
            values = value if isinstance(value, list) else [value]
            parts += [each for each in values if isinstance(each, ast.AST)]
    return blocks, parts


def bound_names(part: ast.AST, scope: str) -> Iterator[str]:
    """`table[0] = 1` changes `table`, and `C.n = 1` binds `C.n`."""
    pending = [part]
    for node in pending:
        match node:
            case ast.Name(ctx=ast.Store() | ast.Del()):
                yield scope + node.id
            case ast.Attribute(ctx=ast.Store() | ast.Del()):
                yield text_of(node)
            case ast.Subscript(ctx=ast.Store() | ast.Del(), value=ast.Name(id=name)):
                yield scope + name
            case ast.alias() if node.name != "*":
                yield scope + (node.asname or node.name.partition(".")[0])
            case ast.MatchAs(name=str() as name) | ast.MatchStar(name=str() as name):
                yield scope + name
        target = node.target if isinstance(node, ast.comprehension) else None
        pending += (child for child in ast.iter_child_nodes(node) if child is not target)
