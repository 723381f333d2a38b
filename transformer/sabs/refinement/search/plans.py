"""A plan: the cuts, remainders, predicates and ranks of one abstraction, and the items that ask for it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.cells import Cut, whole_cuts
from sabs.abstraction.settings import TOP, Factors
from sabs.abstraction.text.naming import ConstantNames
from sabs.language.syntax import tree as s
from sabs.language.types import REAL
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, sum_of
from sabs.smt.terms import Term


class CutOf(NamedTuple):
    """The number is a variable or a sum. A local is `p.x`, as in `Dataflow`."""

    number: Term
    cut: Cut


class Remainders(NamedTuple):
    number: Term
    modulus: int


class Predicate(NamedTuple):
    condition: Term
    kind: str = "predicate"


class Rank(NamedTuple):
    rank: Term
    kind: str = "ranking"


Part: TypeAlias = CutOf | Remainders | Predicate | Rank
Plan: TypeAlias = tuple[Part, ...]


def joined(*plans: Iterable[Part]) -> Plan:
    return tuple(dict.fromkeys(part for plan in plans for part in plan))


def cuts_at(number: Term, cuts: Iterable[Cut]) -> list[CutOf]:
    """Only those that divide the values of its type."""
    found = [CutOf(number, cut) for cut in (cuts if number.type == REAL else whole_cuts(cuts))]
    return [each for each in found if below(each).op != "const"]


def below(part: CutOf) -> Term:
    return (t.le if part.cut.above else t.lt)(part.number, t.const(part.cut.at, part.number.type))


class Requests:
    """Each variable that has the default domain gets an item, so that the items leave nothing to search for."""

    def __init__(self, view: AbstractVariables) -> None:
        self._dataflow = view.dataflow
        self._open = {v: factors for v, factors in view.domains.defaults().items() if self._has_own_names(v)}
        self._constants = ConstantNames(view.program.constants)
        self._concrete = view.concrete

    def __call__(self, plan: Plan) -> list[s.Item]:
        divided: dict[Term, list[CutOf | Remainders]] = {variable: [] for variable in self._open}
        others: list[s.Item] = []
        for part in (each for each in plan if self._has_own_names(each[0])):
            if isinstance(part, Predicate):
                others.append(s.ConditionItem("predicate", self._text(part.condition)))
            elif isinstance(part, Rank):
                others.append(s.RankingItem(self._rank(part.rank)))
            elif part.number.op != "var" or part.number in self._open:
                divided.setdefault(part.number, []).append(part)
            elif isinstance(part, CutOf):  # It has an item already.
                others.append(s.ConditionItem("predicate", self._text(below(part))))
        targets: dict[Factors, list[str | s.Expr]] = {}
        sums: list[s.Item] = []
        for number, parts in divided.items():
            factors = self._factors(number, parts)
            if number.op != "var":
                sums.append(s.AbstractItem((self._concrete(number),), factors))
            else:
                source = self._dataflow.delayed(number) if factors != TOP else None
                is_defined = source is not None and source.name in self._dataflow.program.definitions
                targets.setdefault(factors, []).append((source if source and is_defined else number).name)
        items = [s.AbstractItem(tuple(dict.fromkeys(names)), factors) for factors, names in targets.items()]
        return [*items, *sums, *sorted(others, key=lambda item: isinstance(item, s.RankingItem))]

    def _has_own_names(self, term: Term) -> bool:
        """An item cannot tell apart the locals `p.x` of several types. They stay as they are without a search."""
        return all(len(self._dataflow.locals_named(v.name)) < 2 for v in t.variables(term))

    def _factors(self, number: Term, parts: Sequence[CutOf | Remainders]) -> Factors:
        cuts = sorted(part.cut for part in parts if isinstance(part, CutOf))
        if number.type != REAL:  # `up_to(0, 499)`, but `below(LIMIT)`.
            cuts = [cut if self._constants.has(cut.at) else Cut(cut.at - 1, True) for cut in cuts]
        factors = [
            s.DomainFactor(name, tuple(self._number(cut.at, number) for cut in cuts if cut.above == above))
            for name, above in (("up_to", True), ("below", False))
        ]
        factors += [
            s.DomainFactor("mod", (s.Constant(x.modulus),)) for x in parts if isinstance(x, Remainders)
        ]
        return (*self._open.get(number, ()), *(factor for factor in factors if factor.arguments)) or TOP

    def _number(self, value: Number, like: Term) -> s.Expr:
        return self._text(t.const(value, like.type))

    def _rank(self, rank: Term) -> s.Expr:
        """`LIMIT - count`, not `-count + LIMIT`."""
        total = sum_of(rank)
        if total.constant and all(factor < 0 for factor in total.factors.values()):
            negated = total._replace(factors={x: -factor for x, factor in total.factors.items()}, constant=0)
            return s.Binary("-", self._number(total.constant, rank), self._text(negated.term()))
        return self._text(rank)

    def _text(self, term: Term) -> s.Expr:
        return self._constants(self._concrete(term))
