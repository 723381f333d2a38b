"""The types of expressions, and where primes, `at`, `takes`, `known` and temporal operators may stand."""

from collections.abc import Mapping
from enum import IntFlag
from typing import Literal, assert_never, assert_type

from sabs.language.checks.symbol_table import Symbol, SymbolKind
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS, PAST_OPERATORS
from sabs.language.syntax.nesting_limit import too_deep
from sabs.language.types import BOOL, INT, REAL, EnumType, IntType, Type, widened
from sabs.support import limits
from sabs.support.diagnostics import InputError, counted, did_you_mean


class Uses(IntFlag):
    """The parts of the language that not every expression may use."""

    NOTHING = 0
    STATE = 1
    AT = 2
    KNOWN = 4
    TIME = 8
    TAKES = 16
    PAST = 32


_AT_PLACES = "`at` stands only in properties, `next` rules, `fair` and `ranking` items, and after `tracks`"


class Typer:
    """For expressions that a `Resolver` has seen. Types are without their bounds."""

    def __init__(self, constraint_store: bool, scope: Mapping[str, Symbol] | None = None) -> None:
        self.constraint_store = constraint_store
        self.scope = dict(scope or {})
        # Each `def` that uses `known`.
        self.knowing: set[str] = set()
        # The domains and tables, to explain a call that means none.
        self.functions: Mapping[str, s.DomainItem | s.TableItem] = {}
        # Each `at` and `takes`, and each use of a def in `knowing`, met so far.
        self.labels: list[s.At | s.Takes] = []
        self.knowing_uses: list[s.Name] = []
        # Grows with each `known` and temporal operator that is met.
        self.modalities = 0
        self.has_past = False
        self._allowed = Uses.NOTHING
        self._primed: Mapping[str, Type] = {}
        # By id, so that a generated tree may share nodes: the type, the levels below, and the modalities.
        self._seen: dict[int, tuple[Type, int, int]] = {}
        self._deepest = 0

    def infer(
        self, expr: s.Expr, allowed: Uses = Uses.STATE, primed: Mapping[str, Type] | None = None
    ) -> Type:
        self._allowed, self._primed, self._seen = allowed, primed or {}, {}
        return self._type(expr, 0)

    def require(
        self,
        expr: s.Expr,
        wanted: Type,
        what: str,
        allowed: Uses = Uses.STATE,
        primed: Mapping[str, Type] | None = None,
    ) -> None:
        _expect(expr, self.infer(expr, allowed, primed), wanted, what)

    def require_set(self, values: s.Expr | s.SetExpr, wanted: Type, what: str, allowed: Uses) -> None:
        self._allowed, self._primed, self._seen = allowed, {}, {}
        self._set(values, wanted, what, 0)

    def lookup(self, name: str, node: s.Node) -> Symbol:
        if name in self.scope:
            return self.scope[name]
        if "." in name and not any("." in other for other in self.scope):
            hint = "`p.x` is a value of an enum `p`, or, in `predicate`, `abstract` and `ranking` only, a local of `p`"
            raise InputError(f"unknown name `{name}`", node.span, hint)
        raise InputError(
            f"unknown name `{name}`", node.span, did_you_mean(name, [*self.scope, "true", "false"])
        )

    def _type(self, expr: s.Expr, depth: int) -> Type:
        if isinstance(expr, s.Name):
            return self._name(expr)
        if isinstance(expr, s.Constant):
            return BOOL if isinstance(expr.value, bool) else INT if isinstance(expr.value, int) else REAL
        if id(expr) in self._seen:
            type_, levels, modalities = self._seen[id(expr)]
            self.modalities += min(modalities, 1)
            self._deepest = max(self._deepest, depth + levels)
            if depth + levels >= limits.NESTING:
                raise too_deep(expr.span)
            return type_
        if depth >= limits.NESTING:
            raise too_deep(expr.span)
        deepest, self._deepest, modalities = self._deepest, depth, self.modalities
        match expr:
            case s.Binary():
                type_ = self._binary(expr, depth + 1)
            case s.Unary():
                type_ = self._unary(expr, depth + 1)
            case s.Conditional():
                type_ = self._conditional(expr, depth + 1)
            case s.Apply():
                type_ = self._apply(expr, depth + 1)
            case s.At():
                if not self._allowed & Uses.AT:
                    raise InputError(_AT_PLACES, expr.span)
                self.labels.append(expr)
                type_ = BOOL
            case s.Takes():
                if not self._allowed & Uses.TAKES:
                    hint = "an observer can remember it, as in `var took: bool = false next takes(L)`"
                    raise InputError("`takes` stands only in `next` rules and `fair` items", expr.span, hint)
                self.labels.append(expr)
                type_ = BOOL
            case s.EnumValue():
                if expr.type is None:
                    raise InputError(f"unknown enum `{expr.enum}`", expr.span)
                type_ = expr.type
            case s.CellOf():
                type_ = self._cell(expr, depth + 1)
            case s.Member():
                type_ = self._member(expr, depth + 1)
            case _:
                assert_never(expr)
        self._seen[id(expr)] = (type_, self._deepest - depth, self.modalities - modalities)
        self._deepest = max(deepest, self._deepest)
        return type_

    def _name(self, name: s.Name) -> Type:
        if name.primed:
            if name.name not in self._primed:
                allowed = ", ".join(f"`{other}'`" for other in list(self._primed)[:8])
                hint = f"here you can prime {allowed}" if allowed else "a prime stands only after `where`"
                raise InputError(f"`{name.name}'` is not a value that is being written here", name.span, hint)
            type_ = self._primed[name.name]
        else:
            symbol = self.scope.get(name.name)
            if symbol is None and name.name in self._primed:
                hint = f"the value that it receives is `{name.name}'`"
                raise InputError(f"unknown name `{name.name}`", name.span, hint)
            symbol = symbol or self.lookup(name.name, name)
            if self._allowed is Uses.NOTHING and symbol.kind not in (
                SymbolKind.CONSTANT,
                SymbolKind.ENUM_VALUE,
            ):
                raise not_constant(name, symbol.kind)
            if name.name in self.knowing:
                self._knowledge(name, f"`{name.name}` uses `known`, which")
                self.knowing_uses.append(name)
            type_ = symbol.type
        return INT if isinstance(type_, IntType) else type_

    def _knowledge(self, expr: s.Expr, subject: str) -> None:
        if not self.constraint_store:
            hint = "begin the program with `store constraints`"
            raise InputError("`known` stands only in a constraint store", expr.span, hint)
        if not self._allowed & Uses.KNOWN:
            message = f"{subject} stands only in guards and properties, and not inside another `known`"
            raise InputError(message, expr.span)
        self.modalities += 1

    def _time(self, expr: s.Unary | s.Binary) -> None:
        if not self._allowed & Uses.TIME:
            message = f"`{expr.operator}` stands only in an `ltl` property, and not inside `known`"
            message = message if self.constraint_store else message.partition(",")[0]
            hint = "an invariant already means always; for more, write `ltl NAME: ...`"
            raise InputError(
                message, expr.span, hint if self._allowed & (Uses.AT | Uses.TAKES) == Uses.AT else None
            )
        self.modalities += 1

    def _unary(self, expr: s.Unary, depth: int) -> Type:
        operand = self._type(expr.operand, depth)
        if expr.operator == "-":
            return _numeric(expr.operand, operand, "-")
        if expr.operator in s.TEMPORAL:
            self._time(expr)
        else:
            assert_type(expr.operator, Literal["not"])
        return _expect(expr.operand, operand, BOOL, f"the operand of `{expr.operator}`")

    def _binary(self, expr: s.Binary, depth: int) -> Type:
        operator, left, right = expr.operator, self._type(expr.left, depth), self._type(expr.right, depth)
        if operator in s.CONNECTIVES or operator == "until":
            if operator == "until":
                self._time(expr)
            if left is not BOOL or right is not BOOL:
                _expect(expr.left, left, BOOL, f"an operand of `{operator}`")
                _expect(expr.right, right, BOOL, f"an operand of `{operator}`")
            return BOOL
        if operator == "==" or operator == "!=" or (isinstance(left, EnumType) and operator in s.ORDERINGS):
            _alike(expr, left, right, f"the two sides of `{operator}`")
            return BOOL
        if not (left is right is INT):
            _numeric(expr.left, left, operator)
            _alike(expr, left, _numeric(expr.right, right, operator), f"the two sides of `{operator}`")
        if operator == "/" and left is INT:
            raise InputError("`/` divides reals, but these are ints", expr.span, "ints divide with `div`")
        if left is REAL and operator in ("div", "mod"):
            raise InputError(
                f"`{operator}` takes ints, but these are reals", expr.span, "reals divide with `/`"
            )
        return (
            left
            if operator in s.ARITHMETIC
            else BOOL
            if operator in s.COMPARISONS
            else assert_never(operator)
        )

    def _conditional(self, expr: s.Conditional, depth: int) -> Type:
        modalities = self.modalities
        _expect(expr.condition, self._type(expr.condition, depth), BOOL, "the condition of `if`")
        modal = self.modalities > modalities
        type_ = self._type(expr.then, depth)
        _alike(expr, type_, self._type(expr.otherwise, depth), "the branches of `if`")
        if modal and type_ is not BOOL:
            message = f"an `if` that gives {type_} cannot depend on `known` or a temporal operator"
            raise InputError(message, expr.condition.span, "move the comparison into the branches")
        return type_

    def _past(self, name: str, arguments: tuple[s.Expr, ...], call: s.Expr, depth: int) -> Type:
        if self.constraint_store:
            message = f"`{name}` needs an observer, and there are none in a constraint store"
            raise InputError(message, call.span, "a store only grows, so what was known is still known")
        if not self._allowed & Uses.PAST:
            hint = "an observer can remember a value, as in `var before: bool = false next c`"
            raise InputError(f"`{name}` stands only in properties and `fair` items", call.span, hint)
        if len(arguments) != (count := PAST_OPERATORS[name]):
            raise InputError(
                f"`{name}` takes {counted(count, 'argument')}, but got {len(arguments)}", call.span
            )
        for argument in arguments:
            _expect(argument, self._type(argument, depth), BOOL, f"an argument of `{name}`")
        self.has_past = True
        return BOOL

    def _cell(self, expr: s.CellOf, depth: int) -> Type:
        if expr.domain in PAST_OPERATORS and expr.domain not in self.functions:
            return self._past(expr.domain, (expr.argument,), expr, depth)
        if expr.definition is None or self._allowed is Uses.NOTHING:
            raise self._bad_call(expr.domain, expr, 1)
        found = self._type(expr.argument, depth)
        _expect(expr.argument, found, expr.definition.number, f"the argument of `{expr.domain}`")
        return expr.definition.type

    def _member(self, expr: s.Member, depth: int) -> Type:
        modalities = self.modalities
        what = "a value of this set" if expr.from_any else "a value after `in`"
        self._set(expr.values, self._type(expr.element, depth), what, depth)
        if self.modalities > modalities:
            message = "`in` cannot depend on `known` or a temporal operator"
            raise InputError(message, expr.span, "use `==` and the connectives")
        return BOOL

    def _set(self, values: s.Expr | s.SetExpr, wanted: Type, what: str, depth: int) -> None:
        match values:
            case s.ValueList():
                for member in values.members:
                    self._set(member, wanted, what, depth)
            case s.ValueRange():
                for bound in (values.low, values.high):
                    _expect(bound, self._type(bound, depth), wanted, what)
                if wanted is BOOL:
                    raise InputError("bools have no order", values.span, "list them, as in `{false, true}`")
            case s.TableCall(name, arguments, definition=table):
                if table is None or self._allowed is Uses.NOTHING or len(table.parameters) != len(arguments):
                    raise self._bad_call(name, values, len(arguments))
                for (parameter, type_), each in zip(table.parameters.items(), arguments, strict=True):
                    _expect(each, self._type(each, depth), type_, f"the argument `{parameter}` of `{name}`")
                _expect(values, widened(table.result), wanted, what)
            case _:
                _expect(values, self._type(values, depth), wanted, what)

    def _bad_call(self, name: str, call: s.Node, given: int) -> InputError:
        item, wants_set = self.functions.get(name), isinstance(call, s.TableCall)
        if wants_set and not isinstance(item, s.TableItem):
            tables = [name for name, each in self.functions.items() if isinstance(each, s.TableItem)]
            hint = (
                did_you_mean(name, tables) or "a set is `a..b`, a list such as `{a, b}`, or a call of a table"
            )
            return InputError(f"there is no table `{name}`", call.span, hint)
        if item is None:
            known = sorted({*FUNCTIONS, *PAST_OPERATORS, *self.functions})
            hint = did_you_mean(name, known) or f"the functions are {', '.join(known)}"
            return InputError(f"there is no function `{name}`", call.span, hint)
        if isinstance(item, s.TableItem) and not wants_set:
            hint = f"write `e in {name}(...)` or `any in {name}(...)`"
            return InputError(f"the table `{name}` gives a set, but a value is needed here", call.span, hint)
        count = len(item.parameters) if isinstance(item, s.TableItem) else 1
        if count != given:
            return InputError(f"`{name}` takes {counted(count, 'argument')}, but got {given}", call.span)
        message = f"`{name}` cannot be called in a constant, a pattern or a domain"
        return InputError(message, call.span, "a `def` can call it")

    def _apply(self, expr: s.Apply, depth: int) -> Type:
        if expr.function in PAST_OPERATORS and expr.function not in self.functions:
            return self._past(expr.function, expr.arguments, expr, depth)
        if expr.function not in FUNCTIONS:
            raise self._bad_call(expr.function, expr, len(expr.arguments))
        function, wanted = expr.function, 2 if expr.function in ("min", "max") else 1
        if len(expr.arguments) != wanted:
            count = "two arguments" if wanted == 2 else "one argument"
            raise InputError(f"`{function}` takes {count}, but got {len(expr.arguments)}", expr.span)
        argument, what = expr.arguments[0], f"the argument of `{function}`"
        if function == "known":
            self._knowledge(expr, "`known`")
            outer = self._allowed, self._seen
            self._allowed, self._seen = self._allowed & (Uses.STATE | Uses.AT | Uses.TAKES), {}
            _expect(argument, self._type(argument, depth), BOOL, what)
            self._allowed, self._seen = outer
            return BOOL
        types = [_numeric(each, self._type(each, depth), function) for each in expr.arguments]
        if function in ("floor", "real"):
            given, result = (REAL, INT) if function == "floor" else (INT, REAL)
            if types[0] is not given:
                raise InputError(f"{what} must be {given}, but is {result} already", argument.span)
            return result
        _alike(expr, types[0], types[-1], f"the arguments of `{function}`")
        return types[0] if function in ("abs", "min", "max") else assert_never(function)


