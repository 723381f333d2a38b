"""What a module and its classes do outside functions: the names that they bind, and the rest.

A class attribute or a method goes by its qualified name.
"""

from __future__ import annotations

import ast
import builtins
import copy
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sabs.equivalence.python.expressions import text_of
from sabs.equivalence.python.file_splitting import Definition
from sabs.equivalence.python.scopes import (
    acts,
    annotations_of,
    bound_names,
    declared_global,
    deleted,
    maybe_unbound,
    split,
)
from sabs.equivalence.surroundings import DeclarationText

_Named = Definition | ast.ClassDef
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
    def declaration(self) -> DeclarationText:
        if not isinstance(self.node, _Named):
            return DeclarationText(text_of(self.node), self.node.lineno)
        header = copy.copy(self.node)
        header.body = [*fields(self.node)] or [ast.Expr(ast.Constant(...))]
        return DeclarationText(" ".join(text_of(header).split()), self.node.lineno)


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
        self.definitions: dict[str, list[Definition]] = {}
        for statement in self.statements:
            for name in statement.names:
                self.bindings.setdefault(name, []).append(statement)
                if isinstance(statement.node, Definition):
                    self.definitions.setdefault(name, []).append(statement.node)
        for name in self.bindings:
            if "." in name:
                self.members.setdefault(name.rpartition(".")[2], []).append(name)
        self.decorated_by: dict[str, list[str]] = {}
        for name, nodes in self.definitions.items():
            for part in (part for node in nodes for each in node.decorator_list for part in ast.walk(each)):
                if isinstance(part, ast.Attribute) and isinstance(part.value, ast.Name):
                    self.decorated_by.setdefault(part.value.id, []).append(name)
        self._assigned = declared_global(tree)
        self.classes = {each.names[0] for each in self.statements if isinstance(each.node, ast.ClassDef)}
        attributes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
        self.stored_attributes = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}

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
        values = [getattr(node, "value", node) for node in nodes if not isinstance(node, _Named)]
        is_stored = "." in name and name.rpartition(".")[2] in self.stored_attributes and bool(values)
        is_constant = all(isinstance(value, ast.Constant) for value in values)
        return name in self._assigned or is_stored or not is_constant

    def imported(self) -> dict[str, int]:
        """The modules from outside the standard library, each with a line. Importing one runs its code."""
        found: dict[str, int] = {}
        for node in (each.node for each in self.statements):
            if isinstance(node, ast.ImportFrom) and node.module:
                found.setdefault("." * node.level + node.module, node.lineno)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    found.setdefault("." * getattr(node, "level", 0) + alias.name, node.lineno)
        standard = sys.stdlib_module_names
        return {name: line for name, line in found.items() if name.partition(".")[0] not in standard}

    def calls(self) -> Iterator[Binding]:
        """The statements that call something when the module is imported."""
        for each in self.statements:
            is_main = "__name__" in _loaded(each.guards)
            is_decorated = isinstance(each.node, _Named) and is_registered(each.node)
            if not is_main and (is_decorated or any(map(acts, each.parts))):
                yield each

    def effects(self) -> list[Binding]:
        """The statements that may do more than give one name its one meaning, so that their order counts."""
        words = Counter(name.rpartition(".")[2] for name in self.bindings for _ in self.meaning(name))
        evaluated = _loaded(part for each in self.statements for part in each.parts)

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
                    is_plain = not is_registered(node) and not any(map(acts, parts))
                    return is_plain and all(words[each] < 2 for each in _loaded(parts))
                case ast.Assign(targets=[ast.Name()], value=value):
                    # The members of a class with bases may be ordered, as those of an enum are.
                    is_ordered = any(each.parts for each in self.bindings.get(statement.scope[:-1], ()))
                    return not is_ordered and not _loaded([value])
            return False

        return [statement for statement in self.statements if not is_inert(statement)]


def is_import(binding: Binding) -> bool:
    return isinstance(binding.node, ast.Import | ast.ImportFrom)


def is_registered(node: _Named) -> bool:
    names = (text_of(each.func if isinstance(each, ast.Call) else each) for each in node.decorator_list)
    return any(name.rpartition(".")[2] not in _PLAIN_DECORATORS for name in names)


