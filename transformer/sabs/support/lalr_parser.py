"""Runs LALR tables over tokens, and builds the tree as it goes."""

from collections.abc import Callable, Container, Iterable
from typing import Any, Protocol, TypeAlias

from sabs.support import limits
from sabs.support.lalr_tables import Rule, Tables

_Build: TypeAlias = Callable[[list[Any]], Any]

# No level of nesting keeps more parts than this waiting on the stack.
_MOST_WAITING = 12 * limits.NESTING


class Token(Protocol):
    type: str


class Stuck(Exception):
    """The token does not fit, or else is nested too deeply."""

    def __init__(self, token: Any, too_deep: bool = False) -> None:
        self.token, self.too_deep = token, too_deep


class Parser:
    """`builder` has a method for each rule. It gets a list of the parts, tokens included.

    A word among the `contextual` is missing from `terminals`, so the scanner makes a name of it. It becomes a
    keyword where the name does not fit. That is exact if no state has different actions for the two.
    """

    def __init__(self, tables: Tables, builder: object, contextual: Container[str] = ()) -> None:
        self.terminals = {word: name for word, name in tables["terminals"].items() if word not in contextual}
        self.contextual = {word: name for word, name in tables["terminals"].items() if word in contextual}
        # By value, what a token is where the terminal that the scanner guessed does not fit.
        self.fallbacks = dict(self.contextual)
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
            while True:
                if (action := actions[state].get(terminal)) is None:
                    terminal = self._keyword(token)
                    if (action := actions[state].get(terminal)) is None:
                        raise Stuck(token)
                if action >= 0:
                    break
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
            below.append(state)
            values.append(token)
            state = action
            if len(below) > _MOST_WAITING:
                raise Stuck(token, too_deep=True)
        return values[0]

    def accepted_after(self, tokens: Iterable[Token], start: str) -> set[str]:
        """The terminals that can follow. A state lists more than these, so each is tried."""
        states = [self._starts[start]]
        for token in tokens:
            if not self._advance(states, token.type):
                self._advance(states, self._keyword(token))
        terminals = filter(str.isupper, self._actions[states[-1]])
        return {terminal for terminal in terminals if self._advance(states.copy(), terminal)}

    def _keyword(self, token: Any) -> str:
        return self.fallbacks.get(token.value, "") if self.fallbacks else ""

    def _advance(self, states: list[int], terminal: str) -> bool:
        while (action := self._actions[states[-1]].get(terminal)) is not None:
            if action >= 0:
                states.append(action)
                return True
            origin, size, _ = self._rules[~action]
            del states[len(states) - size :]
            states.append(self._actions[states[-1]][origin])
        return False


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
