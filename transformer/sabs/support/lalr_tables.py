"""The LALR tables that Lark makes of a grammar, as plain data in a cache.

Importing Lark and loading its own cache take a third of a short run, so Lark is only called on a miss.
"""

import contextlib
import json
import os
import pkgutil
import zlib
from typing import Any, TypedDict

from sabs.support.cache import cache_folders
from sabs.support.diagnostics import InputError
from sabs.support.file_writing import write_file

END_OF_INPUT = "$END"
# Raised whenever the shape or the meaning of the tables changes.
_FORMAT = 2


class Rule(TypedDict):
    origin: str
    size: int
    # The method that builds it, or None if its parts are spliced into the rule around it.
    method: str | None
    # Whether a lone part stands for the whole, as after Lark's `?`.
    transparent: bool
    # For each part: None where `[...]` is absent, else whether it is a list to splice.
    parts: list[bool | None]


class Tables(TypedDict):
    key: str
    # The terminal of each word and symbol.
    terminals: dict[str, str]
    starts: dict[str, int]
    # For each state and symbol: the next state, or `~n` to reduce by rule n.
    actions: list[dict[str, int]]
    rules: list[Rule]


def grammar_text(name: str) -> str:
    """A file of `grammars/`. `importlib.resources` is slow to import."""
    return (pkgutil.get_data("sabs.grammars", name) or b"").decode()


def load_tables(name: str, starts: list[str]) -> Tables:
    grammar = grammar_text(name)
    key = f"{_FORMAT} {starts} {grammar}"
    paths = []
    for folder in cache_folders():
        paths.append(os.path.join(folder, f"{name}-{zlib.crc32(key.encode()):08x}.json"))
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError), open(paths[-1], "rb") as file:
            cached: Tables = json.load(file)
            if cached["key"] == key:
                return cached
    tables = _build(grammar, starts, key)
    for path in paths:
        with contextlib.suppress(InputError):
            write_file(path, json.dumps(tables))
            break
    return tables


def _build(grammar: str, starts: list[str], key: str) -> Tables:
    import lark
    from lark.parsers.lalr_analysis import Shift

    parser = lark.Lark(grammar, parser="lalr", lexer="basic", start=starts, keep_all_tokens=True)
    table = parser.parse_interactive("", starts[0]).parser_state.parse_conf.parse_table
    numbers = {rule: number for number, rule in enumerate(parser.rules)}
    actions = [
        {symbol: to if kind is Shift else ~numbers[to] for symbol, (kind, to) in table.states[state].items()}
        for state in range(len(table.states))
    ]
    for state in table.end_states.values():
        actions[state][END_OF_INPUT] = state
    terminals = {terminal.pattern.value: terminal.name for terminal in parser.terminals}
    rules = [_plain(rule) for rule in parser.rules]
    return Tables(key=key, terminals=terminals, starts=table.start_states, actions=actions, rules=rules)


def _plain(rule: Any) -> Rule:
    origin = str(rule.origin.name)
    spliced = (not symbol.is_term and symbol.name.startswith("_") for symbol in rule.expansion)
    absences = rule.options.empty_indices or [False] * len(rule.expansion)
    return Rule(
        origin=origin,
        size=len(rule.expansion),
        method=None if origin.startswith("_") else str(rule.alias or origin),
        transparent=rule.options.expand1 and not rule.alias,
        parts=[None if absent else next(spliced) for absent in absences],
    )
