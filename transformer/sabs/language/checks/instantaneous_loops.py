"""Which actions take no tick, and the refusal of recursion that can come round without one."""

from collections.abc import Mapping
from typing import assert_never

from sabs.language.syntax import tree as s
from sabs.language.syntax.nesting_limit import too_deep
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.graphs import show_cycle

_HINT = "put a step on the way round, such as `ask true -> end`"


class Ticks:
    """Follows each action, through inline calls, as far as its first tick can go."""

    def __init__(self, procedures: Mapping[str, s.Procedure]) -> None:
        self._procedures = procedures
        # By id: the action, kept so that the id stays its own; whether it takes no tick; its levels.
        self._known: dict[int, tuple[s.Action, bool, int]] = {}
        self._entered: dict[str, None] = {}

    def takes_no_tick(self, action: s.Action) -> bool:
        return self._follow(action, 0)[1]

    def _follow(self, action: s.Action, depth: int) -> tuple[s.Action, bool, int]:
        known = self._known.get(id(action))
        if depth + (known[2] if known else 0) > limits.NESTING:
            raise too_deep(action.span)
        if known is None:
            tickless, started = self._start(action, depth + 1)
            levels = max([self._known[id(part)][2] + 1 for part in started], default=0)
            known = self._known[id(action)] = (action, tickless, levels)
        return known

    def _start(self, action: s.Action, depth: int) -> tuple[bool, list[s.Action]]:
        """Whether the action takes no tick, and the parts that can start along with it."""
        started: list[s.Action] = []

        def start(part: s.Action) -> bool:
            started.append(part)
            return self._follow(part, depth)[1]

        tickless = False
        match action:
            case s.End():
                tickless = True
            case s.Fail() | s.Tell() | s.TellConstraint():
                pass
            case s.Sequence():
                for step in action.steps:
                    if not start(step):
                        break
                else:
                    tickless = True
            case s.Parallel():
                tickless = False not in [start(branch) for branch in action.branches]
            case s.Choice():
                for arm in action.arms:
                    if arm.instantaneous:
                        start(arm.body)
            case s.If():
                start(action.then)
                start(action.otherwise)
            case s.Local():
                start(action.body)
            case s.Loop() | s.While():
                if start(action.body):
                    word = "loop" if isinstance(action, s.Loop) else "while"
                    message = f"this `{word}` comes round without a tick: {word} -> its body -> {word}"
                    raise InputError(message, action.span, f"its body takes no tick: {_HINT}")
            case s.Call():
                if self._procedures[action.name].inline:
                    self._enter(action)
                    tickless = start(self._procedures[action.name].body)
                    del self._entered[action.name]
            case _:
                assert_never(action)
        return tickless, started

    def _enter(self, call: s.Call) -> None:
        if call.name in self._entered:
            entered = list(self._entered)
            cycle = show_cycle(entered[entered.index(call.name) :])
            message = f"inline calls can come round without a tick: {cycle}"
            raise InputError(message, call.span, f"make `{call.name}` a `proc`, or {_HINT}")
        self._entered[call.name] = None
