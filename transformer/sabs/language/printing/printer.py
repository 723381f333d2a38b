"""A syntax tree as text in the canonical layout, which parses back to the same tree."""

from typing import assert_never

from sabs.language.labels import number_labels
from sabs.language.printing.expression_printer import enclosed, expression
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
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import parts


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


def print_expression(expr: s.Expr) -> str:
    """The expression on one line, without comments."""
    return on_one_line(expression(expr))


def _set_apart(above: s.Item, above_is_tall: bool, below: s.Item, below_is_tall: bool) -> bool:
    code = [isinstance(item, s.Procedure | s.MainItem) for item in (above, below)]
    return any(code) and (not all(code) or above_is_tall or below_is_tall)


def _extend(lines: list[str], more: list[str]) -> None:
    for line in more:
        if line or (lines and lines[-1]):
            lines.append(line)


def _item(item: s.Item) -> Layout:
    match item:
        case s.ConstItem():
            return _headed(f"const {item.name} =", item.value)
        case s.EnumItem():
            as_written = tuple([value.name for value in item.written]) == item.values
            values = [
                expression(value) for value in (item.written if as_written else map(s.Name, item.values))
            ]
            return group(f"enum {item.name} {{", INDENT, *joined(values, ",", INDENT), LINE, "}")
        case s.VarItem():
            return _declaration("input" if item.is_input else "var", item.declaration)
        case s.DefItem():
            return _headed(f"def {item.name} =", item.value)
        case s.ConditionItem():
            return group(f"{item.kind} ", expression(item.condition, INDENT))
        case s.Procedure():
            opening = f"{'inline' if item.inline else 'proc'} {item.name}("
            return _block(enclosed(opening, [_parameter(each) for each in item.parameters]), item.body)
        case s.MainItem():
            return _block("main", item.body)
        case s.Property():
            return _headed(f"{item.kind} {item.name}:", item.formula)
        case s.AbstractItem():
            domain = joined([_factor(factor) for factor in item.domain], " * ")
            return group(f"abstract {', '.join(item.targets)} by ", *domain)
        case _:
            assert_never(item)


def _headed(head: Layout, expr: s.Expr) -> Layout:
    """A long chain starts on a line of its own, so that its parts line up."""
    if isinstance(expr, s.Binary | s.Conditional):
        return group(head, INDENT, expression(expr))
    return group(head, " ", expression(expr))


def _factor(factor: s.DomainFactor) -> Layout:
    arguments = [expression(argument) for argument in factor.arguments]
    return with_comments(factor, enclosed(f"{factor.name}(", arguments) if arguments else factor.name)


def _declaration(word: str, declaration: s.Declaration) -> Layout:
    layout: Layout = group(f"{word} {', '.join(declaration.names)}: ", _type(declaration.type))
    if isinstance(declaration.value, s.AnyValue):
        layout = group(layout, " = ", _value(declaration.value))
    elif declaration.value is not None:
        layout = _headed(group(layout, " ="), declaration.value)
    return with_comments(declaration, _tracking(layout, declaration.tracks))


def _parameter(parameter: s.Parameter) -> Layout:
    layout = group(f"{'var ' * parameter.by_reference}{parameter.name}: ", _type(parameter.type))
    return with_comments(parameter, _tracking(layout, parameter.tracks))


def _tracking(layout: Layout, tracks: s.Expr | None) -> Layout:
    return layout if tracks is None else group(layout, INDENT, "tracks ", expression(tracks, INDENT))


def _type(type_: s.TypeExpr) -> Layout:
    if isinstance(type_, s.TypeName):
        return with_comments(type_, type_.name)
    return with_comments(type_, group(expression(type_.low), "..", expression(type_.high)))


def _value(value: s.Expr | s.AnyValue) -> Layout:
    if not isinstance(value, s.AnyValue):
        return expression(value)
    return with_comments(value, "any" if value.where is None else _headed("any where", value.where))


def _block(head: Layout, body: s.Action) -> Layout:
    return group(head, " {", INDENT, _action(body), LINE, "}")


def _action(action: s.Action) -> Layout:
    return with_comments(action, _bare(action))


def _step(action: s.Action) -> Layout:
    if isinstance(action, s.Sequence | s.Parallel):
        return with_comments(action, group("{", INDENT, _bare(action), LINE, "}"))
    return _action(action)


def _bare(action: s.Action) -> Layout:
    """The action without its own comments."""
    if isinstance(action, s.Sequence | s.Parallel):
        steps = [_step(step) for step in parts(action)] or ["end"]
        separator: tuple[str | LineBreak, ...] = (
            (";", LINE) if isinstance(action, s.Sequence) else (LINE, "|| ")
        )
        return group(*joined(steps, *separator))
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
            if len(arms) == 1 and not isinstance(arms[0], Commented):
                return group(label, arms[0])
            return group(f"{label}choice {{", INDENT, *joined(arms, INDENT), LINE, "}", broken=True)
        case s.If():
            return _conditional(action, label)
        case s.Local():
            return _block(_declaration(f"{label}local", action.declaration), action.body)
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
    writes = [with_comments(write, _write(write)) for write in tell.writes]
    where = () if tell.where is None else (INDENT, "where ", expression(tell.where, INDENT))
    if len(writes) == 1:
        return group(f"{label}tell ", writes[0], *where)
    return group(f"{label}tell", INDENT, *joined(writes, ",", INDENT), *where)


def _write(write: s.Write) -> Layout:
    return f"{write.target} := any" if write.value is None else _headed(f"{write.target} :=", write.value)


def _arm(arm: s.Arm) -> Layout:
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
