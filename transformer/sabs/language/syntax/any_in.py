"""`any in S` is short for `any where x' in S`: from the short form to the long one, and back."""

from collections.abc import Iterable, Sequence
from functools import reduce

from sabs.language.syntax import tree as s


def joined_where(sets: Iterable[tuple[str, s.SetExpr | None]], where: s.Expr | None) -> s.Expr | None:
    """That each name receives a value of its set, and then `where`."""
    conditions: list[s.Expr] = [
        s.Member(s.Name(name, primed=True, span=values.span), values, span=values.span, from_any=True)
        for name, values in sets
        if values is not None
    ]
    if not conditions:
        return where
    conditions += [] if where is None else [where]
    return reduce(lambda left, right: s.Binary("and", left, right, span=right.span), conditions)


def split_where(names: Sequence[str], where: s.Expr | None) -> tuple[dict[str, s.SetExpr], s.Expr | None]:
    """The sets and the rest that `joined_where` made this of, if it did so for some of these names."""
    rest, opening = None, where
    if isinstance(where, s.Binary) and where.operator == "and" and not _is_short(where.right):
        rest, opening = where.right, where.left
    conditions: list[s.Expr | None] = []
    while isinstance(opening, s.Binary) and opening.operator == "and":
        conditions.append(opening.right)
        opening = opening.left
    sets, left = {}, iter(names)
    for condition in (opening, *reversed(conditions)):
        match condition:
            case s.Member(s.Name(name, primed=True), values, from_any=True) if name in left:
                sets[name] = values
            case _:
                return {}, where
    return sets, rest


def _is_short(condition: s.Expr) -> bool:
    return isinstance(condition, s.Member) and condition.from_any
