"""Routes through `hooks` whatever Python does not let a value overload. Every line keeps its number."""

from __future__ import annotations

import itertools
from typing import TypeVar

import libcst as cst

from sabs.explore.heap.user_code import HOOKS

_COMPARISONS: dict[type[cst.CSTNode], str] = {
    cst.Is: "is_", cst.IsNot: "is_not", cst.In: "is_in", cst.NotIn: "not_in",
    cst.Equal: "eq", cst.NotEqual: "ne", cst.LessThan: "lt", cst.LessThanEqual: "le",
    cst.GreaterThan: "gt", cst.GreaterThanEqual: "ge",
}  # fmt: skip
_NOT_OVERLOADABLE = (cst.Is, cst.IsNot, cst.In, cst.NotIn)
# Python checks the type of what these return.
_STRICT_METHODS = ("__bool__", "__hash__", "__index__", "__int__")

_Keyed = TypeVar("_Keyed", cst.DictElement, cst.DictComp)


def rewrite(text: str) -> str:
    return cst.parse_module(text).visit(_Rewriter()).code


def _name(hook: str) -> cst.Attribute:
    return cst.Attribute(cst.Name(HOOKS), cst.Name(hook))


def _enclosed(node: cst.BaseExpression) -> cst.BaseExpression:
    return node if node.lpar else node.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])


def _hook(hook: str, *arguments: cst.BaseExpression | cst.Arg) -> cst.BaseExpression:
    """In brackets, because a keyword may touch the expression that it replaces."""
    wrapped = [
        each if isinstance(each, cst.Arg) else cst.Arg(_enclosed(each) if _needs_brackets(each) else each)
        for each in arguments
    ]
    return _enclosed(cst.Call(_name(hook), wrapped))


def _needs_brackets(node: cst.BaseExpression) -> bool:
    return isinstance(node, cst.Tuple | cst.Yield)


