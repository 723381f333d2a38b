"""The front end of sabs's own language."""

from __future__ import annotations

from dataclasses import replace

from sabs.frontends.additions import CONSTANTS, Addition
from sabs.frontends.loaded_program import Loaded
from sabs.language.checks.checker import check
from sabs.language.syntax import tree as s
from sabs.language.syntax.parser import parse, parse_tokens, terminals
from sabs.language.syntax.scanner import scan
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.file_reading import STANDARD_INPUT, empty_input
from sabs.support.spans import Source, Span


def read_sabs(source: Source, additions: tuple[Addition, ...] = ()) -> Loaded:
    text = parse(source)
    # A stored file of comments is a program. No failed command leaves one behind.
    if (
        not text.items
        and not text.constraint_store
        and (source.name == STANDARD_INPUT or not source.text.strip())
    ):
        raise empty_input(source)
    if constants := [each for each in additions if each.kind in CONSTANTS]:
        text = _with_constants(text, constants)
    expansion = None
    if text.has_forms:
        from sabs.language.expansion.expander import Expansion

        expansion = Expansion(text)
    program = expansion.checked() if expansion else check(text)
    declared = (*program.inputs, *program.variables, *program.definitions)
    columns = tuple([name for name in declared if name not in program.auxiliaries])
    names = {name: program.spelled(name) for name in (*declared, *program.enum_values)}
    loaded = Loaded(
        program, source, "sabs", columns, names, has_control_flow=True, text=text, expansion=expansion
    )
    if len(additions) == len(constants):
        return loaded
    from sabs.frontends.added_items import with_additions

    return with_additions(loaded, [each for each in additions if each.kind not in CONSTANTS])


def _with_constants(program: s.Program, constants: list[Addition]) -> s.Program:
    from sabs.language.syntax.forms import first_form

    declared = [item.name for item in program.items if isinstance(item, s.ConstItem)]
    values: dict[str, s.Expr] = {}
    for kind, given in constants:
        name, equals, *rest = (*scan(given.source, terminals()), None, None)
        if name is None or name.type != "NAME" or equals is None or equals.value != "=":
            raise InputError("a constant is given as NAME=VALUE", given, "write it as in `--const N=8`")
        if name.value in declared:
            values[name.value] = parse_tokens([each for each in rest if each is not None], "expression")
        elif kind == "const":
            hint = f"its constants are {', '.join(declared[:12])}" if declared else "declare it with `const`"
            message = f"{program.span and program.span.source.name} has no constant `{name.value}`"
            raise InputError(
                message, Span(given.source, name.start, name.end), did_you_mean(name.value, declared) or hint
            )
    items = [
        replace(item, value=values.get(item.name, item.value)) if isinstance(item, s.ConstItem) else item
        for item in program.items
    ]
    has_forms = program.has_forms or any(map(first_form, values.values()))
    return replace(program, items=tuple(items), has_forms=has_forms)