def fields(node: _Named) -> list[ast.AnnAssign]:
    """A dataclass or a named tuple makes its methods from these, in their order."""
    if not isinstance(node, ast.ClassDef) or not (node.decorator_list or node.bases or node.keywords):
        return []
    return [each for each in node.body if isinstance(each, ast.AnnAssign)]


def walk(binding: Binding) -> Iterator[ast.AST]:
    return (node for part in binding.parts for node in ast.walk(part))


def _loaded(parts: Iterable[ast.AST]) -> set[str]:
    return {node.id for part in parts for node in ast.walk(part) if isinstance(node, ast.Name)}


def dump(node: object) -> Hashable:
    """Like `ast.dump`, which cannot print a very long integer."""
    if isinstance(node, ast.AST):
        return type(node), *[dump(value) for name, value in ast.iter_fields(node) if name != "kind"]
    return tuple([dump(each) for each in node]) if isinstance(node, list) else (type(node), node)


@lru_cache(maxsize=2)
def unsure_globals(tree: ast.Module) -> set[str]:
    """Those that the file binds, but not on every path through its import, or not for good."""
    sure: set[str] = set()
    list(maybe_unbound(tree.body, sure))
    named = {name for each in _statements(tree.body, "", _Guard()) for name in each.names}
    named |= declared_global(tree)
    named.update(text_of(each.target) for each in tree.body if isinstance(each, ast.AnnAssign))
    return named - sure.difference(deleted(tree))


def _statements(body: list[ast.stmt], scope: str, guard: _Guard) -> Iterator[Binding]:
    for node in body:
        parts: list[ast.AST]
        match node:
            case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.Global():
                pass
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                parts = [*node.decorator_list, *node.args.defaults]
                keywords = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
                parts += (ast.keyword(name.arg, default) for name, default in keywords if default)
                parts += filter(acts, filter(None, annotations_of(node)))
                key: tuple[Hashable, ...] = (guard.branches, node.name)
                yield Binding(node, scope, (scope + node.name,), key, tuple(parts), guard.parts)
            case ast.ClassDef():
                parts = [*node.decorator_list, *node.bases, *node.keywords]
                layout = tuple((text_of(each.target), _kind(each)) for each in fields(node))
                header = (node.name, dump(node.decorator_list), dump([*node.bases, *node.keywords]), layout)
                key = (guard.branches, header)
                yield Binding(node, scope, (scope + node.name,), key, tuple(parts), guard.parts)
                yield from _statements(node.body, f"{scope}{node.name}.", guard)
            case ast.AnnAssign():
                steps: list[ast.stmt] = [ast.Assign([node.target], node.value)] if node.value else []
                steps += [ast.Expr(node.annotation)] * acts(node.annotation)
                yield from _statements([ast.copy_location(step, node) for step in steps], scope, guard)
            case _:
                yield from _other(node, scope, guard)


def _other(node: ast.stmt, scope: str, guard: _Guard) -> Iterator[Binding]:
    blocks, parts = split(node)
    shell: Hashable = (type(node).__name__, dump(parts), len(blocks))
    if not blocks:
        shell, parts = dump(node), [node]
    names = dict.fromkeys(name for part in parts for name in bound_names(part, scope))
    yield Binding(node, scope, tuple(names), (guard.branches, shell), tuple(parts), guard.parts)
    for number, block in enumerate(blocks):
        yield from _statements(block, scope, _Guard((*guard.branches, shell, number), (*guard.parts, *parts)))


def _imported(node: ast.stmt, word: str) -> Hashable:
    """What an import binds to a name."""
    origin = getattr(node, "level", None), getattr(node, "module", None)
    for alias in reversed(getattr(node, "names", [])):
        if (alias.asname or alias.name.partition(".")[0]) == word:
            return origin, alias.name if alias.asname else word
    return None


def _kind(field: ast.AnnAssign) -> tuple[bool, ...]:
    return tuple(word in text_of(field.annotation) for word in ("ClassVar", "InitVar", "KW_ONLY"))
