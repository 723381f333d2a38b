"""Runs ABC's `pdr`, and reads its verdict and counterexample."""

from __future__ import annotations

import itertools
import re

from sabs.checkers.tool_trace import ToolTrace
from sabs.checkers.workspace import Tool, Workspace
from sabs.emitters.aiger import translate
from sabs.emitters.bit_blasting import value_from, width_of
from sabs.language.types import Value
from sabs.machine.cone_of_influence import extend
from sabs.machine.flat_machine import Machine
from sabs.machine.liveness_to_safety import formulas_as_invariants, loop_start
from sabs.smt.terms import Term
from sabs.support.diagnostics import LimitError

ABC = Tool(
    ("berkeley-abc", "abc", "yosys-abc"),
    "install ABC: `apt install berkeley-abc`, or see https://github.com/berkeley-abc/abc",
)
TOOLS = (ABC,)

_SCRIPT = "read model.aig; pdr; print_status; write_cex -a witness.txt"


def search(machine: Machine, space: Workspace) -> ToolTrace | None:
    safety = formulas_as_invariants(machine)
    model = translate(safety, "a model")
    (space.folder / "model.aig").write_bytes(model.data)
    output = space.run(ABC, [ABC.locate(), "-s", "-q", _SCRIPT])
    status = re.search(r"Status = (-?\d)", output)
    if status and status[1] == "1" and "Property proved" in output:
        return None
    if status and status[1] == "-1":
        raise LimitError("abc gave up")
    failure, path = re.search(r"was asserted in frame (\d+)", output), space.folder / "witness.txt"
    if failure is None or not path.exists():
        raise ABC.failure(output)
    # The first line holds the latches.
    lines = path.read_text("ascii").replace("# DONE", "").split("\n")[1:] + [""] * (int(failure[1]) + 1)
    trace = [_inputs(line, model.inputs) for line in lines[: int(failure[1]) + 1]]
    if not machine.formulas:
        return ToolTrace(trace)
    return ToolTrace(trace[:-1], loop_start(extend(safety, trace)))


def _inputs(line: str, variables: list[Term]) -> dict[Term, Value]:
    if len(line) != sum(width_of(variable.type) for variable in variables):
        raise ABC.failure(f"a counterexample with the line `{line}`")
    bits = (character == "1" for character in line)
    return {v: value_from(list(itertools.islice(bits, width_of(v.type))), v.type) for v in variables}
