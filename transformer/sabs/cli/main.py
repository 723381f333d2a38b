"""The entry point: loads one command, and turns every failure into a message and an exit code."""

import atexit
import gc
import importlib
import os
import signal
import sys
from typing import NoReturn

import click

from sabs.cli import output
from sabs.cli.exit_codes import Exit, exit_for
from sabs.cli.streams import OutputLost, StandardStreams
from sabs.support.diagnostics import Diagnostic, SabsError, diagnostic_of
from sabs.support.recursion_limit import allow_deep_recursion

_COMMANDS = ("verify", "transform", "run", "simcheck", "explore", "equiv", "fmt", "lsp")
# Imports and terms make many objects and hardly any garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"sabs.cli.commands.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sabs-transformer", prog_name="sabs", message="%(prog)s %(version)s")
def sabs() -> None:
    """Verify synchronous programs with unbounded data, written in sabs, Lustre or SMV.

    \b
    Example:
      sabs verify model.lus
    """


def main() -> NoReturn:
    streams, code = StandardStreams(), int(Exit.BUG)
    # Registered first, so it runs last. Taking Python and z3 apart would be a tenth of a short run.
    atexit.register(lambda: os._exit(code))
    # Ending by an exception lets every `finally` stop its child processes.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = streams.finish(run(sys.argv[1:]))
    sys.exit(code)


def run(arguments: list[str]) -> int:
    allow_deep_recursion()
    try:
        return int(sabs.main(arguments, prog_name="sabs", standalone_mode=False) or Exit.OK)
    except SabsError as error:
        output.report(error.diagnostic, "error")
        return exit_for(error)
    except click.ClickException as error:
        error.show()
        return Exit.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return Exit.INTERRUPTED
    except SystemExit as done:  # Shell completion ends so.
        return int(done.code or Exit.OK)
    except OutputLost:
        return Exit.BAD_INPUT
    except MemoryError:
        output.report(Diagnostic("out of memory"), "error")
        return Exit.UNKNOWN
    except OSError as error:
        output.report(Diagnostic(str(error)), "error")
        return Exit.BAD_INPUT
    except Exception as error:
        if os.environ.get("SABS_DEBUG"):
            raise
        output.report(diagnostic_of(error), "error")
        return Exit.BUG
