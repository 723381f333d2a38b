"""Runs Spin, and reads its verdict and trail."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
import time
from typing import Literal

from sabs.checkers.tool_trace import ToolTrace
from sabs.checkers.workspace import OutOfTimeError, Tool, Workspace
from sabs.emitters.promela import PromelaModel, translate
from sabs.language.types import BOOL, EnumType, Type, Value
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term
from sabs.support.diagnostics import LimitError

SPIN = Tool(("spin",), "install Spin: `apt install spin`, `brew install spin`, or see https://spinroot.com")
_COMPILER = Tool(("gcc", "cc"), "Spin needs a C compiler: `apt install gcc`")
TOOLS = (SPIN, _COMPILER)

_FIRST_DEPTH = 200_000
_DEEPEST = 20_000_000
_SHALLOWEST = 32
_SHORTENING_SECONDS = 1.0
_VIOLATION = re.compile(r"^pan:\d+: (?:assertion violated|acceptance cycle)", re.MULTILINE)


def verdict_of(report: str) -> Literal["holds", "violated", "too deep"]:
    """pan exits with 0 whatever it finds, and says `errors: 0` also when it has seen only a part."""
    if _VIOLATION.search(report):
        return "violated"
    if re.search(r"out of memory|reached -DMEMLIM bound", report):
        raise LimitError("spin ran out of memory")
    if "max search depth too small" in report:
        return "too deep"
    if not re.search(r"errors: 0$", report, re.MULTILINE) or "Search not completed" in report:
        raise SPIN.failure(report)
    return "holds"


def search(machine: Machine, space: Workspace) -> ToolTrace | None:
    model = translate(machine, "a model")
    (space.folder / "model.pml").write_text(model.text, "utf-8")
    _spin(space, "-a")
    pan = _Pan(space, cycles=bool(machine.formulas))
    depth = _FIRST_DEPTH
    while (verdict := verdict_of(report := pan.search(depth))) == "too deep":
        if depth * 10 > _DEEPEST:
            raise LimitError(f"spin's search goes deeper than {depth} steps")
        depth *= 10
    if verdict == "holds":
        return None
    witness = _read_trail(model, space)
    # A trail wanders. Shallow searches often find a shorter one.
    end, reached = time.monotonic() + _SHORTENING_SECONDS, re.search(r"depth reached (\d+)", report)
    with contextlib.suppress(OutOfTimeError):
        depth = _SHALLOWEST
        while reached and depth < int(reached[1]) // 2:
            if _VIOLATION.search(pan.run(depth, end - time.monotonic())):
                return min(witness, _read_trail(model, space), key=lambda each: len(each.trace))
            depth *= 2
    return witness


def _spin(space: Workspace, *options: str) -> str:
    """Left alone, Spin preprocesses with `gcc`, whichever compiler there is."""
    preprocessor = f"-P{shlex.quote(_COMPILER.locate())} -std=gnu99 -E -x c"
    return space.run(SPIN, [SPIN.locate(), preprocessor, *options, "model.pml"])


class _Pan:
    """Most searches take less time than optimising would, so that waits until one has run for a while."""

    def __init__(self, space: Workspace, cycles: bool) -> None:
        self._space = space
        self._cycles = cycles
        started = time.monotonic()
        self._compile("-O0")
        self._patience: float | None = 2 * (time.monotonic() - started)

    def _compile(self, optimisation: str) -> None:
        megabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2**21
        options = ["-w", optimisation, "-DNOREDUCE", "-DNOFAIR", "-DFIXED_DEPTH", f"-DMEMLIM={megabytes}"]
        options += [] if self._cycles else ["-DSAFETY"]
        self._space.run(_COMPILER, [_COMPILER.locate(), *options, "-o", "pan", "pan.c"])

    def search(self, depth: int) -> str:
        if self._patience is not None:
            with contextlib.suppress(OutOfTimeError):
                return self.run(depth, self._patience)
            self._patience = None
            self._compile("-O1")
        return self.run(depth, float("inf"))

    def run(self, depth: int, seconds: float) -> str:
        table = "-w24" if self._patience is None else "-w20"
        return self._space.run(SPIN, ["./pan", "-n", table, f"-m{depth}", *["-a"] * self._cycles], seconds)


def _read_trail(model: PromelaModel, space: Workspace) -> ToolTrace:
    """An instant that no `tick` line follows was ruled out, unless it is the last of a finite trace."""
    output = _spin(space, "-t", "-T", "-B")
    trace: list[dict[Term, Value]] = []
    instant: dict[Term, Value] = {}
    loop = None
    for line in output.splitlines():
        title, *fields = line.split() or [""]
        if "START OF CYCLE" in line:
            loop = len(trace)
        elif title == "tick":
            trace.append(instant)
        elif title in ("instant", "choices", "..."):
            instant = {} if title == "instant" else instant
            for name, _, number in (field.partition("=") for field in fields):
                instant[model.fields[name]] = _value(int(number), model.fields[name].type)
        elif "assertion violated" in line:
            return ToolTrace([*trace, instant])
    if loop is None or loop == len(trace):
        raise SPIN.failure(output)
    return ToolTrace(trace, loop)


def _value(number: int, type_: Type) -> Value:
    return type_.values[number] if isinstance(type_, EnumType) else bool(number) if type_ is BOOL else number
