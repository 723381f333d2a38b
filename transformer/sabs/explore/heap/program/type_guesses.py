"""Guesses the types that have no annotation, from the values that the code gives, or their use. `()` is no guess."""

from __future__ import annotations

import ast
import contextlib
import operator
from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any

from sabs.explore.heap.program.assignments import FunctionNode, insertions, mangled, parameters_of, stores
from sabs.explore.heap.program.input_types import (
    NONE,
    UNKNOWN,
    AnyInteger,
    Default,
    Exactly,
    Foreign,
    InputType,
    Instance,
    ListOf,
    TupleOf,
    union,
)
from sabs.explore.heap.program.type_hints import AnnotationReader, AnnotationScope, UnreadableError

_CONSTANT_SYNTAX = (ast.Constant, ast.Name, ast.Attribute, ast.Load)
_LITERALS = {ast.Dict: dict, ast.DictComp: dict, ast.Set: set, ast.SetComp: set, ast.JoinedStr: str}
_GIVE_AN_INT = (len, ord, hash, round, operator.index)
_TAKE_A_LIST = (len, sorted, sum, min, max, enumerate, reversed)
_TAKE_INTS = (range, abs, divmod)
# Beyond this a constant tuple is a sequence, not a record.
_LONGEST_RECORD = 4


