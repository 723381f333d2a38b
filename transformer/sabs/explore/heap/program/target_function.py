"""The function to explore: where it is, what it takes, and its contract."""

from __future__ import annotations

import ast
import builtins
import functools
import inspect
import symtable
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any, Literal

from sabs.explore.heap.cases import ClassInvariant, Gap, SourceLine
from sabs.explore.heap.program.assignments import FunctionNode, is_none, mangled, own_nodes, parameters_of
from sabs.explore.heap.program.class_schema import DeclaredType, Schema, defaults_of, guessed, type_hint
from sabs.explore.heap.program.input_types import (
    NONE,
    InputType,
    Instance,
    holds_instances,
    union,
    with_default,
)
from sabs.explore.heap.program.type_hints import AnnotationScope, UnreadableError
from sabs.explore.heap.program.user_program import UserProgram
from sabs.explore.heap.search_request import SearchRequest
from sabs.explore.heap.user_code import owner_of
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.file_reading import source_from_text
from sabs.support.python_syntax import parse_python

INVARIANT = "invariant"
_NOT_RUN = "its definition stands in a branch that is not taken, or the name is deleted"


@dataclass(frozen=True)
class TargetParameter:
    name: str
    type: InputType
    is_keyword_only: bool = False


@dataclass(frozen=True)
class Clause:
    """`text` is one line, in which each `old(e)` reads `old(lambda: e)`."""

    written: str
    text: str
    code: CodeType
    globals: tuple[str, ...]
    uses_old: bool


@dataclass(frozen=True)
class Target:
    """The receiver of a method or a property is the first parameter."""

    label: str
    place: SourceLine
    kind: Literal["function", "constructor", "method", "property"]
    # How the module spells a function or a class; else the name of the attribute.
    name: str
    parameters: tuple[TargetParameter, ...]
    is_generator: bool
    requires: tuple[Clause, ...]
    ensures: tuple[Clause, ...]
    assumptions: tuple[Gap, ...]

    @property
    def has_receiver(self) -> bool:
        return self.kind in ("method", "property")

    @property
    def takes_objects(self) -> bool:
        return any(holds_instances(each.type) for each in self.parameters)

    @property
    def checks_invariant(self) -> bool:
        return self.kind != "function" and self.name != INVARIANT


def split_target(target: str) -> tuple[str, str]:
    file, separator, name = target.rpartition("::")
    while "::" in file:
        # As pytest spells a method.
        file, _, outer = file.rpartition("::")
        name = f"{outer}.{name}"
    return (file, name) if separator else (target, "")


def find_target(program: UserProgram, schema: Schema, request: SearchRequest) -> Target:
    label = split_target(request.target)[1]
    *outer, name = label.split(".")
    holder: object = program.main
    for part in outer:
        holder = getattr(holder, part, None)
    cls = holder if isinstance(holder, type) else None
    owner = None
    if cls is not None:
        name = mangled(name, cls)
        owner = owner_of(cls, name)
    attribute = vars(owner)[name] if owner else None if outer else vars(program.main).get(name)
    found = _definition(program, schema, owner, name, attribute)
    if found is None:
        raise _unknown_target(program, label, attribute)
    module, node = found
    place = SourceLine(program.file_of(module), node.lineno)
    span = program.span(place)
    if isinstance(node, ast.AsyncFunctionDef):
        raise InputError(f"`{label}` is a coroutine, which cannot be explored", span)
    if node.args.vararg or node.args.kwarg:
        raise InputError(f"`{label}` takes `*` or `**` parameters", span, "explore a function that calls it")

    declared = parameters_of(node)
    parameters: list[TargetParameter] = []
    kind: Any = "function"
    if cls is not None and not isinstance(attribute, staticmethod):
        if not declared:
            raise InputError(f"`{label}` has no parameter for its receiver", span)
        first = declared.pop(0)[0].arg
        if name == "__init__":
            kind = "constructor"
        elif not isinstance(attribute, classmethod):
            kind = "property" if isinstance(attribute, property | functools.cached_property) else "method"
            parameters.append(TargetParameter(first, _receiver_type(schema, cls, name, attribute)))
    scope = schema.scope(module, cls, attribute)
    receiver = parameters_of(node)[0][0].arg if kind != "function" else None
    given = _given_types(schema, scope, request, [each.arg for each, _ in declared], receiver)
    guesser = schema.guesser(module, owner, node, **{name: each.type for name, each in given.items()})
    defaults = defaults_of(attribute, node)
    assumptions: list[Gap] = []

    def declaration(argument: ast.arg) -> DeclaredType:
        name, annotation = argument.arg, argument.annotation
        what, where = f"the parameter `{name}` of `{label}`", SourceLine(place.file, argument.lineno)
        if annotation is not None:
            try:
                return schema.declared(lambda: schema.reader.read(annotation, scope))
            except UnreadableError as error:
                message = f"cannot read the annotation of {what}: {error}"
                raise InputError(message, program.span(where), type_hint(name)) from None
        guess = schema.declared(lambda: guesser.variable(name) or guesser.by_use(name))
        if not guess.type and name not in defaults:
            message = f"{what} has no type annotation, and nothing tells its type"
            raise InputError(message, program.span(where), type_hint(name))
        return guessed(guess, what, name, where)

    for argument, default in declared:
        typed = given.get(argument.arg) or declaration(argument)
        type_ = union(typed.type, (NONE,) if is_none(default) else ())
        assumptions += typed.assumptions
        if argument.arg in defaults:
            type_ = with_default(type_, defaults[argument.arg])
        elif default is not None:
            assumptions.append(Gap(f"the default of `{argument.arg}` is taken to be of its type", place))
        parameters.append(TargetParameter(argument.arg, type_, argument in node.args.kwonlyargs))

    names = [parameter.name for parameter in parameters]
    after = [*names, "result", "old", *(["self"] if kind == "constructor" else [])]
    return Target(
        label,
        place,
        kind,
        {"function": ".".join([*outer, name]), "constructor": ".".join(outer)}.get(kind, name),
        tuple(parameters),
        any(isinstance(each, ast.Yield | ast.YieldFrom) for each in own_nodes(node)),
        _clauses(program, "--requires", request.requires, names),
        _clauses(program, "--ensures", request.ensures, after),
        tuple(assumptions),
    )


