"""How expressions are printed: few parentheses, and long chains with one operand a line."""

import math
from fractions import Fraction
from typing import assert_never

from sabs.language.printing.line_breaking import (
    INDENT,
    LINE,
    TIGHT_INDENT,
    TIGHT_LINE,
    WIDTH,
    Commented,
    Layout,
    LayoutGroup,
    LineBreak,
    group,
    joined,
    with_comments,
)
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s

_IF, _IMPLIES, _OR, _AND, _UNTIL, _PREFIX, _COMPARISON, _SUM, _PRODUCT, _MINUS, _ATOM = range(11)
_LEVELS = {
    "implies": _IMPLIES,
    **dict.fromkeys(("or", "xor"), _OR),
    "and": _AND,
    "until": _UNTIL,
    **dict.fromkeys(s.COMPARISONS, _COMPARISON),
    **dict.fromkeys(("+", "-"), _SUM),
    **dict.fromkeys(("*", "/", "div", "mod"), _PRODUCT),
}
_LEFT_ASSOCIATIVE = (_OR, _AND, _SUM, _PRODUCT)
# Text this short is never broken, and plain strings are much quicker than groups.
_SHORT = 30


def expression(expr: f.Expr, line: LineBreak = LINE) -> Layout:
    """`line` is how a chain goes on below: indented, if it starts in the middle of a line."""
    return _operand(expr, _IF, line)


def enclosed(opening: str, parts: list[Layout], closing: str = ")") -> Layout:
    """A list in parentheses."""
    if not parts:
        return opening + closing
    return _tight(opening, TIGHT_INDENT, *joined(parts, ",", INDENT), TIGHT_LINE, closing)


def values(shown: s.Expr | s.SetExpr) -> Layout:
    """A set, or a single value."""
    match shown:
        case s.ValueRange():
            layout = _tight(_operand(shown.low, _SUM), "..", _operand(shown.high, _SUM))
        case s.ValueList():
            layout = enclosed("{", [values(member) for member in shown.members], "}")
        case s.TableCall():
            layout = enclosed(f"{shown.table}(", [expression(argument) for argument in shown.arguments])
        case _:
            return expression(shown)
    return with_comments(shown, layout)


def type_layout(type_: f.TypeExpr) -> Layout:
    layout: Layout
    match type_:
        case s.TypeName():
            layout = type_.name
        case s.TypeRange():
            layout = group(_operand(type_.low, _SUM), "..", _operand(type_.high, _SUM))
        case f.ArrayType():
            layout = group(type_layout(type_.element), *_indices(type_.lengths))
        case f.RecordType():
            layout = _braced("{", [parameter(each) for each in type_.fields])
        case _:
            assert_never(type_)
    return with_comments(type_, layout)


def parameter(declared: s.Parameter) -> Layout:
    layout = group(f"{'var ' * declared.by_reference}{declared.name}: ", type_layout(declared.type))
    return with_comments(declared, tracking(layout, declared.tracks))


def tracking(layout: Layout, tracks: s.Expr | None) -> Layout:
    return layout if tracks is None else group(layout, INDENT, "tracks ", expression(tracks, INDENT))


def binding(word: str, binder: f.Binder) -> Layout:
    return _tight(f"{word} {', '.join(binder.names)} in ", type_layout(binder.range))


def _braced(opening: str, parts: list[Layout]) -> Layout:
    return group(opening, INDENT, *joined(parts, ",", INDENT), LINE, "}")


def _indices(indices: tuple[s.Expr, ...]) -> list[Layout]:
    return [enclosed("[", [expression(each)], "]") for each in indices]


def _selected_from(expr: s.Expr) -> Layout:
    """Only a name, a call or what ends in a bracket takes a `[` or a `.` without parentheses."""
    is_bare = not isinstance(expr, s.Constant | f.Primed) and not (isinstance(expr, s.Name) and expr.primed)
    return _operand(expr, _ATOM + (not is_bare))


def _tight(*parts: Layout | LineBreak) -> Layout:
    whole = group(*parts)
    return whole.flat if whole.flat is not None and len(whole.flat) <= _SHORT else whole


