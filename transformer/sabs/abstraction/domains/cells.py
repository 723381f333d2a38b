"""A domain is a list of cells that divide the numbers. z3 works out everything else."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from sabs.language.syntax import tree as s
from sabs.language.types import REAL, Type, widened
from sabs.smt import terms as t
from sabs.smt.linear_forms import Number, Sum, normal_sum
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term
from sabs.support import limits
from sabs.support.diagnostics import InputError


class Cut(NamedTuple):
    """Parts the numbers just below `at`, or just above it."""

    at: Number
    above: bool


class Cell(NamedTuple):
    """Both terms are about `subject`. `test` is enough once the tests of earlier cells have failed."""

    name: str
    condition: Term
    test: Term
    # Cuts that it lies between.
    low: Cut | None = None
    high: Cut | None = None


Domain: TypeAlias = tuple[Cell, ...]


def subject(type_: Type) -> Term:
    return t.var("the subject", widened(type_))


def around(points: Iterable[Number]) -> list[Cut]:
    return [Cut(point, above) for point in points for above in (False, True)]


def cuts_of(op: t.Operator, total: Sum, position: Callable[[Term], int]) -> tuple[Term, list[Cut]]:
    """The cuts that decide a comparison of the sum with 0, and the number that they are of."""
    number, scale = normal_sum(total, position)
    point = Fraction(-total.constant) / scale
    return number, around([point]) if op == "eq" else [Cut(point, (op == "le") == (scale > 0))]


def cells_between(domain: Domain, low: Cut | None, high: Cut | None) -> list[int] | None:
    """The positions of the cells between two cuts. None if some cell may lie on both sides of one."""
    inside = []
    for position, cell in enumerate(domain):
        if (low is None or (cell.low and cell.low >= low)) and (
            high is None or (cell.high and cell.high <= high)
        ):
            inside.append(position)
        elif not ((low and cell.high and cell.high <= low) or (high and cell.low and cell.low >= high)):
            return None
    return inside


def whole_cuts(cuts: Iterable[Cut]) -> list[Cut]:
    """The same cuts through the integers, each just below one."""
    return [Cut(math.floor(at) + 1 if above else math.ceil(at), False) for at, above in cuts]


def intervals(cuts: Iterable[Cut], type_: Type) -> Domain:
    x, is_real = subject(type_), type_ == REAL
    ordered = sorted(set(cuts if is_real else whole_cuts(cuts)))
    below = [(t.le if above else t.lt)(x, t.const(at, type_)) for at, above in ordered]
    cells = []
    for index, (low, high) in enumerate(zip([None, *ordered], [*ordered, None], strict=True)):
        if low is not None and high is not None and high.at - low.at == (0 if is_real else 1):
            point = t.eq(x, t.const(low.at, type_))
            cells.append(Cell(f"is_{_spelt(low.at)}" if low.at else "zero", point, point, low, high))
        else:
            test = TRUE if high is None else below[index]
            condition = t.and_(TRUE if low is None else t.not_(below[index - 1]), test)
            cells.append(Cell(_interval_name(low, high, is_real), condition, test, low, high))
    return tuple(cells)


def remainders(modulus: int, type_: Type) -> Domain:
    names = ("even", "odd") if modulus == 2 else [f"rem_{n}" for n in range(modulus)]
    tests = [t.eq(t.mod(subject(type_), t.const(modulus)), t.const(n)) for n in range(modulus)]
    return tuple(Cell(name, test, test) for name, test in zip(names, tests, strict=True))


def product(a: Domain, b: Domain) -> Domain:
    if len(a) == 1 or len(b) == 1:
        return b if len(a) == 1 else a
    refuse_too_many(len(a) * len(b), None)
    return tuple(_intersection(one, other) for one in a for other in b)


def _intersection(one: Cell, other: Cell) -> Cell:
    condition = t.and_(one.condition, other.condition)
    for cell in (one, other):
        if cell.condition.op == "eq" and cell.condition.args[0].op == "var":
            return cell._replace(condition=condition)
    return Cell(f"{one.name}_{other.name}", condition, t.and_(one.test, other.test), one.low, one.high)


def without_empty_cells(domain: Domain, type_: Type, solver: Solver) -> Domain:
    if len(domain) == 1:
        return domain
    with solver.scope(t.within(subject(type_), type_)):
        return tuple(cell for cell in domain if solver.may_hold([cell.condition]))


def refuse_too_many(cells: Number, factor: s.DomainFactor | None) -> None:
    if cells > limits.DOMAIN_CELLS:
        raise InputError(
            f"the domain has more than the limit of {limits.DOMAIN_CELLS:,} cells",
            factor.span if factor else None,
            "`intervals` keeps a few thresholds without the values between them",
        )


def _interval_name(low: Cut | None, high: Cut | None, is_real: bool) -> str:
    if low is None:
        if high is None:
            return "some"
        if not is_real and high.at % 10:
            high = Cut(high.at - 1, True)
        return "neg" if high == (0, False) else f"{'up_to' if high.above else 'below'}_{_spelt(high.at)}"
    if high is None:
        is_positive = low == ((0, True) if is_real else (1, False))
        return "pos" if is_positive else f"{'above' if low.above else 'from'}_{_spelt(low.at)}"
    if is_real:
        return f"between_{_spelt(low.at)}_and_{_spelt(high.at)}"
    return f"from_{_spelt(low.at)}_to_{_spelt(high.at - 1)}"


def _spelt(number: Number) -> str:
    text = str(number) if number.denominator == 1 else f"{float(Fraction(number)):g}"
    return text.replace("-", "minus_").replace(".", "_")[:24]
