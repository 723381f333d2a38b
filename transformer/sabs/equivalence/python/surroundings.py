"""Two Python files as the surroundings of their functions: what each function reaches, and whether that differs."""

from __future__ import annotations

import ast
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import zip_longest

from sabs.equivalence.python.bindings import Binding, Module, dump, fields, is_import, is_registered, walk
from sabs.equivalence.python.file_splitting import Definition, File, Function
from sabs.equivalence.python.scopes import acts, annotations_of, declared_global, parameters_of, word_of
from sabs.equivalence.reader_interface import WHOLE_FILE
from sabs.equivalence.surroundings import (
    POINTERS,
    DeclarationText,
    NameMismatch,
    Remark,
    Surroundings,
    Versions,
    listed,
    reachable,
)
from sabs.support.diagnostics import Diagnostic

_EVERYTHING = "(everything)"
_START = "(start)"  # What runs when the module is imported.
_CONTENTS = " (contents)"  # After a class: what its instances may use without naming it.
_CONSTRUCTORS = ("__init__", "__new__", "__post_init__")
_CALLABLE = Definition | ast.ClassDef | ast.Import | ast.ImportFrom
_REFLECTION = {"globals", "vars", "dir", "eval", "exec", "getattr", "hasattr"}
_REFLECTION |= {"__dict__", "__globals__", "modules"}
_READ_TEXT = {"__doc__", "getdoc", "__annotations__", "get_type_hints", "get_annotations", "signature"}
_READ_TEXT |= {"__code__", "__kwdefaults__", "getfullargspec"}


