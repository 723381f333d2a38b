"""The names of an SMV model, module by module."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sabs.editor.names import Declared, Use, Words, quoted
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.smv import tree as s
from sabs.frontends.smv.elaboration import Elaboration
from sabs.frontends.smv.instances import Hierarchy, Macro
from sabs.frontends.smv.operators import Operators
from sabs.frontends.smv.parser import parse
from sabs.frontends.smv.scanner import scan
from sabs.frontends.smv.values import described
from sabs.support.graphs import preorder, reachable
from sabs.support.spans import Source, Span


class _Member(NamedTuple):
    declared: Declared
    # The module of which it is an instance, if that is written beside it.
    module: str | None = None


def uses_in(source: Source, loaded: Loaded | None) -> list[Use]:
    modules = parse(source)
    return list(_Index(source, modules, _definition_types(modules) if loaded else {}).uses())


def _definition_types(modules: list[s.Module]) -> dict[int, dict[str, None]]:
    """By where each `DEFINE` starts. The type may differ from one instance of its module to another."""
    hierarchy = Hierarchy(modules)
    elaboration = Elaboration(hierarchy, Operators(modules[0].name.span))
    types: dict[int, dict[str, None]] = defaultdict(dict)
    for path, entity in hierarchy.entities.items():
        if (
            isinstance(entity, Macro)
            and not entity.is_parameter
            and entity.value.op != "[]"
            and not path.endswith("]")
        ):
            types[entity.name.span.start][described(elaboration.definition(path, entity)[0])] = None
    return types


class _Index:
    def __init__(self, source: Source, modules: list[s.Module], types: dict[int, dict[str, None]]) -> None:
        self._modules = {module.name.text: module for module in modules}
        self._types = types
        self._words = Words((token.text, token.span) for token in scan(source, {}))
        self._constants: dict[str, list[Declared]] = defaultdict(list)
        self._members: dict[tuple[str, str], list[_Member]] = defaultdict(list)
        for name, module in self._modules.items():
            for parameter in module.parameters:
                text = f"{parameter.text} -- a parameter of {name}"
                self._members[name, parameter.text].append(_Member(Declared(parameter.span, text)))
            for element in module.elements:
                self._declare(element, name)
        # A module has the names of those that it includes with `ISA`.
        self._included = {name: list(reachable([name], self._inclusions)) for name in self._modules}

    def _inclusions(self, module: str) -> list[str]:
        elements = self._modules[module].elements if module in self._modules else []
        return [each.module.text for each in elements if isinstance(each, s.Inclusion)]

    def _declare(self, element: s.Element, module: str) -> None:
        match element:
            case s.Variable(section, name, type_):
                text = f"{section} {quoted(name.span)} : {quoted(type_.span)}"
                self._enter(name, module, text, type_.text if type_.text in self._modules else None)
                while type_.op == "array":
                    type_ = type_.args[1]
                for value in type_.args if type_.op == "{}" else ():
                    self._constants[value.text].append(Declared(value.span, text))
            case s.Definition(name, value):
                types = " or ".join(self._types.get(name.span.start, ()))
                text = f"DEFINE {quoted(name.span)} := {quoted(value.span)}"
                self._enter(name, module, f"{text} -- {types}" if types else text)
            case s.Constant(name):
                self._constants[name.text].append(Declared(name.span, f"CONSTANTS {quoted(name.span)}"))

    def _enter(self, name: s.Expr, module: str, text: str, instance_of: str | None = None) -> None:
        while name.op == "index":
            name = name.args[0]
        self._members[module, name.text].append(_Member(Declared(self._word(name), text), instance_of))

    def uses(self) -> Iterator[Use]:
        for name, module in self._modules.items():
            modules = [module.name]
            roots = list(module.parameters)
            for element in module.elements:
                if isinstance(element, s.Inclusion):
                    modules.append(element.module)
                elif isinstance(element, s.Variable) and element.type.op in ("name", "call"):
                    modules.append(element.type)
                    roots += [element.name, *element.type.args]
                elif isinstance(element, s.Specification):
                    roots += [element.context] if element.context else []
                    within = self._modules_of(element.context, name) if element.context else [name]
                    yield from self._uses_in(element.formula, within)
                else:
                    roots += [part for part in element if isinstance(part, s.Expr)]
            for root in roots:
                yield from self._uses_in(root, [name])
            for use in modules:
                if used := self._modules.get(use.text):
                    parameters = ", ".join(each.text for each in used.parameters)
                    text = f"MODULE {use.text}({parameters})" if parameters else f"MODULE {use.text}"
                    span = self._word(use)
                    yield Use(span.start, span.end, (Declared(used.name.span, text),))

    def _uses_in(self, root: s.Expr, modules: list[str]) -> Iterator[Use]:
        for expr in preorder(root, lambda each: each.args):
            if expr.op in ("name", "member"):
                members = [each.declared for module in modules for each in self._meanings(expr, module)]
                if found := members or self._constants.get(expr.text):
                    span = self._word(expr)
                    yield Use(span.start, span.end, tuple(dict.fromkeys(found)))

    def _meanings(self, expr: s.Expr, module: str) -> list[_Member]:
        while expr.op == "index":
            expr = expr.args[0]
        owners = self._modules_of(expr.args[0], module) if expr.op == "member" else [module]
        keys = [(each, expr.text) for owner in owners for each in self._included[owner]]
        return [member for key in dict.fromkeys(keys) for member in self._members.get(key, ())]

    def _modules_of(self, instance: s.Expr, module: str) -> list[str]:
        """A parameter may be an instance of any."""
        if instance.op == "name" and instance.text == "self":
            return [module]
        written = [each.module for each in self._meanings(instance, module) if each.module]
        return written or list(self._modules)

    def _word(self, expr: s.Expr) -> Span:
        """The place of an expression includes its parentheses, and that of a member its instance."""
        start = expr.args[0].span.end if expr.op == "member" else expr.span.start
        return next(self._words.spelling(expr.text, Span(expr.span.source, start, expr.span.end)))
