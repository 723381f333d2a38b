"""The names of a sabs program, from the parser's tree, so that a type error loses none."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, TypeAlias

from sabs.editor.names import Declared, Use, Words, quoted
from sabs.frontends.loaded_program import Loaded
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.parser import parse, terminals
from sabs.language.syntax.scanner import scan
from sabs.support.spans import Source, Span
from sabs.traces.run_table import value_text

# A `part` is what follows a dot: `Level.low`, or `p.x` for a local of `p`.
_Space: TypeAlias = Literal["value", "type", "function", "procedure", "label", "field", "part"]
_Scope: TypeAlias = ChainMap[str, Declared]


def uses_in(source: Source, loaded: Loaded | None) -> list[Use]:
    return _Index(source, loaded).uses


class _Index:
    def __init__(self, source: Source, loaded: Loaded | None) -> None:
        self.uses: list[Use] = []
        self._loaded = loaded
        items = parse(source).items
        self._words = Words((token.value, token.span) for token in scan(source, terminals()))
        self._globals: dict[tuple[_Space, str], list[Declared]] = defaultdict(list)
        # A name may be used above its declaration, so these wait: each place, with what it may be.
        self._open: list[tuple[Span, tuple[tuple[_Space, str], ...]]] = []
        self._owner = ""
        for item in items:
            self._owner = "main" if isinstance(item, s.MainItem) else getattr(item, "name", "")
            self._declare(item)
            self._visit(item, ChainMap())
        for span, keys in self._open:
            if found := next(filter(None, map(self._globals.get, keys)), None):
                self.uses.append(Use(span.start, span.end, tuple(found)))

    def _declare(self, item: f.Item) -> None:
        match item:
            case s.ConstItem(name) | s.DefItem(name):
                word = "const" if isinstance(item, s.ConstItem) else "def"
                self._enter(item, name, f"{word} {name}{self._inferred(item)}", "value")
            case s.VarItem(declaration):
                word = "input" if item.is_input else "var"
                for name in declaration.names:
                    self._enter(item, name, f"{word} {name}: {quoted(declaration.type.span)}", "value")
            case s.EnumItem(name) | s.DomainItem(name):
                self._enter(item, name, quoted(item.span), "type", "function")
                for value in item.written if isinstance(item, s.EnumItem) else item.cells:
                    declared = self._enter(value, value.name, f"{value.name}: {name}", "value", skip=0)
                    self._globals["part", f"{name}.{value.name}"].append(declared)
            case f.TypeItem(name, type_):
                self._enter(item, name, quoted(item.span), "type")
                for each in type_.fields if isinstance(type_, f.RecordType) else ():
                    self._enter(each, each.name, f"{name}.{_typed(each)}", "field", skip=0)
            case s.Procedure(name):
                word = "inline" if item.inline else "proc"
                self._enter(item, name, f"{word} {name}({_listed(item.parameters)})", "procedure")
            case s.TableItem(name):
                text = f"table {name}({_listed(item.parameters)}): {quoted(item.result.span)}"
                self._enter(item, name, text, "function")
            case f.FunctionItem(name):
                self._enter(item, name, quoted(item.span), "function")

    def _inferred(self, item: s.ConstItem | s.DefItem) -> str:
        """Its type, if the checker has found one, and its value."""
        if self._loaded is not None:
            program, name = self._loaded.program, item.name
            if self._loaded.expansion and (composite := self._loaded.expansion.composite_type(name)):
                return f": {composite} = {quoted(item.value.span)}"
            if name in program.constants:
                return f": {program.constant_types[name]} = {value_text(program.constants[name])}"
            if name in program.definition_types:
                return f": {program.definition_types[name]} = {quoted(item.value.span)}"
        return f" = {quoted(item.value.span)}"

    def _visit(self, node: s.Node, scope: _Scope) -> None:
        parts = f.children(node)
        match node:
            case s.Name(name, primed=True) if f"{name}'" in scope:
                self._path(name, self._own(node), ChainMap({name: scope[f"{name}'"]}))
            case s.Name(name) | s.Write(name):
                self._path(name, self._own(node), scope)
            case s.AbstractItem(targets):
                for target in targets:
                    if isinstance(target, str):
                        self._path(target, self._own(node), scope)
            case s.TypeName(name) | f.RecordValue(name):
                self._refer(node, name, "type")
            case s.CellOf(name) | s.Apply(name) | s.TableCall(name) | s.DomainFactor(name):
                self._refer(node, name, "function")
            case s.Call(name):
                self._refer(node, name, "procedure", skip=0 if node.label is None else 2)
            case s.At(label) | s.Takes(label) | f.MemberLabel(_, label):
                self._refer(node, label, "label", skip=1)
            case f.FieldValue(name):
                self._refer(node, name, "field")
            case f.Field(_, name):
                self._open += [(span, (("field", name),)) for text, span in self._own(node) if text == name]
            case s.Procedure() | s.TableItem() | f.FunctionItem():
                bound = {each.name: self._local(each, each.name, _typed(each), 0) for each in node.parameters}
                inner = scope.new_child(bound)
                for part in parts:
                    self._visit(part, scope if isinstance(part, s.Parameter) else inner)
                return
            case s.DomainItem(name, parameter):
                text = f"{parameter}: {node.type.name}"
                scope = scope.new_child({parameter: self._local(node, parameter, text, 2)})
            case s.Local(declaration):
                type_ = quoted(declaration.type.span)
                names = declaration.names
                inner = scope.new_child(
                    {n: self._local(declaration, n, f"local {n}: {type_}", 0) for n in names}
                )
                # Before the body, the new variable is read by an observer's rule, and by a primed name.
                first = scope.new_child({f"{name}'": inner[name] for name in names})
                for part in _untracked(declaration):
                    self._visit(part, inner if part is declaration.next else first)
                parts, scope = [node.body], inner
            case f.Quantified() | f.Comprehension() | f.ForArm() | f.Par() | f.ForItem():
                binder = node.binder
                self._visit(binder, scope)
                range_ = quoted(binder.range.span)
                scope = scope.new_child(
                    {n: self._enter(binder, n, f"{n} in {range_}", skip=0) for n in binder.names}
                )
                parts = [part for part in parts if part is not binder]
            case f.Primed(target):
                primed = {name[:-1]: each for name, each in scope.items() if name.endswith("'")}
                parts, scope = [target], scope.new_child(primed)
            case s.Declaration() | s.Parameter() | s.FairItem():
                parts = _untracked(node)
        if isinstance(node, s.Action) and (label := getattr(node, "label", "")):
            self._enter(node, label, f"@{label} in {self._owner}", "label")
        for part in parts:
            self._visit(part, scope)

    def _path(self, path: str, words: Iterable[tuple[str, Span]], scope: _Scope) -> None:
        """`x`, or `x.y`."""
        first, _, second = path.partition(".")
        before = ("", "")
        for text, span in words:
            if before == (first, ".") and text == second:
                keys: tuple[tuple[_Space, str], ...] = (("part", path), ("field", second))
                self._open.append((span, keys[first in scope :]))
            elif before[1] != "." and text == first and first in scope:
                self.uses.append(Use(span.start, span.end, (scope[first],)))
            elif before[1] != "." and text == first:
                spaces: tuple[_Space, ...] = ("value", "type", "procedure") if second else ("value",)
                self._open.append((span, tuple([(space, first) for space in spaces])))
            before = before[1], text

    def _own(self, node: s.Node) -> Iterator[tuple[str, Span]]:
        """The words of the node that are in none of its parts."""
        assert node.span is not None
        source, start = node.span.source, node.span.start
        for part in sorted(
            filter(None, (each.span for each in f.children(node))), key=lambda span: span.start
        ):
            yield from self._words.within(Span(source, start, part.start))
            start = part.end
        yield from self._words.within(Span(source, start, node.span.end))

    def _refer(self, node: s.Node, name: str, space: _Space, skip: int = 0) -> None:
        assert node.span is not None
        for span in islice(self._words.spelling(name, node.span, skip), 1):
            self._open.append((span, ((space, name),)))

    def _local(self, node: s.Node, name: str, text: str, skip: int) -> Declared:
        declared = self._enter(node, name, text, skip=skip)
        self._globals["part", f"{self._owner}.{name}"].append(declared)
        return declared

    def _enter(self, node: s.Node, name: str, text: str, *spaces: _Space, skip: int = 1) -> Declared:
        """`skip` words stand before the name, and may be spelled as it is."""
        assert node.span is not None
        # The label `@007` is `7`.
        span = (
            next(self._words.spelling(name, node.span, skip), None)
            or next(self._words.within(node.span, skip))[1]
        )
        declared = Declared(span, text)
        self.uses.append(Use(span.start, span.end, (declared,)))
        for space in spaces:
            self._globals[space, name].append(declared)
        return declared


def _untracked(node: s.Declaration | s.Parameter | s.FairItem) -> list[s.Node]:
    """The names after `tracks` are those of another program."""
    return [part for part in f.children(node) if part is not node.tracks]


def _typed(parameter: s.Parameter) -> str:
    return f"{'var ' * parameter.by_reference}{parameter.name}: {quoted(parameter.type.span)}"


def _listed(parameters: Iterable[s.Parameter]) -> str:
    return ", ".join(map(_typed, parameters))
