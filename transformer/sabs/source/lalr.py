"""Runs LALR tables over tokens, and builds the tree as it goes."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeAlias

from sabs.source import limits
from sabs.source.lalr_tables import Rule, Tables

_Build: TypeAlias = Callable[[list[Any]], Any]

# No level of nesting keeps more parts than this waiting on the stack.
_MOST_WAITING = 12 * limits.NESTING


class Token(Protocol):
    type: str


class Stuck(Exception):
    """The last token does not fit. One of the `accepted` terminals would have."""

    def __init__(self, token: Any, accepted: set[str]) -> None:
        self.token, self.accepted = token, accepted


class TooDeep(Exception):
    def __init__(self, token: Any) -> None:
        self.token = token


class Parser:
    """`builder` has a method for each rule. It gets a list of the parts, tokens included."""

    def __init__(self, tables: Tables, builder: object) -> None:
        self.terminals = tables["terminals"]
        self._starts, self._actions = tables["starts"], tables["actions"]
        self._rules = [(rule["origin"], rule["size"], _reduction(rule, builder)) for rule in tables["rules"]]

    def parse(self, tokens: Iterable[Token], start: str) -> Any:
        """The last token must be `END_OF_INPUT`."""
        actions, rules = self._actions, self._rules
        state = self._starts[start]
        below: list[int] = []
        values: list[Any] = []
        for token in tokens:
            terminal = token.type
            while (action := actions[state].get(terminal)) is not None and action < 0:
                origin, size, build = rules[~action]
                if size == 1:
                    if build:
                        values[-1] = build([values[-1]])
                else:
                    assert build
                    below.append(state)
                    kept = len(values) - size
                    values[kept:] = [build(values[kept:])]
                    del below[kept + 1 :]
                state = actions[below[-1]][origin]
            if action is None:
                raise Stuck(token, self._accepted([*below, state]))
            below.append(state)
            values.append(token)
            state = action
            if len(below) > _MOST_WAITING:
                raise TooDeep(token)
        return values[0]

    def _accepted(self, stack: list[int]) -> set[str]:
        """A state lists more terminals than can follow here, so each is tried."""
        accepted = set()
        for terminal in filter(str.isupper, self._actions[stack[-1]]):
            states = stack.copy()
            while (action := self._actions[states[-1]].get(terminal)) is not None and action < 0:
                origin, size, _ = self._rules[~action]
                del states[len(states) - size :]
                states.append(self._actions[states[-1]][origin])
            if action is not None:
                accepted.add(terminal)
        return accepted


def _reduction(rule: Rule, builder: object) -> _Build | None:
    """None if the rule's value is that of its only part."""
    shape = rule["parts"]
    if rule["transparent"] and shape == [False]:
        return None
    method: _Build = getattr(builder, rule["method"]) if rule["method"] else lambda parts: parts
    if all(part is False for part in shape):
        return method

    def build(values: list[Any]) -> Any:
        parts: list[Any] = []
        rest = iter(values)
        for spliced in shape:
            if not spliced:
                parts.append(None if spliced is None else next(rest))
            elif parts:
                parts += next(rest)
            else:
                # A growing list is taken over, since copying it at each step would be quadratic.
                parts = next(rest)
        return method(parts)

    return build
