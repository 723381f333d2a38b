"""What the options of several commands have in common. It imports nothing of sabs, so it costs no start-up time."""

from collections.abc import Callable
from typing import Any

import click

# Our reader reports a file that cannot be read, with its cause.
INPUT_PATH = click.Path(readable=False, allow_dash=True)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def timeout_option(meaning: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        "--timeout",
        type=click.FloatRange(0, min_open=True),
        default=60,
        show_default=True,
        metavar="S",
        help=meaning,
    )
