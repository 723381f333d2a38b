"""Which domain each variable and each tracked expression gets."""

import re
from collections.abc import Sequence
from functools import cached_property, reduce

from sabs.abstraction.domains.auto_domain import AutoDomain
from sabs.abstraction.domains.cells import (
    Cell,
    Cut,
    Domain,
    intervals,
    product,
    remainders,
    subject,
    whole_cuts,
    without_empty_cells,
)
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.domain_items import NewDomains, cells_of
from sabs.abstraction.domains.named_domains import DOMAINS, arguments_of
from sabs.abstraction.domains.observables import Partition
from sabs.abstraction.settings import AUTO, NONE, TOP, Factors
from sabs.abstraction.text.naming import type_name
from sabs.abstraction.transform_summary import one_line, short_text
from sabs.language.checks.expression_types import Typer, Uses
from sabs.language.checks.symbol_table import Symbol, SymbolKind
from sabs.language.constant_values import evaluate_constant
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import INT, REAL, EnumType, IntType, Type, size_of, widened
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, is_number, sum_of
from sabs.smt.solver import Solver
from sabs.smt.terms import Term
from sabs.support.diagnostics import InputError

_MOST_CELLS_LISTED = 8


class DomainAssignment:
    def __init__(self, dataflow: Dataflow, default: Factors, namer: Namer, solver: Solver) -> None:
        self._program = program = dataflow.program
        self._dataflow = dataflow
        self._default = default
        self._solver = solver
        self._chosen = {
            x: item.domain for item in program.abstractions for x in item.targets if isinstance(x, str)
        }
        for factors in (default, *(item.domain for item in program.abstractions)):
            for factor in factors:
                arguments_of(factor, self._number, program.domains)
                if factor.name == "none" and len(factors) > 1:
                    raise InputError("`none` cannot be part of a product", factor.span)
        self._partitions: dict[Term, Partition | None] = {}
        self._splits: dict[str, list[Domain]] = {}
        self._by_cells: dict[Domain, Partition] = {}
        self._pruned: dict[tuple[Domain, Type], Domain] = {}
        # For kept types, and for the domains of the program itself.
        self._of_type: dict[Type, Partition] = {}
        self.new = NewDomains(program, namer)
        self.descriptions: dict[str, str | None] = {}

    @cached_property
    def automatic(self) -> AutoDomain:
        return AutoDomain(self._dataflow)

    def is_chosen(self, variable: Term) -> bool:
        return variable.name in self._chosen

    def is_automatic(self, variable: Term) -> bool:
        return any(factor.name == "auto" for factor in self._factors(variable))

    def automatic_variables(self) -> list[Term]:
        return list(filter(self.is_automatic, self.defaults()))

    def defaults(self) -> dict[Term, Factors]:
        """The variables that no item gives a domain to, or only `auto`, and what they get besides `auto`.

        A `var` parameter is not among them: it has the domain of its argument.
        """
        dataflow = self._dataflow
        every = (*dataflow.globals.values(), *(x for x in dataflow.locals if x not in dataflow.references))
        return {
            v: tuple(factor for factor in self._fitting(v) if factor.name not in ("auto", "top"))
            for v in every
            if is_number(v)
            and (self.is_automatic(v) or (self._factors(v) is self._default and self._default != NONE))
        }

    def is_kept(self, variable: Term) -> bool:
        return self._factors(variable) == NONE

    def is_forgotten(self, variable: Term) -> bool:
        return self._factors(variable) == TOP

    def split(self, local: Term, condition: Term, name: str) -> None:
        """Makes the local's cells decide a condition on it alone."""
        test = t.Substitution({local: subject(local.type)})(condition)
        cells = (Cell(name, test, test), Cell(f"not_{name}", t.not_(test), t.not_(test)))
        self._splits.setdefault(local.name, []).append(cells)

    def partition(self, variable: Term) -> Partition | None:
        """Of a variable, local or definition. None if it is forgotten."""
        if variable not in self._partitions:
            self._partitions[variable] = self._new_partition(variable)
        return self._partitions[variable]

    def of_expression(self, expression: Term, text: str, name: str, factors: Factors) -> Partition | None:
        """None if it has one cell."""
        if factors == NONE:
            raise InputError(f"`{text}` is no variable, so `none` cannot keep it", factors[0].span)
        summands = sorted(sum_of(expression).factors.values())
        titles = ["Gap"] * (summands == [-1, 1]) + [type_name(name)]
        partition = self._divide(expression, text, factors, titles)
        self.descriptions[text] = _describe(factors, partition)
        return partition

    def _factors(self, variable: Term) -> Factors:
        if variable not in self._dataflow.relevant:
            return TOP
        if variable.name in self._chosen:
            return self._chosen[variable.name]
        is_definition = variable.name in self._program.definitions
        if size_of(variable.type) and (not is_definition or Partition(variable.type).is_small):
            return NONE
        inherited = None
        if is_definition and self._chosen:
            inherited = self._of_family.get(self.automatic.family(variable))
        if source := self._dataflow.delayed(variable):  # No user would choose a domain for Lustre's `pre x`.
            inherited = self._chosen.get(source.name, inherited)
        return inherited if inherited and inherited != TOP else self._default

    @cached_property
    def _of_family(self) -> dict[Term, Factors]:
        chosen = [v for v in (*self._dataflow.globals.values(), *self._dataflow.flows) if self.is_chosen(v)]
        return {self.automatic.family(v): self._chosen[v.name] for v in chosen if self._chosen[v.name] != TOP}

    def _new_partition(self, variable: Term) -> Partition | None:
        factors, type_ = self._factors(variable), variable.type
        if factors == NONE or (factors == AUTO and not is_number(variable)):
            return self._of_type.setdefault(type_, Partition(type_))
        if not is_number(variable) and factors != TOP:
            message = f"`{variable.name}` is no number, so its domain can only be `top`"
            raise InputError(message, factors[0].span)
        source = self._dataflow.delayed(variable) or variable
        titles = [type_name(self._family_name(each.name)) for each in (source, variable)]
        factors = self._fitting(variable)
        titles = ["Sign"] * (factors == (s.DomainFactor("sign"),)) + titles
        partition = self._divide(variable, variable.name, factors, titles)
        is_listed = self.is_chosen(variable) or variable.name not in self._program.definitions
        if is_listed and variable in self._dataflow.relevant:
            self.descriptions[variable.name] = _describe(factors, partition)
        return partition

    def _family_name(self, name: str) -> str:
        """The elements of an array share a domain, which is then not named after the first."""
        return re.sub(r"\[[^]]*\]", "", self._program.spelled(name.rpartition(".")[2]))

    def _fitting(self, variable: Term) -> Factors:
        """A default that does not suit the variable's type gives way to `sign`."""
        factors = self._factors(variable)
        fitting = tuple(factor for factor in factors if self._fits(factor, variable.type))
        return factors if self.is_chosen(variable) else fitting or (s.DomainFactor("sign"),)

    def _fits(self, factor: s.DomainFactor, type_: Type) -> bool:
        if (item := self._program.domains.get(factor.name)) is not None:
            return self._program.resolve(item.type) == widened(type_)
        return type_ != REAL or DOMAINS[factor.name].modulus is None

    def _divide(self, number: Term, text: str, factors: Factors, titles: Sequence[str]) -> Partition | None:
        type_ = number.type
        for factor in factors:
            if not self._fits(factor, type_):
                wanted, found = ("integers", "real") if type_ == REAL else ("reals", "an integer")
                raise InputError(f"`{factor.name}` is for {wanted}, but `{text}` is {found}", factor.span)
        parts = [*self._cells(factors, number), *self._splits.get(text, ())]
        cells = reduce(product, parts)
        if len(factors) == 1 and text not in self._splits and factors[0].name in self._program.domains:
            own = Partition(self._program.enums[factors[0].name], cells)
            return self._of_type.setdefault(own.type, own) if len(cells) > 1 else None
        if (cells, type_) not in self._pruned:
            self._pruned[cells, type_] = without_empty_cells(cells, type_, self._solver)
        cells = self._pruned[cells, type_]
        if len(cells) > 1 and cells not in self._by_cells:
            self._by_cells[cells] = Partition(self.new.declare(cells, type_, *titles), cells)
        return self._by_cells.get(cells)

    def _cells(self, factors: Factors, number: Term) -> list[Domain]:
        """The cuts of all factors make one list of intervals."""
        type_, cuts, others = REAL if number.type == REAL else INT, list[Cut](), list[Domain]()
        for factor in factors:
            if factor.name in self._program.domains:
                others.append(cells_of(self._program.domains[factor.name], self._program))
            elif factor.name == "auto":
                cuts += self.automatic.cuts(number)
                others += [] if type_ == REAL else [remainders(self.automatic.modulus(number), type_)]
            else:
                named, arguments = DOMAINS[factor.name], arguments_of(factor, self._number)
                cuts += named.cuts(arguments)
                others += [remainders(named.modulus(arguments), type_)] if named.modulus else []
        if isinstance(number.type, IntType) and (low := number.type.low) is not None:
            cuts += [Cut(low, False)] * (Cut(low + 1, False) in whole_cuts(cuts))  # `zero`, not `below_1`.
        return [intervals(cuts, type_), *others]

    def _number(self, expr: s.Expr) -> Number:
        constants = self._program.constants
        symbols = {x: Symbol(SymbolKind.CONSTANT, type_) for x, type_ in self._program.constant_types.items()}
        Typer(False, symbols).infer(expr, Uses.NOTHING)
        value = evaluate_constant(expr, constants)
        if isinstance(value, bool | str):
            raise InputError("a domain's argument must be a number", expr.span)
        return value


def _describe(factors: Factors, partition: Partition | None) -> str | None:
    names = [f"{f.name}({', '.join(map(one_line, f.arguments))})" if f.arguments else f.name for f in factors]
    how = short_text(" * ".join(names))
    if partition is None:
        return None
    assert isinstance(partition.type, EnumType)
    cells = partition.type.values
    return f"{how}: {', '.join(cells) if len(cells) <= _MOST_CELLS_LISTED else f'{len(cells)} cells'}"
