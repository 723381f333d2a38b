"""The conditions of `#if`. A part that a header or the build decides is a test, as a condition of `if` is."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

from pycparser import c_ast

from sabs.equivalence.c.integer_constants import COMPARISONS, Node, integer
from sabs.equivalence.c.preprocessing.tokens import Token
from sabs.equivalence.c.pycparser_driver import parse_expression
from sabs.equivalence.c.scopes import text_of
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

_NEGATED = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_ATTEMPTS = 200


class Question(NamedTuple):
    """About a name that the file leaves open, put so that the answer is no if nothing defines the name."""

    text: str
    name: str = ""  # Empty unless it asks whether one name is defined, or compares it with a number.
    relation: str = ""
    number: int = 0


Setting = frozenset[Question]  # Those whose answer is yes.
Condition = Callable[[Callable[[Question], bool]], bool]


def is_consistent(setting: Setting, asked: Collection[Question]) -> bool:
    """Can the names have values that give these answers?"""
    for name in {question.name for question in setting if question.name}:
        questions = [question for question in asked if question.name == name]
        values = [None, *(question.number + step for question in questions for step in (-1, 0, 1))]
        if not any(all(_answer(each, value) == (each in setting) for each in questions) for value in values):
            return False
    return True


def described(setting: Iterable[Question]) -> list[str]:
    return sorted(question.text for question in setting)


@lru_cache(maxsize=4096)
def condition(tokens: tuple[Token, ...], source: Source) -> Condition:
    """Macros are expanded, and each name that is left is open. `defined(X)` is spelled `$X`."""
    try:
        return _condition(parse_expression(tokens, source))
    except InputError:
        if not any(token.text[0].isalpha() or token.text[0] in "_$" for token in tokens):
            raise
        return _opaque(" ".join(token.text for token in tokens))  # Such as `__has_include(<x.h>)`.


def _condition(node: Node) -> Condition:
    match node:
        case c_ast.UnaryOp(op="!"):
            operand = _condition(node.expr)
            return lambda ask: not operand(ask)
        case c_ast.BinaryOp(op="&&" | "||"):
            left, right, join = _condition(node.left), _condition(node.right), all if node.op == "&&" else any
            return lambda ask: join(part(ask) for part in (left, right))
        case c_ast.ID() if node.name.startswith("$"):
            return lambda ask: ask(Question(f"defined({node.name[1:]})", node.name[1:], "defined"))
        case c_ast.ID():
            return _compared(node.name, "!=", 0)
        case c_ast.BinaryOp(left=c_ast.ID(name=name)) if node.op in COMPARISONS and name[0] != "$":
            if (number := integer(node.right)) and not number.unsigned:
                return _compared(name, node.op, number.value)
    if value := integer(node):
        return lambda _: value.value != 0
    return _opaque(text_of(node))


def _compared(name: str, relation: str, number: int) -> Condition:
    if_undefined = COMPARISONS[relation](0, number)
    relation = _NEGATED[relation] if if_undefined else relation
    question = Question(f"{name} {relation} {number}", name, relation, number)
    return lambda ask: ask(question) != if_undefined


def _opaque(text: str) -> Condition:
    question = Question("(" + re.sub(r"\$(\w+)", r"defined(\1)", text) + ")")
    return lambda ask: ask(question)


def _answer(question: Question, value: int | None) -> bool:
    if question.relation == "defined":
        return value is not None
    return COMPARISONS[question.relation](value or 0, question.number)


def answers_that_give(
    wanted: bool, holds: Condition, given: dict[Question, bool]
) -> dict[Question, bool] | None:
    """The given answers and such others that the condition comes out as wanted; None if none are found."""
    pending = [given]
    for tried in islice(pending, _ATTEMPTS):
        asked: dict[Question, bool] = {}
        if holds(partial(_noted, tried, asked)) == wanted:
            return tried | asked
        for question in [each for each in asked if each not in tried]:
            pending.append(tried | {question: True})
            tried = tried | {question: False}
    return None


def _noted(answers: dict[Question, bool], asked: dict[Question, bool], question: Question) -> bool:
    return asked.setdefault(question, answers.get(question, False))
