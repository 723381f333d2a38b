"""Macro definitions and their expansion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sabs.equivalence.c.preprocessing.tokens import Token, is_word, logical_lines
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source


@dataclass(frozen=True, slots=True)
class _Macro:
    parameters: list[str] | None
    variadic: bool
    body: Sequence[Token]


class Macros:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.defined: dict[str, _Macro] = {}
        self.misused: list[tuple[Token, str]] = []  # Left as they stand, so that other functions can be read.
        self._pushed: dict[str, list[_Macro | None]] = {}
        self._work = 0

    def define(self, line: Sequence[Token], source: Source) -> None:
        """`line` is what follows `#define`."""
        name, *body = line
        if not is_word(name.text):
            raise InputError("expected the name of a macro", name.span(source))
        parameters, variadic = None, False
        if body and body[0].text == "(" and not body[0].after_space:
            texts = [token.text for token in body]
            if ")" not in texts:
                raise InputError("these parameters are never closed", body[0].span(source))
            inside, body = texts[1 : texts.index(")")], body[texts.index(")") + 1 :]
            parameters, variadic = [text for text in inside if is_word(text)], "..." in inside
            if variadic and inside[-2:-1] in ([], [","]):
                parameters.append("__VA_ARGS__")
        if body and "##" in (body[0].text, body[-1].text):
            raise InputError("`##` cannot stand at either end of a macro", name.span(source))
        self.defined[name.text] = _Macro(parameters, variadic, body)

    def push(self, name: str) -> None:
        self._pushed.setdefault(name, []).append(self.defined.get(name))

    def pop(self, name: str) -> None:
        if self._pushed.get(name):
            self.defined.pop(name, None)
            if macro := self._pushed[name].pop():
                self.defined[name] = macro

    def expand(self, tokens: Sequence[Token]) -> list[Token]:
        result = []
        pending = list(reversed(tokens))
        while pending:
            token = pending.pop()
            macro = self.defined.get(token.text)
            if macro is None or token.text in token.spent_macros:
                result.append(token)
                continue
            arguments: dict[str, list[Token]] = {}
            spent = token.spent_macros
            if macro.parameters is not None:
                is_call = pending and pending[-1].text == "("
                if not is_call or (found := self._arguments(token, macro, pending)) is None:
                    result.append(token)
                    continue
                arguments, closer = found
                spent &= closer.spent_macros
            spent |= {token.text}
            made = self._substitute(token, macro.body, arguments, macro.variadic)
            if made:
                made[0] = made[0]._replace(after_space=token.after_space)
            self._spend(len(made) + len(spent), token)
            pending += (
                part._replace(spent_macros=part.spent_macros | spent if part.spent_macros else spent)
                for part in reversed(made)
            )
        return result

    def _arguments(
        self, use: Token, macro: _Macro, pending: list[Token]
    ) -> tuple[dict[str, list[Token]], Token] | None:
        parameters = macro.parameters or []
        arguments: list[list[Token]] = [[]]
        taken = [pending.pop()]
        depth = 0
        while pending and (depth or pending[-1].text != ")"):
            taken.append(token := pending.pop())
            depth += (token.text == "(") - (token.text == ")")
            if token.text == "," and not depth and not (macro.variadic and len(arguments) == len(parameters)):
                arguments.append([])
            else:
                arguments[-1].append(token)
        self._spend(sum(map(len, arguments)), use)
        if not pending:
            raise InputError(f"the arguments of `{use.text}` are never closed", use.span(self._source))
        if macro.variadic and len(arguments) == len(parameters) - 1:
            arguments.append([])
        if len(arguments) != len(parameters) and (parameters or arguments != [[]]):
            message = f"the macro `{use.text}` takes {len(parameters)} arguments, not {len(arguments)}"
            self.misused.append((use, message))
            pending += reversed(taken)
            return None
        return dict(zip(parameters, arguments, strict=False)), pending.pop()

    def _substitute(
        self, use: Token, body: Sequence[Token], arguments: dict[str, list[Token]], variadic: bool
    ) -> list[Token]:
        rest = list(arguments)[-1] if variadic else None
        result: list[Token] = []
        texts = ["", *(token.text for token in body), ""]
        left_is_empty = False
        for token, before, after in zip(body, texts, texts[2:], strict=False):
            if token.text == "__VA_OPT__":
                raise InputError(f"`{use.text}` uses `__VA_OPT__`, which is not read", use.span(self._source))
            if token.text == "##" or (token.text == "#" and after in arguments):
                continue
            part = [Token(token.text, use.start, use.end)]
            if token.text in arguments:
                part = list(arguments[token.text])
                if before == "#":
                    part = [Token(_quoted(part), use.start, use.end)]
                elif "##" not in (before, after):
                    part = self.expand(part)
            self._spend(len(part[0].text) if before == "#" and part else len(part), use)
            if part:
                part[0] = part[0]._replace(after_space=token.after_space)
            pastes = before == "##" and not left_is_empty and result
            left_is_empty = not part and not pastes
            if pastes and token.text == rest and result[-1].text == ",":
                # GNU C: `, ## __VA_ARGS__` drops the comma when there are none.
                result = result if part else result[:-1]
            elif pastes and part:
                part[0] = self._pasted(result.pop(), part[0], use)
            result += part
        return result

    def _pasted(self, left: Token, right: Token, use: Token) -> Token:
        text = left.text + right.text
        self._spend(len(text), use)
        if text == "/*" or [len(line) for line in logical_lines(Source("", text))] != [1]:
            raise InputError(f"`{use.text}` pastes `{text}`, which is no token", use.span(self._source))
        return Token(text, use.start, use.end, left.after_space)

    def _spend(self, work: int, use: Token) -> None:
        self._work += work
        if self._work > limits.C_MACRO_TOKENS:
            message = f"macros expand to more than the limit of {limits.C_MACRO_TOKENS:,} tokens"
            raise InputError(message, use.span(self._source))


def _quoted(tokens: Sequence[Token]) -> str:
    text = "".join(" " * token.after_space + token.text for token in tokens).lstrip()
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
