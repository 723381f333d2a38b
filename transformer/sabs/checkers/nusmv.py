"""Runs NuSMV, and reads its verdict and trace."""

from __future__ import annotations

import re

from sabs.checkers.tool_trace import ToolTrace
from sabs.checkers.workspace import Tool, Workspace
from sabs.emitters.smv import SmvModel, translate
from sabs.language.types import BOOL, EnumType, Value, default_value
from sabs.machine.flat_machine import Machine
from sabs.machine.lassos import violates
from sabs.smt.terms import Term

NUSMV = Tool(("NuSMV", "nusmv"), "get NuSMV from https://nusmv.fbk.eu, and put its `bin` folder on the PATH")
TOOLS = (NUSMV,)

_VERDICT = re.compile(r"^-- (?:invariant|specification) .* is (true|false)$", re.MULTILINE)


def search(machine: Machine, space: Workspace) -> ToolTrace | None:
    model = translate(machine, "a model")
    (space.folder / "model.smv").write_text(model.text, "utf-8")
    output = space.run(NUSMV, [NUSMV.locate(), "-dynamic", "model.smv"])
    verdicts = _VERDICT.findall(output)
    if verdicts == ["true"]:
        return None
    trace, marks = _read_trace(model, output)
    if verdicts != ["false"] or not trace:
        raise NUSMV.failure(output)
    if not machine.formulas:
        return ToolTrace(trace)
    # Every state that the last one repeats is marked, but not each such loop violates the formula.
    (name,) = machine.formulas
    for loop in marks:
        if loop < len(trace) - 1 and violates(machine, name, trace[:-1], loop):
            return ToolTrace(trace[:-1], loop)
    raise NUSMV.failure(output)


def _read_trace(model: SmvModel, output: str) -> tuple[list[dict[Term, Value]], list[int]]:
    """A state lists only the values that have changed."""
    instant = {variable: default_value(variable.type) for variable in model.variables.values()}
    trace: list[dict[Term, Value]] = []
    marks = []
    for line in map(str.strip, output.splitlines()):
        name, _, text = line.partition(" = ")
        if line.startswith("-> State:"):
            trace.append(instant := dict(instant))
        elif line == "-- Loop starts here":
            marks.append(len(trace))
        elif (variable := model.variables.get(name)) is not None:
            if isinstance(variable.type, EnumType):
                instant[variable] = model.values[text]
            else:
                instant[variable] = text == "TRUE" if variable.type is BOOL else int(text)
    return trace, marks
