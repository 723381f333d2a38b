"""The classes of the user's program, and the types of their fields."""

from __future__ import annotations

import ast
import inspect
import re
import typing
from collections.abc import Iterable, Iterator
from types import MemberDescriptorType
from typing import TYPE_CHECKING, Any, TypeAlias

from sabs.source.diagnostics import InputError
from sabs.source.records import record
from sabs.symbolic.heap.annotations import AnnotationReader, Scope, UnreadableError
from sabs.symbolic.heap.cases import Global, Place
from sabs.symbolic.heap.types import NONE, Instance, ListOf, TupleOf, Type, union

if TYPE_CHECKING:
    from sabs.symbolic.heap.loading import Program

FunctionNode: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef

_HARMLESS_BASES = ("abc", "typing", "collections.abc")
_CONSTRUCTORS = ("__init__", "__post_init__")
_NOT_A_FIELD = re.compile(r"['\"]?(\w+\.)?(ClassVar|InitVar|KW_ONLY)\b")


@record
class Member:
    """What a name means on an instance: a field, or else an attribute of the class `owner`."""

    field: Type | InputError | None
    owner: type | None


@record
class _Assignment:
    """`self.name = value` in a method, or `name: annotation = value` in a class."""

    name: str
    annotation: ast.expr | None
    value: ast.expr | None
    method: FunctionNode | None
    owner: type
    line: int

    @property
    def is_initial(self) -> bool:
        return self.method.name in _CONSTRUCTORS if self.method else self.value is not None


