"""`sabs lsp`: the language server."""

import click

from sabs.frontends.registry import DIALECTS
from sabs.support.diagnostics import InputError
from sabs.verification.verify_request import VerifyRequest


@click.command()
@click.option(
    "--timeout",
    type=float,
    default=10.0,
    show_default=True,
    metavar="S",
    help="The seconds for verifying a file that has been saved.",
)
@click.option(
    "--from",
    "dialect",
    type=click.Choice(DIALECTS, case_sensitive=False),
    help="The dialect of every Lustre file.",
)
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # Some editors add it.
def command(timeout: float, dialect: str | None) -> None:
    """Serve an editor over standard input and output, with the Language Server Protocol.

    It shows errors as you type, declarations on hover, and verdicts beside the properties on save.

    \b
    Example, as the editor's command:
      sabs lsp --timeout 30
    """
    request = VerifyRequest(seconds=timeout, language=dialect)
    try:
        from sabs.editor.server import serve
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in ("pygls", "lsprotocol"):
            raise
        hint = "install sabs with its extra: pip install '.[lsp]' in the checkout"
        raise InputError("`sabs lsp` needs pygls 2 or later, which is not installed", hint=hint) from None
    serve(request)
