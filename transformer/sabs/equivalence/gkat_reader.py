"""GKAT programs as s-expressions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.reader_interface import WHOLE_FILE, Pair, Reading, Unit, UserDeclarations
from sabs.equivalence.surroundings import Surroundings
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.spans import Source, Span

_TOKEN = re.compile(r"\(\s*([^\s();]*)|[^\s();]+|\)|;.*|\n")
# For each form its operands, P a program and B a test; the last one of a starred form repeats.
_PROGRAMS = {"test": "B", "seq": "P*", "if": "BPP", "while": "BP"}
_TESTS = {"not": "B", "and": "B*", "or": "B*"}
_FILE = {**_PROGRAMS, "equiv": "B"}


@dataclass(slots=True)
class _Form:
    head: str
    shape: str
    start: int
    line: int
    operands: list[Any] = field(default_factory=list)


def read_files(sources: Sequence[Source], declarations: UserDeclarations) -> Surroundings[p.Statement]:
    return Surroundings.of([read_file(source, declarations) for source in sources])


def read_file(source: Source, declarations: UserDeclarations) -> Unit[p.Statement]:
    """An `(equiv N)` marker is passed over."""
    programs = [p.block(program, p.Return(line)) for program, line in _programs(source)]
    return Unit({str(index) if index else WHOLE_FILE: program for index, program in enumerate(programs)})


def translate(
    left: p.Statement, right: p.Statement, declarations: UserDeclarations, reading: Reading
) -> Pair:
    return Pair(left, right)


def _programs(source: Source) -> Iterator[tuple[p.Statement, int]]:
    file = form = _Form("", "P*", 0, 1)
    enclosing: list[_Form] = []
    line = 1
    for token in _TOKEN.finditer(source.text):
        text = token[0]
        if text == "\n":
            line += 1
            continue
        if text[0] == ";":
            continue
        if text == ")":
            if form is file:
                raise InputError("this `)` closes nothing", Span(source, *token.span()))
            if len(form.operands) < len(form.shape.rstrip("*")):
                raise _wrong_count(form, source)
            finished, form = form, enclosing.pop()
            if finished.head != "equiv":
                form.operands.append(_node(finished))
        else:
            position = 0 if form.shape[-1] == "*" else len(form.operands)
            if position == len(form.shape):
                raise _wrong_count(form, source)
            is_test = form.shape[position] == "B"
            if text[0] == "(":
                forms = _TESTS if is_test else _FILE if form is file else _PROGRAMS
                if token[1] not in forms:
                    raise _wrong_head(token, is_test, source)
                enclosing.append(form)
                form = _Form(token[1], forms[token[1]], token.start(), line)
                line += text.count("\n")
            elif text in ("0", "1"):
                if not is_test:
                    hint = f"write `(test {text})`"
                    raise InputError("expected a program, not a test", Span(source, *token.span()), hint)
                form.operands.append(p.Constant(text == "1"))
            else:
                form.operands.append((p.Test if is_test else p.Action)(text, text, line))
        if file.operands:
            yield file.operands.pop(), line
    if form is not file:
        raise InputError(f"this `({form.head}` is never closed", Span(source, form.start, form.start + 1))


def _node(form: _Form) -> p.Statement | p.Condition:
    operands = form.operands
    match form.head:
        case "seq":
            return p.Block(tuple(operands))
        case "if":
            return p.If(*operands)
        case "while":
            return p.while_loop(operands[0], operands[1], form.line)
        case "test":
            return p.If(operands[0], p.SKIP, p.Reject(form.line))
        case "not":
            return p.Not(operands[0])
        case _:
            return reduce(p.And if form.head == "and" else p.Or, operands)  # type: ignore[no-any-return]


def _wrong_count(form: _Form, source: Source) -> InputError:
    usage = " ".join({"P": "PROGRAM", "B": "TEST", "*": "..."}[operand] for operand in form.shape)
    span = Span(source, form.start, form.start + 1 + len(form.head))
    return InputError(
        f"`{form.head}` has the wrong number of operands", span, f"write `({form.head} {usage})`"
    )


def _wrong_head(token: re.Match[str], is_test: bool, source: Source) -> InputError:
    forms = _TESTS if is_test else _PROGRAMS
    message = f"expected {'a test' if is_test else 'a program'}: a name, or a list that starts with "
    return InputError(message + ", ".join(forms), Span(source, *token.span()), did_you_mean(token[1], forms))