class Schema:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.nodes: dict[type, ast.ClassDef] = {}
        for name, tree in program.trees.items():
            self._find_classes(tree.body, program.modules[name], name)
        self.classes = [cls for cls in self.nodes if self._can_be_input(cls)]
        self.reader = AnnotationReader(self.classes)
        self.constants = list(self._find_constants())
        on_a_class = {"cls", "type(self)", "self.__class__", *(cls.__qualname__ for cls in self.nodes)}
        self._stored = {
            node.attr
            for tree in program.trees.values()
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute)
            and isinstance(node.ctx, ast.Store)
            and ast.unparse(node.value) not in on_a_class
        }
        self._fields: dict[type, dict[str, Type | InputError]] = {}
        self._members: dict[tuple[type, str], Member] = {}

    def _find_classes(self, statements: Iterable[ast.AST], holder: object, module: str) -> None:
        for node in statements:
            if isinstance(node, ast.ClassDef):
                cls = vars(holder).get(node.name)
                if isinstance(cls, type) and cls.__module__ == module:
                    self.nodes[cls] = node
                    self._find_classes(node.body, cls, module)
            elif not isinstance(node, FunctionNode | ast.expr):
                self._find_classes(ast.iter_child_nodes(node), holder, module)

    def _can_be_input(self, cls: type) -> bool:
        bases = cls.__mro__[:-1]
        return (
            all(base in self.nodes or base.__module__ in _HARMLESS_BASES for base in bases)
            and not any("__getattribute__" in vars(base) for base in bases)
            and not inspect.isabstract(cls)
            and not getattr(cls, "_is_protocol", False)
        )

    def _find_constants(self) -> Iterator[tuple[Global, object]]:
        """Objects such as a `NIL` node, which functions name and which an input may therefore refer to."""
        used = {
            node.id if isinstance(node, ast.Name) else node.attr
            for tree in self._program.trees.values()
            for function in ast.walk(tree)
            if isinstance(function, FunctionNode)
            for node in ast.walk(function)
            if isinstance(node, ast.Name | ast.Attribute)
        }
        holders: list[tuple[str, str, object]] = [(n, "", m) for n, m in self._program.modules.items()]
        holders += [(cls.__module__, f"{cls.__qualname__}.", cls) for cls in self.nodes]
        seen: set[int] = set()
        for module, prefix, holder in holders:
            for name, value in vars(holder).items():
                if name in used and type(value) in (object, *self.classes) and id(value) not in seen:
                    seen.add(id(value))
                    yield Global(module, prefix + name), value

    def member(self, cls: type, name: str) -> Member:
        member = self._members.get((cls, name))
        if member is None:
            field = self.fields(cls).get(name)
            member = Member(field, None if field else owner_of(cls, name))
            if member.field or member.owner:
                self._members[cls, name] = member
        return member

    def fields(self, cls: type) -> dict[str, Type | InputError]:
        if cls not in self._fields:
            assignments: dict[str, list[_Assignment]] = {}
            for base in reversed(cls.__mro__):
                for assignment in self._assignments(base):
                    assignments.setdefault(assignment.name, []).append(assignment)
            self._fields[cls] = {
                name: self._field_type(found) for name, found in assignments.items() if _is_field(cls, found)
            }
        return self._fields[cls]

    def _assignments(self, cls: type) -> Iterator[_Assignment]:
        for node in self.nodes[cls].body if cls in self.nodes else ():
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                name = mangled(node.target.id, cls)
                yield _Assignment(name, node.annotation, node.value, None, cls, node.lineno)
            elif isinstance(node, ast.Assign):
                # A default for instances, unless it is a constant of the class.
                for name in [target.id for target in node.targets if isinstance(target, ast.Name)]:
                    if (_is_none(node.value) or name in self._stored) and not name.endswith("__"):
                        yield _Assignment(mangled(name, cls), None, node.value, None, cls, node.lineno)
            elif isinstance(node, FunctionNode) and (parameters := parameters_of(node)):
                if isinstance(vars(cls).get(node.name), staticmethod | classmethod):
                    continue
                for target, annotation, value in _stores(node):
                    if isinstance(target.value, ast.Name) and target.value.id == parameters[0][0].arg:
                        yield _Assignment(
                            mangled(target.attr, cls), annotation, value, node, cls, target.lineno
                        )
        for name, slot in vars(cls).items():
            if cls in self.nodes and type(slot) is MemberDescriptorType:
                yield _Assignment(name, None, None, None, cls, self.nodes[cls].lineno)

    def _field_type(self, assignments: list[_Assignment]) -> Type | InputError:
        annotated = [each for each in assignments if each.annotation and not _is_bare_final(each.annotation)]
        initial = [each for each in assignments if each.is_initial]
        shown = annotated[-1] if annotated else (initial or assignments)[0]
        field = f"field `{shown.owner.__name__}.{shown.name}`"
        place = Place(self._program.file_of(shown.owner.__module__), shown.line)
        try:
            if annotated and shown.annotation:
                scope = self.scope(shown.owner.__module__, shown.owner)
                return self.declared(shown.annotation, shown.value, scope)
            types = [self._inferred(each) for each in initial if not _is_none(each.value)]
        except UnreadableError as error:
            return InputError(
                f"cannot read the annotation of the {field}: {error}", self._program.span(place)
            )
        if types and all(types):
            return union(*types, (NONE,) if any(_is_none(each.value) for each in assignments) else ())
        hint = (
            f"write its type, as in `self.{shown.name}: int = ...` or `self.{shown.name}: Node | None = ...`"
        )
        return InputError(f"the {field} has no type annotation", self._program.span(place), hint)

    def _inferred(self, assignment: _Assignment) -> Type:
        """The type of an annotated parameter, a constant or a new object; nothing for the rest."""
        value, scope = assignment.value, self.scope(assignment.owner.__module__, assignment.owner)
        for parameter, default in parameters_of(assignment.method) if assignment.method else ():
            if isinstance(value, ast.Name) and value.id == parameter.arg:
                return self.declared(parameter.annotation, default, scope) if parameter.annotation else ()
        named = value.func if isinstance(value, ast.Call) else value
        try:
            if named is None or not all(isinstance(node, _CONSTANT_SYNTAX) for node in ast.walk(named)):
                return ()
            found = scope.evaluate(named)
        except UnreadableError:
            return ()
        if named is not value and not (isinstance(found, type) and found in self.nodes):
            return ()
        return () if found is None else self.reader.convert(type(found) if named is value else found, scope)

    def declared(self, annotation: ast.expr, default: ast.expr | None, scope: Scope) -> Type:
        """`x: Node = None` means that `x` may be None."""
        return union(self.reader.read(annotation, scope), (NONE,) if _is_none(default) else ())

    def scope(self, module: str, owner: type | None, function: object = None) -> Scope:
        nested = {cls.__name__: cls for cls in self.nodes if cls.__module__ == module}
        generic = [each for holder in (owner, function) for each in getattr(holder, "__type_params__", ())]
        names = nested | vars(self._program.modules[module]) | {each.__name__: each for each in generic}
        return Scope(names, owner)

    def check_annotated(self, types: Iterable[Type]) -> None:
        """Raise the error of the first field without a type that inputs of these types reach."""
        pending, seen = list(types), set()
        while pending:
            for alternative in pending.pop(0):
                if isinstance(alternative, ListOf):
                    pending.append(alternative.element)
                elif isinstance(alternative, TupleOf):
                    pending += alternative.elements
                elif isinstance(alternative, Instance) and object not in alternative.classes:
                    for cls in [each for each in alternative.classes if each not in seen]:
                        seen.add(cls)
                        for field in self.fields(cls).values():
                            if isinstance(field, InputError):
                                raise field
                            pending.append(field)