class Guesser:
    """For the expressions of one function, or of the body of a class."""

    def __init__(
        self,
        reader: AnnotationReader,
        scope: AnnotationScope,
        function: FunctionNode | None,
        given: dict[str, InputType],
        field_type: Callable[[type, str], InputType],
    ) -> None:
        """`given` are the variables whose type is known already."""
        self._reader = reader
        self._scope = scope
        self._variables = dict(given)
        self._field_type = field_type
        self._nodes = list(ast.walk(function)) if function else []
        self._parameters = parameters_of(function) if function else []
        self._stores = stores(function) if function else []
        self._insertions = list(insertions(function)) if function else []

    def of(self, node: ast.expr | None) -> InputType:
        match node:
            case ast.Constant(value):
                return self.of_value(value)
            case ast.Name(name):
                return self.variable(name)
            case ast.Attribute(holder, name) if classes := classes_in(self.of(holder)):
                return merged(self._field_type(cls, mangled(name, self._scope.owner)) for cls in classes)
            case ast.Attribute():
                return self._constant(node)
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return self._class(bool)
            case ast.UnaryOp(_, operand):
                return self._arithmetic(ast.Add(), self.of(operand), ())
            case ast.BinOp(left, operation, right):
                return self._arithmetic(operation, self.of(left), self.of(right))
            case ast.BoolOp(ast.Or(), [*firsts, last]):
                return merged([tuple(each for each in self._any(firsts) if each is not NONE), self.of(last)])
            case ast.BoolOp(_, values):
                return self._any(values)
            case ast.IfExp(_, body, otherwise):
                return self._any([body, otherwise])
            case ast.List(elements):
                return (ListOf(self._any(elements)),)
            case ast.ListComp(element):
                return (ListOf(self.of(element)),)
            case ast.Tuple(elements):
                return self._tuple([self.of(each) for each in elements])
            case ast.Subscript(items, ast.Slice()):
                return self.of(items)
            case ast.Subscript(items):
                return self._elements(items)
            case ast.Call(ast.Attribute(items, "pop")):
                return self._elements(items)
            case ast.Call(function, arguments):
                return self._result(function, arguments)
        return self._class(_LITERALS[type(node)]) if type(node) in _LITERALS else ()

    def _any(self, nodes: Iterable[ast.expr | None]) -> InputType:
        return merged(map(self.of, nodes))

    def _elements(self, items: ast.expr) -> InputType:
        if isinstance(items, ast.Call) and self._value(items.func) is range:
            return self._class(int)
        return merged(each.element for each in self.of(items) if type(each) is ListOf)

    def variable(self, name: str) -> InputType:
        if name not in self._variables:
            # For `n = n + 1`.
            self._variables[name] = ()
            self._variables[name] = self._variable(name)
        return self._variables[name]

    def _variable(self, name: str) -> InputType:
        found = [(each.annotation, default) for each, default in self._parameters if each.arg == name]
        defaults = [default for _, default in found]
        found += [(annotation, value) for each, annotation, value in self._stores if _is_name(each, name)]
        if not found:
            return self._constant(ast.Name(name, ast.Load()))
        for annotation, _ in found:
            if annotation is not None:
                with contextlib.suppress(UnreadableError):
                    return union(self._reader.read(annotation, self._scope), self._only_none(defaults))
        values = self._variables[name] = self._any(value for _, value in found)
        return with_elements(values, self._any(new for each, new in self._insertions if _is_name(each, name)))

    def by_use(self, name: str) -> InputType:
        """For a parameter that is given no value: a list if it is indexed or walked, an int if it is reckoned with."""
        attributes = [
            node.attr
            for node in self._nodes
            if isinstance(node, ast.Attribute) and _is_name(node.value, name)
        ]
        if not all(hasattr(list, each) for each in attributes):
            return ()
        if attributes or any(_is_name(each, name) for node in self._nodes for each in self._lists_in(node)):
            return (ListOf(self._any(new for each, new in self._insertions if _is_name(each, name))),)
        is_number = any(_is_name(each, name) for node in self._nodes for each in self._integers_in(node))
        return self._class(int) if is_number else ()

    def _lists_in(self, node: ast.AST) -> list[ast.expr]:
        match node:
            case ast.Subscript(items, index) if all(type(each) is not Foreign for each in self.of(index)):
                return [items]
            case ast.For(_, items) | ast.comprehension(_, items):
                return [items]
            case ast.Call(function, [items]) if any(self._value(function) is each for each in _TAKE_A_LIST):
                return [items]
        return []

    def _integers_in(self, node: ast.AST) -> list[ast.expr]:
        match node:
            case ast.BinOp(left, _, right) | ast.AugAssign(left, _, right):
                operands = [left, right]
            case ast.Compare(left, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE(), *_], others):
                operands = [left, *others]
            case ast.Compare(left, [ast.Eq() | ast.NotEq()], [right]) if self._any([left, right]):
                operands = [left, right]
            case ast.Subscript(_, index) | ast.UnaryOp(ast.USub(), index):
                return [index]
            case ast.Call(function, arguments) if any(self._value(function) is each for each in _TAKE_INTS):
                return arguments
            case _:
                return []
        return operands if set(self._any(operands)) <= {AnyInteger()} else []

    def _only_none(self, nodes: list[ast.expr | None]) -> InputType:
        return (NONE,) if NONE in self._any(nodes) else ()

    def _value(self, node: ast.expr) -> Any:
        """Of a global or a constant. Nothing is called for it."""
        if all(isinstance(each, _CONSTANT_SYNTAX) for each in ast.walk(node)):
            with contextlib.suppress(UnreadableError):
                return self._scope.evaluate(ast.parse(ast.unparse(node) or "...", mode="eval").body)
        return ...

    def _constant(self, node: ast.expr) -> InputType:
        return self.of_value(self._value(node))

    def of_value(self, value: Any, depth: int = 0) -> InputType:
        kind = type(value)
        if value is ... or kind is object or depth > _LONGEST_RECORD:
            return ()
        if kind is list:
            return (ListOf(merged(self.of_value(each, depth + 1) for each in value)),)
        if kind is tuple:
            return self._tuple([self.of_value(each, depth + 1) for each in value])
        found = self._class(kind)
        return (Foreign("Callable", object),) if callable(value) and not classes_in(found) else found

    def _tuple(self, elements: list[InputType]) -> InputType:
        is_record = 0 < len(elements) <= _LONGEST_RECORD and all(elements)
        return (TupleOf(tuple(elements)),) if is_record else self._class(tuple)

    def _class(self, hint: Any) -> InputType:
        with contextlib.suppress(UnreadableError):
            return () if hint is object else self._reader.convert(hint, self._scope)
        return ()

    def _result(self, callee: ast.expr, arguments: list[ast.expr]) -> InputType:
        function = self._value(callee)
        if isinstance(callee, ast.Attribute) and (classes := classes_in(self.of(callee.value))):
            function = getattr(classes[0], mangled(callee.attr, self._scope.owner), None)
        if function is list or function is sorted:
            return (ListOf(merged(map(self._elements, arguments))),)
        if any(function is each for each in (abs, min, max, sum)):
            has_list = len(arguments) == 1 and function is not abs
            return self._elements(arguments[0]) if has_list else self._any(arguments)
        if any(function is each for each in _GIVE_AN_INT):
            return self._class(int)
        if type(function) is FunctionType and "return" in function.__annotations__:
            return self._class(function.__annotations__["return"])
        return self._class(function) if isinstance(function, type) else ()

    def _arithmetic(self, operation: ast.operator, left: InputType, right: InputType) -> InputType:
        operands = merged([left] if isinstance(operation, ast.Mod) and left else [left, right])
        others = tuple(each for each in operands if type(each) not in (AnyInteger, Exactly))
        is_sequence = any(
            type(each) in (ListOf, TupleOf) or (type(each) is Foreign and each.cls in (str, bytes, tuple))
            for each in others
        )
        if is_sequence or not any(each is not NONE and each not in others for each in operands):
            return others
        if isinstance(operation, ast.BitAnd | ast.BitOr | ast.BitXor) and AnyInteger() not in operands:
            return operands
        return union(others, self._class(float if isinstance(operation, ast.Div) else int))


def _is_name(node: ast.expr, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def classes_in(type_: InputType) -> tuple[type, ...]:
    return next((each.classes for each in type_ if type(each) is Instance and object not in each.classes), ())


def merged(types: Iterable[InputType]) -> InputType:
    """The union, with one alternative for all lists."""
    found = [each for each in union(*types) if type(each) is not Default]
    lists = [each.element for each in found if type(each) is ListOf]
    others = tuple(each for each in found if type(each) is not ListOf)
    return union(others, (ListOf(merged(lists)),) if lists else ())


def with_elements(type_: InputType, elements: InputType) -> InputType:
    return merged([type_, (ListOf(elements),)]) if any(type(each) is ListOf for each in type_) else type_


def completed(guess: InputType) -> InputType:
    """The elements of a list are ints unless the code tells. None alone says nothing of the other values."""
    if guess in ((), (NONE,)):
        return (NONE, UNKNOWN)
    return tuple(
        ListOf(completed(each.element or (AnyInteger(),)))
        if type(each) is ListOf
        else TupleOf(tuple(map(completed, each.elements)), each.cls)
        if type(each) is TupleOf
        else each
        for each in guess
    )
