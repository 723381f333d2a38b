"""Checks the names and types of a program, numbers its labels, and builds its tables."""

from dataclasses import replace
from typing import TypeVar

from sabs.language.checked_program import NO_FAULT, CheckedProgram, Variable
from sabs.language.checks.action_rules import ActionRules
from sabs.language.checks.expression_resolution import enum_types
from sabs.language.checks.expression_types import Typer, Uses, not_constant
from sabs.language.checks.function_rules import FunctionRules, called_functions
from sabs.language.checks.instantaneous_loops import Ticks
from sabs.language.checks.label_uses import label_warnings
from sabs.language.checks.may_fault import may_fault
from sabs.language.checks.name_resolution import Resolver
from sabs.language.checks.symbol_table import Symbol, SymbolKind, binding
from sabs.language.constant_values import evaluate_constant
from sabs.language.labels import number_labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS
from sabs.language.syntax.traversal import operands, subactions
from sabs.language.types import BOOL, INT, REAL, Type, Value, widened
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.graphs import dependency_order, show_cycle

_Item = TypeVar("_Item")
_Named = TypeVar("_Named", bound=s.EnumItem | s.DomainItem | s.TableItem | s.Procedure | s.Property)
_Resolved = TypeVar("_Resolved", bound=s.Item)


def check(program: s.Program) -> CheckedProgram:
    """Raises `InputError` at the first thing that is wrong."""
    if program.has_forms:
        from sabs.language.expansion.expander import Expansion

        return Expansion(program).checked()
    return _Checker(program).check()


