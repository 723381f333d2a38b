"""Builds the syntax tree as the parser goes: one method for each rule of `grammars/sabs.lark`."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.scanner import Phrase
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span

# Whether the parse under way has built one of the `forms`. Searching its tree would cost every other program time.
FORMS_BUILT = ContextVar("FORMS_BUILT", default=False)


def _rule(build: Callable[..., object], levels: int = 1) -> "staticmethod[[list[Phrase]], Phrase]":
    """`build` gets the place and the value of each part, or None where an optional part is absent."""

    def reduce(parts: list[Phrase]) -> Phrase:
        present = [part for part in parts if part is not None]
        first = present[0]
        span = Span(first.source, first.start, present[-1].end)
        depth = max([part.depth for part in present]) + levels
        if depth > limits.NESTING:
            raise too_deep(span)
        value = build(span, *[part and part.value for part in parts])
        return Phrase("", value, first.source, first.start, span.end, depth)

    return staticmethod(reduce)


def _form(build: Callable[..., object], levels: int = 1) -> "staticmethod[[list[Phrase]], Phrase]":
    def noted(*parts: Any) -> object:
        FORMS_BUILT.set(True)
        return build(*parts)

    return _rule(noted, levels)


def _leaf(build: Callable[[Span, str], s.Node]) -> "staticmethod[[list[Phrase]], Phrase]":
    def reduce(parts: list[Phrase]) -> Phrase:
        token = parts[0]
        token.value = build(Span(token.source, token.start, token.end), token.value)
        return token

    return staticmethod(reduce)


def _digits(span: Span, text: str) -> str:
    if len(text) > limits.NUMBER_DIGITS:
        raise InputError(f"this number is longer than the limit of {limits.NUMBER_DIGITS} digits", span)
    return text


def _label(text: str) -> str:
    return (text.lstrip("0") or "0") if text[0] in "0123456789" else text


def _application(span: Span, name: Any, _: str, arguments: tuple[s.Expr, ...], __: str) -> f.Expr:
    if name not in FUNCTIONS and len(arguments) == 1:
        return s.CellOf(name, arguments[0], span=span)
    if name not in ("at", "takes"):
        return s.Apply(name, arguments, span=span)
    match _indexed(arguments[0]) if len(arguments) == 1 else None:
        case s.Name(label, primed=False), indices if "." not in label:
            pass
        case s.Constant(number), indices if type(number) is int:
            label = str(number)
        case _:
            raise InputError(f"`{name}` takes one label, which is a name or a number", span)
    if indices:
        return f.MemberLabel(name, label, indices, span=span)
    return (s.At if name == "at" else s.Takes)(label, span=span)


def _indexed(expr: f.Expr) -> tuple[f.Expr, tuple[s.Expr, ...]]:
    """What stands before the indices that end it, and those."""
    indices = []
    while isinstance(expr, f.Index):
        indices.append(expr.index)
        expr = expr.array
    return expr, tuple(indices[::-1])


def _type_name(span: Span, written: f.Expr) -> f.TypeExpr:
    name, lengths = _indexed(written)
    if not isinstance(name, s.Name) or name.primed or "." in name.name:
        raise InputError("this is no type", span, "a type is a name, a range `0..5`, or an array `bool[4]`")
    element = s.TypeName(name.name, span=name.span)
    return f.ArrayType(element, lengths, span=span) if lengths else element


def _type_range(span: Span, low: s.Expr, _: str, high: s.Expr) -> s.TypeRange:
    for bound in (low, high):
        if not isinstance(bound.operand if isinstance(bound, s.Unary) else bound, s.Name | s.Constant):
            FORMS_BUILT.set(True)
    return s.TypeRange(low, high, span=span)


def _index(parts: list[Phrase]) -> Phrase:
    """A number has an index only as a label."""
    if parts[0].type == "INTEGER" and isinstance(parts[0].value, str):
        Builder.integer(parts)
    elif isinstance(parts[0].value, str):
        Builder.name(parts)
    return _indexing(parts)


def _field(span: Span, record: s.Expr, _: str, name: str) -> f.Expr:
    if isinstance(record, s.Name) and "." not in record.name and not record.primed:
        return s.Name(f"{record.name}.{name}", span=span)
    return f.Field(record, name, span=span)


def _primed(span: Span, target: str | s.Expr, _: str) -> f.Expr:
    if isinstance(target, str):
        return s.Name(target, primed=True, span=span)
    FORMS_BUILT.set(True)
    return f.Primed(_target(target), span=span)


def _write(span: Span, target: str | s.Expr, value: s.Expr | None, within: s.SetExpr | None) -> s.Node:
    if isinstance(target, str):
        return s.Write(target, value, within, span=span)
    FORMS_BUILT.set(True)
    return f.PartWrite(_target(target), value, within, span=span)


def _target(written: s.Expr) -> s.Expr:
    root: f.Expr = written
    while isinstance(root, f.Index | f.Field):
        root = root.array if isinstance(root, f.Index) else root.record
    if not isinstance(root, s.Name) or root.primed or (root is written and "." not in root.name):
        raise InputError("only a variable, an element or a field can be written", written.span)
    return written


def _comprehension(
    span: Span, kind: Any, _: str, body: s.Expr, __: str, binder: f.Binder, ___: str
) -> f.Expr:
    if kind not in ("sum", "count"):
        raise InputError(f"`{kind}` takes no `for`", span, "`sum` and `count` do")
    return f.Comprehension(kind, body, binder, span=span)


def _abstract_item(span: Span, _: str, written: tuple[s.Expr, ...], __: str, domain: Any) -> s.AbstractItem:
    targets = [each.name if isinstance(each, s.Name) and not each.primed else each for each in written]
    return s.AbstractItem(tuple(targets), domain, span=span)


def _domain_item(span: Span, *parts: Any) -> s.DomainItem:
    _, name, _, parameter, _, type_, _, _, cells, _ = parts
    if type_ not in (s.TypeName("int"), s.TypeName("real")):
        raise InputError("the parameter of a domain is an `int` or a `real`", type_.span)
    return s.DomainItem(name, parameter, type_, cells, span=span)


def _row(span: Span, patterns: tuple[Any, ...], _: str, result: Any) -> s.TableRow:
    """Whether `f(x)` as a result calls a domain or a table is for the checker to say."""
    if isinstance(result, s.Apply) and result.function not in FUNCTIONS:
        result = s.TableCall(result.function, result.arguments, span=result.span)
    return s.TableRow(tuple([None if each == _WILDCARD else each for each in patterns]), result, span=span)


def _sequence(span: Span, *parts: Any) -> s.Action:
    steps: tuple[s.Action, ...] = parts[::2]
    return s.Sequence(steps, span=span)


_several_steps = _rule(_sequence)
_indexing = _form(lambda at, array, _, index, __: f.Index(array, index, span=at))
_WILDCARD = s.Name("_")


class Builder:
    """Holds no state: each token knows its source."""

    @staticmethod
    def program(parts: list[Phrase]) -> s.Program:
        return s.Program(tuple([part.value for part in parts[2:]]), constraint_store=parts[0] is not None)

    expression = staticmethod(lambda parts: parts[0])
    fairness = _rule(lambda at, condition, _, when: s.FairItem(condition, when, span=at), levels=0)
    listed = domain = _rule(lambda _, *parts: parts[::2], levels=0)
    bracketed = _rule(lambda _, __, inner, ___: inner, levels=0)

    const_item = _rule(lambda at, _, name, __, value: s.ConstItem(name, value, span=at), levels=0)
    enum_item = _rule(
        lambda at, _, name, __, values, ___: s.EnumItem(
            name, tuple([value.name for value in values]), values, span=at
        )
    )
    var_item = _rule(lambda at, word, declared: s.VarItem(declared, word == "input", span=at), levels=0)
    def_item = _rule(lambda at, _, name, __, value: s.DefItem(name, value, span=at), levels=0)
    condition_item = _rule(lambda at, kind, condition: s.ConditionItem(kind, condition, span=at), levels=0)
    procedure = _rule(
        lambda at, word, name, _, parameters, __, body: s.Procedure(
            name, parameters or (), body, word == "inline", span=at
        ),
        levels=0,
    )
    main_item = _rule(lambda at, _, body: s.MainItem(body, span=at), levels=0)
    property = _rule(lambda at, kind, name, _, formula: s.Property(kind, name, formula, span=at), levels=0)
    abstract_item = _rule(_abstract_item)
    domain_item = _rule(_domain_item)
    cell = _rule(lambda at, name, _, condition: s.DomainCell(name, condition, span=at))
    table_item = _rule(lambda at, *parts: s.TableItem(parts[1], parts[3], parts[6], parts[8] or (), span=at))
    row = _rule(_row)
    fair_item = _rule(lambda at, *parts: s.FairItem(parts[1], parts[3], parts[5], span=at), levels=0)
    ranking_item = _rule(lambda at, _, rank: s.RankingItem(rank, span=at), levels=0)
    type_item = _form(lambda at, _, name, __, type_: f.TypeItem(name, type_, span=at), levels=0)
    function_item = _form(lambda at, *parts: f.FunctionItem(parts[1], parts[3], parts[6], span=at), levels=0)
    for_item = _form(lambda at, _, binder, __, item: f.ForItem(binder, item, span=at))
    qualified = _rule(lambda _, *parts: "".join(parts), levels=0)
    factor = _rule(lambda at, name, _, arguments, __: s.DomainFactor(name, arguments or (), span=at))

    declaration = _rule(lambda at, *parts: s.Declaration(*parts[::2], span=at), levels=0)
    parameter = _rule(
        lambda at, var, name, _, type_, __, tracks: s.Parameter(name, type_, var is not None, tracks, span=at)
    )
    any_value = _rule(lambda at, *parts: s.AnyValue(parts[4], parts[2], span=at), levels=0)
    type_name = _rule(_type_name, levels=0)
    type_range = _rule(_type_range)
    record_type = _form(lambda at, _, fields, __: f.RecordType(fields, span=at))
    binder = _form(lambda at, names, _, range_: f.Binder(names, range_, span=at), levels=0)

    @staticmethod
    def sequence(parts: list[Phrase]) -> Phrase:
        return parts[0] if len(parts) <= 2 else _several_steps(parts)

    parallel = _rule(lambda at, *parts: s.Parallel(parts[::2], span=at))
    labelled = _rule(lambda at, _, label, step: replace(step, label=_label(label), span=at), levels=0)
    end = _leaf(lambda at, _: s.End(span=at))
    fail = _leaf(lambda at, _: s.Fail(span=at))
    tell = _rule(lambda at, _, writes, __, where: s.Tell(writes, where, span=at))
    write = _rule(lambda at, target, _, value: _write(at, target, value, None), levels=0)
    write_any = _rule(lambda at, target, *parts: _write(at, target, None, parts[-1]), levels=0)
    tell_constraint = _rule(lambda at, _, constraint: s.TellConstraint(constraint, span=at))
    arm = _rule(lambda at, _, guard, arrow, body: s.Arm(guard, body, arrow == "->*", span=at), levels=0)
    for_arm = _form(lambda at, _, binder, arm: f.ForArm(binder, arm, span=at))
    par = _form(lambda at, _, binder, body: f.Par(binder, body, span=at))
    lone_arm = _rule(lambda at, arm: s.Choice((arm,), span=at))
    choice = _rule(lambda at, *parts: s.Choice(parts[2:-1], span=at))
    if_step = _rule(lambda at, _, test, then, __, otherwise: s.If(test, then, otherwise or s.End(), span=at))
    local = _rule(lambda at, _, declaration, body: s.Local(declaration, body, span=at))
    call = _rule(lambda at, name, _, arguments, __: s.Call(name, arguments or (), span=at))
    loop = _rule(lambda at, _, body: s.Loop(body, span=at))
    while_step = _rule(lambda at, _, condition, body: s.While(condition, body, span=at))

    @staticmethod
    def binary(parts: list[Phrase]) -> Phrase:
        """The commonest rule, so it is written out."""
        left, operator, right = parts
        span = Span(left.source, left.start, right.end)
        left.value = s.Binary(operator.value, left.value, right.value, span=span)
        left.end = right.end
        left.depth = max(left.depth, right.depth) + 1
        if left.depth > limits.NESTING:
            raise too_deep(operator.span)
        return left

    conditional = _rule(lambda at, *parts: s.Conditional(parts[1], parts[3], parts[5], span=at))
    unary = _rule(lambda at, operator, operand: s.Unary(operator, operand, span=at))
    application = _rule(_application)
    membership = _rule(lambda at, element, _, values: s.Member(element, values, span=at))
    value_range = _rule(lambda at, low, _, high: s.ValueRange(low, high, span=at))
    value_list = _rule(lambda at, _, members, __: s.ValueList(members or (), span=at))
    table_call = _rule(lambda at, name, _, arguments, __: s.TableCall(name, arguments, span=at))
    name = _leaf(lambda at, name: s.Name(name, span=at))
    primed = _rule(_primed, levels=0)
    index = staticmethod(_index)
    field = _form(_field)
    quantified = _form(lambda at, kind, binder, _, body: f.Quantified(kind, binder, body, span=at))
    comprehension = _form(_comprehension)
    array_comprehension = _form(lambda at, *parts: f.Comprehension("array", parts[1], parts[3], span=at))
    array_value = _form(lambda at, _, elements, __: f.ArrayValue(elements, span=at))
    record_value = _form(lambda at, name, _, fields, __: f.RecordValue(name, fields, span=at))
    field_value = _form(lambda at, name, _, value: f.FieldValue(name, value, span=at), levels=0)
    integer = _leaf(lambda at, text: s.Constant(int(_digits(at, text)), span=at))
    decimal = _leaf(lambda at, text: s.Constant(Fraction(_digits(at, text)), span=at))
    boolean = _leaf(lambda at, text: s.Constant(text == "true", span=at))
