"""The expanded program, item by item in the order of the text."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import assert_never

from sabs.language.checked_program import CheckedProgram, type_expression
from sabs.language.checks.checker import check
from sabs.language.expansion import scalars as x
from sabs.language.expansion.bundles import Bundle, Data, data_of, scalars_of, shape_of, shown
from sabs.language.expansion.declarations import declare, name_of
from sabs.language.expansion.expressions import Expressions
from sabs.language.expansion.global_names import plain_parameters
from sabs.language.expansion.member_labels import MemberLabels
from sabs.language.expansion.procedures import Copy, Procedures
from sabs.language.expansion.scopes import GLOBAL, Scope
from sabs.language.expansion.uncalled_functions import check_uncalled
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.spellings import Spellings
from sabs.language.syntax.traversal import subexpressions
from sabs.language.types import INT, REAL
from sabs.support.diagnostics import Diagnostic, InputError


class Expansion:
    """It stays with the loaded program, so that options can use the forms too."""

    def __init__(self, source: s.Program) -> None:
        self._source = source
        labels = MemberLabels(source)
        self._expand_bodies(labels, labels)
        if labels.is_wanted:
            # The rule of a local observer names a label, whose copies are known only now.
            self._expand_bodies(labels, MemberLabels(source))
        items = [each for item in source.items for each in self._early.get(id(item)) or self._expanded(item)]
        spellings = Spellings(self._globals.spellings, labels.spellings)
        self.program = replace(source, items=tuple(items), has_forms=False, spellings=spellings)
        if source.constraint_store:
            _refuse_faults(self.program)
        self._expressions.allows_bare_locals = True

    def _expand_bodies(self, read: MemberLabels, made: MemberLabels) -> None:
        self._expressions = Expressions(self._source, read)
        self._globals = self._expressions.globals
        # In the order of the text, definitions seldom wait for each other, and the globals get the plainest names.
        for name in self._globals.items:
            self._globals.data(name)
        # Properties are often the largest part, so they are the first to be refused. Labels are not known yet.
        self._early: dict[int, list[s.Item]] = {}
        in_functions = any(map(_names_label, self._globals.functions.values()))
        for item in self._source.items:
            if isinstance(item, s.Property) and not in_functions and not _names_label(item):
                self._early[id(item)] = self._expanded(item)
        procedures = Procedures(self._source, self._expressions, made)
        self._bodies = procedures.expanded()
        self._copies: dict[str, list[Copy]] = {}
        for copy in procedures.copies:
            self._copies.setdefault(getattr(copy.source, "name", "main"), []).append(copy)

    def composite_type(self, name: str) -> str | None:
        """That of a global array or record, as the user would write it."""
        data = self._globals.data(name)
        return shown(data.shape) if isinstance(data, Bundle) else None

    def items(self, item: f.Item) -> list[s.Item]:
        """Of an item that is not in the text. Each such has the whole budget."""
        self._expressions.budget.spent = 0
        return self._expanded(item)

    def _expanded(self, item: f.Item) -> list[s.Item]:
        found = list(self._items(item, GLOBAL))
        return [
            replace(each, comments=item.comments if at == 0 else s.NO_COMMENTS)
            for at, each in enumerate(found)
        ]

    def _items(self, item: f.Item, scope: Scope) -> Iterator[s.Item]:
        expressions, globals_ = self._expressions, self._globals
        match item:
            case s.EnumItem():
                yield item
            case f.TypeItem():
                globals_.named_shape(item.name, item)
            case f.FunctionItem():
                plain_parameters(item.parameters, "the parameter of a function")
            case s.ConstItem() | s.DefItem():
                named, value = globals_.data(item.name), globals_.values[item.name]
                if named is not None and not (isinstance(item, s.ConstItem) and isinstance(named, Bundle)):
                    for name, each in zip(scalars_of(named), scalars_of(value), strict=True):
                        yield replace(item, name=name_of(name), value=expressions.placed(each, item))
            case s.VarItem():
                yield from self._variables(item)
            case s.Procedure() | s.MainItem():
                yield from self._bodies[id(item)]
            case s.Property():
                yield replace(item, formula=expressions.expr(item.formula, scope))
            case s.DomainItem():
                inner = scope.with_names(
                    {item.parameter: x.variable(item.parameter, globals_.scalar_type(item.type, ""))}
                )
                cells = [
                    replace(c, condition=c.condition and expressions.expr(c.condition, inner))
                    for c in item.cells
                ]
                yield replace(item, cells=tuple(cells))
            case s.TableItem():
                yield self._table(item)
            case s.FairItem():
                when = item.when and expressions.expr(item.when, scope)
                tracks = item.tracks and expressions.expr(item.tracks, scope._replace(is_foreign=True))
                yield s.FairItem(expressions.expr(item.condition, scope), when, tracks, span=item.span)
            case s.ConditionItem():
                scopes = self._with_locals(item, scope) if item.kind == "predicate" else [scope]
                found = (expressions.expr(item.condition, each) for each in scopes)
                yield from (replace(item, condition=each) for each in dict.fromkeys(found))
            case s.RankingItem():
                ranks = (expressions.expr(item.rank, each) for each in self._with_locals(item, scope))
                yield from (replace(item, rank=each) for each in dict.fromkeys(ranks))
            case s.AbstractItem():
                yield from self._abstract(item, scope)
            case f.ForItem():
                yield from self._family(item, scope)
            case _:
                assert_never(item)

    def _variables(self, item: s.VarItem) -> Iterator[s.Item]:
        given = item.declaration
        made = {name: data for name in given.names if (data := self._globals.data(name)) is not None}
        shape = self._globals.shape(given.type, GLOBAL)
        declarations, condition = declare(self._expressions, given, shape, made, GLOBAL, is_local=False)
        if condition is not None:
            last = declarations[-1]
            assert isinstance(last.value, s.AnyValue)
            declarations[-1] = replace(last, value=replace(last.value, where=None))
        yield from (replace(item, declaration=each) for each in declarations)
        if condition is not None:
            yield s.ConditionItem("init", condition, span=item.span)

    def _table(self, item: s.TableItem) -> s.TableItem:
        globals_, expressions = self._globals, self._expressions
        types = [globals_.scalar_type(each.type, "the parameter of a table") for each in item.parameters]
        pairs = list(zip(item.parameters, types, strict=True))
        inner = GLOBAL.with_names({each.name: x.variable(each.name, type_) for each, type_ in pairs})
        # A pattern cannot name a parameter, which the checker explains.
        outer = GLOBAL.with_names(
            {name: data for name, data in inner.names.items() if name not in globals_.items}
        )
        rows = []
        for row in item.rows:
            result = row.result
            if isinstance(result, s.TableCall) and isinstance(
                globals_.functions.get(result.table), f.FunctionItem
            ):
                result = s.Apply(result.table, result.arguments, span=result.span)  # type: ignore[arg-type]
            patterns = [each and expressions.values(each, outer) for each in row.patterns]
            rows.append(replace(row, patterns=tuple(patterns), result=expressions.values(result, inner)))
        return replace(
            item,
            parameters=tuple([replace(each, type=type_expression(type_)) for each, type_ in pairs]),
            result=type_expression(globals_.scalar_type(item.result, "the result of a table")),
            rows=tuple(rows),
        )

    def _family(self, item: f.ForItem, scope: Scope) -> list[s.Item]:
        """The targets of a family that have one domain make one item."""
        found = [
            each
            for inner in self._expressions.each(item.binder, scope)
            for each in self._items(item.item, inner)
        ]
        targets: dict[tuple[s.DomainFactor, ...], list[str | s.Expr]] = {}
        for each in found:
            if not isinstance(each, s.AbstractItem):
                return found
            targets.setdefault(each.domain, []).extend(each.targets)
        return [
            s.AbstractItem(tuple(dict.fromkeys(each)), domain, span=item.span)
            for domain, each in targets.items()
        ]

    def _abstract(self, item: s.AbstractItem, scope: Scope) -> Iterator[s.AbstractItem]:
        expressions = self._expressions
        targets: dict[str | s.Expr, None] = {}
        for target in item.targets:
            written = s.Name(target, span=item.span) if isinstance(target, str) else target
            for inner in self._with_locals(written, scope):
                data = expressions.data(written, inner)
                scalars = scalars_of(data)
                if isinstance(data, Bundle):
                    # A domain is for the numbers of a record.
                    scalars = [each for each in scalars if each.type in (INT, REAL)] or scalars
                if isinstance(target, str) and "." not in target and scalars[0].is_derived:
                    raise InputError(f"`{target}` is a constant that cannot be abstracted", item.span)
                for each in scalars:
                    if not each.is_derived:
                        expr = expressions.placed(each, item)
                        _refuse_stray_index(expr)
                        targets[expr.name if isinstance(expr, s.Name) and not expr.primed else expr] = None
        domain = [
            replace(each, arguments=tuple([expressions.expr(argument, scope) for argument in each.arguments]))
            for each in item.domain
        ]
        if targets:
            yield replace(item, targets=tuple(targets), domain=tuple(domain))

    def _with_locals(self, node: s.Node, scope: Scope) -> Iterator[Scope]:
        """For each way to read the names `p.x` as locals of copies. Those of one procedure go with one copy."""
        wanted: dict[str, dict[str, None]] = {}
        for part in f.nodes_in(node):
            owner, _, name = part.name.partition(".") if isinstance(part, s.Name) else ("", "", "")
            if name and any(name in copy.locals for copy in self._copies.get(owner, ())):
                wanted.setdefault(owner, {})[name] = None
        ways = [list(self._readings(owner, list(names))) for owner, names in wanted.items()]
        for way in self._expressions.budget.rounds(product(*ways), math.prod(map(len, ways)), node):
            yield scope.with_names({name: data for names in way for name, data in names.items()})

    def _readings(self, owner: str, names: Sequence[str]) -> Iterator[dict[str, Data]]:
        for copy in self._copies[owner]:
            for found in product(*[copy.locals.get(name, {}).values() for name in names]):
                yield {
                    f"{owner}.{name}": _qualified(copy.name, data)
                    for name, data in zip(names, found, strict=True)
                }

    def checked(self) -> CheckedProgram:
        with self.in_users_words():
            program = check(self.program)
            check_uncalled(self._expressions, program)
        # The copies of a step draw the same warning.
        warnings = {each.span: self._respelled(each) for each in reversed(program.warnings)}
        return replace(program, warnings=tuple(reversed(warnings.values())))

    @contextmanager
    def in_users_words(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            told = error.diagnostic = self._respelled(error.diagnostic)
            error.args = (told.message, told.span, told.hint)
            raise

    def _respelled(self, diagnostic: Diagnostic) -> Diagnostic:
        """The checker speaks of the names that the expansion has made."""
        names, labels = self.program.spellings
        owners = {copy.name: owner for owner, copies in self._copies.items() for copy in copies}
        within = Spellings({**owners, **names}, labels).within
        return Diagnostic(
            within(diagnostic.message), diagnostic.span, diagnostic.hint and within(diagnostic.hint)
        )


def _qualified(owner: str, data: Data) -> Data:
    scalars = [
        each if each.is_derived else each._replace(expr=s.Name(f"{owner}.{name_of(each)}"))
        for each in scalars_of(data)
    ]
    return data_of(shape_of(data), scalars)


def _names_label(item: s.Node) -> bool:
    return any(isinstance(part, s.At | s.Takes | f.MemberLabel) for part in f.nodes_in(item))


def _refuse_stray_index(target: s.Expr) -> None:
    """A constant one outside its array. Nothing evaluates a target, so no fault would tell."""
    for part in subexpressions(target):
        match part:
            case s.Conditional(s.Binary("==", s.Undefined() as fault)):
                raise InputError(fault.cause, fault.span)


def _refuse_faults(program: s.Program) -> None:
    for node in f.nodes_in(program):
        if isinstance(node, s.Undefined):
            message = f"nothing faults in a constraint store, but it may be that {node.cause}"
            raise InputError(message, node.span, "give it a type that fits")
