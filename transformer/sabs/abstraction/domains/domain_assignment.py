"""Which domain each variable gets, and the enums that name the cells."""

from functools import cached_property, reduce
from string import ascii_lowercase

from sabs.abstraction.domains.auto_domain import AutoDomain
from sabs.abstraction.domains.cells import Domain, product, without_empty_cells
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.named_domains import DOMAINS, arguments_of
from sabs.abstraction.domains.observables import Partition
from sabs.abstraction.settings import AUTO, NONE, TOP, Factors
from sabs.abstraction.transform_summary import one_line
from sabs.language.checks.expression_types import Typer, Uses
from sabs.language.checks.symbol_table import Symbol, SymbolKind
from sabs.language.constant_values import evaluate_constant
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import INT, REAL, EnumType, Type, size_of
from sabs.smt.linear_forms import Number, is_number
from sabs.smt.solver import Solver
from sabs.smt.terms import Term
from sabs.support.diagnostics import InputError

_MOST_CELLS_LISTED = 8


class DomainAssignment:
    def __init__(self, dataflow: Dataflow, default: Factors, namer: Namer, solver: Solver) -> None:
        self._program = program = dataflow.program
        self._dataflow = dataflow
        self._default = default
        self._namer = namer
        self._solver = solver
        self._enum_names = Namer(program.enums)
        self._chosen = {target: item.domain for item in program.abstractions for target in item.targets}
        for factors in (default, *self._chosen.values()):
            for factor in factors:
                arguments_of(factor, self._number)
                if factor.name == "none" and len(factors) > 1:
                    raise InputError("`none` cannot be part of a product", factor.span)
        self._partitions: dict[Term, Partition | None] = {}
        self._by_cells: dict[Domain, Partition] = {}
        self._enums: dict[tuple[str, ...], EnumType] = {}
        self._pruned: dict[tuple[Domain, Type], Domain] = {}
        self._kept: dict[Type, Partition] = {}
        self.enums: list[s.EnumItem] = []
        self.descriptions: dict[str, str] = {}

    @cached_property
    def automatic(self) -> AutoDomain:
        return AutoDomain(self._dataflow)

    def is_chosen(self, variable: Term) -> bool:
        return variable.name in self._chosen

    def is_automatic(self, variable: Term) -> bool:
        return any(factor.name == "auto" for factor in self._factors(variable))

    def partition(self, variable: Term) -> Partition | None:
        """Of a variable, local or definition. None if it is forgotten."""
        if variable not in self._partitions:
            self._partitions[variable] = self._new_partition(variable)
        return self._partitions[variable]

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
            return self._kept.setdefault(type_, Partition(type_))
        if not is_number(variable) and factors != TOP:
            message = f"`{variable.name}` is no number, so its domain can only be `top`"
            raise InputError(message, factors[0].span)
        if type_ == REAL and (unfit := [f for f in factors if DOMAINS[f.name].needs_integers]):
            if self.is_chosen(variable):
                message = f"`{unfit[0].name}` is for integers, but `{variable.name}` is real"
                raise InputError(message, unfit[0].span)
            factors = tuple(f for f in factors if f not in unfit) or (s.DomainFactor("sign"),)
        cells = reduce(product, [self._cells(factor, variable) for factor in factors])
        if (cells, type_) not in self._pruned:
            self._pruned[cells, type_] = without_empty_cells(cells, type_, self._solver)
        cells = self._pruned[cells, type_]
        partition = self._declare(cells, factors) if len(cells) > 1 else None
        is_listed = self.is_chosen(variable) or variable.name not in self._program.definitions
        if is_listed and variable in self._dataflow.relevant:
            self.descriptions[variable.name] = _describe(factors, partition)
        return partition

    def _cells(self, factor: s.DomainFactor, variable: Term) -> Domain:
        type_ = REAL if variable.type == REAL else INT
        if factor.name == "auto":
            return self.automatic.domain(variable, type_)
        return DOMAINS[factor.name].cells(arguments_of(factor, self._number), type_)

    def _declare(self, cells: Domain, factors: Factors) -> Partition:
        if cells not in self._by_cells:
            # Whole and real numbers with cells of the same names share one enum.
            names = tuple(cell.name for cell in cells)
            if names not in self._enums:
                self._enums[names] = self._new_enum(cells, factors)
            self._by_cells[cells] = Partition(self._enums[names], cells)
        return self._by_cells[cells]

    def _new_enum(self, cells: Domain, factors: Factors) -> EnumType:
        wishes = [cell.name for cell in cells]
        title = "Cells"
        if wishes == ["neg", "zero", "pos"] or (len(factors) == 1 and factors[0].name == "sign"):
            title = "Sign"
        elif wishes == ["even", "odd"]:
            title = "Parity"
        if any(map(self._namer.is_taken, wishes)):
            number = len(self.enums)
            mark = ascii_lowercase[number % 26] * (1 + number // 26)
            title, wishes = f"{title}{mark.upper()}", [f"{wish}_{mark}" for wish in wishes]
        enum = EnumType(self._enum_names.fresh(title), tuple(map(self._namer.fresh, wishes)))
        self.enums.append(s.EnumItem(enum.name, enum.values))
        return enum

    def _number(self, expr: s.Expr) -> Number:
        constants = self._program.constants
        symbols = {x: Symbol(SymbolKind.CONSTANT, type_) for x, type_ in self._program.constant_types.items()}
        Typer(False, symbols).infer(expr, Uses.NOTHING)
        value = evaluate_constant(expr, constants)
        if isinstance(value, bool | str):
            raise InputError("a domain's argument must be a number", expr.span)
        return value


def _describe(factors: Factors, partition: Partition | None) -> str:
    names = [f"{f.name}({', '.join(map(one_line, f.arguments))})" if f.arguments else f.name for f in factors]
    if partition is None:
        return f"{' * '.join(names)}: forgotten"
    assert isinstance(partition.type, EnumType)
    cells = partition.type.values
    return f"{' * '.join(names)}: {', '.join(cells) if len(cells) <= _MOST_CELLS_LISTED else f'{len(cells)} cells'}"
