"""The function to explore: where it is, what it takes, and its contract."""

from __future__ import annotations

import ast
import builtins
import functools
import inspect
import symtable
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, Literal

from sabs.source.diagnostics import InputError, did_you_mean
from sabs.source.python_syntax import parse_python
from sabs.source.reading import source_from_text
from sabs.source.records import record
from sabs.symbolic.heap.annotations import UnreadableError
from sabs.symbolic.heap.cases import Invariant, Place
from sabs.symbolic.heap.loading import Program
from sabs.symbolic.heap.request import Request
from sabs.symbolic.heap.schema import FunctionNode, Schema, mangled, owner_of, parameters_of
from sabs.symbolic.heap.types import Instance, Type

INVARIANT = "invariant"


@record(slots=False)
class Parameter:
    name: str
    type: Type
    is_keyword_only: bool = False


@record(slots=False)
class Clause:
    """`text` is one line, in which each `old(e)` reads `old(lambda: e)`."""

    written: str
    text: str
    code: CodeType
    globals: tuple[str, ...]
    uses_old: bool


@record(slots=False)
class Target:
    """The receiver of a method or a property is the first parameter."""

    label: str
    place: Place
    kind: Literal["function", "constructor", "method", "property"]
    # How the module spells a function or a class; else the name of the attribute.
    name: str
    parameters: tuple[Parameter, ...]
    is_generator: bool
    requires: tuple[Clause, ...]
    ensures: tuple[Clause, ...]

    @property
    def has_receiver(self) -> bool:
        return self.kind in ("method", "property")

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


def find_target(program: Program, schema: Schema, request: Request) -> Target:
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
        raise _unknown_target(program, label)
    module, node = found
    place = Place(program.file_of(module), node.lineno)
    span = program.span(place)
    if isinstance(node, ast.AsyncFunctionDef):
        raise InputError(f"`{label}` is a coroutine, which cannot be explored", span)
    if node.args.vararg or node.args.kwarg:
        raise InputError(f"`{label}` takes `*` or `**` parameters", span, "explore a function that calls it")

    declared = parameters_of(node)
    parameters: list[Parameter] = []
    kind: Any = "function"
    if cls is not None and not isinstance(attribute, staticmethod):
        if not declared:
            raise InputError(f"`{label}` has no parameter for its receiver", span)
        receiver = declared.pop(0)[0].arg
        if name == "__init__":
            kind = "constructor"
        elif not isinstance(attribute, classmethod):
            kind = "property" if isinstance(attribute, property | functools.cached_property) else "method"
            parameters.append(Parameter(receiver, _receiver_type(schema, cls, name, attribute)))
    scope = schema.scope(module, cls, attribute)
    for argument, default in declared:
        what = f"the parameter `{argument.arg}` of `{label}`"
        where = program.span(Place(program.file_of(module), argument.lineno))
        if argument.annotation is None:
            raise InputError(
                f"{what} has no type annotation", where, f"write its type, as in `{argument.arg}: int`"
            )
        try:
            type_ = schema.declared(argument.annotation, default, scope)
        except UnreadableError as error:
            raise InputError(f"cannot read the annotation of {what}: {error}", where) from None
        parameters.append(Parameter(argument.arg, type_, argument in node.args.kwonlyargs))
    schema.check_annotated(parameter.type for parameter in parameters)

    names = [parameter.name for parameter in parameters]
    after = [*names, "result", "old", *(["self"] if kind == "constructor" else [])]
    return Target(
        label,
        place,
        kind,
        {"function": ".".join([*outer, name]), "constructor": ".".join(outer)}.get(kind, name),
        tuple(parameters),
        any(isinstance(each, ast.Yield | ast.YieldFrom) for each in _own_nodes(node)),
        _clauses(program, "--requires", request.requires, names),
        _clauses(program, "--ensures", request.ensures, after),
    )


@functools.lru_cache(maxsize=64)
def find_invariant(program: Program, schema: Schema, owner: type | None) -> Invariant | None:
    attribute = vars(owner)[INVARIANT] if owner else None
    found = _definition(program, schema, owner, INVARIANT, attribute)
    if found is None:
        return None
    module, node = found
    place, is_property = Place(program.file_of(module), node.lineno), isinstance(attribute, property)
    if any(default is None for _, default in parameters_of(node)[1:]):
        raise InputError("`invariant` must take no argument but its receiver", program.span(place))
    returns_value = any(isinstance(each, ast.Return) and each.value for each in _own_nodes(node))
    return Invariant(place, not returns_value, is_property)


def _definition(
    program: Program, schema: Schema, owner: type | None, name: str, attribute: Any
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
        for node in (_own_nodes(holder) if holder else ())
        if isinstance(node, FunctionNode)
        and (node.name == function.__name__ or name == (mangled(node.name, owner) if owner else node.name))
    ]
    line = function.__code__.co_firstlineno
    exact = [node for node in nodes if line in [each.lineno for each in (node, *node.decorator_list)]]
    return (module, (exact or nodes)[-1]) if nodes else None


def _own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """What is in the scope, without the insides of the functions and classes in it."""
    for node in ast.iter_child_nodes(scope):
        yield node
        if not isinstance(node, FunctionNode | ast.ClassDef | ast.Lambda):
            yield from _own_nodes(node)


def _unknown_target(program: Program, label: str) -> InputError:
    def labels(scope: ast.AST, prefix: str) -> Iterator[str]:
        for node in _own_nodes(scope):
            if isinstance(node, ast.ClassDef):
                yield from labels(node, f"{prefix}{node.name}.")
            elif isinstance(node, FunctionNode):
                yield prefix + node.name

    known = list(dict.fromkeys(labels(program.trees[program.name], "")))
    listed = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
    hint = did_you_mean(label, known) or (
        f"after `{program.file}::` write one of {listed}" if known else None
    )
    if not label:
        return InputError(f"say which function or method of {program.file} to explore", hint=hint)
    return InputError(f"{program.file} has no function or method `{label}`", hint=hint)


def _receiver_type(schema: Schema, cls: type, name: str, attribute: Any) -> Type:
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
    program: Program, option: str, texts: tuple[str, ...], variables: list[str]
) -> tuple[Clause, ...]:
    return tuple(
        _clause(program, option if number == 1 else f"{option} {number}", text, variables)
        for number, text in enumerate(texts, 1)
    )


def _clause(program: Program, option: str, written: str, variables: list[str]) -> Clause:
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
