"""`sabs fmt`: the canonical layout."""

import os

import click

from sabs.cli import output
from sabs.cli.exit_codes import Exit, exit_for, gravest
from sabs.cli.highlighting import say_program
from sabs.cli.options.common import INPUT_PATH
from sabs.frontends.registry import FRONT_ENDS, language_by_ending
from sabs.language.printing.printer import print_program
from sabs.language.syntax.parser import parse
from sabs.support.diagnostics import InputError, SabsError
from sabs.support.file_reading import empty_input, encoding_warnings, read_source
from sabs.support.file_writing import write_file


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1, type=INPUT_PATH)
@click.option("--check", is_flag=True, help="Change nothing, and exit with 1 if a file would change.")
def command(files: tuple[str, ...], check: bool) -> Exit:
    """Lay out sabs programs canonically, keeping their comments.

    Each FILE is rewritten in place. Without one, or for -, standard input goes to standard output.

    \b
    Example:
      sabs fmt --check samples/*.sabs
    """
    codes = []
    for path in files or ("-",):
        try:
            codes.append(_format(path, check))
        except SabsError as error:
            output.report(error.diagnostic, "error")
            codes.append(exit_for(error))
    return gravest(codes)


def _format(path: str, check: bool) -> Exit:
    if (language := language_by_ending(path) or "sabs") != "sabs":
        title = FRONT_ENDS[language].title
        hint = f"`sabs transform --domain none` translates {title} to sabs"
        raise InputError(f"{path} is {title}, and `fmt` lays out only sabs programs", hint=hint)
    source = read_source(None if path == "-" else path)
    if path == "-" and not source.text.strip():
        raise empty_input(source)
    for warning in encoding_warnings(source):
        output.report(warning)
    text = print_program(parse(source))
    if check:
        if text == source.text:
            return Exit.OK
        output.say(f"{source.name} would change")
        return Exit.VIOLATED
    if path == "-" or not os.path.isfile(path):
        say_program(text)
    elif text != source.text:
        if not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        # If the guess was wrong, converting would garble the comments for good.
        write_file(path, text.encode(source.guessed_encoding or "utf-8", errors="replace"))
        output.note(f"{path} changed")
    return Exit.OK
