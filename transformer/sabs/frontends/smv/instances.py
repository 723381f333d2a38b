"""The instances of the modules, and what each name in them refers to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from sabs.frontends.smv import tree as s
from sabs.frontends.smv.parser import too_deep
from sabs.frontends.smv.scanner import TIMED
from sabs.support import limits
from sabs.support.diagnostics import InputError, counted, did_you_mean
from sabs.support.graphs import show_cycle

BASIC_TYPES = ("boolean", "integer", "real")
_OTHER_SPELLINGS = {"true": "TRUE", "false": "FALSE", "int": "integer", "bool": "boolean"}


class Instance(NamedTuple):
    path: str


class Declared(NamedTuple):
    """A variable or an array, whose type is read in `scope`."""

    variable: s.Variable
    scope: str


class Macro(NamedTuple):
    """A `DEFINE`, or a module's parameter."""

    value: s.Expr
    scope: str
    name: s.Expr
    is_parameter: bool = False


Entity: TypeAlias = Instance | Declared | Macro


def joined(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def spelled(name: s.Expr) -> str | None:
    """The text of a name, such as `a.b[-1]`, if it has only literal indices."""
    if name.op == "name":
        return name.text
    if name.op not in ("member", "index") or (base := spelled(name.args[0])) is None:
        return None
    if name.op == "member":
        return f"{base}.{name.text}"
    index, sign = name.args[1], 1
    if index.op == "-" and len(index.args) == 1:
        index, sign = index.args[0], -1
    return f"{base}[{sign * index.value}]" if index.op == "literal" and type(index.value) is int else None


def enum_members(type_: s.Expr) -> Iterator[tuple[str | int, s.Expr]]:
    for member in type_.args:
        signed = member.op in ("+", "-") and len(member.args) == 1
        number = member.args[0] if signed else member
        if number.op == "literal" and type(number.value) is int:
            yield -number.value if member.op == "-" else number.value, member
        elif member.op in ("name", "member") and (name := spelled(member)):
            yield name, member
        else:
            hint = "the type of TRUE and FALSE is `boolean`" if isinstance(member.value, bool) else None
            raise InputError("a value of an enum is a name or an integer", member.span, hint)


class Hierarchy:
    """A path is a name as `main` would write it, and a scope is the path of an instance."""

    def __init__(self, modules: list[s.Module]) -> None:
        self.entities: dict[str, Entity] = {"": Instance("")}
        self.constants: dict[str, None] = {}
        # All but the declarations, each with its scope.
        self.statements: list[tuple[s.Assignment | s.Constraint | s.Specification | s.Skipped, str]] = []
        self._modules: dict[str, s.Module] = {}
        self._definitions: list[tuple[s.Definition, str]] = []
        self._size = 0
        for module in modules:
            if self._modules.setdefault(module.name.text, module) is not module:
                raise InputError(f"the module `{module.name.text}` is already declared", module.name.span)
        if (main := self._modules.get("main")) is None:
            raise InputError("there is no `MODULE main`", modules[0].name.span)
        if main.parameters:
            raise InputError("`main` cannot have parameters", main.parameters[0].span)
        self._expand(main, "", ["main"])
        # These come last, since one may name a part of a parameter.
        for definition, scope in self._definitions:
            self._declare(definition.name, scope, Macro(definition.value, scope, definition.name))

    def _expand(self, module: s.Module, scope: str, around: list[str]) -> None:
        self._size += 1 + len(module.elements)
        if self._size > limits.SMV_EXPANSION // 4:
            raise InputError("the modules expand to too many declarations", module.name.span)
        for element in module.elements:
            match element:
                case s.Variable():
                    self._variable(element, scope, around)
                case s.Definition():
                    self._definitions.append((element, scope))
                case s.Constant():
                    self.constants[self._spelling(element.name)] = None
                case s.Inclusion():
                    included = self._module(element.module, around)
                    self._expand(included, scope, [*around, included.name.text])
                case _:
                    self.statements.append((element, scope))

    def _variable(self, variable: s.Variable, scope: str, around: list[str]) -> None:
        type_ = inner = variable.type
        while inner.op == "array":
            inner = inner.args[1]
        if inner.op == "{}":
            self.constants |= {name: None for name, _ in enum_members(inner) if isinstance(name, str)}
        if inner.op not in ("name", "call") or inner.text in BASIC_TYPES:
            self._declare(variable.name, scope, Declared(variable, scope))
            return
        module = self._module(inner, around)
        if inner is not type_:
            raise InputError("an array cannot hold modules", inner.span, "declare each, as in `p[0] : M;`")
        if variable.section != "VAR":
            raise InputError(f"`{variable.section}` cannot declare a module", type_.span, "use `VAR`")
        path = joined(scope, self._spelling(variable.name))
        self._enter(path, Instance(path), variable.name)
        for parameter, argument in zip(module.parameters, type_.args, strict=True):
            self._enter(joined(path, parameter.text), Macro(argument, scope, parameter, True), parameter)
        self._expand(module, path, [*around, type_.text])

    def _module(self, use: s.Expr, around: list[str]) -> s.Module:
        if (module := self._modules.get(use.text)) is None:
            if use.text in ("clock", "continuous"):
                raise InputError(TIMED[0], use.span, TIMED[1])
            hint = did_you_mean(_OTHER_SPELLINGS.get(use.text, use.text), [*self._modules, *BASIC_TYPES])
            raise InputError(f"there is no type or module `{use.text}`", use.span, hint)
        if use.text in around:
            cycle = show_cycle(around[around.index(use.text) :])
            raise InputError(f"modules contain each other in a cycle: {cycle}", use.span)
        if len(around) > limits.SMV_DEPTH:
            raise InputError(f"modules are nested deeper than the limit of {limits.SMV_DEPTH}", use.span)
        if len(use.args) != len(module.parameters):
            wanted = counted(len(module.parameters), "argument")
            raise InputError(f"`{use.text}` takes {wanted}, but got {len(use.args)}", use.span)
        return module

    def _spelling(self, name: s.Expr) -> str:
        if (text := spelled(name)) is None:
            raise InputError("an index in a declared name must be a number", name.span)
        return text

    def _declare(self, name: s.Expr, scope: str, entity: Entity) -> None:
        path = joined(scope, self._spelling(name))
        if isinstance(entity, Macro) and name.op == "member":
            path = joined(self.path_of(name.args[0], scope) or "", name.text)
        self._enter(path, entity, name)

    def _enter(self, path: str, entity: Entity, name: s.Expr) -> None:
        if self.entities.setdefault(path, entity) is not entity:
            raise InputError(f"`{path}` is already declared", name.span)
        if len(self.entities) > limits.SMV_NAMES:
            raise InputError(f"the model has more than the limit of {limits.SMV_NAMES:,} names", name.span)
        if isinstance(entity, Macro) and entity.value.op == "[]":
            for index, element in enumerate(entity.value.args):
                self._enter(f"{path}[{index}]", entity._replace(value=element), name)

    def path_of(
        self,
        reference: s.Expr,
        scope: str,
        index_of: Callable[[s.Expr, str], int | None] | None = None,
        depth: int = 0,
        is_indexed: bool = False,
    ) -> str | None:
        """Through the parameters that stand for a path. It need not be declared. None if it is no path at all.

        `index_of` gives the value of an index that is constant. Before an index, a `DEFINE` may stand for a path too.
        """
        if depth > limits.NESTING:
            raise too_deep(reference.span)
        if reference.op == "name":
            path = scope if reference.text == "self" else joined(scope, reference.text)
        elif (
            reference.op not in ("member", "index")
            or (base := self.path_of(reference.args[0], scope, index_of, depth + 1, reference.op == "index"))
            is None
        ):
            return None
        elif reference.op == "member":
            path = joined(base, reference.text)
        elif index_of is None:
            if (text := spelled(reference)) is None:
                return None
            path = base + text[text.rindex("[") :]
        elif (index := index_of(reference.args[1], scope)) is None:
            return None
        else:
            path = f"{base}[{index}]"
        entity = self.entities.get(path)
        if (
            isinstance(entity, Macro)
            and (entity.is_parameter or is_indexed)
            and spelled(entity.value) not in self.constants
        ):
            actual = self.path_of(entity.value, entity.scope, index_of, depth + 1, is_indexed)
            return path if actual is None else actual
        return path

    def unknown(self, reference: s.Expr, scope: str, path: str) -> InputError:
        written = spelled(reference) or path
        if "-" in written and reference.op != "index":
            hint: str | None = "`-` may be part of a name, so put spaces around `-`, `->` and `--`"
        else:
            start = f"{scope}." if scope else ""
            near = [name.removeprefix(start) for name in self.entities if name.startswith(start)]
            known = [*near[:2000], *self.constants, "TRUE", "FALSE"]
            hint = did_you_mean(_OTHER_SPELLINGS.get(written, written), known)
        within = f" in `{scope}`" if scope else ""
        return InputError(f"unknown name `{written}`{within}", reference.span, hint)
