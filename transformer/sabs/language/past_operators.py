"""Rewrites `previous`, `once`, `historically` and `since` into observers, so that no later stage meets them."""

from dataclasses import replace
from itertools import islice

from sabs.language.state_formulas import temporal_nodes
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import PAST_OPERATORS, Namer
from sabs.language.syntax.traversal import map_operands, operands, subactions, subexpressions

_BOOL = s.TypeName("bool")
_NAMED_AFTER = 2


def past_call(operator: str, *arguments: s.Expr) -> s.Expr:
    """As the parser builds it, which does not know whether a domain has that name."""
    if len(arguments) == 1:
        return s.CellOf(operator, arguments[0])
    return s.Apply(operator, arguments)  # type: ignore[arg-type]


def with_past_observers(program: s.Program) -> tuple[s.Program, frozenset[str]]:
    """For a program whose types are right. Also gives the names that it adds."""
    rewriter = _Rewriter(program)
    items = [part for item in program.items for part in rewriter.rewritten(item)]
    return replace(program, items=tuple(items)), frozenset(rewriter.names)


class _Rewriter:
    def __init__(self, program: s.Program) -> None:
        self.names: dict[str, None] = {}
        self._namer = Namer(name for item in program.items for name in _declared(item))
        self._operators = PAST_OPERATORS.keys() - {
            item.name for item in program.items if isinstance(item, s.DomainItem | s.TableItem)
        }
        self._values: dict[tuple[str, tuple[s.Expr, ...]], s.Expr] = {}
        self._guesses: dict[s.Expr, s.Name] = {}
        self._declarations: list[s.Item] = []
        self._premises: dict[s.Expr, None] = {}

    def rewritten(self, item: s.Item) -> list[s.Item]:
        self._declarations, self._premises = [], {}
        if isinstance(item, s.FairItem):
            when = item.when and self._expression(item.when)
            item = replace(item, condition=self._expression(item.condition), when=when)
        elif isinstance(item, s.Property):
            formula = self._expression(item.formula)
            for premise in self._premises:
                formula = s.Binary("implies", premise, formula)
            item = replace(item, formula=replace(formula, span=item.formula.span))
        return [*self._declarations, item]

    def _expression(self, expr: s.Expr) -> s.Expr:
        expr = map_operands(expr, self._expression)
        name = (
            expr.domain if isinstance(expr, s.CellOf) else expr.function if isinstance(expr, s.Apply) else ""
        )
        if name not in self._operators:
            return expr
        key = (name, tuple(map(self._present, operands(expr))))
        if key not in self._values:
            self._values[key] = self._observed(*key, expr)
        return replace(self._values[key], span=expr.span)

    def _observed(self, operator: str, arguments: tuple[s.Expr, ...], call: s.Expr) -> s.Expr:
        """The observer holds what the operator gave one instant ago, or for `previous` what it gives now."""
        before, now = self._fresh(operator, call), arguments[-1]
        if operator == "once":
            now = s.Binary("or", now, before)
        elif operator == "historically":
            now = s.Binary("and", now, before)
        elif operator == "since":
            now = s.Binary("or", now, s.Binary("and", arguments[0], before))
        start = s.Constant(operator == "historically")
        declaration = s.Declaration((before.name,), _BOOL, start, next=now, span=call.span)
        self._declarations.append(s.VarItem(declaration, span=call.span))
        return before if operator == "previous" else now

    def _present(self, argument: s.Expr) -> s.Expr:
        """No observer can read the future. An input guesses it, and the formula speaks of the runs that guess right."""
        if not temporal_nodes(argument):
            return argument
        if argument not in self._guesses:
            guess = self._guesses[argument] = self._fresh("future", argument)
            declaration = s.Declaration((guess.name,), _BOOL, span=argument.span)
            self._declarations.append(s.VarItem(declaration, is_input=True, span=argument.span))
        self._premises[s.Unary("always", s.Binary("==", self._guesses[argument], argument))] = None
        return self._guesses[argument]

    def _fresh(self, word: str, expr: s.Expr) -> s.Name:
        reads = (
            part.name if isinstance(part, s.Name) else part.label
            for part in subexpressions(expr)
            if isinstance(part, s.At | s.Takes) or (isinstance(part, s.Name) and part.name not in self.names)
        )
        self.names[name := self._namer.fresh("_".join([word, *islice(reads, _NAMED_AFTER)]))] = None
        return s.Name(name, span=expr.span)


def _declared(item: s.Item) -> list[str]:
    match item:
        case s.ConstItem() | s.DefItem():
            return [item.name]
        case s.VarItem():
            return list(item.declaration.names)
        case s.EnumItem():
            return list(item.values)
        case s.DomainItem():
            return [cell.name for cell in item.cells]
        case s.Procedure() | s.MainItem():
            made = [each.declaration for each in subactions(item.body) if isinstance(each, s.Local)]
            parameters = item.parameters if isinstance(item, s.Procedure) else ()
            return [*(each.name for each in parameters), *(name for each in made for name in each.names)]
    return []