class ModulePair(Surroundings[Function]):
    def __init__(self, files: Sequence[File]) -> None:
        super().__init__([file.functions for file in files])
        self._files = files[0], files[-1]
        self._modules = [Module(file.tree) for file in self._files]
        self._bound = list({**self._modules[0].bindings, **self._modules[1].bindings})
        self._uses = cache(self._find_uses)
        self._mismatch = cache(self._find_mismatch)
        if not any(WHOLE_FILE in side for side in self.functions):
            self.warnings = [*self._other_effects(), *self._other_imports(), *self._other_fields()]

    def versions(self, left: str, right: str) -> Iterator[Versions[Function]]:
        first, second = self.functions[0].get(left), self.functions[1].get(right)
        same_text = first is not None and second is not None and self._code(0, left) == self._code(1, right)
        yield Versions(first, second, same_text)

    def remarks(self, left: str, right: str) -> Iterator[Remark]:
        if WHOLE_FILE in (left, right):
            return
        first, second = self._definition(0, left), self._definition(1, right)
        place = self._files[0].source.span_at(first.lineno)
        if _signature(first) != _signature(second):
            headers = [Binding(node, "", (), (), (), ()).declaration for node in (first, second)]
            yield NameMismatch(left, headers)
        names = [name.partition("#")[0] for name in (left, right)]
        reach = [self._reach(side, name, sure=False) for side, name in enumerate(names)]
        reads_text = any(f".{word}" in reach[0] or word in reach[0] for word in _READ_TEXT)
        differs = reads_text and [*_all_text(self._files[0].tree)] != [*_all_text(self._files[1].tree)]
        if differs or ((reads_text or is_registered(first)) and _annotations(first) != _annotations(second)):
            message = (
                f"annotations, docstrings or parameter names differ, and are taken not to bear on `{left}`"
            )
            yield Diagnostic(message, place)
        if names[0] == names[1]:
            yield from filter(None, [self._mismatch(names[0])])
        elif names[0].rpartition(".")[0] != names[1].rpartition(".")[0]:
            message = f"`{left}` and `{right}` are in different classes, which are taken as the same"
            yield Diagnostic(message, place)
        elif any(len(module.bindings[name]) > 1 for module, name in zip(self._modules, names, strict=True)):
            yield Diagnostic(f"`{left}` or `{right}` is bound again, which is taken not to matter", place)
        sure = self._reach(0, names[0], sure=True).keys() & self._reach(1, names[1], sure=True).keys()
        for name in filter(reach[1].__contains__, reach[0]):
            if mismatch := self._mismatch(name):
                yield mismatch if name in sure else self._doubt(mismatch)

    def helpers(self, left: str, right: str) -> Iterable[str]:
        if WHOLE_FILE in (left, right):
            return ()
        starts = [name.partition("#")[0] for name in (left, right)]
        first, second = (
            reachable(self._uses(side, name), partial(self._uses, side)) for side, name in enumerate(starts)
        )
        names = (name for name in {**self.functions[0], **self.functions[1]} if not name == left == right)
        return [name for name in names if (plain := name.partition("#")[0]) in first and plain in second]

    def file_remarks(self) -> Iterator[Remark]:
        if any(WHOLE_FILE in side for side in self.functions):
            return
        for name in self._bound:
            bindings = [module.bindings.get(name, []) for module in self._modules]
            is_function = any(name in module.definitions for module in self._modules)
            if is_function or not (mismatch := self._mismatch(name)):
                continue
            if all(bindings) and not any(map(is_import, bindings[0] + bindings[1])):
                yield mismatch
            elif all(bindings) or not all(map(is_import, bindings[0] + bindings[1])):
                yield self._doubt(mismatch)

    def _find_mismatch(self, name: str) -> NameMismatch | None:
        meanings = [module.meaning(name) for module in self._modules]
        is_function = [name in module.definitions for module in self._modules]
        if meanings[0] == meanings[1] or is_function[0] != is_function[1]:  # The latter is an unpaired one.
            return None
        index = next(i for i, (a, b) in enumerate(zip_longest(*meanings)) if a != b)
        shown = (module.bindings.get(name, [])[: index + 1] for module in self._modules)
        sides = [each[-1].declaration if each else DeclarationText("", 1) for each in shown]
        return NameMismatch(name, sides)

    def _doubt(self, mismatch: NameMismatch) -> Diagnostic:
        side = int(not mismatch.sides[0].text)
        message = f"the files bind `{mismatch.name}` differently outside functions"
        message += ", which is taken not to matter"
        return Diagnostic(message, self._files[side].source.span_at(mismatch.sides[side].line))

    def _other_effects(self) -> Iterator[Diagnostic]:
        for pair in zip_longest(*(module.effects() for module in self._modules)):
            first, second = (
                each and (each.scope, each.key, dump([*filter(acts, each.parts)])) for each in pair
            )
            if first != second:
                side = int(pair[0] is None)
                place = self._files[side].source.span_at(pair[side].node.lineno)
                message = "the code outside functions differs from here on, and is not compared"
                yield Diagnostic(message, place)
                return

    def _other_imports(self) -> Iterator[Diagnostic]:
        imported = [module.imported() for module in self._modules]
        for side, file in enumerate(self._files):
            others = {name: line for name, line in imported[side].items() if name not in imported[1 - side]}
            if others:
                message = f"only this file imports these, which is taken to change nothing: {listed(others)}"
                yield Diagnostic(message, file.source.span_at(min(others.values())))

    def _other_fields(self) -> Iterator[Diagnostic]:
        """A base class or a decorator may convert values by these, as pydantic does."""
        left, right = (
            {each.names[0]: each.node for each in module.statements if isinstance(each.node, ast.ClassDef)}
            for module in self._modules
        )
        for name, node in left.items():
            if name in right and (node.bases or node.keywords or is_registered(node)):
                types = [dump([field.annotation for field in fields(each)]) for each in (node, right[name])]
                if types[0] != types[1]:
                    message = f"the annotations in `{name}` differ, and are taken not to be read"
                    yield Diagnostic(message, self._files[0].source.span_at(node.lineno))

    def _reach(self, side: int, start: str, sure: bool) -> dict[str, None]:
        """Without entering another function. If `sure`, only what is named, or bound to what is named."""
        module = self._modules[side]

        def successors(name: str) -> Iterable[str]:
            is_function = name in module.definitions and name != start
            if is_function or name == POINTERS or (sure and name.endswith((_EVERYTHING, _CONTENTS, _START))):
                return ()
            if sure and name[0] == ".":  # Another class may have an attribute of that name.
                own = start.rpartition(".")[0]
                return [each for each in self._uses(side, name) if each.rpartition(".")[0] in (own, *named)]
            return self._uses(side, name)

        named = self._uses(side, start)
        return reachable(named, successors)

    def _find_uses(self, side: int, name: str) -> list[str]:
        """An attribute of any object goes by `.name`."""
        module = self._modules[side]
        if name == _EVERYTHING:
            return self._bound
        if name == POINTERS:
            return _passed_around(module)
        if name == _START:
            return [use for each in module.calls() for use in _named(module, walk(each), each.scope)]
        if name[0] == ".":
            return [member for each in self._modules for member in each.members.get(name[1:], ())]
        if name.endswith(_CONTENTS):
            prefix = name.removesuffix(_CONTENTS) + "."
            members = [each for each in self._bound if each.startswith(prefix)]
            bases = [each + _CONTENTS for each in self._uses(side, prefix[:-1]) if each in module.classes]
            return bases + [each for each in members if each not in module.definitions or _is_special(each)]
        uses = [_START] * module.may_change(name)
        if name in module.definitions:  # As `@show.register` adds to `show`.
            uses += module.decorated_by.get(name, ())
        for binding in module.bindings.get(name, ()):
            uses += _named(module, walk(binding), binding.scope, contents=name not in module.classes)
            owner = binding.scope[:-1]
            uses += [owner] * bool(owner)
            if isinstance(binding.node, Definition):
                nodes = (node for statement in binding.node.body for node in ast.walk(statement))
                uses += _named(module, nodes, "", _locals(binding.node))
                # An operator on `self` calls a special method.
                siblings = (each for each in self._bound if owner and each.startswith(binding.scope))
                uses += [each for each in siblings if _is_special(each) and not each.endswith(_CONSTRUCTORS)]
            for guard in binding.guards:
                uses += _named(module, ast.walk(guard), binding.scope)
        return list(dict.fromkeys(uses))

    def _definition(self, side: int, name: str) -> Definition:
        plain, _, number = name.partition("#")
        return self._modules[side].definitions[plain][int(number or 1) - 1]

    def _code(self, side: int, name: str) -> object:
        if name == WHOLE_FILE:
            return dump(self._files[side].tree)
        node = self._definition(side, name)
        parameters = tuple(each.arg for each in parameters_of(node))
        return type(node).__name__, _signature(node), parameters, dump(node.decorator_list), dump(node.body)


