"""The one entry to all emitters."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from sabs.support.diagnostics import Diagnostic

if TYPE_CHECKING:
    from sabs.machine.flat_machine import Machine

Warn: TypeAlias = Callable[[Diagnostic], object]

# Each format has a module of its name. The first of its file endings is the usual one.
ENDINGS = {
    "promela": (".pml", ".prom", ".promela"),
    "smv": (".smv",),
    "aiger": (".aig", ".aiger"),
    "lustre": (".lus",),
    "dot": (".dot", ".gv"),
}


def emit(machine: Machine, format_: str, name: str, warn: Warn = lambda _: None) -> bytes:
    """The machine as a file that stands alone. `name` is its source, and `warn` hears what is left out."""
    model: bytes = importlib.import_module(f"sabs.emitters.{format_}").emit(machine, name, warn)
    return model