def not_constant(name: s.Name, kind: SymbolKind) -> InputError:
    hint = "a `def` can name an expression over the state"
    return InputError(f"a constant is needed here, but `{name.name}` is {kind}", name.span, hint)


def _expect(expr: s.Node, found: Type, wanted: Type, what: str) -> Type:
    if found is not wanted and found != widened(wanted):
        raise InputError(
            f"{what} must be {wanted}, but this is {found}", expr.span, _conversion(found, wanted)
        )
    return found


def _numeric(expr: s.Expr, found: Type, operator: str) -> Type:
    if found is not INT and found is not REAL:
        message = f"`{operator}` takes numbers, but this is {found}"
        raise InputError(message, expr.span, _conversion(found, INT))
    return found


def _alike(expr: s.Expr, left: Type, right: Type, what: str) -> None:
    if left is not right and left != right:
        message = f"{what} must have one type, but are {left} and {right}"
        raise InputError(message, expr.span, _conversion(left, right))


def _conversion(found: Type, wanted: Type) -> str | None:
    wanted = INT if isinstance(wanted, IntType) else wanted
    if {found, wanted} == {INT, REAL}:
        return "ints and reals never mix: write `1.0` for 1, or convert with `real(n)` or `floor(r)`"
    if (found, wanted) == (INT, BOOL):
        return "a number is not a condition: compare it, as in `n != 0`"
    return "count a condition with `if c then 1 else 0`" if (found, wanted) == (BOOL, INT) else None