def _operand(expr: f.Expr, least: int, line: LineBreak = INDENT) -> Layout:
    """The expression, in parentheses if it binds more loosely than `least`."""
    layout: Layout
    level = _level(expr)
    if level < least:
        line = LINE
    match expr:
        case s.Name():
            layout = f"{expr.name}'" if expr.primed else expr.name
        case s.Binary():
            layout = _chain(expr, level, line)
        case s.Constant():
            layout = _constant(expr.value)
        case s.Unary(operator="-"):
            layout = _tight("-", _operand(expr.operand, _ATOM))
        case s.Unary("not", s.Binary() | s.Member()):
            # `not a == b` needs no parentheses, but means something else in C.
            layout = _tight("not ", _operand(expr.operand, _ATOM))
        case s.Unary():
            layout = _tight(f"{expr.operator} ", _operand(expr.operand, _PREFIX))
        case s.Conditional():
            layout = _cases(expr, line)
        case s.Apply():
            layout = enclosed(f"{expr.function}(", [expression(argument) for argument in expr.arguments])
        case s.At():
            layout = f"at({expr.label})"
        case s.Takes():
            layout = f"takes({expr.label})"
        case s.EnumValue():
            layout = expr.value if expr.bare else f"{expr.enum}.{expr.value}"
        case s.CellOf():
            layout = enclosed(f"{expr.domain}(", [expression(expr.argument)])
        case s.Member():
            layout = _tight(_operand(expr.element, _SUM), " in ", values(expr.values))
        case f.Index():
            layout = _tight(_selected_from(expr.array), *_indices((expr.index,)))
        case f.Field():
            layout = _tight(_selected_from(expr.record), f".{expr.name}")
        case f.Primed():
            layout = _tight(expression(expr.target), "'")
        case f.ArrayValue():
            layout = enclosed("[", [expression(each) for each in expr.elements], "]")
        case f.RecordValue():
            fields = [
                with_comments(x, group(f"{x.name}: ", expression(x.value, INDENT))) for x in expr.fields
            ]
            layout = _braced(f"{expr.type} {{", fields)
        case f.Quantified():
            layout = _tight(binding(expr.kind, expr.binder), ":", INDENT, expression(expr.body))
        case f.Comprehension():
            inside = [group(expression(expr.body), LINE, binding("for", expr.binder))]
            layout = (
                enclosed("[", [*inside], "]")
                if expr.kind == "array"
                else enclosed(f"{expr.kind}(", [*inside])
            )
        case f.MemberLabel():
            layout = _tight(f"{expr.kind}({expr.label}", *_indices(expr.indices), ")")
        case _:
            assert_never(expr)
    return with_comments(expr, enclosed("(", [layout]) if level < least else layout)


def _level(expr: f.Expr) -> int:
    if isinstance(expr, s.Binary):
        return _LEVELS[expr.operator]
    if isinstance(expr, s.Constant):
        if isinstance(expr.value, Fraction) and _decimal_places(expr.value) is None:
            return _PRODUCT
        return _MINUS if expr.value < 0 else _ATOM
    if isinstance(expr, s.Unary):
        return _MINUS if expr.operator == "-" else _PREFIX
    if isinstance(expr, s.Conditional | f.Quantified):
        return _IF
    return _COMPARISON if isinstance(expr, s.Member) else _ATOM


def _chain(expr: s.Binary, level: int, line: LineBreak) -> Layout:
    if level not in _LEFT_ASSOCIATIVE:
        left, right = _operand(expr.left, level + 1), _operand(expr.right, level + (level == _COMPARISON))
        return _tight(left, line, f"{expr.operator} ", right)
    links = [expr]
    while isinstance(inner := links[-1].left, s.Binary) and _LEVELS[inner.operator] == level:
        links.append(inner)
    parts: list[Layout | LineBreak] = [_operand(links[-1].left, level)]
    for link in reversed(links):
        parts += (line, f"{link.operator} ", _operand(link.right, level + 1))
        if link is not expr and link.comments is not s.NO_COMMENTS:
            parts.append(with_comments(link, ""))
    whole = _tight(*parts)
    return (
        _filled(whole, line) if level >= _SUM and isinstance(whole, LayoutGroup) and len(links) > 3 else whole
    )


def _filled(chain: LayoutGroup, line: LineBreak) -> LayoutGroup:
    """Small terms share their lines."""
    terms: list[list[Layout]] = [[]]
    for part in chain.parts:
        if isinstance(part, LineBreak):
            terms.append([])
        else:
            terms[-1].append(part)
    rows: list[Layout] = []
    for term in terms:
        new = _tight(*term)
        if rows and isinstance(new, str) and isinstance(rows[-1], str) and len(rows[-1] + new) < WIDTH * 0.7:
            rows[-1] += f" {new}"
        else:
            rows.append(new)
    return group(*joined(rows, line))


def _cases(expr: s.Conditional, line: LineBreak) -> Layout:
    parts: list[Layout | LineBreak] = []
    rest: s.Expr = expr
    while isinstance(rest, s.Conditional):
        test, then = _operand(rest.condition, _IMPLIES), _operand(rest.then, _IMPLIES, LINE)
        if isinstance(then, Commented):
            # A comment after the branch is no reason to break the line before it.
            case: Layout = Commented(_tight("if ", test, " then", INDENT, then.inner), then.comments)
        else:
            case = _tight("if ", test, " then", INDENT, then)
        parts += (case if rest is expr else with_comments(rest, case), line, "else ")
        rest = rest.otherwise
    return _tight(*parts, _operand(rest, _IF))


def _constant(value: bool | int | Fraction) -> str:
    if isinstance(value, int):
        return str(value).lower()
    places = _decimal_places(value)
    if places is None:
        return f"{value.numerator}.0 / {value.denominator}.0"
    digits = str(abs(value.numerator) * 10**places // value.denominator).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def _decimal_places(value: Fraction) -> int | None:
    """How many digits stand after the point, or None if they never end."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    odd = value.denominator >> twos
    fives = round(math.log(odd, 5))
    return max(twos, fives, 1) if 5**fives == odd else None
