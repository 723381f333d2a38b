"""Constants: global, local and ghost. One without a value is free, and fixed for the run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.expressions import Evaluator
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.types import membership
from sabs.frontends.lustre.records_and_arrays import Data, scalars_of
from sabs.frontends.lustre.signal_graph import Signal
from sabs.support.graphs import reachable


def declare_constants(at: Evaluator, constants: Sequence[k.Constant]) -> None:
    for constant in constants:
        at.names.declare(constant.name, partial(_value, at, constant))


def restrict_constants(at: Evaluator, constants: Sequence[k.Constant]) -> None:
    """Once all the names of the scope are declared, since a type may read any."""
    for name, type_, value in constants:
        data = at.lookup(name)
        if type_ is not None and value is None:
            at.assume_type(type_, data)
        elif type_ is not None:
            fits = membership(at, type_, data, is_claim=True)
            is_evident = fits is None or (fits.constant is True and at.names is at.expansion.globals)
            at.check(f"{name.text}.type", None if is_evident else fits, name.place)


def _value(at: Evaluator, constant: k.Constant) -> Data:
    expansion, (name, type_, value) = at.expansion, constant
    is_global = at.names is expansion.globals
    if value is None:
        assert type_ is not None
        expansion.choices += not is_global
        return expansion.variable(at.owner, name, at.shape(type_), not at.owner.path, is_frozen=True)
    data = at.always(value)
    if type_ is not None:
        at.expect(data, at.shape(type_), value.place)
    expect_constant(at, data, value.place)
    if is_global and isinstance(data, Signal) and data.constant is not None:
        return expansion.graph.make("named", (data,), name.place, name.text)
    return data


def expect_constant(at: Evaluator, data: Data, place: s.Place) -> None:
    """It may rest on free constants, and on functions of them."""
    if all(each.constant is not None for each in scalars_of(data)):
        return
    functions = {result: use.arguments for use in at.expansion.uses for result in use.results}

    def reads(signal: Signal) -> Sequence[Signal]:
        if signal.op == "flow" and signal.value.definition is not None:
            return (signal.value.definition,)
        return functions.get(signal, signal.args)

    for signal in reachable(scalars_of(data), reads):
        is_stream = signal.op == "flow" and not (
            signal.value.is_frozen or signal.value.definition or signal in functions
        )
        if is_stream or signal.op in ("pre", "->"):
            raise at.expansion.graph.error(
                "expected a constant, but this may change from instant to instant", place
            )
