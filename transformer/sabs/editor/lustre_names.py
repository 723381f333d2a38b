"""The names of a Lustre file. Kind 2's parser serves both dialects, which have the same scopes."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from sabs.editor.names import Declared, Use, quoted
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.includes import Files
from sabs.frontends.lustre.kind2.syntax.parser import parse
from sabs.support.spans import Source

_Space: TypeAlias = Literal["value", "type", "node", "contract", "field", "mode"]
_Scope: TypeAlias = ChainMap[tuple[_Space, str], list[Declared]]

# Where a name is no value: in a part of any tree, or of one kind of tree.
_SPACES: dict[str | tuple[type, str], _Space] = {
    "type": "type",
    "base": "type",
    (k.ArrayType, "element"): "type",
    (k.TupleType, "items"): "type",
    "node": "node",
    "contract": "contract",
    "field": "field",
}


def uses_in(source: Source, loaded: Loaded | None) -> list[Use]:
    return _Index(Files(source), len(source.text)).uses


class _Index:
    def __init__(self, files: Files, end: int) -> None:
        self.uses: list[Use] = []
        # What follows `end` is included.
        self._files, self._end = files, end
        self._globals: _Scope = ChainMap()
        # An update or a delay shares its operand, and the names of a group share their type.
        self._seen: set[int] = set()
        declarations = parse(files).declarations
        for each in declarations:
            self._declare(each)
        self._visit([each for each in declarations if each.name.place[0] < end], self._globals)

    def _declare(self, declaration: k.Declaration) -> None:
        name, scope = declaration.name, self._globals
        match declaration:
            case k.Constant():
                self._bind([declaration], scope)
            case k.Node(word=word):
                inputs, outputs = (
                    "; ".join(map(self._typed, each)) for each in (declaration.inputs, declaration.outputs)
                )
                text = f"{word} {name.text}({inputs}) returns ({outputs})"
                self._enter(scope, "contract" if word == "contract" else "node", name, text)
                for item in declaration.contract:
                    if isinstance(item, k.Mode):
                        self._enter(scope, "mode", item.name, f"mode {item.name.text} -- of {name.text}")
            case k.TypeDefinition(type=type_):
                if isinstance(type_, k.RecordType):
                    written = f" = struct {{ {'; '.join(map(self._typed, type_.fields))} }}"
                    for field in type_.fields:
                        self._enter(scope, "field", field.name, f"{name.text}.{self._typed(field)}")
                elif isinstance(type_, s.EnumType):
                    written = f" = enum {{ {', '.join(value.text for value in type_.values)} }}"
                    for value in type_.values:
                        self._enter(scope, "value", value, f"{value.text}: {name.text}")
                else:
                    written = f" = {self._type(type_)}" if type_ else ""
                self._enter(scope, "type", name, f"type {name.text}{written}")

    def _visit(self, tree: Any, scope: _Scope, space: _Space = "value") -> None:
        if isinstance(tree, list) or type(tree) is tuple:
            for each in tree:
                self._visit(each, scope, space)
            return
        if not hasattr(tree, "__match_args__") or id(tree) in self._seen:
            return
        self._seen.add(id(tree))
        parts = {name: getattr(tree, name) for name in tree.__match_args__ if name not in ("name", "uses")}
        match tree:
            case s.Name(place, text):
                # `::m` is a mode of this contract, and `::C::m` one of another.
                table = self._globals if text.count("::") > 1 else scope
                if found := table.get(("mode", text.rpartition(":")[2]) if ":" in text else (space, text)):
                    self.uses.append(Use(*place, tuple(found)))
            case k.Node():
                scope = self._bind(tree.inputs, scope.new_child(), "an input")
                self._bind(tree.outputs, scope, "an output")
                self._visit(parts.pop("contract"), self._of_contract(tree, scope))
                self._visit([parts.pop("inputs"), parts.pop("outputs")], scope)
                scope = self._bind(tree.locals, scope.new_child())
            case k.Equation():
                self._visit([target.name for target in parts.pop("targets")], scope)
                scope = scope.new_child()
                for index in (index for target in tree.targets for index in target.indices):
                    self._enter(scope, "value", index, f"{index.text}: int -- an index")
            case k.Quantifier():
                scope = self._bind(tree.variables, scope.new_child())
            case k.Refinement(variable=variable):
                self._visit(parts.pop("base"), scope, "type")
                scope = self._bind([k.Variable(variable, tree.base)], scope.new_child())
            case s.Record():
                self._visit([name for name, _ in tree.fields], scope, "field")
            case s.Element(position=s.Name(text=text)) if tree.update and ("value", text) not in scope:
                self._visit(tree.position, scope, "field")  # `r[f := v]`
            case s.EnumType():
                return
        for name, part in parts.items():
            self._visit(part, scope, _SPACES.get(name) or _SPACES.get((type(tree), name), "value"))

    def _of_contract(self, node: k.Node, scope: _Scope) -> _Scope:
        scope = scope.new_child()
        for item in node.contract:
            if isinstance(item, k.Constant | k.Ghosts):
                self._bind([item] if isinstance(item, k.Constant) else item.variables, scope, "a ghost")
            elif isinstance(item, k.Mode):
                self._enter(scope, "mode", item.name, f"mode {item.name.text} -- of {node.name.text}")
        return scope

    def _bind(self, declarations: Iterable[k.Variable | k.Constant], scope: _Scope, role: str = "") -> _Scope:
        for each in declarations:
            text = self._typed(each)
            if isinstance(each, k.Constant):
                text = f"const {text} = {self._text(each.value.place)}" if each.value else f"const {text}"
            self._enter(scope, "value", each.name, f"{text} -- {role}" if role else text)
        return scope

    def _enter(self, scope: _Scope, space: _Space, name: s.Name, text: str) -> None:
        declared = Declared(self._files.span(name.place), text)
        scope.maps[0].setdefault((space, name.text), []).append(declared)
        if name.place[0] < self._end:
            self.uses.append(Use(*name.place, (declared,)))

    def _typed(self, declared: k.Variable | k.Constant) -> str:
        name, type_ = declared.name, declared.type
        if isinstance(type_, k.Refinement) and type_.variable is name:
            return self._text(type_.place)
        return f"{name.text}: {self._type(type_)}" if type_ else name.text

    def _type(self, type_: k.TypeExpr) -> str:
        text = self._text(type_.place)
        return f"subtype {{ {text} }}" if isinstance(type_, k.Refinement) else text

    def _text(self, place: s.Place) -> str:
        return quoted(self._files.span(place))