class _Checker:
    def __init__(self, program: s.Program) -> None:
        self._program = program
        self._typer = Typer(program.constraint_store)
        self._scope = self._typer.scope
        self._globals: dict[str, tuple[SymbolKind, s.Node]] = {}
        self._constants: dict[str, Value] = {}
        _by_name([item for item in program.items if isinstance(item, s.EnumItem | s.DomainItem)], "enum")
        self._enums = enum_types(program)
        functions = [item for item in program.items if isinstance(item, s.DomainItem | s.TableItem)]
        self._typer.functions = _by_name(functions, "function")
        self._resolver = Resolver(program, self._enums)
        # By the id of each item as it was given.
        self._resolved: dict[int, s.Item] = {}
        procedures = _by_name(self._all(s.Procedure), "procedure")
        self._rules = ActionRules(self._typer, self._constants, self._enums, procedures)

    def check(self) -> CheckedProgram:
        given = self._program
        self._declare_globals()
        self._evaluate_constants()
        self._define_functions()
        items = [self._resolved.get(id(item)) or self._resolver.item(item) for item in self._program.items]
        self._program = replace(self._program, items=tuple(items))
        variables, inputs = self._variables(is_input=False), self._variables(is_input=True)
        reads = {item.name: _reads(item.value) for item in self._all(s.DefItem)}
        definitions = self._definitions(reads)
        initial_order = self._initial_order(variables, reads)
        for variable in self._all(s.VarItem):
            self._rules.rule(variable.declaration)
        self._bodies()
        self._conditions()
        self._fairness()
        for item in self._all(s.AbstractItem):
            self._targets(item)
        properties = self._properties()
        if self._typer.has_past:
            from sabs.language.past_operators import with_past_observers

            rewritten, added = with_past_observers(given)
            return replace(check(rewritten), auxiliaries=added)
        self._program = number_labels(self._program)
        checked = CheckedProgram(
            syntax=self._program,
            constants={item.name: self._constants[item.name] for item in self._all(s.ConstItem)},
            constant_types={item.name: self._scope[item.name].type for item in self._all(s.ConstItem)},
            enums=self._enums,
            enum_values={
                value: self._resolver.cells.get(value, [enum])[0]
                for enum in self._enums.values()
                for value in enum.values
            },
            domains={item.name: item for item in self._all(s.DomainItem)},
            functions=self._resolver.functions,
            variables=variables,
            inputs=inputs,
            definitions=definitions,
            definition_types={name: self._scope[name].type for name in definitions},
            procedures={item.name: item for item in self._all(s.Procedure)},
            main=next((item.body for item in self._all(s.MainItem)), s.End()),
            inits=self._conditions_of("init"),
            assumptions=self._conditions_of("assume"),
            properties=properties,
            abstractions=tuple(self._all(s.AbstractItem)),
            predicates=self._conditions_of("predicate"),
            fairness=tuple(self._all(s.FairItem)),
            rankings=tuple([item.rank for item in self._all(s.RankingItem)]),
            initial_order=initial_order,
            may_fault=True,
            warnings=(),
            knowing_definitions=frozenset(self._typer.knowing),
        )
        _refuse_tickless_recursion(checked)
        return replace(
            checked, may_fault=may_fault(checked), warnings=label_warnings(checked, self._typer.labels)
        )

    def _all(self, kind: type[_Item]) -> list[_Item]:
        return [item for item in self._program.items if isinstance(item, kind)]

    def _resolve(self, item: _Resolved) -> _Resolved:
        resolved = self._resolved[id(item)] = self._resolver.item(item)
        return resolved

    def _conditions_of(self, kind: str) -> tuple[s.Expr, ...]:
        return tuple([item.condition for item in self._all(s.ConditionItem) if item.kind == kind])

    def _declare_globals(self) -> None:
        for item in self._program.items:
            names: tuple[str, ...]
            match item:
                case s.ConstItem():
                    kind, names = SymbolKind.CONSTANT, (item.name,)
                case s.DefItem():
                    kind, names = SymbolKind.DEFINITION, (item.name,)
                case s.VarItem():
                    kind, names = (
                        SymbolKind.INPUT if item.is_input else SymbolKind.VARIABLE,
                        item.declaration.names,
                    )
                case s.EnumItem() | s.DomainItem():
                    kind, names = SymbolKind.ENUM_VALUE, self._enums[item.name].values
                    self._scope.update(dict.fromkeys(names, Symbol(kind, self._enums[item.name])))
                case _:
                    continue
            for name in names:
                if name in self._globals:
                    earlier, node = self._globals[name]
                    if node is item or not (
                        isinstance(node, s.DomainItem) and isinstance(item, s.DomainItem)
                    ):
                        raise InputError(f"`{name}` is already {earlier}{_on_line(node)}", item.span)
                self._globals[name] = (kind, item)

    def _order(self, reads: dict[str, list[s.Name]], what: str, hint: str | None = None) -> list[str]:
        """Unknown names are refused here, when every global can still be suggested."""
        for name in (name for names in reads.values() for name in names):
            if name.name not in self._globals and not name.primed:
                hint = did_you_mean(name.name, [*self._globals, "true", "false"])
                raise InputError(f"unknown name `{name.name}`", name.span, hint)
        return dependency_order(
            reads,
            lambda reader: [name.name for name in reads[reader] if name.name in reads and not name.primed],
            lambda loop: InputError(
                f"{what} in a cycle: {show_cycle(loop)}", self._globals[loop[0]][1].span, hint
            ),
        )

    def _evaluate_constants(self) -> None:
        values = {item.name: self._resolve(item).value for item in self._all(s.ConstItem)}
        reads = {name: _reads(value) for name, value in values.items()}
        for name in self._order(reads, "constants are defined"):
            for read in reads[name]:
                if read.name not in self._scope and not read.primed:
                    raise not_constant(read, self._globals[read.name][0])
            self._scope[name] = Symbol(SymbolKind.CONSTANT, self._typer.infer(values[name], Uses.NOTHING))
            self._constants[name] = evaluate_constant(values[name], self._constants)

    def _define_functions(self) -> None:
        items, defined = self._typer.functions, self._resolver.functions
        if not items:
            return
        kinds = {name: kind for name, (kind, _) in self._globals.items()}
        rules = FunctionRules(self._typer, self._constants, kinds, self._rules.resolve)

        def callees(name: str) -> list[str]:
            item = items[name]
            return (
                [each for each in called_functions(item) if each in items]
                if isinstance(item, s.TableItem)
                else []
            )

        def refuse(loop: list[str]) -> InputError:
            return InputError(f"tables call each other in a cycle: {show_cycle(loop)}", items[loop[0]].span)

        for name in dependency_order(items, callees, refuse):
            if name in FUNCTIONS:
                raise InputError(f"`{name}` is a built-in function", items[name].span, "choose another name")
            item = self._resolve(items[name])
            defined[name] = (
                rules.table(item) if isinstance(item, s.TableItem) else rules.domain(item, self._enums[name])
            )

    def _variables(self, is_input: bool) -> dict[str, Variable]:
        table = {}
        for item in self._all(s.VarItem):
            if item.is_input == is_input:
                declared = item.declaration
                self._refuse_misplaced(item)
                kind = SymbolKind.VARIABLE if declared.next is None else SymbolKind.OBSERVER
                symbol = Symbol(SymbolKind.INPUT if is_input else kind, self._rules.resolve(declared.type))
                for name in declared.names:
                    self._scope[name] = symbol
                    table[name] = Variable(
                        name, symbol.type, declared.value, declared.tracks, item.span, declared.next
                    )
        return table

    def _refuse_misplaced(self, item: s.VarItem) -> None:
        value = item.declaration.value
        if item.is_input and self._program.constraint_store:
            raise InputError("there are no inputs in a constraint store", item.span, "declare a `var`")
        if value is not None and item.is_input:
            hint = "an input is fresh at each instant; restrict it with `assume`"
            raise InputError("an input has no initial value", value.span, hint)
        if item.declaration.next is not None and item.is_input:
            hint = "an input is fresh at each instant; an observer is declared with `var`"
            raise InputError("an input has no `next` rule", item.declaration.next.span, hint)
        if value is not None and self._program.constraint_store and item.declaration.next is None:
            hint = f"tell it, as in `tell {item.declaration.names[0]} == ...`"
            raise InputError("a logic variable has no initial value", value.span, hint)

    def _definitions(self, reads: dict[str, list[s.Name]]) -> dict[str, s.Expr]:
        values = {item.name: item.value for item in self._all(s.DefItem)}
        order = self._order(reads, "defs are defined", "a `def` reads the current instant; a `var` remembers")
        for name in order:
            modalities = self._typer.modalities
            self._scope[name] = Symbol(
                SymbolKind.DEFINITION, self._typer.infer(values[name], Uses.STATE | Uses.KNOWN)
            )
            if self._typer.modalities > modalities:
                self._typer.knowing.add(name)
                within = self._rules.knowing_reads
                within[name] = {far for read in reads[name] for far in within.get(read.name, [read.name])}
        return {name: values[name] for name in order}

    def _initial_order(
        self, variables: dict[str, Variable], defs: dict[str, list[s.Name]]
    ) -> tuple[str, ...]:
        reads: dict[str, list[s.Name]] = {}
        for item in self._all(s.VarItem):
            names, value = item.declaration.names, item.declaration.value
            self._rules.value(value, names, self._scope[names[0]].type, f"the initial value of `{names[0]}`")
            expr = value.where if isinstance(value, s.AnyValue) else value
            reads |= dict.fromkeys(names, [] if expr is None else _reads(expr))
        hint = "relate them with `init`; after `any where`, prime the variable that receives the value"
        order = self._order(reads | defs, "initial values read each other", hint)
        return tuple([name for name in order if name in variables])

    def _bodies(self) -> None:
        mains = self._all(s.MainItem)
        if len(mains) > 1:
            hint = "run two bodies side by side with `||`"
            raise InputError(f"there is already a `main`{_on_line(mains[0])}", mains[1].span, hint)
        for item in self._program.items:
            if isinstance(item, s.Procedure):
                self._rules.body(item.name, item.parameters, item.body)
            elif isinstance(item, s.MainItem):
                self._rules.body("main", (), item.body)
        self._rules.refuse_written_observers()

    def _conditions(self) -> None:
        for item in self._all(s.ConditionItem):
            if item.kind == "predicate":
                with binding(self._scope, self._locals_in(item.condition)):
                    self._typer.require(item.condition, BOOL, "a predicate")
            elif self._program.constraint_store:
                raise InputError(f"there is no `{item.kind}` in a constraint store", item.span, "use `tell`")
            else:
                self._typer.require(item.condition, BOOL, f"an `{item.kind}`")

    def _fairness(self) -> None:
        in_store = self._program.constraint_store
        for item in self._all(s.FairItem):
            allowed = Uses.STATE | Uses.AT | Uses.TAKES | Uses.KNOWN | Uses.PAST
            for condition in filter(None, (item.condition, item.when)):
                self._typer.require(condition, BOOL, "a condition of `fair`", allowed)
            if in_store and item.tracks is not None:
                raise InputError("there are no ranks in a constraint store", item.tracks.span)
        for ranking in self._all(s.RankingItem):
            if in_store:
                raise InputError("there are no ranks in a constraint store", ranking.span)
            self._require_number(ranking.rank, "a rank", Uses.STATE | Uses.AT)

    def _require_number(self, expr: s.Expr, what: str, allowed: Uses) -> None:
        with binding(self._scope, self._locals_in(expr)):
            type_: Type = self._typer.infer(expr, allowed)
        if type_ not in (INT, REAL):
            hint = (
                "a `predicate` keeps track of a condition"
                if type_ is BOOL and not allowed & Uses.AT
                else None
            )
            raise InputError(f"{what} must be a number, but this is {type_}", expr.span, hint)

    def _locals_in(self, expr: s.Expr) -> dict[str, Symbol]:
        """Those that it names as `p.x`."""
        qualified = self._rules.qualified
        names = [name for name in _reads(expr) if "." in name.name]
        for name in names:
            self._require_qualified(name.name, name)
            if len({widened(type_) for type_ in qualified[name.name]}) > 1:
                message = f"`{name.name}` names locals of different types"
                raise InputError(message, name.span, "rename one of them")
        return {name.name: Symbol(SymbolKind.LOCAL, qualified[name.name][0]) for name in names}

    def _require_qualified(self, name: str, node: s.Node) -> None:
        if name not in self._rules.qualified:
            hint = did_you_mean(name, self._rules.qualified)
            raise InputError(f"there is no local or parameter `{name}`", node.span, hint)

    def _targets(self, item: s.AbstractItem) -> None:
        for target in item.targets:
            if not isinstance(target, str):
                self._require_number(target, "an expression to abstract", Uses.STATE)
                continue
            if "." in target:
                self._require_qualified(target, item)
                continue
            if target not in self._scope:
                local = next((name for name in self._rules.qualified if name.endswith(f".{target}")), None)
                hint = f"did you mean `{local}`?" if local else did_you_mean(target, self._scope)
                raise InputError(f"unknown name `{target}`", item.span, hint)
            symbol = self._scope[target]
            numeric_def = symbol.kind is SymbolKind.DEFINITION and symbol.type in (INT, REAL)
            if (
                symbol.kind not in (SymbolKind.VARIABLE, SymbolKind.OBSERVER, SymbolKind.INPUT)
                and not numeric_def
            ):
                hint = "a target is a variable, an input, a numeric `def`, or a local written `p.x`"
                raise InputError(f"`{target}` is {symbol.kind} that cannot be abstracted", item.span, hint)

    def _properties(self) -> dict[str, s.Property]:
        properties = _by_name(self._all(s.Property), "property")
        for item in properties.values():
            if item.name == NO_FAULT:
                raise InputError(f"`{NO_FAULT}` is a built-in invariant", item.span, "choose another name")
            allowed = Uses.STATE | Uses.AT | Uses.KNOWN | (Uses.TIME if item.kind == "ltl" else Uses.NOTHING)
            self._typer.require(item.formula, BOOL, "a property", allowed | Uses.PAST)
        return properties


def _by_name(items: list[_Named], what: str) -> dict[str, _Named]:
    table: dict[str, _Named] = {}
    for item in items:
        if item.name in table:
            raise InputError(
                f"the {what} `{item.name}` is already declared{_on_line(table[item.name])}", item.span
            )
        table[item.name] = item
    return table


def _on_line(node: s.Node) -> str:
    return f", on line {node.span.line}" if node.span else ""


def _reads(expr: s.Expr) -> list[s.Name]:
    """The names in the expression. A shared node is visited once."""
    names, seen, pending = [], set(), [expr]
    while pending:
        if isinstance(part := pending.pop(), s.Name):
            names.append(part)
        elif id(part) not in seen:
            seen.add(id(part))
            pending += reversed(operands(part))
    return names


def _refuse_tickless_recursion(program: CheckedProgram) -> None:
    ticks = Ticks(program.procedures)
    for name, procedure in program.procedures.items():
        ticks.takes_no_tick(s.Call(name, span=procedure.span))
    for body in (program.main, *(procedure.body for procedure in program.procedures.values())):
        for action in subactions(body):
            ticks.takes_no_tick(action)
