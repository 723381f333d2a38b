"""The classes of the user's program, and the types of their fields."""

from __future__ import annotations

import ast
import contextlib
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING, dataclass
from types import MemberDescriptorType
from typing import Any

from sabs.explore.heap.cases import Gap, SourceLine
from sabs.explore.heap.program.assignments import (
    FunctionNode,
    always_assigns,
    insertions,
    is_none,
    mangled,
    own_nodes,
    parameters_of,
    stores,
)
from sabs.explore.heap.program.input_types import (
    NONE,
    UNKNOWN,
    InputType,
    Instance,
    spelling,
    union,
    with_default,
)
from sabs.explore.heap.program.type_guesses import Guesser, classes_in, completed, merged, with_elements
from sabs.explore.heap.program.type_hints import AnnotationReader, AnnotationScope, UnreadableError
from sabs.explore.heap.program.user_program import UserProgram
from sabs.explore.heap.user_code import owner_of
from sabs.support.diagnostics import InputError

_HARMLESS_BASES = ("abc", "typing", "collections.abc")
_CONSTRUCTORS = ("__init__", "__post_init__")
_BY_NAME = ("setattr", "delattr", "vars", "__setattr__", "__dict__")
_NOT_A_FIELD = re.compile(r"['\"]?(\w+\.)?(ClassVar|InitVar|KW_ONLY)\b")
# How many other fields the guess for one may lead through.
_DEEPEST_GUESS = 3


@dataclass(frozen=True, slots=True)
class DeclaredType:
    """The type of a parameter or a field, and what was assumed to get it."""

    type: InputType
    assumptions: tuple[Gap, ...] = ()


@dataclass(frozen=True, slots=True)
class Member:
    """What a name means on an instance: a field, or else an attribute of the class `owner`."""

    field: DeclaredType | InputError | None
    owner: type | None


@dataclass(frozen=True, slots=True)
class _Assignment:
    """`self.name = value` in a method, or `name: annotation = value` in a class."""

    name: str
    annotation: ast.expr | None
    value: ast.expr | None
    method: FunctionNode | None
    owner: type
    line: int

    @property
    def written_name(self) -> str:
        prefix = mangled("__a", self.owner).removesuffix("__a")
        return self.name.removeprefix(prefix) if self.name.startswith(f"{prefix}__") else self.name

    @property
    def is_initial(self) -> bool:
        return self.method.name in _CONSTRUCTORS if self.method else self.value is not None

    @property
    def is_certain(self) -> bool:
        """Whether it gives every instance the field, or declares that each has it."""
        if self.method is None:
            return bool(self.annotation or self.value)
        return self.is_initial and always_assigns(self.method.body, self.written_name)


@dataclass(frozen=True, slots=True)
class _AttributeWrite:
    """`receiver.name = value` in any function, or the value's insertion into `receiver.name`."""

    receiver: ast.expr
    value: ast.expr | None
    is_element: bool
    function: FunctionNode
    module: str
    owner: type | None

    @property
    def is_on_self(self) -> bool:
        first = [each.arg for each, _ in parameters_of(self.function)[:1]]
        return self.owner is not None and first == [ast.unparse(self.receiver)]


