"""The objects that exist before the call and that its code can reach: an input may be any of them."""

from __future__ import annotations

import ast
import contextlib
import dis
import enum
import functools
import inspect
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from sabs.explore.heap.cases import Gap, Global
from sabs.explore.heap.program.assignments import mangled
from sabs.explore.heap.program.class_schema import Schema
from sabs.explore.heap.program.input_types import InputType, ListOf
from sabs.explore.heap.program.target_function import Target
from sabs.explore.heap.program.type_hints import UnreadableError
from sabs.explore.heap.user_code import HOOKS, fields_of, is_user_class, is_user_function

_CONTAINERS = (list, dict, set, deque, bytearray)


@dataclass(frozen=True, slots=True)
class GlobalList:
    """`element` is the type that its annotation gives the elements, if it has one."""

    items: list[Any]
    initial: tuple[Any, ...]
    element: InputType | None


class GlobalObjects:
    """Found by the names in the code, from the target, its contract and the methods of the classes."""

    def __init__(self, schema: Schema, target: Target) -> None:
        self._schema = schema
        self._modules = schema.program.modules
        # How a test spells each value that was met.
        self.names: dict[int, Global] = {}
        self.objects: list[Any] = []
        self.lists: list[GlobalList] = []
        # The ids of the values that can be changed.
        self.mutable: set[int] = set()
        # The variables whose value may be another at a later call.
        self._variables: dict[str, None] = {}
        self._own_names = {
            id(value): Global(module, name)
            for module in self._modules
            for name, value in reversed(vars(self._modules[module]).items())
            if not _is_special(name)
        }
        nodes = [node for tree in schema.program.trees.values() for node in ast.walk(tree)]
        self._rebound = schema.stored_on_classes | {
            name for node in nodes if isinstance(node, ast.Global | ast.Nonlocal) for name in node.names
        }
        self._attributes = {"invariant"}
        self._holders: list[tuple[Any, Global]] = []
        self._pending: deque[tuple[Any, Global, str | None]] = deque()
        self._seen: dict[int, object] = {}
        head, *rest = target.label.split(".")
        self._attributes.update(rest, (mangled(each, cls) for each in rest for cls in schema.nodes))
        self._read_global(schema.program.name, head)
        for clause in (*target.requires, *target.ensures):
            self._read_code(clause.code, schema.program.name)
        if target.takes_objects:
            self._pending += [(cls, Global(cls.__module__, cls.__qualname__), None) for cls in schema.classes]
        while self._pending:
            while self._pending:
                self._visit(*self._pending.popleft())
            for holder, name in self._holders:
                self._read_attributes(holder, name)

    @property
    def assumptions(self) -> tuple[Gap, ...]:
        names = ", ".join(f"`{name}`" for name in self._variables)
        message = f"{names} {'is' if len(self._variables) == 1 else 'are'} taken to be as the import left"
        hint = "an earlier call may have changed that; to cover it, pass the state as an argument"
        return (Gap(f"{message} {'it' if len(self._variables) == 1 else 'them'}", hint=hint),) * bool(names)

    def _read_code(self, code: CodeType, module: str) -> None:
        previous = None
        for step in dis.get_instructions(code):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                self._read_global(module, step.argval)
            elif step.opname == "IMPORT_NAME":
                self._pending += [(each, Global(name, ""), None) for name, each in self._modules.items()]
            elif isinstance(step.argval, CodeType):
                self._read_code(step.argval, module)
            elif type(step.argval) is str and previous != HOOKS and "FAST" not in step.opname:
                self._attributes.add(step.argval)
            previous = step.argval

    def _read_global(self, module: str, name: str) -> None:
        if name in ("getattr", "attrgetter"):
            self._attributes.add("*")
        if name in vars(self._modules[module]) and not _is_special(name):
            self._read(vars(self._modules[module])[name], Global(module, name), name in self._rebound)

    def _read_attributes(self, holder: Any, name: Global) -> None:
        for key, value in vars(holder).items():
            if _is_special(key):
                is_read = callable(value) and key != HOOKS
            else:
                is_read = not self._attributes.isdisjoint((key, "*")) and not key.startswith("_abc_")
            if is_read:
                is_rebound = key in (self._rebound if isinstance(holder, type) else self._schema.stored)
                spelt = replace(name, name=f"{name.name}.{key}".lstrip("."))
                self._read(value, spelt, is_rebound or (type(holder) is ModuleType and key in self._rebound))

    def _read(self, value: Any, name: Global, is_rebound: bool) -> None:
        if is_rebound:
            self._variables[name.name] = None
        if id(value) not in self._seen:
            self._pending.append((value, name, name.name))

    def _visit(self, value: Any, name: Global, variable: str | None) -> None:
        """`variable` is the global or the attribute of a class that leads to the value."""
        if id(value) in self._seen:
            return
        self._seen[id(value)] = value
        kind = type(value)
        name = self.names[id(value)] = name if kind is ModuleType else self._own_names.get(id(value), name)
        if kind is object or kind in self._schema.classes:
            self.objects.append(value)
        if kind is list:
            self.lists.append(GlobalList(value, tuple(value), self._declared_element(name)))
        if _can_change(value):
            self.mutable.add(id(value))
            if variable is not None:
                self._variables[variable] = None
        if kind is ModuleType:
            if HOOKS in vars(value):
                self._holders.append((value, Global(value.__name__, "")))
        elif issubclass(kind, type):
            self._holders += [
                (base, Global(base.__module__, base.__qualname__) if base is not value else name)
                for base in value.__mro__
                if is_user_class(base) and all(base is not each for each, _ in self._holders)
            ]
        else:
            if kind is FunctionType and is_user_function(value):
                self._read_code(value.__code__, value.__globals__["__name__"])
                self._holders.append((value, name))
                self._variables |= dict.fromkeys(self._rebound.intersection(value.__code__.co_freevars))
            for before, after, part in _parts(value):
                inner = replace(name, before=before + name.before, after=name.after + after)
                if kind is FunctionType:
                    # What a library's wrapper keeps for itself is no state of the program.
                    variable = _state_of(value, after) if is_user_function(value) else None
                self._pending.append((part, inner, variable))

    def _declared_element(self, name: Global) -> InputType | None:
        *outer, last = name.name.split(".")
        with contextlib.suppress(UnreadableError, KeyError, AttributeError, TypeError):
            hint = inspect.get_annotations(functools.reduce(getattr, outer, self._modules[name.module]))[last]
            declared = self._schema.reader.convert(hint, self._schema.scope(name.module, None))
            return next((each.element for each in declared if type(each) is ListOf and not name.after), None)
        return None


