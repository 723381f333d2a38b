"""Builds the syntax tree as the parser goes: one method for each rule of `grammars/sabs.lark`."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.scanner import Phrase
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Span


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


def _application(span: Span, name: Any, _: str, arguments: tuple[s.Expr, ...], __: str) -> s.Expr:
    if name not in FUNCTIONS and len(arguments) == 1:
        return s.CellOf(name, arguments[0], span=span)
    if name not in ("at", "takes"):
        return s.Apply(name, arguments, span=span)
    node = s.At if name == "at" else s.Takes
    match arguments:
        case [s.Name(label, primed=False)] if "." not in label:
            return node(label, span=span)
        case [s.Constant(number)] if type(number) is int:
            return node(str(number), span=span)
    raise InputError(f"`{name}` takes one label, which is a name or a number", span)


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
    qualified = _rule(lambda _, *parts: "".join(parts), levels=0)
    factor = _rule(lambda at, name, _, arguments, __: s.DomainFactor(name, arguments or (), span=at))

    declaration = _rule(lambda at, *parts: s.Declaration(*parts[::2], span=at), levels=0)
    parameter = _rule(
        lambda at, var, name, _, type_, __, tracks: s.Parameter(name, type_, var is not None, tracks, span=at)
    )
    any_value = _rule(lambda at, *parts: s.AnyValue(parts[4], parts[2], span=at), levels=0)
    type_name = _leaf(lambda at, name: s.TypeName(name, span=at))
    type_range = _rule(lambda at, low, _, high: s.TypeRange(low, high, span=at))

    @staticmethod
    def sequence(parts: list[Phrase]) -> Phrase:
        return parts[0] if len(parts) <= 2 else _several_steps(parts)

    parallel = _rule(lambda at, *parts: s.Parallel(parts[::2], span=at))
    labelled = _rule(lambda at, _, label, step: replace(step, label=_label(label), span=at), levels=0)
    end = _leaf(lambda at, _: s.End(span=at))
    fail = _leaf(lambda at, _: s.Fail(span=at))
    tell = _rule(lambda at, _, writes, __, where: s.Tell(writes, where, span=at))
    write = _rule(lambda at, target, _, value: s.Write(target, value, span=at), levels=0)
    write_any = _rule(lambda at, target, *parts: s.Write(target, None, parts[-1], span=at), levels=0)
    tell_constraint = _rule(lambda at, _, constraint: s.TellConstraint(constraint, span=at))
    arm = _rule(lambda at, _, guard, arrow, body: s.Arm(guard, body, arrow == "->*", span=at), levels=0)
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
    primed = _rule(lambda at, name, _: s.Name(name, primed=True, span=at), levels=0)
    integer = _leaf(lambda at, text: s.Constant(int(_digits(at, text)), span=at))
    decimal = _leaf(lambda at, text: s.Constant(Fraction(_digits(at, text)), span=at))
    boolean = _leaf(lambda at, text: s.Constant(text == "true", span=at))
