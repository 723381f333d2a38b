"""What one analysis gathers while its calls are expanded: flows, assumptions, checks and uses of functions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.declarations import Declarations
from sabs.frontends.lustre.kind2.names import Names
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.includes import FilesGraph
from sabs.frontends.lustre.records_and_arrays import Data, Shape, data_of, layout
from sabs.frontends.lustre.signal_graph import Flow, Graph, Network, Position, Signal
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import BOOL, INT, REAL, EnumType, Type, widened
from sabs.support.diagnostics import Diagnostic

_TUPLE_ITEM = re.compile(r"\.(\d+)")
CheckKind = Literal["invariant", "reachable", "mode"]


class Check(NamedTuple):
    """For a reachability check, `invariant` says that its goal is never met."""

    name: str
    invariant: Signal
    place: s.Place
    kind: CheckKind = "invariant"


class Use(NamedTuple):
    """One application of a function whose values are unspecified. It counts at the instants when it is `active`."""

    function: object
    title: str
    active: Signal
    arguments: Sequence[Signal]
    results: Sequence[Signal]
    place: s.Place
    is_imported: bool = True
    # Whether it is the same function at every instant.
    is_lasting: bool = True


@dataclass(frozen=True, eq=False, slots=True)
class Owner:
    """One call of a node, or one import of a contract in it. What it declares goes by its `prefix`."""

    node: k.Node
    prefix: str = ""
    # The places of the calls that lead to it.
    path: tuple[s.Place, ...] = ()


class Expansion:
    """Enums and their values bear their sabs names from the start."""

    def __init__(self, declarations: Declarations, main: k.Node, is_compositional: bool) -> None:
        self.declarations = declarations
        self.is_compositional = is_compositional
        self.graph: Graph = FilesGraph(declarations.files)
        self.namer = Namer(())
        self.network = Network([], [], [], [], [])
        self.checks: list[Check] = []
        self.uses: list[Use] = []
        self.warnings: list[Diagnostic] = []
        # The nodes whose bodies have been read, and those whose contracts stand for their bodies.
        self.expanded: set[k.Node] = set()
        self.abstracted: dict[k.Node, None] = {}
        # How many values have been left open. A call that adds none is a function of its arguments' histories.
        self.choices = 0
        self.globals = Names(self.graph)
        self.shapes: dict[str, Shape] = {"bool": BOOL, "int": INT, "real": REAL}
        self.enums: list[EnumType] = []
        self.user_names: dict[str, str] = {}
        # The variables of the main node keep their names, whatever else has them.
        self._mains = {each.name for each in (*main.inputs, *main.outputs, *main.locals)}
        self._names = Counter({name.text: 1 for name in self._mains})
        self._numbers: Counter[str] = Counter()
        self._unspecified: dict[object, Sequence[Signal]] = {}
        for definition in declarations.types.values():
            if isinstance(definition.type, s.EnumType):
                self._declare_enum(definition.name, definition.type.values)

    def _declare_enum(self, name: s.Name, values: list[s.Name]) -> None:
        ours = [self.namer.fresh(each.text) for each in (name, *values)]
        self.user_names.update(zip(ours, [each.text for each in (name, *values)], strict=True))
        self.shapes[name.text] = enum = EnumType(ours[0], tuple(ours[1:]))
        self.enums.append(enum)
        for value, our in zip(values, enum.values, strict=True):
            self.globals.declare(value, lambda our=our: self.graph.const(our, name.place, enum))  # type: ignore[misc]

    def place_of(self, constant: str) -> s.Place | None:
        """From its name to the end of its value."""
        found = next((each for each in self.declarations.constants if each.name.text == constant), None)
        return (found.name.place[0], found.value.place[1]) if found and found.value else None

    def numbered(self, prefix: str) -> int:
        """How often the prefix has come before."""
        self._numbers[prefix] += 1
        return self._numbers[prefix] - 1

    def unique(self, name: str) -> str:
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}~{self._names[name]}"

    def at_line(self, word: str, place: s.Place) -> str:
        """A name for what has none."""
        return f"{word}@{self.declarations.files.line(place)}"

    def variable(
        self, owner: Owner, name: s.Name, shape: Shape, is_shown: bool = False, is_frozen: bool = False
    ) -> Data:
        """New flows that the user knows by this name."""
        text, node = owner.prefix + name.text, owner.node.name.text
        text = text if name in self._mains else self.unique(text)
        wish = name.text if not owner.path or node == name.text else f"{node}_{name.text}"
        position = Position(owner.path, name.place)
        flows = [
            Flow(
                text + _TUPLE_ITEM.sub(r"[\1]", path),
                wish + path,
                widened(type_),
                name.place,
                position,
                is_shown,
                is_frozen=is_frozen,
            )
            for path, type_ in layout(shape)
        ]
        return data_of(shape, list(map(self._add, flows)))

    def helper(self, owner: Owner, wish: str, type_: Type, place: s.Place) -> Signal:
        return self._add(Flow(wish, wish, widened(type_), place, Position(owner.path, place), declared=False))

    def _add(self, flow: Flow) -> Signal:
        # A flow costs as much as several operations.
        self.graph.spend(3, flow.place)
        flow.unguarded = False
        self.network.flows.append(flow)
        return self.graph.leaf("flow", flow, flow.place)

    def unspecified(self, key: object, owner: Owner, word: str, shape: Shape, place: s.Place) -> Data:
        """Any value at each instant, and the same for equal keys."""
        if key not in self._unspecified:
            data = self.variable(owner, s.Name(place, self.at_line(word, place)), shape)
            self._unspecified[key] = (data,) if isinstance(data, Signal) else data.scalars
        return data_of(shape, self._unspecified[key])

    def assume(self, owner: Owner, condition: Signal, place: s.Place) -> None:
        if condition.constant is not True:
            self.network.assertions.append(condition)
            self.network.positions.append(Position(owner.path, place))

    def warn(self, message: str, place: s.Place, hint: str | None = None) -> None:
        self.warnings.append(Diagnostic(message, self.graph.span(place), hint))

    def all_of(self, conditions: Sequence[Signal | None], place: s.Place) -> Signal:
        kept = [each for each in conditions if each is not None and each.constant is not True]
        return self.graph.join("and", kept, place)

    def implication(self, premise: Signal | None, conclusion: Signal, place: s.Place) -> Signal:
        if premise is None or premise.constant is True or conclusion.constant is True:
            return conclusion
        return self.graph.make("implies", (premise, conclusion), place)


def original(signal: Signal) -> Signal:
    """What it is only another name for, as far as is known yet."""
    seen = set()
    while signal not in seen:
        seen.add(signal)
        if signal.op == "named":
            signal = signal.args[0]
        elif signal.op == "flow" and signal.value.definition is not None:
            signal = signal.value.definition
    return signal