class Schema:
    def __init__(self, program: UserProgram) -> None:
        self.program = program
        self.nodes: dict[type, ast.ClassDef] = {}
        for name, tree in program.trees.items():
            self._find_classes(tree.body, program.modules[name], name)
        self.classes = [cls for cls in self.nodes if self._can_be_input(cls)]
        others = [cls for cls in self.nodes if cls not in self.classes and not inspect.isabstract(cls)]
        self.reader = AnnotationReader(self.classes, others)
        on_a_class = {"cls", "type(self)", "self.__class__", *(cls.__qualname__ for cls in self.nodes)}
        nodes = [node for tree in program.trees.values() for node in ast.walk(tree)]
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        targets = [
            (node.attr, ast.unparse(node.value) in on_a_class)
            for node in attributes
            if isinstance(node.ctx, ast.Store)
        ]
        self._deleted = {node.attr for node in attributes if isinstance(node.ctx, ast.Del)}
        self._stores_by_name = any(
            getattr(node, "id", None) in _BY_NAME or getattr(node, "attr", None) in _BY_NAME for node in nodes
        )
        # The attributes that the program assigns.
        self.stored = {name for name, is_of_class in targets if not is_of_class}
        self.stored_on_classes = {name for name, is_of_class in targets if is_of_class}
        # What `--type` says of fields.
        self.given: dict[tuple[type, str], DeclaredType] = {}
        self._fields: dict[type, dict[str, list[_Assignment]]] = {}
        self._members: dict[tuple[type, str], Member] = {}
        self._guessing: list[tuple[type, str]] = []
        self._writers = self._find_writers()
        # The attributes that an object may get from code other than its own methods.
        self.set_from_outside = {
            name for name, writers in self._writers.items() if not all(each.is_on_self for each in writers)
        }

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

    def _find_writers(self) -> dict[str, list[_AttributeWrite]]:
        scopes: list[tuple[str, type | None, ast.AST]] = [(n, None, t) for n, t in self.program.trees.items()]
        scopes += [(cls.__module__, cls, node) for cls, node in self.nodes.items()]
        writers: dict[str, list[_AttributeWrite]] = {}
        for module, owner, scope in scopes:
            for function in [each for each in own_nodes(scope) if isinstance(each, FunctionNode)]:
                writes = [(target, value, False) for target, _, value in stores(function)]
                for target, value, is_element in [*writes, *((*each, True) for each in insertions(function))]:
                    if isinstance(target, ast.Attribute):
                        writer = _AttributeWrite(target.value, value, is_element, function, module, owner)
                        writers.setdefault(mangled(target.attr, owner), []).append(writer)
        return writers

    def member(self, cls: type, name: str) -> Member:
        member = self._members.get((cls, name))
        if member is None:
            field = self._declaration(cls, name) if name in self.fields(cls) else None
            member = Member(field, None if field else owner_of(cls, name))
            if member.field or member.owner:
                self._members[cls, name] = member
        return member

    def fields(self, cls: type) -> dict[str, list[_Assignment]]:
        if cls not in self._fields:
            assignments: dict[str, list[_Assignment]] = {}
            for base in reversed(cls.__mro__):
                for assignment in self._assignments(base):
                    assignments.setdefault(assignment.name, []).append(assignment)
            self._fields[cls] = {name: found for name, found in assignments.items() if _is_field(cls, found)}
        return self._fields[cls]

    def _assignments(self, cls: type) -> Iterator[_Assignment]:
        for node in self.nodes[cls].body if cls in self.nodes else ():
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                name = mangled(node.target.id, cls)
                yield _Assignment(name, node.annotation, node.value, None, cls, node.lineno)
            elif isinstance(node, ast.Assign):
                # A default for instances, unless it is a constant of the class.
                for name in [target.id for target in node.targets if isinstance(target, ast.Name)]:
                    if (is_none(node.value) or name in self.stored) and not name.endswith("__"):
                        yield _Assignment(mangled(name, cls), None, node.value, None, cls, node.lineno)
            elif isinstance(node, FunctionNode) and (parameters := parameters_of(node)):
                if isinstance(vars(cls).get(node.name), staticmethod | classmethod):
                    continue
                for target, annotation, value in stores(node):
                    if (
                        isinstance(target, ast.Attribute)
                        and ast.unparse(target.value) == parameters[0][0].arg
                    ):
                        yield _Assignment(
                            mangled(target.attr, cls), annotation, value, node, cls, target.lineno
                        )
        for name, slot in vars(cls).items():
            if cls in self.nodes and type(slot) is MemberDescriptorType:
                yield _Assignment(name, None, None, None, cls, self.nodes[cls].lineno)

    def _declaration(self, cls: type, name: str) -> DeclaredType | InputError:
        assignments = self.fields(cls)[name]
        annotated = [each for each in assignments if each.annotation and not _is_bare_final(each.annotation)]
        initial = [each for each in assignments if each.is_initial]
        shown = annotated[-1] if annotated else (initial or assignments)[0]
        label = f"{shown.owner.__name__}.{shown.written_name}"
        place = SourceLine(self.program.file_of(shown.owner.__module__), shown.line)
        found = next((self.given[base, name] for base in cls.__mro__ if (base, name) in self.given), None)
        try:
            if found is None and annotated and (annotation := shown.annotation):
                scope = self.scope(shown.owner.__module__, shown.owner)
                none = (NONE,) if any(is_none(each.value) for each in (shown, *initial)) else ()
                found = self.declared(lambda: union(self.reader.read(annotation, scope), none))
        except UnreadableError as error:
            message = f"cannot read the annotation of the field `{label}`: {error}"
            return InputError(message, self.program.span(place), type_hint(label))
        if found is None:
            found = self.declared(lambda: self._guess(cls, name))
            if not found.type:
                message = f"the field `{label}` has no type annotation, and nothing tells its type"
                return InputError(message, self.program.span(place), type_hint(label))
            if not self._copies_parameters(cls, name):
                found = guessed(found, f"the field `{label}`", label, place)
        type_, assumptions = found.type, found.assumptions
        for default in self._defaults(cls, name):
            type_ = with_default(type_, default)
        is_deleted = shown.written_name in self._deleted
        if is_deleted or not any(each.is_certain for each in assignments):
            doubt = "the program deletes it" if is_deleted else "no constructor is seen to set it always"
            assumptions += (Gap(f"the field `{label}` is taken to be set, though {doubt}", place),)
        return DeclaredType(type_, assumptions)

    def _defaults(self, cls: type, name: str) -> Iterator[Any]:
        """What the field holds if the class, or a default of its constructor, has the last word."""
        owner = owner_of(cls, name)
        if owner is not None and not hasattr(type(vars(owner)[name]), "__get__"):
            yield vars(owner)[name]
        if (
            default := getattr(getattr(cls, "__dataclass_fields__", {}).get(name), "default", MISSING)
        ) is not MISSING:
            yield default
        for each in self.fields(cls)[name]:
            if each.method and isinstance(each.value, ast.Name) and not _rebinds(each.method, each.value.id):
                defaults = defaults_of(
                    vars(each.owner).get(mangled(each.method.name, each.owner)), each.method
                )
                if each.value.id in defaults:
                    yield defaults[each.value.id]

    def _writes(self, cls: type, name: str) -> Iterator[tuple[_AttributeWrite, Guesser]]:
        """Also those through a variable of which nothing is known."""
        for writer in self._writers.get(name, ()):
            guesser = self.guesser(writer.module, writer.owner, writer.function)
            classes = classes_in(guesser.of(writer.receiver))
            if cls in classes or not classes:
                yield writer, guesser

    def _guess(self, cls: type, name: str) -> InputType:
        self._guessing.append((cls, name))
        try:
            values = [
                self.guesser(each.owner.__module__, each.owner, None).of(each.value)
                for each in self.fields(cls)[name]
                if each.method is None
            ]
            elements: list[InputType] = []
            for writer, guesser in self._writes(cls, name):
                (elements if writer.is_element else values).append(guesser.of(writer.value))
        finally:
            self._guessing.pop()
        return with_elements(merged(values), merged(elements))

    def _copies_parameters(self, cls: type, name: str) -> bool:
        """Whether the field only ever gets None and annotated parameters, so that its type is no guess."""
        writers = [writer for writer, _ in self._writes(cls, name) if not writer.is_element]
        sources = [each for each in writers if not is_none(each.value)]
        in_class = [each.value for each in self.fields(cls)[name] if each.method is None and each.value]
        is_plain = bool(sources) and all(map(is_none, in_class)) and not self._stores_by_name
        return is_plain and all(map(_copies_a_parameter, sources))

    def _field_type(self, cls: type, name: str) -> InputType:
        """For the guess at another type."""
        if (
            name not in self.fields(cls)
            or (cls, name) in self._guessing
            or len(self._guessing) > _DEEPEST_GUESS
        ):
            return ()
        is_annotated = any(each.annotation for each in self.fields(cls)[name])
        if not is_annotated and all((base, name) not in self.given for base in cls.__mro__):
            return self._guess(cls, name)
        found = self._declaration(cls, name)
        return found.type if isinstance(found, DeclaredType) else ()

    def guesser(
        self, module: str, owner: type | None, function: FunctionNode | None, **given: InputType
    ) -> Guesser:
        attribute = vars(owner).get(function.name) if owner and function else None
        if function and owner and not isinstance(attribute, staticmethod | classmethod):
            receiver = (Instance((owner, *(cls for cls in self.nodes if owner in cls.__mro__[1:]))),)
            given |= {each.arg: receiver for each, _ in parameters_of(function)[:1]}
        return Guesser(self.reader, self.scope(module, owner, attribute), function, given, self._field_type)

    def declared(self, read: Callable[[], InputType]) -> DeclaredType:
        """The type, with what the reader of annotations assumes on the way."""
        outer, self.reader.assumptions = self.reader.assumptions, {}
        try:
            return DeclaredType(read(), tuple(map(Gap, self.reader.assumptions)))
        finally:
            self.reader.assumptions = outer

    def scope(self, module: str, owner: type | None, function: object = None) -> AnnotationScope:
        nested = {cls.__name__: cls for cls in self.nodes if cls.__module__ == module}
        generic = [each for holder in (owner, function) for each in getattr(holder, "__type_params__", ())]
        names = nested | vars(self.program.modules[module]) | {each.__name__: each for each in generic}
        return AnnotationScope(names, owner)


