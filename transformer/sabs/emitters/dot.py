"""The state graph, for Graphviz."""

from __future__ import annotations

from collections.abc import Iterable

from sabs.emitters.formats import Warn
from sabs.emitters.integer_encoding import require_finite
from sabs.emitters.state_graph import StateGraph
from sabs.emitters.target_names import comment
from sabs.language.types import Value
from sabs.machine.flat_machine import Machine
from sabs.smt.terms import Term
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, printable
from sabs.support.templating import render

_LONGEST_LINE = 80
_MOST_LINES = 40
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": " "})


def emit(machine: Machine, name: str, warn: Warn) -> bytes:
    require_finite(machine, "A state graph")
    graph = StateGraph(machine, limits.DOT_STATES, limits.DOT_EDGES)
    cut = (
        "" if graph.complete else f"the graph stops at {limits.DOT_STATES} states or {limits.DOT_EDGES} edges"
    )
    if cut:
        warn(Diagnostic(cut, hint="dashed states have more successors; a coarser domain gives fewer states"))
    numbers = {state: number for number, state in enumerate(graph.nodes)}
    nodes = []
    for state, node in graph.nodes.items():
        lines = [f"at {', '.join(node.labels)}"] if node.labels else []
        lines += [f"violates {title}" for title in node.violated]
        lines += _assignments(zip(machine.states, state, strict=True))
        edges = [
            (numbers[target], _label([f" {line} " for line in _assignments(inputs.items())]))
            for target, inputs in node.edges.items()
        ]
        nodes.append((node, _label(lines), edges))
    return render("model.dot.j2", name=comment(name), cut=cut, nodes=nodes).encode()


def _assignments(values: Iterable[tuple[Term, Value]]) -> list[str]:
    """Names with a space are sabs's own, for control and the like, which the labels show better."""
    return [
        f"{variable.name} = {str(value).lower() if isinstance(value, bool) else value}"
        for variable, value in values
        if " " not in variable.name
    ]


def _label(lines: list[str]) -> str:
    shown = lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "…"]
    half = _LONGEST_LINE // 2
    short = (line if len(line) <= _LONGEST_LINE else f"{line[:half]}…{line[-half:]}" for line in shown)
    return "".join(printable(line).translate(_ESCAPES) + "\\l" for line in short)
