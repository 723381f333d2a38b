"""One property of a finite machine, decided by Spin, ABC or NuSMV."""

from __future__ import annotations

import importlib
from typing import Protocol, cast

from sabs.checkers.tool_trace import ToolTrace
from sabs.checkers.workspace import Tool, Workspace, workspace
from sabs.engines.engine_results import EngineResult, Proved, Refuted, Unknown
from sabs.machine.cone_of_influence import extend, property_names, slice_machine
from sabs.machine.flat_machine import Machine
from sabs.machine.lassos import extend_lasso
from sabs.support import limits
from sabs.support.diagnostics import LimitError


class _Driver(Protocol):
    TOOLS: tuple[Tool, ...]

    def search(self, machine: Machine, space: Workspace) -> ToolTrace | None:
        """None if the machine's one property holds. A search that is cut short raises `LimitError`."""


def require_checker(checker: str) -> None:
    """Raises a `CheckerError` that says how to install what is missing."""
    for tool in _driver(checker).TOOLS:
        tool.locate()


def run_checker(checker: str, machine: Machine, name: str, deadline: float = float("inf")) -> EngineResult:
    """`deadline` is by `time.monotonic`. Data that the checker cannot take raises an `InputError`."""
    assert name in property_names(machine)
    require_checker(checker)
    try:
        with workspace(deadline) as space:
            witness = _driver(checker).search(slice_machine(machine, [name]), space)
    except LimitError as error:
        return Unknown(error.diagnostic.message)
    if witness is None:
        return Proved(checker)
    if witness.loop is None:
        return Refuted(checker, extend(machine, witness.trace), shortest=False)
    lasso = extend_lasso(machine, witness.trace, witness.loop, limits.LOOP_INSTANTS)
    if lasso is None:
        return Unknown(f"{checker} found a loop, but it takes over {limits.LOOP_INSTANTS} instants to close")
    return Refuted(checker, lasso[0], shortest=False, loop=lasso[1])


def _driver(checker: str) -> _Driver:
    return cast(_Driver, importlib.import_module(f"sabs.checkers.{checker}"))
