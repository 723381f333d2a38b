"""Showing a run, for every command that has one."""

from collections.abc import Container

from sabs.cli import output
from sabs.traces.run_table import RunTable


def say_run(table: RunTable, mark_changes: bool = True, only: Container[int] | None = None) -> None:
    output.say_table(*table.text(mark_changes, only))
    if first_values := table.first_values_text():
        output.say(first_values)
