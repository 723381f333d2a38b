"""The entry point: loads one command, and turns every failure into a message and an exit code."""

import gc
import importlib
import io
import os
import signal
import sys
from typing import NoReturn

import click

from sabs.cli import output
from sabs.cli.exits import Exit, exit_for
from sabs.source.diagnostics import Diagnostic, SabsError, diagnostic_of
from sabs.source.stack import allow_deep_recursion

_COMMANDS = ("verify", "transform", "run", "simcheck", "explore", "equiv", "fmt")
_CLOSED_PIPE = 141  # What a shell reports for a process that SIGPIPE ended.
# Imports and terms make many objects and hardly any garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"sabs.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        # click would turn a closed pipe into exit code 1, which means "violated".
        try:
            code = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()
            return _CLOSED_PIPE
        return code


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sabs-transformer", prog_name="sabs", message="%(prog)s %(version)s")
def sabs() -> None:
    """Verify synchronous programs with unbounded data, written in sabs or Lustre.

    \b
    Example:
      sabs verify model.lus
    """


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    # Ending by an exception lets every `finally` stop its child processes.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = run(sys.argv[1:])
    gc.freeze()  # Else Python goes through every object once more as it exits.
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
    except MemoryError:
        output.report(Diagnostic("out of memory"), "error")
        return Exit.UNKNOWN
    except OSError as error:
        _discard_output()
        output.report(Diagnostic(str(error)), "error")
        return Exit.BAD_INPUT
    except Exception as error:
        if os.environ.get("SABS_DEBUG"):
            raise
        output.report(diagnostic_of(error), "error")
        return Exit.BUG


def _discard_output() -> None:
    """Keep Python from complaining about standard output again when it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
