"""`sabs explore`: its options, and the choice between a program and Python code."""

import click

from sabs.cli.exit_codes import Exit
from sabs.cli.options.common import json_option
from sabs.explore.heap.search_request import Initialisation, SearchRequest
from sabs.frontends.registry import LANGUAGES
from sabs.support.diagnostics import InputError

_INITIALISATIONS = {each.value: each for each in Initialisation} | {"lazier-sharp": Initialisation.SHARP}


@click.command("explore")
@click.argument("target", default="-")
@json_option
@click.option(
    "--ticks",
    type=click.IntRange(0),
    metavar="N",
    help="Programs: cut paths after N ticks.  [default: 10, interleaved 20; none if every path ends]",
)
@click.option("--interleave", is_flag=True, help="Programs: move one thread in each tick, not all.")
@click.option("--no-por", is_flag=True, help="Programs: keep every interleaving, not one of each class.")
@click.option(
    "--show",
    type=click.IntRange(0),
    metavar="N",
    default=50,
    show_default=True,
    help="Programs: how many paths to print.",
)
@click.option("--witnesses", metavar="DIR", help="Programs: write a table for `run --inputs` for each path.")
@click.option(
    "--from",
    "language",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    help="Programs: the language, if neither the file's ending nor its content tells.",
)
@click.option(
    "--const",
    "constants",
    multiple=True,
    metavar="NAME=VALUE",
    help="Programs: give a constant another value.",
)
@click.option(
    "-k",
    "depth",
    type=click.IntRange(0),
    metavar="N",
    default=SearchRequest.depth,
    show_default=True,
    help="Python: the longest chain of references from an argument, and the longest list.",
)
@click.option(
    "--init",
    type=click.Choice(list(_INITIALISATIONS), case_sensitive=False),
    default=SearchRequest.initialisation.value,
    show_default=True,
    help="Python: how long the choice of a reference is put off.",
)
@click.option("--requires", multiple=True, metavar="EXPR", help="Python: assume this before the call.")
@click.option(
    "--ensures",
    multiple=True,
    metavar="EXPR",
    help="Python: check this after the call. It may use `result` and `old(...)`.",
)
@click.option(
    "--type",
    "types",
    multiple=True,
    metavar="NAME=T",
    help="Python: the type of a parameter or of `Class.field`, in place of its annotation.",
)
@click.option("--no-aliasing", is_flag=True, help="Python: only inputs without sharing or cycles.")
@click.option(
    "--loop-bound",
    type=click.IntRange(1),
    metavar="N",
    default=SearchRequest.loop_bound,
    show_default=True,
    help="Python: how many rounds of a loop, or levels of recursion, may branch.",
)
@click.option("-x", "--first-failure", is_flag=True, help="Stop at the first failure.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e6, min_open=True),
    metavar="S",
    default=SearchRequest.seconds,
    show_default=True,
    help="Stop after so many seconds, with the cases found.",
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    default=SearchRequest.jobs,
    help="Python: split the search among N processes.",
)
@click.option("--tests", metavar="OUT.py", help="Python: write a pytest file with a test for each case.")
@click.option("--dot", metavar="OUT.dot", help="Python: draw each failure's heap before and after.")
def command(
    target: str,
    as_json: bool,
    ticks: int | None,
    interleave: bool,
    no_por: bool,
    show: int,
    witnesses: str | None,
    language: str | None,
    constants: tuple[str, ...],
    depth: int,
    init: str,
    requires: tuple[str, ...],
    ensures: tuple[str, ...],
    types: tuple[str, ...],
    no_aliasing: bool,
    loop_bound: int,
    first_failure: bool,
    timeout: float,
    jobs: int,
    tests: str | None,
    dot: str | None,
) -> Exit:
    """List the symbolic paths of a program, or the cases of Python code over a heap.

    TARGET is a sabs, Lustre or SMV file, FILE.py::Class.method or FILE.py::function. A Python file is imported
    and its code is run.

    \b
    Examples:
      sabs explore peterson.sabs --interleave
      sabs explore bst.py::SearchTree.insert -k 3 --tests test_bst.py
    """
    if "::" in target or target.lower().endswith(".py"):
        from sabs.cli.commands.explore_heap import explore_heap

        if constants:
            raise InputError("--const is for sabs programs, and this is Python code")
        request = SearchRequest(
            target,
            depth=depth,
            initialisation=_INITIALISATIONS[init],
            requires=requires,
            ensures=ensures,
            aliasing=not no_aliasing,
            loop_bound=loop_bound,
            first_failure=first_failure,
            seconds=timeout,
            jobs=jobs,
            types=tuple(map(_name_and_type, types)),
        )
        return explore_heap(request, as_json=as_json, tests=tests, dot=dot)
    if tests or dot or requires or ensures or types:
        raise InputError(
            "--tests, --dot, --type, --requires and --ensures are for Python code",
            hint="write FILE.py::Class.method",
        )
    from sabs.cli.commands.explore_threads import Options, explore_threads

    options = Options(
        language, ticks, interleave, not no_por, first_failure, timeout, show, witnesses, as_json, constants
    )
    return explore_threads(target, options)


def _name_and_type(text: str) -> tuple[str, str]:
    name, _, annotation = map(str.strip, text.partition("="))
    if not name or not annotation:
        raise InputError(
            f"--type takes NAME=T, not `{text}`",
            hint="write `--type n=int` or `--type 'Node.next=Node | None'`",
        )
    return name, annotation
