"""The meaning of each operator and function, from those of its operands."""

from __future__ import annotations

from functools import reduce

from sabs.frontends.smv import tree as s
from sabs.frontends.smv.case_splits import may_hold
from sabs.frontends.smv.scanner import TIMED
from sabs.frontends.smv.terms import Term
from sabs.frontends.smv.values import (
    Array,
    Faults,
    Meaning,
    Range,
    Shape,
    Union,
    Values,
    described,
    is_number,
    numbers_of,
)
from sabs.support import limits
from sabs.support.diagnostics import InputError, counted, did_you_mean
from sabs.support.spans import Span

_TEMPORAL = {"X": "next", "G": "always", "F": "eventually", "U": "until"} | {
    "Y": "previous", "O": "once", "H": "historically", "S": "since",
}  # fmt: skip
_DUALS = {"Z": "Y", "V": "U", "T": "S"}
TEMPORAL = frozenset({*_TEMPORAL, *_DUALS, "bounded"})
_CONNECTIVES = frozenset({"!", "&", "|", "->", "<->", "xor", "xnor"})
# With their numbers of arguments.
_FUNCTIONS = {"next": 1, "abs": 1, "min": 2, "max": 2, "floor": 1, "toint": 1, "bool": 1, "count": None}


def check_call(call: s.Expr) -> None:
    if call.text not in _FUNCTIONS:
        if call.text in ("time_since", "time_until"):
            raise InputError(TIMED[0], call.span, TIMED[1])
        hint = did_you_mean(call.text, _FUNCTIONS) or f"the functions are {', '.join(_FUNCTIONS)}"
        raise InputError(f"there is no function `{call.text}`", call.span, hint)
    count = _FUNCTIONS[call.text] or max(len(call.args), 1)
    if len(call.args) != count:
        raise InputError(
            f"`{call.text}` takes {counted(count, 'argument')}, but got {len(call.args)}", call.span
        )


def boolean(shape: Shape, expr: s.Expr) -> Term:
    if isinstance(shape, Term) and shape.sort == "boolean":
        return shape
    is_bit = expr.op == "literal" and expr.value in (0, 1)
    hint = f"write {'TRUE' if expr.value else 'FALSE'}" if is_bit else None
    raise InputError(f"a boolean is needed here, but this is {described(shape)}", expr.span, hint)


def number(shape: Shape, expr: s.Expr) -> Term:
    if isinstance(shape, Term) and is_number(shape):
        return shape
    hint = "`toint` or `count` makes a number of it" if described(shape) == "a boolean" else None
    raise InputError(f"a number is needed here, but this is {described(shape)}", expr.span, hint)


def integer(shape: Shape, expr: s.Expr) -> Term:
    if (term := number(shape, expr)).sort == "real":
        raise InputError("an integer is needed here, but this is a real", expr.span, "`floor` rounds down")
    return term


def _refuse_symbol_with_number(expr: s.Expr, shapes: list[Shape]) -> None:
    """It would only ever be false."""
    for shape, written, other in zip(shapes, expr.args, shapes[::-1], strict=True):
        if not isinstance(shape, Term) or shape.op not in ("now", "after") or written.op == "case":
            continue
        if shape.symbols and not numbers_of(shape) and described(other) == "an integer":
            raise InputError(f"`{shape.value}` holds no number, but is compared with one", expr.span)


def _is_temporal(shape: Shape) -> bool:
    return isinstance(shape, Term) and shape.is_temporal