def _state_of(function: FunctionType, part: str) -> str:
    """The name of the variable of a closure, or of the parameter with a default, as `f(log=...)`."""
    code, key = function.__code__, ast.literal_eval(part[part.index("[") + 1 : part.index("]")])
    if "__closure__" in part:
        return str(code.co_freevars[key])
    first = code.co_argcount - len(function.__defaults__ or ())
    return f"{function.__qualname__}({key if type(key) is str else code.co_varnames[first + key]}=...)"


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _can_change(value: Any) -> bool:
    kind = type(value)
    if issubclass(kind, (*_CONTAINERS, Iterator)):
        return True
    is_frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    is_constant = is_frozen or issubclass(kind, enum.Enum | type | tuple | int | str)
    return is_user_class(kind) and not is_constant and bool(fields_of(value))


def _parts(value: Any) -> Iterator[tuple[str, str, Any]]:
    """What the value holds, each with the code to put before and after the value's to get there."""
    kind = type(value)
    if issubclass(kind, list | tuple | deque):
        yield from (("", f"[{index}]", item) for index, item in enumerate(value))
    elif issubclass(kind, set | frozenset):
        yield from (("list(", f")[{index}]", item) for index, item in enumerate(value))
    elif (issubclass(kind, Mapping) and not is_user_class(kind)) or issubclass(kind, dict):
        for index, (key, item) in enumerate(value.items()):
            yield "list(", f")[{index}]", key
            yield (
                ("", f"[{key!a}]", item)
                if type(key) in (str, int)
                else ("list(", f".values())[{index}]", item)
            )
    elif kind is FunctionType:
        yield from (("", f".__defaults__[{i}]", each) for i, each in enumerate(value.__defaults__ or ()))
        yield from (
            ("", f".__kwdefaults__[{key!a}]", each) for key, each in (value.__kwdefaults__ or {}).items()
        )
        for index, cell in enumerate(value.__closure__ or ()):
            with contextlib.suppress(ValueError):
                yield "", f".__closure__[{index}].cell_contents", cell.cell_contents
    elif kind in (staticmethod, classmethod):
        yield "", "", value.__func__
    elif kind in _WRAPPERS:
        yield from (("", f".{name}", getattr(value, name)) for name in _WRAPPERS[kind])
    elif hasattr(kind, "cache_clear"):
        yield "", ".__wrapped__", value.__wrapped__
    if is_user_class(kind):
        yield "", ".__class__", kind
        fields = {"value": value.value} if issubclass(kind, enum.Enum) else fields_of(value)
        yield from (("", f".{name}", item) for name, item in fields.items() if name.isidentifier())


_WRAPPERS: dict[type, tuple[str, ...]] = {
    property: ("fget", "fset", "fdel"),
    functools.cached_property: ("func",),
    functools.partial: ("func", "args", "keywords"),
    MethodType: ("__func__", "__self__"),
}
