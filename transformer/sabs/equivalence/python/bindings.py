"""What a module and its classes do outside functions: the names that they bind, and the rest.

A class attribute or a method goes by its qualified name.
"""

from __future__ import annotations

import ast
import builtins
import copy
import sys
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sabs.equivalence.python.expressions import text_of
from sabs.equivalence.python.file_splitting import Definition

# These only wrap what they decorate: they register it nowhere, and do not read its annotations.
_PLAIN_DECORATORS = frozenset(
    """property setter getter deleter staticmethod classmethod abstractmethod overload override final cache
    lru_cache cached_property contextmanager asynccontextmanager total_ordering dataclass""".split()  # noqa: SIM905
)


@dataclass(frozen=True, eq=False, slots=True)
class Binding:
    """A statement that binds or changes names. Of a function or a class, only the header counts."""

    node: ast.stmt
    scope: str  # Empty, or the class and a dot.
    names: tuple[str, ...]
    key: tuple[Hashable, ...]  # First, the branches of the compound statements around it.
    parts: tuple[ast.AST, ...]  # What it evaluates.
    guards: tuple[ast.AST, ...]  # What the compound statements around it evaluate.

    @property
    def text(self) -> str:
        if not isinstance(self.node, Definition | ast.ClassDef):
            return text_of(self.node)
        header = copy.copy(self.node)
        header.body = [*fields(self.node)] or [ast.Expr(ast.Constant(...))]
        return " ".join(text_of(header).split())


class _Guard(NamedTuple):
    """The compound statements around a statement."""

    branches: tuple[Hashable, ...] = ()
    parts: tuple[ast.AST, ...] = ()


