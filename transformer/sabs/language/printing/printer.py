"""A syntax tree as text in the canonical layout, which parses back to the same tree."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import assert_never

from sabs.language.labels import number_labels
from sabs.language.printing.expression_printer import (
    binding,
    enclosed,
    expression,
    parameter,
    tracking,
    type_layout,
    values,
)
from sabs.language.printing.line_breaking import (
    HANG,
    INDENT,
    LINE,
    Commented,
    Layout,
    LineBreak,
    group,
    joined,
    lines_of,
    on_one_line,
    with_comments,
)
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.any_in import split_where
from sabs.language.syntax.traversal import parts

# A longer pattern does not widen its column.
_WIDEST_COLUMN = 30


def print_program(program: s.Program, all_labels: bool = False) -> str:
    """Prints the labels that the tree has. With `all_labels`, those that it lacks are numbered first."""
    if all_labels:
        program = number_labels(program)
    heading = "store constraints" if program.constraint_store else ""
    lines: list[str] = []
    _extend(lines, lines_of(Commented(heading, s.Comments(program.comments.before))))
    earlier: tuple[s.Item, bool] | None = None
    for item in program.items:
        layout = _item(item)
        tall = not isinstance(layout, str) and layout.flat is None
        apart = _set_apart(*earlier, item, tall) if earlier else program.constraint_store
        _extend(lines, [""] * apart + lines_of(with_comments(item, layout)))
        earlier = item, tall
    _extend(lines, lines_of(Commented("", s.Comments(program.comments.after))))
    return "".join(f"{line}\n" for line in lines[: -1 if lines and not lines[-1] else None])


def print_item(item: s.Item) -> str:
    """A declaration without a body, on one line."""
    return on_one_line(_item(item))


def print_expression(expr: s.Expr) -> str:
    """The expression on one line, without comments."""
    return on_one_line(expression(expr))


def _set_apart(above: s.Item, above_is_tall: bool, below: s.Item, below_is_tall: bool) -> bool:
    code = [isinstance(item, s.Procedure | s.MainItem | s.TableItem) for item in (above, below)]
    return any(code) and (not all(code) or above_is_tall or below_is_tall)


def _extend(lines: list[str], more: list[str]) -> None:
    for line in more:
        if line or (lines and lines[-1]):
            lines.append(line)


def _item(item: f.Item) -> Layout:
    match item:
        case s.ConstItem():
            return _headed(f"const {item.name} =", item.value)
        case s.EnumItem():
            as_written = tuple([value.name for value in item.written]) == item.values
            members = [
                expression(value) for value in (item.written if as_written else map(s.Name, item.values))
            ]
            return group(f"enum {item.name} {{", INDENT, *joined(members, ",", INDENT), LINE, "}")
        case s.VarItem():
            return _declaration("input" if item.is_input else "var", item.declaration)
        case s.DefItem():
            return _headed(f"def {item.name} =", item.value)
        case s.ConditionItem():
            return group(f"{item.kind} ", expression(item.condition, INDENT))
        case s.Procedure():
            opening = f"{'inline' if item.inline else 'proc'} {item.name}("
            return _block(enclosed(opening, [parameter(each) for each in item.parameters]), item.body)
        case s.MainItem():
            return _block("main", item.body)
        case s.Property():
            return _headed(f"{item.kind} {item.name}:", item.formula)
        case s.AbstractItem():
            domain = joined([_factor(factor) for factor in item.domain], " * ")
            targets = [each if isinstance(each, str) else expression(each, INDENT) for each in item.targets]
            return group("abstract ", *joined(targets, ", "), " by ", *domain)
        case s.DomainItem():
            cells = joined([_cell(cell) for cell in item.cells], ",", INDENT)
            return group(
                f"domain {item.name}({item.parameter}: ",
                type_layout(item.type),
                ") {",
                INDENT,
                *cells,
                LINE,
                "}",
            )
        case s.TableItem():
            return _table(item)
        case s.FairItem():
            when = () if item.when is None else (INDENT, "when ", expression(item.when, INDENT))
            return tracking(group("fair ", expression(item.condition, HANG), *when), item.tracks)
        case s.RankingItem():
            return group("ranking ", expression(item.rank, INDENT))
        case f.TypeItem():
            return group(f"type {item.name} = ", type_layout(item.type))
        case f.FunctionItem():
            head = enclosed(f"def {item.name}(", [parameter(each) for each in item.parameters])
            return _headed(group(head, " ="), item.value)
        case f.ForItem():
            return group(binding("for", item.binder), ":", INDENT, _item(item.item))
        case _:
            assert_never(item)


def _headed(head: Layout, expr: s.Expr) -> Layout:
    """A long chain starts on a line of its own, so that its parts line up."""
    if isinstance(expr, s.Binary | s.Conditional | f.Quantified):
        return group(head, INDENT, expression(expr))
    return group(head, " ", expression(expr))


def _factor(factor: s.DomainFactor) -> Layout:
    arguments = [expression(argument) for argument in factor.arguments]
    return with_comments(factor, enclosed(f"{factor.name}(", arguments) if arguments else factor.name)


def _cell(cell: s.DomainCell) -> Layout:
    return with_comments(
        cell, cell.name if cell.condition is None else _headed(f"{cell.name}:", cell.condition)
    )


def _table(table: s.TableItem) -> Layout:
    """Each row has a line, and the patterns stand in columns."""
    parameters = enclosed(f"table {table.name}(", [parameter(each) for each in table.parameters])
    head = group(parameters, ": ", type_layout(table.result), " {")
    if not table.rows:
        return group(head, "}")
    grid = [["_" if each is None else values(each) for each in row.patterns] for row in table.rows]
    widths = [max(_width(each) or 0 for each in column) for column in zip_longest(*grid, fillvalue="")]
    rows = []
    for row, patterns in zip(table.rows, grid, strict=True):
        pieces: list[Layout] = []
        for column, pattern in enumerate(patterns):
            padding = " " * (widths[column] - (_width(pattern) or widths[column]))
            pieces += (pattern, f"{padding} -> " if column == len(patterns) - 1 else f",{padding} ")
        rows.append(with_comments(row, group(*pieces, values(row.result), ";")))
    return group(head, INDENT, *joined(rows, INDENT), LINE, "}", broken=True)


def _width(pattern: Layout) -> int | None:
    flat = pattern if isinstance(pattern, str) else pattern.flat
    return len(flat) if flat is not None and len(flat) <= _WIDEST_COLUMN else None


def _declaration(word: str, declaration: s.Declaration, below: LineBreak = INDENT) -> Layout:
    layout: Layout = group(f"{word} {', '.join(declaration.names)}: ", type_layout(declaration.type))
    if isinstance(declaration.value, s.AnyValue):
        layout = group(layout, " = ", _value(declaration.value, declaration.names))
    elif declaration.value is not None:
        layout = _headed(group(layout, " ="), declaration.value)
    layout = tracking(layout, declaration.tracks)
    if isinstance(declaration.next, s.AnyValue):
        layout = group(layout, below, "next ", _value(declaration.next, declaration.names))
    elif declaration.next is not None:
        layout = group(layout, below, _headed("next", declaration.next))
    return with_comments(declaration, layout)


def _value(value: s.Expr | s.AnyValue, receivers: Sequence[str] | None = None) -> Layout:
    """An argument has no `receivers` here, and can prime only its own parameter."""
    if not isinstance(value, s.AnyValue):
        return expression(value)
    within, where = value.within, value.where
    if within is None and where is not None:
        receivers = receivers or [part.name for part in f.nodes_in(where) if isinstance(part, s.Name)][:1]
        sets, rest = split_where(receivers, where)
        if len(sets) == len(receivers) > 0 and all(each == sets[receivers[0]] for each in sets.values()):
            within, where = sets[receivers[0]], rest
    head = _any(within)
    return with_comments(value, head if where is None else _headed(group(head, " where"), where))


def _any(within: s.SetExpr | None) -> Layout:
    return "any" if within is None else group("any in ", values(within))


def _block(head: Layout, body: s.Action) -> Layout:
    return group(head, " {", INDENT, _action(body), LINE, "}")


def _action(action: s.Action) -> Layout:
    return with_comments(action, _bare(action))


def _step(action: s.Action) -> Layout:
    if isinstance(action, s.Sequence | s.Parallel):
        return with_comments(action, group("{", INDENT, _bare(action), LINE, "}"))
    return _action(action)


def _bare(action: f.Action) -> Layout:
    """The action without its own comments."""
    if isinstance(action, s.Sequence | s.Parallel):
        steps = [_step(step) for step in parts(action)] or ["end"]
        separator: tuple[str | LineBreak, ...] = (
            (";", LINE) if isinstance(action, s.Sequence) else (LINE, "|| ")
        )
        return group(*joined(steps, *separator))
    if isinstance(action, f.Par):
        return _block(binding("par", action.binder), action.body)
    label = "" if action.label is None else f"@{action.label} "
    match action:
        case s.End():
            return f"{label}end"
        case s.Fail():
            return f"{label}fail"
        case s.Tell():
            return _tell(action, label)
        case s.TellConstraint():
            return group(f"{label}tell ", expression(action.constraint, INDENT))
        case s.Choice():
            arms = [_arm(arm) for arm in action.arms]
            if len(arms) == 1 and not isinstance(arms[0], Commented) and isinstance(action.arms[0], s.Arm):
                return group(label, arms[0])
            return group(f"{label}choice {{", INDENT, *joined(arms, INDENT), LINE, "}", broken=True)
        case s.If():
            return _conditional(action, label)
        case s.Local():
            return _block(_declaration(f"{label}local", action.declaration, HANG), action.body)
        case s.Call():
            return enclosed(f"{label}{action.name}(", [_value(argument) for argument in action.arguments])
        case s.Loop():
            return _block(f"{label}loop", action.body)
        case s.While():
            return _block(_tested(f"{label}while ", action.condition), action.body)
        case _:
            assert_never(action)


def _tested(word: str, condition: s.Expr) -> Layout:
    """The further lines of a condition stand deeper than the body below them."""
    return group(word, expression(condition, HANG))


def _tell(tell: s.Tell, label: str) -> Layout:
    sets: Mapping[str, s.SetExpr] = {}
    rest = tell.where
    if rest is not None and all(write.within is None for write in tell.writes):
        sets, rest = split_where([write.target for write in tell.writes if write.value is None], rest)
    writes = [
        with_comments(write, _write(write, sets.get(write.target, write.within))) for write in tell.writes
    ]
    where = () if rest is None else (INDENT, "where ", expression(rest, INDENT))
    if len(writes) == 1:
        return group(f"{label}tell ", writes[0], *where)
    return group(f"{label}tell", INDENT, *joined(writes, ",", INDENT), *where)


def _write(write: s.Write | f.PartWrite, within: s.SetExpr | None) -> Layout:
    head = f"{write.target} :=" if isinstance(write, s.Write) else group(expression(write.target), " :=")
    return group(head, " ", _any(within)) if write.value is None else _headed(head, write.value)


def _arm(arm: s.Arm | f.ForArm) -> Layout:
    if isinstance(arm, f.ForArm):
        return with_comments(arm, group(binding("for", arm.binder), INDENT, _arm(arm.arm)))
    head = group(_tested("ask ", arm.guard), " ->*" if arm.instantaneous else " ->")
    if isinstance(arm.body, s.Sequence | s.Parallel) or arm.body.comments != s.NO_COMMENTS:
        return with_comments(arm, _block(head, arm.body))
    if isinstance(arm.body, s.End | s.Fail | s.Tell | s.TellConstraint | s.Call):
        return with_comments(arm, group(head, INDENT, _action(arm.body)))
    return with_comments(arm, group(head, " ", _action(arm.body)))


def _conditional(action: s.If, label: str) -> Layout:
    """A chain of `else if` is one group, so it does not drift to the right."""
    pieces: list[Layout | LineBreak] = []
    while True:
        pieces += (_tested(f"{label}if ", action.condition), " {", INDENT, _action(action.then), LINE, "}")
        rest = action.otherwise
        if rest.comments == s.NO_COMMENTS and isinstance(rest, s.If):
            action, label = rest, " else " if rest.label is None else f" else @{rest.label} "
        elif rest.comments == s.NO_COMMENTS and isinstance(rest, s.End) and rest.label is None:
            return group(*pieces)
        else:
            return group(*pieces, " else {", INDENT, _action(rest), LINE, "}")