_CONSTANT_SYNTAX = (ast.Constant, ast.Name, ast.Attribute, ast.UnaryOp, ast.USub, ast.Load)


def owner_of(cls: type, name: str) -> type | None:
    return next((base for base in cls.__mro__ if name in vars(base)), None)


def mangled(name: str, cls: type) -> str:
    return f"_{cls.__name__.lstrip('_')}{name}" if name.startswith("__") and not name.endswith("__") else name


def parameters_of(function: FunctionNode) -> list[tuple[ast.arg, ast.expr | None]]:
    """Each with its default."""
    arguments = function.args
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    return list(zip([*positional, *arguments.kwonlyargs], [*defaults, *arguments.kw_defaults], strict=True))


def _stores(method: FunctionNode) -> Iterator[tuple[ast.Attribute, ast.expr | None, ast.expr | None]]:
    """Attributes that the method assigns, with annotation and value."""
    for node in sorted(
        (node for node in ast.walk(method) if isinstance(node, ast.Assign | ast.AnnAssign)),
        key=lambda node: node.lineno,
    ):
        if isinstance(node, ast.Assign):
            pairs = [pair for target in node.targets for pair in _unpacked(target, node.value)]
        else:
            pairs = [(node.target, node.value)]
        for target, value in pairs:
            if isinstance(target, ast.Attribute):
                yield target, getattr(node, "annotation", None), value


def _unpacked(target: ast.expr, value: ast.expr | None) -> list[tuple[ast.expr, ast.expr | None]]:
    if not isinstance(target, ast.Tuple | ast.List):
        return [(target, value)]
    matches = isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts)
    values: list[Any] = typing.cast(ast.Tuple, value).elts if matches else [None] * len(target.elts)
    return [pair for each in zip(target.elts, values, strict=True) for pair in _unpacked(*each)]


def _is_field(cls: type, assignments: list[_Assignment]) -> bool:
    name = assignments[0].name
    owner = owner_of(cls, name)
    if owner is not None and hasattr(type(vars(owner)[name]), "__set__"):
        return type(vars(owner)[name]) is MemberDescriptorType
    if any(each.method for each in assignments):
        return True
    declared = [ast.unparse(each.annotation) for each in assignments if each.annotation]
    if any(map(_NOT_A_FIELD.match, declared)):
        return False
    is_constant = name.isupper() or any("Final" in text for text in declared)
    overridden = owner is not None and not any(issubclass(each.owner, owner) for each in assignments)
    return (
        name in getattr(cls, "__dataclass_fields__", ()) or owner is None or not (is_constant or overridden)
    )


def _is_none(node: ast.expr | None) -> bool:
    return isinstance(node, ast.Constant) and node.value is None


def _is_bare_final(annotation: ast.expr) -> bool:
    return ast.unparse(annotation) in ("Final", "typing.Final")
