"""Python statements as CF-GKAT."""

from __future__ import annotations

import ast
from collections.abc import Callable, Hashable, Sequence

import libcst as cst

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.indicator_variables import Indicators
from sabs.equivalence.python.conditions import Conditions, Context
from sabs.equivalence.python.expressions import Literal, is_boolean, literal, literal_node, text_of
from sabs.equivalence.python.jumps import (
    CatchFrame,
    CleanupFrame,
    FinallyFrame,
    Jump,
    JumpKind,
    Jumps,
    LoopFrame,
)
from sabs.equivalence.python.scopes import acts, rebound
from sabs.support.diagnostics import InputError

_Cleanup = Callable[[CleanupFrame], p.Statement]
_NO_RETURN = ("sys.exit", "os._exit", "os.abort")
_JUMPS: dict[type, JumpKind] = {cst.Break: "break", cst.Continue: "continue", cst.Return: "return"}


class Statements(Conditions):
    def __init__(self, context: Context, indicators: Indicators) -> None:
        super().__init__(context, indicators)
        self._file = context.function.file
        self._jumps = Jumps()
        self._iterators = 0

    def program(self) -> p.Statement:
        node = self._context.function.node
        body = self._statement(node.body if isinstance(node, cst.FunctionDef) else node)
        return p.block(body, p.Return(self._file.positions[node].end.line))

    def _is_protected(self) -> bool:
        return self._jumps.is_protected()

    def _act(self, key: Hashable, text: str, line: int) -> p.Statement:
        action = p.Action(key, text, line)
        if not self._is_protected():
            return action
        return p.block(
            action, p.If(p.Test(("raises",), "(it raises)", line), self._jumps.take(Jump("raise", line)))
        )

    def _statement(self, node: cst.CSTNode | None) -> p.Statement:
        match node:
            case None | cst.Pass() | cst.Global():
                return p.SKIP
            case cst.Module() | cst.IndentedBlock() | cst.SimpleStatementLine() | cst.SimpleStatementSuite():
                return p.block(*[self._statement(part) for part in node.body])
            case cst.Else() | cst.Finally():
                return self._statement(node.body)
            case cst.If():
                condition = self._condition(self._file.expression(node.test))
                return p.If(condition, self._statement(node.body), self._statement(node.orelse))
            case cst.While():
                return self._loop(node, self._condition(self._file.expression(node.test)))
            case cst.For():
                return self._for(node)
            case cst.Try():
                return self._try(node)
            case cst.With():
                return self._with(node, node.items)
            case cst.Match():
                return self._match(node)
            case cst.TryStar():
                raise InputError("`except*` may run several handlers, and is not read", self._file.span(node))
            case cst.Break() | cst.Continue() | cst.Return():
                return self._jump(node)
        return self._simple(self._file.statement(node))

    def _jump(self, node: cst.Break | cst.Continue | cst.Return) -> p.Statement:
        kind = _JUMPS[type(node)]
        jump = Jump(kind, self._file.line(node))
        if self._jumps.leaves_finally(jump):
            message = f"`{kind}` in a `finally` clause drops a pending exception or result, and is not read"
            raise InputError(message, self._file.span(node))
        if isinstance(node, cst.Return) and node.value:
            return self._return(self._file.expression(node.value), jump)
        return self._jumps.take(jump)

    def _return(self, value: ast.expr, jump: Jump) -> p.Statement:
        if isinstance(value, ast.IfExp):
            branches = [self._return(branch, jump) for branch in (value.body, value.orelse)]
            return p.If(self._condition(value.test), *branches)

        def returning(constant: Literal) -> p.Statement:
            node = ast.Return(literal_node(constant))
            action = p.Action(self._context.key(node), text_of(node), jump.line)
            return self._jumps.take(jump if constant.value is None else jump._replace(action=action))

        if constant := literal(value):
            return returning(constant)
        if is_boolean(value):
            return p.If(self._condition(value), *[returning(Literal(bool, bit)) for bit in (True, False)])
        node = ast.Return(value)
        opaque = p.block(self._act(self._context.key(node), text_of(node), jump.line), self._jumps.take(jump))
        if isinstance(value, ast.Name) and value.id in self._indicators:
            return self._indicators.by_value(value.id, returning, opaque)
        self._escape(value)
        return opaque

    def _simple(self, node: ast.stmt) -> p.Statement:
        is_script = isinstance(self._context.function.node, cst.Module)
        match node:
            case ast.Expr():
                return self._effect(node.value)
            case ast.AnnAssign() if is_script and acts(node.annotation):
                return self._action(node)
            case (
                ast.Assign(targets=[target], value=value)
                | ast.AnnAssign(target=target, value=ast.expr() as value)
            ):
                return self._assignment(target, value)
            case ast.AnnAssign(target=ast.Name()):
                return p.SKIP
            case ast.Raise():
                return self._raise(node)
        return self._action(node)

    def _effect(self, node: ast.expr) -> p.Statement:
        match node:
            case ast.Constant():
                return p.SKIP
            case ast.IfExp():
                return p.If(self._condition(node.test), self._effect(node.body), self._effect(node.orelse))
            case ast.BoolOp(values=[first, second]):
                condition = self._condition(first)
                return p.If(
                    condition if isinstance(node.op, ast.And) else p.Not(condition), self._effect(second)
                )
            case ast.Call() if self._never_returns(text_of(node.func)):
                return self._raise(node)
        return self._action(node)

    def _never_returns(self, name: str) -> bool:
        module = name.partition(".")[0]
        is_standard = (
            name in _NO_RETURN
            and module not in self._context.meanings
            and rebound(self._file.tree).isdisjoint((name, module))
        )
        return is_standard or name in self._context.shared.declarations.no_return

    def _raise(self, node: ast.Raise | ast.Call) -> p.Statement:
        self._escape(node)
        action = p.Action(self._context.key(node), text_of(node), node.lineno)
        return p.block(action, self._jumps.take(Jump("raise", node.lineno)))

    def _loop(self, node: cst.While | cst.For, condition: p.Condition) -> p.Statement:
        frame = LoopFrame(p.Label(self._file.line(node)), p.Label(self._file.line(node)))
        self._iterators += isinstance(node, cst.For)
        with self._jumps.inside(frame):
            body = self._statement(node.body)
        self._iterators -= isinstance(node, cst.For)
        again = p.block(body, p.Goto(frame.start))
        return p.block(frame.start, p.If(condition, again, self._statement(node.orelse)), frame.end)

    def _for(self, node: cst.For) -> p.Statement:
        """The iterator has no name, so it goes by how many others are running."""
        target, items = self._file.expression(node.target), self._file.expression(node.iter)
        iterator, line = (self._iterators, bool(node.asynchronous)), self._file.line(node)
        start = self._step(("iterate", iterator), [items], f"start to iterate over {text_of(items)}", line)
        advance = self._step(("next", iterator), [target], f"next {text_of(target)}", line)
        return p.block(start, self._loop(node, p.After(advance, p.Test(("more",), "(there is one)", line))))

    def _try(self, node: cst.Try) -> p.Statement:
        if node.finalbody is None:
            return self._handled(node)

        def cleanup(_: CleanupFrame) -> p.Statement:
            with self._jumps.inside(FinallyFrame()):
                return self._statement(node.finalbody)

        return self._cleaned(lambda: self._handled(node), cleanup, node.finalbody)

    def _handled(self, node: cst.Try) -> p.Statement:
        if not node.handlers:
            return self._statement(node.body)
        line = self._file.line(node)
        frame, end = CatchFrame(p.Label(line)), p.Label(line)
        with self._jumps.inside(frame):
            body = self._statement(node.body)
        handlers = [self._handler(handler, end) for handler in node.handlers]
        otherwise = self._statement(node.orelse)
        return p.block(
            body, otherwise, p.Goto(end), frame.handlers, *handlers, self._jumps.raise_again(line), end
        )

    def _handler(self, node: cst.ExceptHandler, end: p.Label) -> p.Statement:
        line = self._file.line(node)
        matching = self._clause("except", "except", node.type, node.name, line)
        test = p.Test(("matches",), "(it matches)", line) if node.type else p.Constant(True)
        leave = p.Action(("end of except",), "(the handler ends)", line)
        body = self._cleaned(lambda: self._statement(node.body), lambda _: leave, node)
        return p.If(p.After(matching, test), p.block(body, p.Goto(end)))

    def _with(self, node: cst.With, items: Sequence[cst.WithItem]) -> p.Statement:
        if not items:
            return self._statement(node.body)
        item, line = items[0], self._file.line(items[0].item)
        enter = self._clause(("with", bool(node.asynchronous)), "with", item.item, item.asname, line)

        def cleanup(frame: CleanupFrame) -> p.Statement:
            text = f"leave {text_of(self._file.expression(item.item))}"
            suppressed = p.If(
                p.Test(("suppresses",), "(it suppresses the exception)", line), p.Assign(frame, None)
            )
            raising = p.block(self._act(("leave", "raising"), f"{text} with an exception", line), suppressed)
            return p.If(frame.is_raising(), raising, self._act(("leave",), text, line))

        return p.block(enter, self._cleaned(lambda: self._with(node, items[1:]), cleanup, item.item))

    def _cleaned(self, body: Callable[[], p.Statement], cleanup: _Cleanup, place: cst.CSTNode) -> p.Statement:
        frame = CleanupFrame(p.Label(self._file.line(place)))
        with self._jumps.inside(frame):
            protected = body()
        return p.block(
            p.Assign(frame, None), protected, frame.entry, cleanup(frame), self._jumps.resume(frame)
        )

    def _match(self, node: cst.Match) -> p.Statement:
        subject, end = self._file.expression(node.subject), p.Label(self._file.line(node))
        steps = [self._step("match", [subject], f"match {text_of(subject)}", end.line)]
        for case in node.cases:
            line = self._file.line(case)
            pattern = self._file.pattern(case.pattern, line)
            is_sure = isinstance(pattern, ast.MatchAs) and pattern.pattern is None
            test = p.Constant(True) if is_sure else p.Test(("matches",), "(it matches)", line)
            condition: p.Condition = p.After(
                self._step("case", [pattern], f"case {text_of(pattern)}", line), test
            )
            if case.guard:
                condition = p.And(condition, self._condition(self._file.expression(case.guard)))
            steps.append(p.If(condition, p.block(self._statement(case.body), p.Goto(end))))
        return p.block(*steps, end)

    def _clause(
        self, kind: Hashable, word: str, value: cst.BaseExpression | None, name: cst.AsName | None, line: int
    ) -> p.Statement:
        parts = [self._file.expression(part) for part in (value, name and name.name) if part]
        return self._step(kind, parts, f"{word} {' as '.join(map(text_of, parts))}".rstrip(), line)

    def _step(self, kind: Hashable, parts: Sequence[ast.AST], text: str, line: int) -> p.Statement:
        """An action that a compound statement does."""
        for part in parts:
            self._escape(part)
        return self._act((kind, self._context.key(list(parts))), text, line)
