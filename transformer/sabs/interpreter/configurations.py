"""What is left of a program to run, in a normal form: `end; A`, `end || A` and `A || end` are all A."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, TypeVar

from sabs.language.checked_program import CheckedProgram
from sabs.language.labels import Labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import expressions_of, names_in, own_expressions, parts
from sabs.language.thread_paths import ThreadPath, enter_branch
from sabs.language.types import Type
from sabs.support import limits
from sabs.support.diagnostics import LimitError

# A global's name, or a local's number.
Key: TypeAlias = str | int


class Location(NamedTuple):
    """Where a variable is kept. A `var` parameter shares the cell of its argument."""

    key: Key
    name: str
    type: Type
    # For a local observer: its rule, and those of all observers that this one reads. Their cells have none.
    rules: tuple[Rule, ...] = ()


Scope: TypeAlias = dict[str, Location]


@dataclass(frozen=True, slots=True)
class Thread:
    """An action that is about to start; for a sequence, its steps from `position` on."""

    action: s.Action = field(compare=False)
    identity: int
    position: int
    # Only the names that the action can still read or write, and the local observers around it.
    bindings: tuple[tuple[str, Location], ...]
    path: ThreadPath

    @property
    def scope(self) -> Scope:
        return dict(self.bindings)


class Rule(Thread):
    """An observer's `next`, as a tell in a thread of its own. `path` is that of the thread that made it."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Then:
    """`first; rest[0]; rest[1]; ...`"""

    first: Thread | Fork
    rest: tuple[Thread, ...]


@dataclass(frozen=True, slots=True)
class Fork:
    branches: tuple[Thread | Then, ...]


Configuration: TypeAlias = Thread | Then | Fork
END = Fork(())
_Thread = TypeVar("_Thread", bound=Thread)


def fork(branches: Iterable[Configuration]) -> Configuration:
    live: list[Thread | Then] = []
    for branch in branches:
        live += branch.branches if isinstance(branch, Fork) else (branch,)
    if len(live) > limits.LIVE_THREADS:
        raise LimitError(f"the program runs more than the limit of {limits.LIVE_THREADS} threads")
    return live[0] if len(live) == 1 else Fork(tuple(live)) if live else END


def live_threads(configuration: Configuration) -> list[Thread]:
    """Left to right."""
    if isinstance(configuration, Thread):
        return [configuration]
    if isinstance(configuration, Then):
        return live_threads(configuration.first)
    return [thread for branch in configuration.branches for thread in live_threads(branch)]


def renumbered(configuration: Configuration) -> tuple[Configuration, list[Location]]:
    """Locals numbered in order of appearance, and their former cells. No other local is live."""
    former: list[Location] = []
    numbers: dict[Key, Location] = {}

    def renumber(cell: Location) -> Location:
        if isinstance(cell.key, str):
            return cell
        if cell.key not in numbers:
            numbers[cell.key] = Location(len(former), cell.name, cell.type)
            former.append(cell)
        if not cell.rules:
            return numbers[cell.key]
        return numbers[cell.key]._replace(rules=tuple([_with_cells(rule, renumber) for rule in cell.rules]))

    return _map_cells(configuration, renumber), former


def all_threads(configuration: Configuration) -> list[Thread]:
    """The live ones, and what is to follow them."""
    if isinstance(configuration, Thread):
        return [configuration]
    if isinstance(configuration, Then):
        return [*all_threads(configuration.first), *configuration.rest]
    return [thread for branch in configuration.branches for thread in all_threads(branch)]


def _with_cells(old: _Thread, change: Callable[[Location], Location]) -> _Thread:
    if not old.bindings:
        return old
    bindings = tuple([(name, change(cell)) for name, cell in old.bindings])
    return type(old)(old.action, old.identity, old.position, bindings, old.path)


def _map_cells(configuration: Configuration, change: Callable[[Location], Location]) -> Configuration:
    def sequential(old: Thread | Then) -> Thread | Then:
        if isinstance(old, Thread):
            return _with_cells(old, change)
        return Then(parallel(old.first), tuple([_with_cells(later, change) for later in old.rest]))

    def parallel(old: Thread | Fork) -> Thread | Fork:
        if isinstance(old, Thread):
            return _with_cells(old, change)
        return Fork(tuple([sequential(branch) for branch in old.branches])) if old.branches else END

    return sequential(configuration) if isinstance(configuration, Then) else parallel(configuration)