def _named(
    module: Module, nodes: Iterable[ast.AST], scope: str, hidden: Collection[str] = (), contents: bool = True
) -> Iterator[str]:
    for node in nodes:
        match node:
            case ast.Name(id=word) if word not in hidden:
                yield from dict.fromkeys((word, scope + word))
                yield from [word + _CONTENTS] * (contents and word in module.classes)
                yield from [_EVERYTHING] * (word in _REFLECTION)
            case ast.Attribute(attr=word):
                yield f".{word}"
                yield from [_EVERYTHING] * (word in _REFLECTION)
            case ast.Call(func=ast.Attribute(attr=word)):
                yield from [POINTERS] * (word in module.stored_attributes)
            case ast.Call(func=ast.Name(id=word)):
                bound = (each.node for each in module.bindings.get(word, ()))
                if word in hidden or not all(isinstance(each, _CALLABLE) for each in bound):
                    yield POINTERS
            case ast.Call():
                yield POINTERS
            case ast.MatchClass():
                yield from (f".{word}" for word in node.kwd_attrs)


def _passed_around(module: Module) -> list[str]:
    """The functions that are used as values, or handed to a decorator that may keep them."""
    called = {node.func for node in ast.walk(module.tree) if isinstance(node, ast.Call)}
    values = {word_of(node) for node in ast.walk(module.tree) if node not in called}
    return [
        name
        for name, nodes in module.definitions.items()
        if name.rpartition(".")[2] in values or any(map(is_registered, nodes))
    ]


def _is_special(name: str) -> bool:
    return name.endswith("__") and ".__" in name


def _locals(node: Definition) -> set[str]:
    """Those of its own scope, unless a `global` statement anywhere in it names them."""
    names = {each.arg for each in parameters_of(node)}
    pending: list[ast.AST] = [*node.body]
    for part in pending:
        if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
            names.add(part.id)
        elif not isinstance(part, Definition | ast.ClassDef | ast.Lambda | ast.comprehension):
            pending += ast.iter_child_nodes(part)
    return names - declared_global(node)


def _signature(node: Definition) -> object:
    """What a caller can see of it. The names of positional-only parameters are hidden, as is the order of keywords."""
    given = node.args
    keywords = dict(zip((each.arg for each in given.kwonlyargs), map(dump, given.kw_defaults), strict=True))
    named = [each.arg for each in given.args]
    return len(given.posonlyargs), named, dump(given.defaults), keywords, not given.vararg, not given.kwarg


def _annotations(node: Definition) -> object:
    return [each.arg for each in parameters_of(node)], dump(annotations_of(node)), ast.get_docstring(node)


def _all_text(tree: ast.Module) -> Iterator[object]:
    """Every annotation, docstring and name of a parameter."""
    for node in ast.walk(tree):
        if isinstance(node, Definition):
            yield _annotations(node)
        elif isinstance(node, ast.Module | ast.ClassDef):
            yield ast.get_docstring(node)
        elif isinstance(node, ast.AnnAssign):
            yield dump(node.annotation)