class Module:
    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree
        self.statements = list(_statements(tree.body, "", _Guard()))
        self.bindings: dict[str, list[Binding]] = {}
        self.members: dict[str, list[str]] = {}  # The qualified names for each attribute.
        for statement in self.statements:
            for name in statement.names:
                self.bindings.setdefault(name, []).append(statement)
        for name in self.bindings:
            if "." in name:
                self.members.setdefault(name.rpartition(".")[2], []).append(name)
        self.definitions: dict[str, list[Definition]] = {}
        for statement in self.statements:
            if isinstance(statement.node, Definition):
                self.definitions.setdefault(statement.names[0], []).append(statement.node)
        self.decorated_by: dict[str, list[str]] = {}
        for name, nodes in self.definitions.items():
            for part in (part for node in nodes for each in node.decorator_list for part in ast.walk(each)):
                if isinstance(part, ast.Attribute) and isinstance(part.value, ast.Name):
                    self.decorated_by.setdefault(part.value.id, []).append(name)
        self._assigned = {
            name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names
        }
        self.classes = {each.names[0] for each in self.statements if isinstance(each.node, ast.ClassDef)}
        self.stored_attributes = {
            node.attr
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        }

    def meaning(self, name: str) -> list[Hashable]:
        """Repeating an import changes nothing, and functions are compared on their own."""
        bindings = self.bindings.get(name, [])
        keys: list[Hashable] = [
            (_imported(each.node, name.rpartition(".")[2]), each.key[0]) if is_import(each) else each.key
            for each in bindings
        ]
        return list(dict.fromkeys(keys)) if all(map(is_import, bindings)) else keys

    def may_change(self, name: str) -> bool:
        """Can a call change it, or what it holds?"""
        nodes = [each.node for each in self.bindings.get(name, ()) if not is_import(each)]
        values = [
            getattr(node, "value", node) for node in nodes if not isinstance(node, Definition | ast.ClassDef)
        ]
        is_stored = "." in name and name.rpartition(".")[2] in self.stored_attributes and bool(values)
        return (
            name in self._assigned
            or is_stored
            or not all(isinstance(value, ast.Constant) for value in values)
        )

    def imported(self) -> dict[str, int]:
        """The modules from outside the standard library, each with a line. Importing one runs its code."""
        found: dict[str, int] = {}
        for node in (each.node for each in self.statements):
            if isinstance(node, ast.ImportFrom) and node.module:
                found.setdefault("." * node.level + node.module, node.lineno)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    found.setdefault("." * getattr(node, "level", 0) + alias.name, node.lineno)
        return {
            name: line
            for name, line in found.items()
            if name.partition(".")[0] not in sys.stdlib_module_names
        }

    def calls(self) -> Iterator[Binding]:
        """The statements that call something when the module is imported."""
        for each in self.statements:
            is_main = any(
                getattr(node, "id", None) == "__name__" for part in each.guards for node in ast.walk(part)
            )
            is_decorated = isinstance(each.node, Definition | ast.ClassDef) and is_registered(each.node)
            if not is_main and (is_decorated or any(isinstance(node, ast.Call) for node in walk(each))):
                yield each

    def effects(self) -> list[Binding]:
        """The statements that may do more than give one name its one meaning, so that their order counts."""
        words = Counter(name.rpartition(".")[2] for name in self.bindings for _ in self.meaning(name))
        evaluated = {node.id for each in self.statements for node in walk(each) if isinstance(node, ast.Name)}

        def has_bases(name: str) -> bool:
            return any(each.parts for each in self.bindings[name])

        def is_inert(statement: Binding) -> bool:
            for name in statement.names:
                word = name.rpartition(".")[2]
                is_property = isinstance(statement.node, Definition) and statement.scope
                if len(self.meaning(name)) > 1 and not is_property:
                    return False
                if word in evaluated and not is_property and (words[word] > 1 or hasattr(builtins, word)):
                    return False
            match statement.node:
                case _ if statement.key[0]:
                    return False
                case ast.ImportFrom(module="__future__", names=names):
                    return [alias.name for alias in names] == ["annotations"]
                case ast.Import() | ast.ImportFrom():
                    return bool(statement.names)
                case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() as node:
                    parts = [part for part in statement.parts if part not in node.decorator_list]
                    loaded = {
                        each.id for part in parts for each in ast.walk(part) if isinstance(each, ast.Name)
                    }
                    has_call = any(isinstance(each, ast.Call) for part in parts for each in ast.walk(part))
                    return (
                        not is_registered(node) and not has_call and all(words[each] < 2 for each in loaded)
                    )
                case ast.Assign(targets=[ast.Name()], value=value):
                    is_ordered = statement.scope and has_bases(
                        statement.scope[:-1]
                    )  # As the members of an enum are.
                    return not is_ordered and not any(isinstance(each, ast.Name) for each in ast.walk(value))
            return False

        return [statement for statement in self.statements if not is_inert(statement)]


def is_import(binding: Binding) -> bool:
    return isinstance(binding.node, ast.Import | ast.ImportFrom)


def is_registered(node: Definition | ast.ClassDef) -> bool:
    names = (text_of(each.func if isinstance(each, ast.Call) else each) for each in node.decorator_list)
    return any(name.rpartition(".")[2] not in _PLAIN_DECORATORS for name in names)


def fields(node: Definition | ast.ClassDef) -> list[ast.AnnAssign]:
    """A dataclass or a named tuple makes its methods from these, in their order."""
    if not isinstance(node, ast.ClassDef) or not (node.decorator_list or node.bases or node.keywords):
        return []
    return [each for each in node.body if isinstance(each, ast.AnnAssign)]


def walk(binding: Binding) -> Iterator[ast.AST]:
    return (node for part in binding.parts for node in ast.walk(part))


def dump(node: object) -> Hashable:
    """Like `ast.dump`, which cannot print a very long integer."""
    if isinstance(node, ast.AST):
        return type(node), *[dump(value) for name, value in ast.iter_fields(node) if name != "kind"]
    return tuple([dump(each) for each in node]) if isinstance(node, list) else (type(node), node)