def _given_types(
    schema: Schema,
    scope: AnnotationScope,
    request: SearchRequest,
    parameters: list[str],
    receiver: str | None,
) -> dict[str, DeclaredType]:
    """What `--type` says of the parameters. What it says of fields goes to the schema."""
    fields: dict[str, list[tuple[type, str]]] = {}
    for cls in schema.nodes:
        for field, assignments in schema.fields(cls).items():
            holders = [
                cls.__name__,
                cls.__qualname__,
                *([receiver] if receiver and cls is scope.owner else []),
            ]
            for name in dict.fromkeys([assignments[0].written_name, field]):
                for spelt in (*(f"{holder}.{name}" for holder in holders), name):
                    fields.setdefault(spelt, []).append((cls, field))
    given: dict[str, DeclaredType] = {}
    for name, text in request.types:
        if name not in parameters and name not in fields:
            known = [*parameters, *(each for each in fields if "." in each)]
            hint = did_you_mean(name, known) or (f"choose among {_listed(known)}" if known else None)
            raise InputError(f"--type: there is no parameter or field `{name}`", hint=hint)
        try:
            found = schema.declared(functools.partial(schema.reader.convert, text, scope))
        except UnreadableError as error:
            raise InputError(f"--type: cannot read the type of `{name}`: {error}") from None
        if name in parameters:
            given[name] = found
        else:
            schema.given |= dict.fromkeys(fields[name], found)
    return given


def _listed(names: list[str]) -> str:
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


@functools.lru_cache(maxsize=64)
def find_invariant(program: UserProgram, schema: Schema, owner: type | None) -> ClassInvariant | None:
    attribute = vars(owner)[INVARIANT] if owner else None
    found = _definition(program, schema, owner, INVARIANT, attribute)
    if found is None:
        return None
    module, node = found
    place, is_property = SourceLine(program.file_of(module), node.lineno), isinstance(attribute, property)
    if any(default is None for _, default in parameters_of(node)[1:]):
        raise InputError("`invariant` must take no argument but its receiver", program.span(place))
    returns_value = any(isinstance(each, ast.Return) and each.value for each in own_nodes(node))
    return ClassInvariant(place, not returns_value, is_property)


def _definition(
    program: UserProgram, schema: Schema, owner: type | None, name: str, attribute: Any
) -> tuple[str, FunctionNode] | None:
    """The module and the syntax of the function, under whatever decorators."""
    if isinstance(attribute, property | functools.cached_property):
        attribute = attribute.fget if isinstance(attribute, property) else attribute.func
    function = inspect.unwrap(attribute)
    if not isinstance(function, FunctionType):
        return None
    # A decorator without `functools.wraps` leaves only the name to go by.
    module = owner.__module__ if owner else function.__module__
    if module not in program.trees:
        return None
    holder = schema.nodes.get(owner) if owner else program.trees[module]
    nodes = [
        node
        for node in (own_nodes(holder) if holder else ())
        if isinstance(node, FunctionNode)
        and (node.name == function.__name__ or name == (mangled(node.name, owner) if owner else node.name))
    ]
    line = function.__code__.co_firstlineno
    exact = [node for node in nodes if line in [each.lineno for each in (node, *node.decorator_list)]]
    return (module, (exact or nodes)[-1]) if nodes else None