class Control:
    """Makes the configurations of one program. Nothing here takes a tick."""

    def __init__(self, program: CheckedProgram) -> None:
        self.program = program
        self._labels = Labels(program)
        self._last_uses: dict[int, dict[str, int]] = {}
        self._timed_steps: dict[int, list[s.Action]] = {}

    def start(self, action: s.Action, scope: Scope, path: ThreadPath, position: int = 0) -> Configuration:
        if self._labels.takes_no_tick(action):
            return END
        match action:
            case s.Sequence():
                steps = self.steps(action)
                first = self.start(steps[position], scope, path)
                if position + 1 == len(steps):
                    return first
                return self.then(first, (self._thread(action, scope, path, position + 1),))
            case s.Parallel():
                return fork(
                    self.start(branch, scope, enter_branch(path, action, index))
                    for index, branch in enumerate(action.branches)
                )
            case s.Loop():
                return self.then(self.start(action.body, scope, path), (self._thread(action, scope, path),))
            case s.Call():
                callee = self.program.procedures[action.name]
                if callee.inline and all(parameter.by_reference for parameter in callee.parameters):
                    return self.start(callee.body, self.references(action, scope), path)
        return self._thread(action, scope, path)

    def then(self, first: Configuration, rest: tuple[Thread, ...]) -> Configuration:
        if first is END and rest:
            following = rest[0]
            first = self.start(following.action, following.scope, following.path, following.position)
            rest = rest[1:]
        if not rest:
            return first
        return Then(first.first, first.rest + rest) if isinstance(first, Then) else Then(first, rest)

    def references(self, call: s.Call, scope: Scope) -> Scope:
        """The callee's `var` parameters."""
        pairs = zip(self.program.procedures[call.name].parameters, call.arguments, strict=True)
        return {
            parameter.name: self.cell(argument.name, scope)
            for parameter, argument in pairs
            if parameter.by_reference and isinstance(argument, s.Name)
        }

    def cell(self, name: str, scope: Scope) -> Location:
        return scope.get(name) or Location(name, name, self.program.variables[name].type)

    def own_label(self, action: s.Action) -> str | None:
        return self._labels.own(action)

    def labels(self, configuration: Configuration) -> tuple[str, ...]:
        """pLab."""
        threads = live_threads(configuration)
        return tuple([label for thread in threads for label in self._labels.first(thread.action)])

    def _thread(self, action: s.Action, scope: Scope, path: ThreadPath, position: int = 0) -> Thread:
        used = self._last_use(action) if scope else {}
        # A call keeps only the observers that it names: a tail call ends the others.
        observes = not isinstance(action, s.Call)
        names = [
            name
            for name in sorted(scope)
            if used.get(name, -1) >= position or (observes and scope[name].rules)
        ]
        return Thread(action, id(action), position, tuple([(name, scope[name]) for name in names]), path)

    def steps(self, sequence: s.Sequence) -> list[s.Action]:
        """Those that take a tick, which a thread's `position` counts."""
        if id(sequence) not in self._timed_steps:
            timed = [step for step in sequence.steps if not self._labels.takes_no_tick(step)]
            self._timed_steps[id(sequence)] = timed
        return self._timed_steps[id(sequence)]

    def _last_use(self, action: s.Action) -> dict[str, int]:
        """The action's free names; for a sequence, each with the last step that has it."""
        if id(action) not in self._last_uses:
            if isinstance(action, s.Sequence):
                steps = enumerate(self.steps(action))
                used = {name: position for position, step in steps for name in self._last_use(step)}
            else:
                names = [name for part in parts(action) for name in self._last_use(part)]
                own = own_expressions(action)
                if isinstance(action, s.Local):
                    declared, own = action.declaration, expressions_of(action.declaration.value)
                    names += [name for expr in expressions_of(declared.next) for name in names_in(expr)]
                    names = [name for name in names if name not in declared.names]
                names += [name for expr in own for name in names_in(expr)]
                names += [write.target for write in action.writes] if isinstance(action, s.Tell) else []
                used = dict.fromkeys(names, 0)
            self._last_uses[id(action)] = used
        return self._last_uses[id(action)]