def maybe_unbound(body: Sequence[ast.stmt], bound: set[str]) -> Iterator[str]:
    """The names that a function may read before it binds them. `bound` gains those that it is sure to bind."""
    for node in body:
        blocks, parts = ([], [node]) if isinstance(node, Definition | ast.ClassDef) else _split(node)
        names = [each for part in parts for each in ast.walk(part) if isinstance(each, ast.Name)]
        yield from (each.id for each in names if isinstance(each.ctx, ast.Del))
        stored = {name for part in parts for name in _bound(part, "")}
        yield from (each.id for each in names if each.id not in bound and each.id not in stored)
        ends = []
        for block in blocks:
            yield from maybe_unbound(block, inner := bound | stored)
            if not block or not isinstance(block[-1], ast.Return | ast.Raise | ast.Break | ast.Continue):
                ends.append(inner)
        if isinstance(node, ast.If | ast.With) and ends:
            bound |= set.intersection(*ends)
        elif isinstance(node, ast.Assign | ast.Import | ast.ImportFrom) or getattr(node, "value", None):
            bound |= stored


def _statements(body: list[ast.stmt], scope: str, guard: _Guard) -> Iterator[Binding]:
    for node in body:
        parts: list[ast.AST]
        match node:
            case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.Global():
                pass
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                parts = [*node.decorator_list, *node.args.defaults, *filter(None, node.args.kw_defaults)]
                yield Binding(
                    node, scope, (scope + node.name,), (guard.branches, node.name), tuple(parts), guard.parts
                )
            case ast.ClassDef():
                parts = [*node.decorator_list, *node.bases, *node.keywords]
                layout = tuple((text_of(each.target), _kind(each)) for each in fields(node))
                header = (node.name, dump(node.decorator_list), dump([*node.bases, *node.keywords]), layout)
                yield Binding(
                    node, scope, (scope + node.name,), (guard.branches, header), tuple(parts), guard.parts
                )
                yield from _statements(node.body, f"{scope}{node.name}.", guard)
            case ast.AnnAssign(value=None):
                pass
            case ast.AnnAssign(target=target, value=ast.expr() as value):
                yield from _statements([ast.copy_location(ast.Assign([target], value), node)], scope, guard)
            case _:
                yield from _other(node, scope, guard)


def _other(node: ast.stmt, scope: str, guard: _Guard) -> Iterator[Binding]:
    blocks, parts = _split(node)
    shell: Hashable = (type(node).__name__, dump(parts), len(blocks))
    if not blocks:
        shell, parts = dump(node), [node]
    names = dict.fromkeys(name for part in parts for name in _bound(part, scope))
    yield Binding(node, scope, tuple(names), (guard.branches, shell), tuple(parts), guard.parts)
    for number, block in enumerate(blocks):
        yield from _statements(block, scope, _Guard((*guard.branches, shell, number), (*guard.parts, *parts)))


def _split(node: ast.AST) -> tuple[list[list[ast.stmt]], list[ast.AST]]:
    """The blocks of a compound statement, and its other parts."""
    blocks: list[list[ast.stmt]] = []
    parts: list[ast.AST] = []
    for name, value in ast.iter_fields(node):
        if name in ("body", "orelse", "finalbody"):
            blocks.append(value)
        elif name in ("handlers", "cases"):
            for clause in value:
                inner = _split(clause)
                blocks += inner[0]
                parts += [ast.Constant(getattr(clause, "name", None)), *inner[1]]
        else:
            parts += [
                each for each in (value if isinstance(value, list) else [value]) if isinstance(each, ast.AST)
            ]
    return blocks, parts


def _bound(part: ast.AST, scope: str) -> Iterator[str]:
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


def _imported(node: ast.stmt, word: str) -> Hashable:
    """What an import binds to a name."""
    origin = getattr(node, "level", None), getattr(node, "module", None)
    for alias in reversed(getattr(node, "names", [])):
        if (alias.asname or alias.name.partition(".")[0]) == word:
            return origin, alias.name if alias.asname else word
    return None


def _kind(field: ast.AnnAssign) -> tuple[bool, ...]:
    return tuple(word in text_of(field.annotation) for word in ("ClassVar", "InitVar", "KW_ONLY"))