class _Rewriter(cst.CSTTransformer):
    def __init__(self) -> None:
        super().__init__()
        self._numbers = itertools.count()
        self._loops: list[int] = []
        self._functions: list[str] = []
        self._string_parts: set[cst.CSTNode] = set()
        self._specifications: set[cst.CSTNode] = set()

    def visit_Annotation(self, node: cst.Annotation) -> bool:
        return False

    def leave_Call(self, original_node: cst.Call, updated_node: cst.Call) -> cst.Call:
        # The call itself stays in the user's frame, where `super()` looks.
        return updated_node.with_changes(func=_hook("callee", updated_node.func))

    def leave_Subscript(self, original_node: cst.Subscript, updated_node: cst.Subscript) -> cst.Subscript:
        return updated_node.with_changes(value=_hook("indexed", updated_node.value))

    def leave_Comparison(
        self, original_node: cst.Comparison, updated_node: cst.Comparison
    ) -> cst.BaseExpression:
        links = updated_node.comparisons
        if not any(isinstance(link.operator, _NOT_OVERLOADABLE) for link in links):
            return updated_node
        names = [_COMPARISONS[type(link.operator)] for link in links]
        if len(links) == 1:
            comma = cst.Comma(whitespace_after=_breaks(links[0].operator))
            call = _hook(names[0], cst.Arg(updated_node.left, comma=comma), links[0].comparator)
            return (
                call.with_changes(lpar=updated_node.lpar, rpar=updated_node.rpar)
                if updated_node.lpar
                else call
            )
        # `a is b in c` becomes `Link(a, is_) < Link(b, is_in) < Link(c)`, which stops as early.
        operands = [updated_node.left, *(link.comparator for link in links)]
        first, *rest = (
            _hook("Link", operand, *([_name(name)] if name else []))
            for operand, name in itertools.zip_longest(operands, names)
        )
        targets = [
            cst.ComparisonTarget(cst.LessThan(whitespace_after=_breaks(link.operator)), operand)
            for link, operand in zip(links, rest, strict=True)
        ]
        return _enclosed(updated_node.with_changes(left=first, comparisons=targets))

    def leave_BinaryOperation(
        self, original_node: cst.BinaryOperation, updated_node: cst.BinaryOperation
    ) -> cst.BinaryOperation:
        if isinstance(updated_node.operator, cst.Modulo):
            return updated_node.with_changes(left=_hook("template", updated_node.left))
        return updated_node

    def leave_Raise(self, original_node: cst.Raise, updated_node: cst.Raise) -> cst.Raise:
        if updated_node.exc is None:
            return updated_node
        return updated_node.with_changes(exc=_hook("on_purpose", updated_node.exc))

    def visit_FunctionDef(self, node: cst.FunctionDef) -> None:
        self._functions.append(node.name.value)

    def leave_FunctionDef(
        self, original_node: cst.FunctionDef, updated_node: cst.FunctionDef
    ) -> cst.FunctionDef:
        self._functions.pop()
        return updated_node

    def leave_Return(self, original_node: cst.Return, updated_node: cst.Return) -> cst.Return:
        if updated_node.value is None or not self._functions or self._functions[-1] not in _STRICT_METHODS:
            return updated_node
        return updated_node.with_changes(value=_hook("definite", updated_node.value))

    # Loops are numbered on the way in, so that an inner loop has a greater number than the outer.

    def visit_While(self, node: cst.While) -> None:
        self._loops.append(next(self._numbers))

    def visit_For(self, node: cst.For) -> None:
        self._loops.append(next(self._numbers))

    def leave_While(self, original_node: cst.While, updated_node: cst.While) -> cst.While:
        counted = _hook("next_round", cst.Integer(str(self._loops.pop())))
        test = cst.BooleanOperation(counted, cst.And(), _enclosed(updated_node.test))
        return updated_node.with_changes(test=test)

    def leave_For(self, original_node: cst.For, updated_node: cst.For) -> cst.For:
        number = cst.Integer(str(self._loops.pop()))
        if updated_node.asynchronous:
            return updated_node
        return updated_node.with_changes(iter=_hook("each", updated_node.iter, number))

    def leave_CompFor(self, original_node: cst.CompFor, updated_node: cst.CompFor) -> cst.CompFor:
        if updated_node.asynchronous:
            return updated_node
        return updated_node.with_changes(iter=_hook("each", updated_node.iter))

    def leave_MatchList(self, original_node: cst.MatchList, updated_node: cst.MatchList) -> cst.MatchClass:
        if updated_node.lbracket is None:
            brackets = {"lbracket": cst.LeftSquareBracket(), "rbracket": cst.RightSquareBracket()}
            updated_node = updated_node.with_changes(**brackets)
        return _with_shape(updated_node)

    def leave_MatchTuple(self, original_node: cst.MatchTuple, updated_node: cst.MatchTuple) -> cst.MatchClass:
        return _with_shape(updated_node)

    def leave_MatchMapping(
        self, original_node: cst.MatchMapping, updated_node: cst.MatchMapping
    ) -> cst.MatchClass:
        return _with_shape(updated_node)

    def leave_MatchClass(self, original_node: cst.MatchClass, updated_node: cst.MatchClass) -> cst.MatchClass:
        is_int = isinstance(updated_node.cls, cst.Name) and updated_node.cls.value == "int"
        return updated_node.with_changes(cls=_name("IsInt")) if is_int else updated_node

    def leave_MatchSingleton(
        self, original_node: cst.MatchSingleton, updated_node: cst.MatchSingleton
    ) -> cst.MatchClass:
        return cst.MatchClass(_name(f"Is{updated_node.value.value}"))

    # A display hashes its keys, so they travel in boxes to the hook around it.

    def _with_boxed_key(self, node: _Keyed) -> _Keyed:
        return node.with_changes(key=_hook("Box", node.key))

    def leave_DictElement(
        self, original_node: cst.DictElement, updated_node: cst.DictElement
    ) -> cst.DictElement:
        return self._with_boxed_key(updated_node)

    def leave_Dict(self, original_node: cst.Dict, updated_node: cst.Dict) -> cst.BaseExpression:
        return _hook("dictionary", updated_node)

    def leave_DictComp(self, original_node: cst.DictComp, updated_node: cst.DictComp) -> cst.BaseExpression:
        return _hook("dictionary", self._with_boxed_key(updated_node))

    def leave_Set(self, original_node: cst.Set, updated_node: cst.Set) -> cst.BaseExpression:
        as_list = cst.List(
            updated_node.elements, *_square(updated_node), updated_node.lpar, updated_node.rpar
        )
        return _hook("set_of", as_list)

    def leave_SetComp(self, original_node: cst.SetComp, updated_node: cst.SetComp) -> cst.BaseExpression:
        left, right = _square(updated_node)
        as_list = cst.ListComp(
            elt=updated_node.elt,
            for_in=updated_node.for_in,
            lbracket=left,
            rbracket=right,
            lpar=updated_node.lpar,
            rpar=updated_node.rpar,
        )
        return _hook("set_of", as_list)

    def visit_FormattedStringExpression(self, node: cst.FormattedStringExpression) -> None:
        self._specifications.update(node.format_spec or ())

    def leave_FormattedStringExpression(
        self, original_node: cst.FormattedStringExpression, updated_node: cst.FormattedStringExpression
    ) -> cst.FormattedStringExpression:
        hook = (
            "specification"
            if original_node in self._specifications
            else "echoed"
            if updated_node.equal
            else "shown"
        )
        return updated_node.with_changes(expression=_hook(hook, updated_node.expression))

    def visit_ConcatenatedString(self, node: cst.ConcatenatedString) -> None:
        self._string_parts |= {node.left, node.right}

    def leave_ConcatenatedString(
        self, original_node: cst.ConcatenatedString, updated_node: cst.ConcatenatedString
    ) -> cst.BaseExpression:
        is_literal = original_node.evaluated_value is not None
        return updated_node if is_literal else self._as_text(original_node, updated_node)

    def leave_FormattedString(
        self, original_node: cst.FormattedString, updated_node: cst.FormattedString
    ) -> cst.BaseExpression:
        return self._as_text(original_node, updated_node)

    def _as_text(self, original: cst.CSTNode, node: cst.BaseExpression) -> cst.BaseExpression:
        return node if original in self._string_parts else _hook("text", _hook("blanks"), node)


def _with_shape(pattern: cst.MatchPattern) -> cst.MatchClass:
    """In brackets, because `case` may touch the pattern."""
    inside = [cst.MatchSequenceElement(pattern)]
    return cst.MatchClass(_name("HasShape"), inside, lpar=[cst.LeftParen()], rpar=[cst.RightParen()])


def _breaks(operator: cst.BaseCompOp) -> cst.SimpleWhitespace:
    """As many line breaks as stand around the operator."""
    return cst.SimpleWhitespace(" " + "\\\n" * cst.Module([]).code_for_node(operator).count("\n"))


def _square(node: cst.Set | cst.SetComp) -> tuple[cst.LeftSquareBracket, cst.RightSquareBracket]:
    return (
        cst.LeftSquareBracket(node.lbrace.whitespace_after),
        cst.RightSquareBracket(node.rbrace.whitespace_before),
    )