class Operators(Values):
    def __init__(self, span: Span) -> None:
        super().__init__(span)
        # The parts of specifications that read the next instant. A variable takes the value of each in every tick.
        self.remembered: dict[Term, tuple[Term, Term]] = {}
        self.remembered_faults: list[Faults] = []

    def apply(self, expr: s.Expr, operands: list[Meaning]) -> Meaning:
        op, shapes = expr.op, [each.shape for each in operands]
        if op in TEMPORAL or any(map(_is_temporal, shapes)):
            return Meaning(self._formula(expr, operands), {})
        if op == "case":
            return self._case(expr, operands)
        if op == "index":
            return self._element(expr, *operands)
        faults = [each.faults for each in operands if each.faults]
        if op in _CONNECTIVES:
            terms = list(map(boolean, shapes, expr.args))
            return Meaning(self._connective(op, terms), self._unmasked(op, terms, operands) if faults else {})
        if op in ("/", "mod"):
            a, b = map(integer if op == "mod" else number, shapes, expr.args)
            a, b = self.alike(a, b, expr.span)
            faults.append(
                self.fault("division by zero", expr.span, self.equal(b, self.constant(0), expr.span))
            )
            return Meaning(self.divided(op, a, b), self.merged(*faults))
        return Meaning(self._strict(expr, shapes), self.merged(*faults) if faults else {})

    def _connective(self, op: str, terms: list[Term]) -> Term:
        match op:
            case "!":
                return self.not_(*terms)
            case "&":
                return self.and_(*terms)
            case "|":
                return self.or_(*terms)
            case "->":
                return self.implies(*terms)
        same = self.compare("==", *terms)
        return self.not_(same) if op in ("xor", "!=") else same

    def _unmasked(self, op: str, terms: list[Term], operands: list[Meaning]) -> Faults:
        """An operand that decides the result hides the faults of the others, on whichever side it stands."""
        if op not in ("&", "|", "->"):
            return self.merged(*[each.faults for each in operands])
        leaves_open = [
            self.or_(
                term if op == "&" or (op == "->" and not place) else self.not_(term), *each.faults.values()
            )
            for place, (term, each) in enumerate(zip(terms, operands, strict=True))
        ]
        if len(faulty := [place for place, each in enumerate(operands) if each.faults]) == 1:
            del leaves_open[faulty[0]]
        return self.merged(*[each.faults for each in operands], when=self.and_(*leaves_open))

    def _strict(self, expr: s.Expr, shapes: list[Shape]) -> Shape:
        op, span = expr.text or expr.op, expr.span
        match op:
            case "=" | "!=":
                _refuse_symbol_with_number(expr, shapes)
                same = self.equal(shapes[0], shapes[1], span)
                return same if op == "=" else self.not_(same)
            case "in":
                return self.subset(shapes[0], shapes[1], span)
            case "{}" | "union":
                if any(isinstance(each, Array) for each in shapes):
                    raise InputError("a set cannot hold an array", span)
                return Union(shapes) if shapes[1:] else shapes[0]
            case "[]":
                return Array(0, shapes)
            case "..":
                low, high = map(self.fixed, shapes, expr.args)
                if low > high:
                    raise InputError(f"the range {low}..{high} is empty", span)
                return Range(low, high)
            case "bool" | "toint" if described(shapes[0]) == ("a boolean" if op == "bool" else "an integer"):
                return shapes[0]
            case "bool":
                return self.not_(self.compare("==", integer(shapes[0], expr.args[0]), self.constant(0)))
            case "toint" | "count":
                bits = [
                    self.if_(each, self.constant(1), self.constant(0))
                    for each in map(boolean, shapes, expr.args)
                ]
                return reduce(lambda total, bit: self.arithmetic("+", total, bit), bits)
        terms = list(map(number, shapes, expr.args))
        if len(terms) == 2:
            a, b = self.alike(terms[0], terms[1], span)
            return self.compare(op, a, b) if op[0] in "<>" else self.arithmetic(op, a, b)
        if op == "+" or (op == "floor" and terms[0].sort == "integer"):
            return terms[0]
        return self.arithmetic("neg" if op == "-" else op, terms[0])

    def fixed(self, shape: Shape, expr: s.Expr) -> int:
        if (term := integer(shape, expr)).op != "constant":
            raise InputError("a bound must be a constant", expr.span)
        return int(term.value)

    def _case(self, expr: s.Expr, operands: list[Meaning]) -> Meaning:
        conditions = [boolean(each.shape, at) for each, at in zip(operands[::2], expr.args[::2], strict=True)]
        shape = operands[-1].shape
        for condition, arm in reversed(list(zip(conditions[:-1], operands[1::2], strict=False))):
            shape = self.select(condition, arm.shape, shape, expr.span)
        faults: list[Faults] = []
        reached = self.true
        if self.true not in conditions or any(each.faults for each in operands):
            for condition, test, arm in zip(conditions, operands[::2], operands[1::2], strict=True):
                faults.append(self.merged(test.faults, when=reached))
                faults.append(self.merged(arm.faults, when=self.and_(reached, condition)))
                reached = self.and_(reached, self.not_(condition))
            if may_hold(reached):
                faults.append(self.fault("no condition of this `case` holds", expr.span, reached))
        return Meaning(shape, self.merged(*faults))

    def _element(self, expr: s.Expr, array: Meaning, at: Meaning) -> Meaning:
        if not isinstance(array.shape, Array):
            raise InputError(
                f"only an array has elements, but this is {described(array.shape)}", expr.args[0].span
            )
        low, elements = array.shape
        high, index = low + len(elements) - 1, integer(at.shape, expr.args[1])
        first, last = (int(min(max(end, low), high)) for end in index.bounds)
        shape = elements[last - low]
        for place in reversed(range(first, last)):
            shape = self.select(
                self.compare("==", index, self.constant(place)), elements[place - low], shape, expr.span
            )
        outside = self.not_(self.member(index, Range(low, high), expr.span))
        fault = self.fault(f"this index is outside {low}..{high}", expr.args[1].span, outside)
        return Meaning(shape, self.merged(array.faults, at.faults, fault))

    def _formula(self, expr: s.Expr, operands: list[Meaning]) -> Term:
        if expr.op not in TEMPORAL | _CONNECTIVES | {"=", "!="}:
            raise InputError(
                "a temporal operator cannot stand inside this", expr.span, "use `&`, `|` and `->`"
            )
        if expr.op == "bounded":
            return self._bounded(expr, self.formula(operands[2], expr.args[2]))
        terms = list(map(self.formula, operands, expr.args))
        return self._temporal(expr.op, *terms) if expr.op in TEMPORAL else self._connective(expr.op, terms)

    def _temporal(self, op: str, *terms: Term) -> Term:
        if op in _DUALS:
            return self.not_(self._temporal(_DUALS[op], *map(self.not_, terms)))
        return self.temporal(_TEMPORAL[op], *terms)

    def _bounded(self, expr: s.Expr, operand: Term) -> Term:
        low, high = int(expr.args[0].value), int(expr.args[1].value)
        if not low <= high <= limits.SMV_ENUMERATED:
            message = f"these bounds must be in order, and at most {limits.SMV_ENUMERATED:,}"
            raise InputError(message, expr.args[1].span)
        step, join = {"G": ("X", "&"), "F": ("X", "|"), "H": ("Z", "&"), "O": ("Y", "|")}[expr.text]
        result = operand
        for distance in reversed(range(high)):
            result = self._temporal(step, result)
            if distance >= low:
                result = self._connective(join, [operand, result])
        return result

    def formula(self, meaning: Meaning, expr: s.Expr) -> Term:
        """As a part of an LTL formula."""
        term = boolean(meaning.shape, expr)
        if term.after or any(condition.after for condition in meaning.faults.values()):
            return self.temporal("next", self.remember(term, meaning.faults))
        return self.unless_faulty(meaning.faults, term)

    def remember(self, condition: Term, faults: Faults) -> Term:
        """Whether the condition held of the last tick. It is true at instant 0."""
        if condition not in self.remembered:
            self.remembered[condition] = self.variable(f"step {len(self.remembered) + 1}", "boolean")
        self.remembered_faults.append(faults)
        return self.remembered[condition][0]
