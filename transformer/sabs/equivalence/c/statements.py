"""C statements as CF-GKAT."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from pycparser import c_ast

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.c.conditions import Conditions, Context
from sabs.equivalence.c.expressions import is_boolean
from sabs.equivalence.c.hidden_control_flow import is_scope_guard
from sabs.equivalence.c.integer_constants import ONE, ZERO, Integer, Node
from sabs.equivalence.c.pycparser_driver import walk
from sabs.equivalence.c.scopes import CType, Symbol, text_of
from sabs.equivalence.indicator_variables import Indicators
from sabs.support.diagnostics import did_you_mean

RETURNED = "the returned value"
_EXITS = ("exit", "_exit", "_Exit", "quick_exit", "abort", "__assert_fail", "__stack_chk_fail")
_NO_RETURN = (*_EXITS, "longjmp", "siglongjmp")


@dataclass(slots=True)
class _Switch:
    end: p.Label
    default: p.Label
    cases: list[tuple[Node, p.Label]] = field(default_factory=list)


class Statements(Conditions):
    def __init__(self, context: Context, indicators: Indicators) -> None:
        super().__init__(context, indicators)
        labels = (node for node in context.nodes() if isinstance(node, c_ast.Label))
        self._labels = {node.name: p.Label(self._line(node)) for node in labels}
        self._enclosing: list[_Switch | None] = []  # None for a loop.

    def program(self) -> p.Statement:
        function = self._context.function
        end = p.Return(function.file.line_at(function.tokens[-1].start))
        return p.block(self._statement(self._context.definition.body), end)

    def _statement(self, node: Node | None) -> p.Statement:
        match node:
            case None | c_ast.EmptyStatement() | c_ast.StaticAssert():
                return p.SKIP
            case c_ast.Compound() | c_ast.DeclList():
                return self._block(list(node))
            case c_ast.Decl() | c_ast.Typedef():
                return self._declaration(node)
            case c_ast.If():
                return p.If(self._condition(node.cond), *map(self._statement, (node.iftrue, node.iffalse)))
            case c_ast.While():
                return p.while_loop(self._condition(node.cond), self._inside(node, None), self._line(node))
            case c_ast.DoWhile():
                again = p.If(self._condition(node.cond), p.SKIP, p.Break())
                return p.Loop(self._inside(node, None), again, self._line(node))
            case c_ast.For():
                start, condition = self._statement(node.init), self._condition(node.cond or ONE)
                body, step = self._inside(node, None), self._statement(node.next)
                return p.block(start, p.while_loop(condition, body, self._line(node), step))
            case c_ast.Switch():
                return self._switch(node)
            case c_ast.Case() | c_ast.Default():
                return p.block(self._case(node), *[self._statement(part) for part in node.stmts])
            case c_ast.Label():
                return p.block(self._labels[node.name], self._statement(node.stmt))
            case c_ast.Goto():
                if node.name not in self._labels:
                    hint = did_you_mean(node.name, self._labels)
                    raise self._context.error(f"there is no label `{node.name}`", node, hint)
                return p.Goto(self._labels[node.name])
            case c_ast.Break():
                if not self._enclosing:
                    raise self._context.error("`break` outside a loop or switch", node)
                return p.Goto(self._enclosing[-1].end) if self._enclosing[-1] else p.Break()
            case c_ast.Continue():
                if None not in self._enclosing:
                    raise self._context.error("`continue` outside a loop", node)
                return p.Continue()
            case c_ast.Return():
                line = self._line(node)
                return p.block(self._returned(node.expr, line) if node.expr else p.SKIP, p.Return(line))
        return self._effect(node)

    def _block(self, nodes: list[Node]) -> p.Statement:
        """What is done while a scope guard is held differs from the same done without it."""
        steps = [self._statement(node) for node in nodes]
        for index, node in reversed(list(enumerate(nodes))):
            if is_scope_guard(node, self._context):
                steps[index + 1 :] = [p.within(p.block(*steps[index + 1 :]), self._expressions.key(node))]
        return p.block(*steps)

    def _inside(self, node: Node, switch: _Switch | None) -> p.Statement:
        self._enclosing.append(switch)
        body = self._statement(node.stmt)
        self._enclosing.pop()
        return body

    def _switch(self, node: Node) -> p.Statement:
        end = p.Label(self._line(node))
        switch = _Switch(end, end)
        effect, subject = self._evaluated(node.cond)
        body = self._inside(node, switch)
        jumps = []
        for value, label in switch.cases:
            constant = self._expressions.constant(value)
            if constant and (constant.long or constant.unsigned) and not 0 <= constant.value < 2**31:
                # Unlike `==`, a switch converts the label to the type of its subject.
                self._escape(subject)
                key = ("converted", self._expressions.key(subject), constant)
                test: p.Condition = p.Test(key, f"case {text_of(value)}", label.line)
            else:
                test = self._test(subject, "==", value, c_ast.BinaryOp("==", subject, value, value.coord))
            jumps.append(p.If(test, p.Goto(label)))
        return p.block(effect or p.SKIP, *jumps, p.Goto(switch.default), body, end)

    def _case(self, node: Node) -> p.Label:
        switch = next(filter(None, reversed(self._enclosing)), None)
        if switch is None:
            raise self._context.error("this label is outside a switch", node)
        label = p.Label(self._line(node))
        if isinstance(node, c_ast.Case):
            switch.cases.append((node.expr, label))
        else:
            switch.default = label
        return label

    def _effect(self, node: Node) -> p.Statement:
        expressions = self._expressions
        match node:
            case c_ast.ExprList():
                return p.block(*map(self._effect, node.exprs))
            case c_ast.Cast() if text_of(node.to_type) == "void":
                symbol = expressions.symbol(node.expr)
                return p.SKIP if symbol and not symbol.type.volatile else self._effect(node.expr)
            case c_ast.TernaryOp():
                return p.If(self._condition(node.cond), self._effect(node.iftrue), self._effect(node.iffalse))
            case c_ast.BinaryOp(op="&&" | "||"):
                left = self._condition(node.left)
                return p.If(left if node.op == "&&" else p.Not(left), self._effect(node.right))
            case c_ast.Assignment(op="=") if symbol := expressions.symbol(node.lvalue):
                return self._assignment(symbol, node.rvalue, self._line(node))
            case c_ast.FuncCall() if self._never_returns(text_of(node.name), expressions.symbol(node.name)):
                return p.block(self._action(node), p.Return(self._line(node)))
        return p.SKIP if expressions.constant(node) else self._action(node)

    def _never_returns(self, name: str, symbol: Symbol | None) -> bool:
        is_own = name in self._context.function.file.functions or (symbol and symbol.type.kind != "function")
        return name in self._context.shared.declarations.no_return or (name in _NO_RETURN and not is_own)

    def _declaration(self, node: Node) -> p.Statement:
        sizes = [part.dim for part in walk(node.type) if getattr(part, "dim", None)]
        actions = [self._action(size) for size in sizes if self._varies(size)]
        steps: list[p.Statement] = [replace(action, key=(node.name, action.key)) for action in actions]
        symbol = self._expressions.symbol(node)
        if symbol and symbol.scope[0] == "local" and node.init:
            steps.append(self._assignment(symbol, node.init, self._line(node)))
        elif symbol in self._indicators:
            steps.append(p.Assign(symbol, None))
        return p.block(*steps)

    def _varies(self, size: Node) -> bool:
        symbols = filter(None, map(self._expressions.symbol, walk(size)))
        return self._expressions.has_effects(size) or any(not symbol.constant for symbol in symbols)

    def _assignment(self, symbol: Symbol, value: Node, line: int) -> p.Statement:
        expressions = self._expressions
        if isinstance(value, c_ast.TernaryOp) and expressions.keeps_values(value):
            branches = [self._assignment(symbol, branch, line) for branch in (value.iftrue, value.iffalse)]
            return p.If(self._condition(value.cond), *branches)
        if symbol in self._indicators:
            constant = expressions.constant(value)
            if constant and constant.value in _safe_values(symbol.type):
                return self._indicators.assign(symbol, constant.value)
            is_converted = symbol.type.kind == "bool" and not isinstance(value, c_ast.InitList)
            if is_boolean(value) or is_converted or expressions.is_blinded(value):
                return p.If(self._condition(value), *[self._indicators.assign(symbol, bit) for bit in (1, 0)])
        self._indicators.escaped.add(symbol)
        self._escape(value)
        key = self._context.shared.number("=", expressions.symbol_key(symbol), expressions.value_key(value))
        return p.Action(key, f"{symbol.name} = {text_of(value)}", line)

    def _returned(self, value: Node, line: int) -> p.Statement:
        expressions, shared = self._expressions, self._context.shared
        if isinstance(value, c_ast.TernaryOp) and expressions.keeps_values(value):
            branches = [self._returned(branch, line) for branch in (value.iftrue, value.iffalse)]
            return p.If(self._condition(value.cond), *branches)
        if is_boolean(value):
            return p.If(self._condition(value), self._returned(ONE, line), self._returned(ZERO, line))

        def returning(key: int, text: str, constant: int | None) -> p.Action:
            converts = RETURNED not in shared.untyped and constant not in (0, 1)
            ctype = self._context.function.returns.text if converts else None
            return p.Action(("return", key, ctype), f"return {text}", line)

        constant = expressions.constant(value)
        action = returning(expressions.value_key(value), text_of(value), constant.value if constant else None)
        if variable := self._indicator(value):
            return self._indicators.by_value(
                variable,
                lambda number: returning(shared.number(Integer(number)), str(number), number),
                action,
            )
        self._escape(value)
        return action


def _safe_values(ctype: CType) -> range:
    """Those that the type is sure to store unchanged. A name from a header may stand for `_Bool`."""
    if ctype.kind == "signed":
        return range(-(2**7), 2**7) if ctype.text in ("signed char", "short") else range(-(2**31), 2**31)
    if ctype.text in ("unsigned int", "unsigned long", "unsigned long long"):
        return range(2**32)
    is_decompilers = ctype.text.rstrip("1248") == "undefined"
    return range(2**7) if ctype.kind == "unsigned" or is_decompilers else range(2)