def _unknown_target(program: UserProgram, label: str, attribute: Any) -> InputError:
    def definitions(scope: ast.AST, prefix: str) -> Iterator[tuple[str, FunctionNode | ast.ClassDef]]:
        for node in own_nodes(scope):
            if isinstance(node, FunctionNode | ast.ClassDef):
                yield prefix + node.name, node
                yield from definitions(node, f"{prefix}{node.name}.")

    nodes = dict(definitions(program.trees[program.name], ""))
    functions = [name for name, node in nodes.items() if isinstance(node, FunctionNode)]
    known = [name for name in functions if not any(name.startswith(f"{each}.") for each in functions)]
    value = f"an object of the class `{type(attribute).__name__}`"
    if hasattr(attribute, "__name__") and hasattr(attribute, "__module__"):
        value = f"`{attribute.__module__}.{attribute.__name__}`"
    node = nodes.get(label)
    span = program.span(SourceLine(program.file, node.lineno)) if node else None
    if label in known:
        if attribute is None:
            return InputError(f"`{label}` is not defined once the file is imported", span, _NOT_RUN)
        message = f"once the file is imported, `{label}` is not this function but {value}"
        return InputError(message, span, "a decorator, a later import or an assignment replaces it")
    if label in functions:
        return InputError(f"`{label}` is local to a function", span, "explore the function around it")
    if node is not None:
        known = [name for name in known if name.startswith(f"{label}.")]
    listed = f"after `{program.file}::` write one of {_listed(known)}" if known else None
    if not label:
        return InputError(f"say which function or method of {program.file} to explore", hint=listed)
    cause = (
        ": it is a class"
        if node
        else ""
        if attribute is None
        else f": it is {value}, which no `def` here makes"
    )
    hint = (None if cause else did_you_mean(label, known)) or listed
    return InputError(f"{program.file} has no function or method `{label}`{cause}", span, hint)


def _receiver_type(schema: Schema, cls: type, name: str, attribute: Any) -> InputType:
    """The class and such subclasses as inherit the method; for an abstract method, those that define it."""
    is_abstract = getattr(attribute, "__isabstractmethod__", False)
    classes = tuple(
        each
        for each in schema.classes
        if cls in each.__mro__ and (is_abstract or owner_of(each, name) is owner_of(cls, name))
    )
    if not classes:
        raise InputError(
            f"cannot make an instance of `{cls.__name__}` to call `{name}` on",
            hint="the class must not be abstract, define `__getattribute__`, or extend a class from a library",
        )
    return (Instance(classes),)


class _DelayOld(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id == "old":
            if len(node.args) != 1 or node.keywords:
                raise InputError("`old` takes one expression")
            node.args = [ast.parse(f"lambda: ({ast.unparse(node.args[0])})", mode="eval").body]
        return node


def _clauses(
    program: UserProgram, option: str, texts: tuple[str, ...], variables: list[str]
) -> tuple[Clause, ...]:
    return tuple(
        _clause(program, option if number == 1 else f"{option} {number}", text, variables)
        for number, text in enumerate(texts, 1)
    )


def _clause(program: UserProgram, option: str, written: str, variables: list[str]) -> Clause:
    source = source_from_text(written.strip(), option)
    match parse_python(source).body:
        case [ast.Expr(expression)]:
            text = ast.unparse(_DelayOld().visit(expression) if "old" in variables else expression)
        case _:
            raise InputError(f"{option} takes one expression", source.span_at(1), "`==` compares")
    names = list(_global_names(symtable.symtable(text, option, "eval")))
    for name in names:
        if name not in (*variables, *vars(program.main), *vars(builtins)):
            span = source.span_at(1, source.text.find(name) + 1)
            hint = did_you_mean(name, variables) or f"it can use {', '.join(variables) or 'globals only'}"
            raise InputError(f"`{name}` is not defined here", span, hint)
    code = program.compile(source_from_text(text, option), "eval")
    needed = [name for name in names if name not in variables and name in vars(program.main)]
    return Clause(" ".join(written.split()), text, code, tuple(needed), "old" in names and "old" in variables)


def _global_names(table: symtable.SymbolTable) -> Iterator[str]:
    for symbol in table.get_symbols():
        if symbol.is_global() and symbol.is_referenced() and not symbol.is_assigned():
            yield symbol.get_name()
    for child in table.get_children():
        yield from _global_names(child)