def type_hint(name: str) -> str:
    return f"give its type with `--type {name}=int`, `--type '{name}=list[int] | None'` or the like"


def guessed(found: DeclaredType, what: str, name: str, place: SourceLine) -> DeclaredType:
    type_ = completed(found.type)
    if UNKNOWN in type_:
        # Nothing is assumed: a path that uses such a value ends as incomplete.
        return DeclaredType(type_)
    message = f"{what} has no type annotation, and is guessed to be `{spelling(type_)}`"
    hint = f"`--type '{name}={spelling(type_)}'` confirms it, and takes any other type too"
    return DeclaredType(type_, (Gap(message, place, hint), *found.assumptions))


def defaults_of(attribute: Any, node: FunctionNode) -> dict[str, Any]:
    """The values of the defaults of the function that the syntax made, under whatever decorators."""
    lines = [each.lineno for each in (node, *node.decorator_list)]
    pending = [attribute]
    for each in pending:
        code = getattr(each, "__code__", None)
        if code is not None and code.co_name == node.name and code.co_firstlineno in lines:
            positional = reversed(code.co_varnames[: code.co_argcount])
            return dict(zip(positional, reversed(each.__defaults__ or ()), strict=False)) | (
                each.__kwdefaults__ or {}
            )
        inner = [getattr(each, name, None) for name in ("__wrapped__", "fget", "func")]
        for cell in getattr(each, "__closure__", None) or ():
            with contextlib.suppress(ValueError):
                inner.append(cell.cell_contents)
        pending += [one for one in inner if callable(one) and all(one is not other for other in pending)]
    return {}


def _rebinds(function: FunctionNode, name: str) -> bool:
    return any(isinstance(target, ast.Name) and target.id == name for target, _, _ in stores(function))


def _copies_a_parameter(writer: _AttributeWrite) -> bool:
    annotated = [each.arg for each, _ in parameters_of(writer.function) if each.annotation]
    value = writer.value
    return isinstance(value, ast.Name) and value.id in annotated and not _rebinds(writer.function, value.id)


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


def _is_bare_final(annotation: ast.expr) -> bool:
    return ast.unparse(annotation) in ("Final", "typing.Final")
