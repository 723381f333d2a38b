"""The static rules of declarations, procedures and actions."""

from collections.abc import Iterable, Mapping
from typing import assert_never

from sabs.language.checked_program import resolve_type
from sabs.language.checks.expression_types import Typer, Uses
from sabs.language.checks.symbol_table import WRITABLE, Symbol, SymbolKind, binding
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import TYPE_WORDS
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.syntax.traversal import parts
from sabs.language.types import BOOL, EnumType, IntType, Type, Value
from sabs.support import limits
from sabs.support.diagnostics import InputError, counted, did_you_mean
from sabs.support.graphs import reachable

_OBSERVER_HINT = "only its `next` rule changes an observer"


class ActionRules:
    def __init__(
        self,
        typer: Typer,
        constants: Mapping[str, Value],
        enums: Mapping[str, EnumType],
        procedures: Mapping[str, s.Procedure],
    ) -> None:
        self._typer, self._constants, self._enums, self._procedures = typer, constants, enums, procedures
        self._owner = "main"
        # The types of the locals and parameters, by names such as `p.x`.
        self.qualified: dict[str, list[Type]] = {}
        # For each def that uses `known`, the names that it and the defs like it within it read.
        self.knowing_reads: dict[str, set[str]] = {}
        # A `var` parameter is named with its procedure: those that tells write, those that are passed on to each,
        # and those that receive observers.
        self._written: list[tuple[str, str]] = []
        self._passed_to: dict[tuple[str, str], list[tuple[str, str]]] = {}
        self._observing: list[tuple[tuple[str, str], s.Name]] = []

    def resolve(self, type_: s.TypeExpr) -> Type:
        if isinstance(type_, s.TypeRange):
            self._bound(type_.low)
            self._bound(type_.high)
        elif type_.name not in TYPE_WORDS and type_.name not in self._enums:
            hint = did_you_mean(type_.name, [*TYPE_WORDS, *self._enums])
            hint = hint or "a type is `bool`, `int`, `nat`, `real`, a range such as `0..5`, or an enum"
            raise InputError(f"unknown type `{type_.name}`", type_.span, hint)
        resolved = resolve_type(type_, self._constants, self._enums)
        match resolved:
            case IntType(int(low), int(high)) if low > high:
                raise InputError(f"the range {resolved} is empty", type_.span, "the lower bound comes first")
        return resolved

    def _bound(self, bound: s.Expr) -> None:
        match bound:
            case s.Unary("-", s.Name() | s.Constant()):
                self._bound(bound.operand)
            case s.Name() if bound.name not in self._constants:
                message = f"a bound must be a number or a constant, and `{bound.name}` is not a constant"
                raise InputError(message, bound.span, did_you_mean(bound.name, self._constants))
            case s.Name() if type(self._constants[bound.name]) is int:
                pass
            case s.Constant() if type(bound.value) is int:
                pass
            case _:
                raise InputError("a bound must be an int", bound.span)

    def value(
        self,
        value: s.Expr | s.AnyValue | None,
        names: Iterable[str],
        type_: Type,
        what: str,
        allowed: Uses = Uses.STATE,
    ) -> None:
        """What a variable, a local or a plain parameter receives."""
        if isinstance(value, s.AnyValue):
            if self._typer.constraint_store:
                hint = "a logic variable without a value is already unconstrained"
                raise InputError("there is no `any` in a constraint store", value.span, hint)
            if value.where is not None:
                self._typer.require(value.where, BOOL, "the `where`", allowed, dict.fromkeys(names, type_))
        elif value is not None:
            self._typer.require(value, type_, what, allowed)

    def rule(self, declaration: s.Declaration) -> None:
        """That of an observer, whose names are in scope."""
        if declaration.next is None:
            return
        if self._typer.constraint_store:
            hint = "a logic variable never changes"
            raise InputError("there are no observers in a constraint store", declaration.next.span, hint)
        names, allowed = declaration.names, Uses.STATE | Uses.AT | Uses.TAKES
        self.value(
            declaration.next,
            names,
            self.resolve(declaration.type),
            f"the next value of `{names[0]}`",
            allowed,
        )

    def refuse_written_observers(self) -> None:
        """Through `var` parameters, once all bodies are checked."""
        written = reachable(self._written, lambda parameter: self._passed_to.get(parameter, ()))
        for (callee, parameter), observer in self._observing:
            if (callee, parameter) in written:
                message = (
                    f"`{observer.name}` is an observer, but `{callee}` may write its parameter `{parameter}`"
                )
                raise InputError(message, observer.span, _OBSERVER_HINT)

    def body(self, owner: str, parameters: tuple[s.Parameter, ...], body: s.Action) -> None:
        self._owner = owner
        symbols: dict[str, Symbol] = {}
        for parameter in parameters:
            kind = SymbolKind.REFERENCE if parameter.by_reference else SymbolKind.PARAMETER
            self._declare(symbols, parameter.name, Symbol(kind, self.resolve(parameter.type)), parameter)
        with binding(self._typer.scope, symbols):
            self._action(body, 0)

    def _declare(self, symbols: dict[str, Symbol], name: str, symbol: Symbol, node: s.Node) -> None:
        if name in symbols:
            raise InputError(f"`{name}` is declared twice here", node.span)
        if name in self._typer.knowing:
            raise InputError(
                f"`{name}` would hide a `def` that uses `known`", node.span, "rename one of them"
            )
        symbols[name] = symbol
        self.qualified.setdefault(f"{self._owner}.{name}", []).append(symbol.type)

    def _action(self, action: s.Action, depth: int) -> None:
        if depth > limits.NESTING:
            raise too_deep(action.span)
        match action:
            case s.End() | s.Fail() | s.Loop() | s.Sequence() | s.Parallel():
                pass
            case s.Tell():
                self._tell(action)
            case s.TellConstraint():
                if not self._typer.constraint_store:
                    hint = "write `tell x := e`, or begin the program with `store constraints`"
                    raise InputError("only a constraint store can be told a condition", action.span, hint)
                self._typer.require(action.constraint, BOOL, "a constraint")
            case s.Choice():
                if not action.arms:
                    raise InputError("a choice needs at least one arm", action.span)
                for arm in action.arms:
                    self._guard(arm.guard, "a guard")
            case s.If() | s.While():
                self._guard(action.condition, "a condition")
            case s.Local():
                with binding(self._typer.scope, self._local(action.declaration)):
                    self.rule(action.declaration)
                    self._action(action.body, depth + 1)
                return
            case s.Call():
                self._call(action)
            case _:
                assert_never(action)
        for part in parts(action):
            self._action(part, depth + 1)

    def _guard(self, guard: s.Expr, what: str) -> None:
        self._typer.knowing_uses.clear()
        self._typer.require(guard, BOOL, what, Uses.STATE | Uses.KNOWN)
        for use in self._typer.knowing_uses:
            for name in sorted(self.knowing_reads[use.name]):
                if self._typer.scope[name].kind in (
                    SymbolKind.LOCAL,
                    SymbolKind.PARAMETER,
                    SymbolKind.REFERENCE,
                ):
                    message = f"`{use.name}` asks what is known of the global `{name}`, which is hidden here"
                    raise InputError(message, use.span, f"rename the local or parameter `{name}`")

    def _local(self, declaration: s.Declaration) -> dict[str, Symbol]:
        type_ = self.resolve(declaration.type)
        self.value(declaration.value, declaration.names, type_, f"the value of `{declaration.names[0]}`")
        symbols: dict[str, Symbol] = {}
        kind = SymbolKind.LOCAL if declaration.next is None else SymbolKind.OBSERVER
        for name in declaration.names:
            self._declare(symbols, name, Symbol(kind, type_), declaration)
        return symbols

    def _tell(self, tell: s.Tell) -> None:
        if self._typer.constraint_store:
            hint = "a logic variable never changes: tell a condition, such as `tell x == 1`"
            raise InputError("there is no `:=` in a constraint store", tell.span, hint)
        if not tell.writes:
            raise InputError("a tell must write something", tell.span)
        written: dict[str, Type] = {}
        for write in tell.writes:
            if write.target in written:
                raise InputError(f"this tell writes `{write.target}` twice", write.span)
            type_ = written[write.target] = self._writable(write.target, write)
            if self._typer.scope[write.target].kind is SymbolKind.REFERENCE:
                self._written.append((self._owner, write.target))
            if write.value is not None:
                self._typer.require(write.value, type_, f"the value of `{write.target}`")
        if tell.where is not None:
            self._typer.require(tell.where, BOOL, "the `where`", primed=written)

    def _writable(self, name: str, node: s.Node) -> Type:
        symbol = self._typer.lookup(name, node)
        if symbol.kind not in WRITABLE:
            hints = {
                SymbolKind.PARAMETER: f"declare it as `var {name}: {symbol.type}`",
                SymbolKind.OBSERVER: _OBSERVER_HINT,
            }
            hint = hints.get(symbol.kind)
            raise InputError(f"`{name}` is {symbol.kind}, so it cannot be written", node.span, hint)
        return symbol.type

    def _passed(self, argument: s.Name, parameter: tuple[str, str]) -> Type:
        symbol = self._typer.lookup(argument.name, argument)
        if symbol.kind is SymbolKind.OBSERVER:
            self._observing.append((parameter, argument))
            return symbol.type
        if symbol.kind is SymbolKind.REFERENCE:
            self._passed_to.setdefault(parameter, []).append((self._owner, argument.name))
        return self._writable(argument.name, argument)

    def _call(self, call: s.Call) -> None:
        if call.name not in self._procedures:
            raise InputError(
                f"unknown procedure `{call.name}`", call.span, did_you_mean(call.name, self._procedures)
            )
        parameters = self._procedures[call.name].parameters
        if len(parameters) != len(call.arguments):
            wanted = counted(len(parameters), "argument")
            raise InputError(f"`{call.name}` takes {wanted}, but got {len(call.arguments)}", call.span)
        for parameter, argument in zip(parameters, call.arguments, strict=True):
            type_, what = self.resolve(parameter.type), f"the argument `{parameter.name}` of `{call.name}`"
            if not parameter.by_reference:
                self.value(argument, [parameter.name], type_, what)
            elif not isinstance(argument, s.Name) or argument.primed:
                raise InputError(f"{what} must be a variable, since the parameter is `var`", argument.span)
            elif (given := self._passed(argument, (call.name, parameter.name))) != type_:
                message = f"{what} must be exactly {type_}, but `{argument.name}` is {given}"
                raise InputError(message, argument.span, "a `var` parameter is another name for the variable")
