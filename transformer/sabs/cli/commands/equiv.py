"""`sabs equiv`: do two programs have the same control flow?"""

from collections.abc import Sequence

import click

from sabs.cli import output
from sabs.cli.exit_codes import Exit, exit_for, gravest
from sabs.cli.options.common import INPUT_PATH, json_option
from sabs.equivalence import witness_text
from sabs.equivalence.boolean_solvers import DEFAULT_SOLVER, SOLVERS
from sabs.equivalence.function_pairing import Comparison, Decided, Different, Equivalent, EquivRequest
from sabs.equivalence.reader_interface import UserDeclarations
from sabs.equivalence.reader_selection import LANGUAGES
from sabs.support.diagnostics import InputError, SabsError, counted, printable
from sabs.support.file_reading import read_source


@click.command("equiv")
@click.argument("a", required=False, type=INPUT_PATH)
@click.argument("b", required=False, type=INPUT_PATH)
@click.option(
    "--function",
    "functions",
    multiple=True,
    metavar="NAME",
    help="Compare only this one. LEFT=RIGHT pairs two names.",
)
@click.option("--infinite", is_flag=True, help="Compare runs that never end, too.")
@click.option("--strict", is_flag=True, help="Exit 3 if there is a warning and no difference.")
@click.option("--pure", multiple=True, metavar="NAME", help="Calling this function has no effects.")
@click.option("--no-return", multiple=True, metavar="NAME", help="This function never returns.")
@click.option("-D", "defined", multiple=True, metavar="NAME[=TEXT]", help="C: define a macro.")
@click.option("-U", "undefined", multiple=True, metavar="NAME", help="C: no header defines this macro.")
@click.option(
    "--const",
    "constants",
    multiple=True,
    metavar="NAME=VALUE",
    help="sabs: give a constant of both another value.",
)
@click.option(
    "--solver",
    type=click.Choice(list(SOLVERS), case_sensitive=False),
    default=DEFAULT_SOLVER,
    show_default=True,
    help="What decides questions about tests.",
)
@click.option(
    "--from",
    "language",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    help="The input language, if neither the files' endings nor their content tell.",
)
@json_option
def command(
    a: str | None,
    b: str | None,
    functions: tuple[str, ...],
    infinite: bool,
    strict: bool,
    pure: tuple[str, ...],
    no_return: tuple[str, ...],
    defined: tuple[str, ...],
    undefined: tuple[str, ...],
    constants: tuple[str, ...],
    solver: str,
    language: str | None,
    as_json: bool,
) -> Exit:
    """Decide whether two programs have the same control flow.

    Statements and conditions are opaque. A and B are C, Python, sabs or GKAT s-expressions; A alone holds
    both programs. Functions are paired by name, and their signatures and the declarations that they
    reach are compared too.

    \b
    Example:
      sabs equiv before.c after.c --function parse --pure strlen
    """
    if a == b == "-":
        raise InputError("only one of the two files can be standard input")
    sources = [read_source(path) for path in ([a] if b is None else [a, b])]
    declarations = UserDeclarations(_names(pure), _names(no_return), defined, _names(undefined), constants)
    comparison = Comparison(sources, EquivRequest(functions, infinite, solver, language, declarations))
    files = (sources[0].name, sources[-1].name)
    warnings = list(comparison.warnings)
    decided: dict[str, Decided] = {}
    codes = []
    for name, verdict in comparison.verdicts():
        if isinstance(verdict, SabsError):
            output.report(verdict.diagnostic, "error")
            codes.append(exit_for(verdict))
            continue
        decided[name] = verdict
        warnings += verdict.warnings
        if not as_json:
            _say(name, verdict, files)
    if not as_json:
        shown = {each.declaration for each in decided.values() if isinstance(each, Different)}
        for name, different in comparison.declarations.items():
            if name not in shown:
                _say(name, different, files)
    warnings = list(dict.fromkeys(warnings))
    for warning in warnings:
        output.report(warning)
    differs = comparison.declarations or not all(isinstance(each, Equivalent) for each in decided.values())
    if as_json and (differs or not codes):
        output.say_json(witness_text.fields(decided, comparison.declarations, warnings))
    return gravest([*codes, Exit.VIOLATED if differs else Exit.UNKNOWN if strict and warnings else Exit.OK])


def _names(options: Sequence[str]) -> frozenset[str]:
    return frozenset(name.strip() for option in options for name in option.split(","))


def _say(name: str, verdict: Decided, files: tuple[str, str]) -> None:
    word, style = witness_text.word(verdict), "green" if isinstance(verdict, Equivalent) else "bold red"
    if isinstance(verdict, Equivalent) and verdict.warnings:
        word, style = f"{word}, with {counted(len(verdict.warnings), 'warning')}", "yellow"
    word = output.styled(word, style)
    print(f"{printable(name)}: {word}" if name else word, flush=True)
    if isinstance(verdict, Different) and (rows := list(witness_text.rows(verdict.witness))):
        output.say_table([*(files if files[0] != files[1] else witness_text.SIDES), "step"], rows)
    if not isinstance(verdict, Equivalent):
        for line in witness_text.explanation(verdict, files):
            output.say(line)
