"""Builds the syntax tree of Kind 2's Lustre while it is parsed."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.syntax.includes import Files
from sabs.frontends.lustre.kind2.syntax.precedence import Prefix, followed_by, grouped
from sabs.frontends.lustre.kind2.syntax.scanner import Token, label_text
from sabs.support import limits

_Parts: TypeAlias = list[Any]
_DECIMAL = re.compile(r"(\d*)\.?(\d*)(?:e(.+))?")
_HEXADECIMAL = re.compile(r"0x([\da-f]*)\.?([\da-f]*)(?:p(.+))?")


def _name(token: Token) -> s.Name:
    return s.Name(token.place, token.value)


def _place(parts: _Parts) -> s.Place:
    return parts[0].place[0], parts[-1].place[1]


def _trees(parts: _Parts) -> _Parts:
    return [part for part in parts if type(part) is not Token]


def _flat(parts: _Parts) -> _Parts:
    return [each for part in _trees(parts) for each in (part if type(part) is list else [part])]


def _words(parts: _Parts) -> list[str]:
    return [part.value for part in parts if type(part) is Token]


def _label(parts: _Parts) -> str | None:
    return next((label_text(part) for part in parts if type(part) is Token and part.type == "LABEL"), None)


class Builder:
    """One method for each rule of the grammar, called with the rule's parts."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._uses = k.Uses()

    def _use(self, namespace: k.Namespace, token: Token) -> s.Name:
        self._uses.names.append((namespace, name := _name(token)))
        return name

    def _take_uses(self) -> k.Uses:
        uses, self._uses = self._uses, k.Uses()
        return uses

    start = constants = inputs = variables = locals = items = contract = ghost_constants = staticmethod(_flat)
    body = exprs = update = staticmethod(_trees)

    # Declarations.

    def global_constants(self, parts: _Parts) -> Any:
        self._take_uses()
        return parts[0]

    def type_definition(self, parts: _Parts) -> list[k.TypeDefinition]:
        names, *definition = _trees(parts)
        uses = self._take_uses()
        return [k.TypeDefinition(name, definition[0] if definition else None, uses) for name in names]

    def record_type(self, parts: _Parts) -> k.RecordType:
        return k.RecordType(_flat(parts))

    def enum_type(self, parts: _Parts) -> s.EnumType:
        return s.EnumType(parts[2])

    def free_constant(self, parts: _Parts) -> list[k.Constant]:
        return [k.Constant(each.name, each.type, None) for each in self.group(parts)]

    def constant(self, parts: _Parts) -> k.Constant:
        (name, *others), *type_, value = _trees(parts)
        if others:
            raise self._files.error("a constant with a value is declared on its own", others[0].place)
        return k.Constant(name, type_[0] if type_ else None, value)

    def node(self, parts: _Parts) -> k.Node:
        opening = next(at for at, part in enumerate(parts) if part.value == "(")
        *words, _ = _words(parts[:opening])
        inputs, outputs, *rest = _trees(parts)
        locals_, body = ([], None) if "imported" in words else (rest.pop(-2), rest.pop())
        word: Any = "function" if "function" in words else "node"
        place = _place([part for part in parts if type(part) is Token])
        name, contract = _name(parts[opening - 1]), rest[0] if rest else []
        uses = self._take_uses()
        return k.Node(
            place, word, name, inputs, outputs, contract, locals_, body, uses, "transparent" in words
        )

    def named_contract(self, parts: _Parts) -> k.Node:
        inputs, outputs, items = _trees(parts)
        return k.Node(
            _place(parts), "contract", _name(parts[1]), inputs, outputs, items, [], None, self._take_uses()
        )

    def group(self, parts: _Parts) -> list[k.Variable]:
        names, type_, *predicate = _trees(parts)
        if predicate:
            if len(names) > 1:
                raise self._files.error("a type with `|` is for one variable alone", names[1].place)
            self._uses.has_checks = True
            type_ = k.Refinement(_place([names[0], *predicate]), names[0], type_, predicate[0])
        return [k.Variable(name, type_) for name in names]

    def input(self, parts: _Parts) -> list[k.Variable]:
        return [each._replace(is_constant=len(parts) > 1) for each in parts[-1]]

    def names(self, parts: _Parts) -> list[s.Name]:
        return list(map(_name, parts[::2]))

    # Types.

    def type_name(self, parts: _Parts) -> s.Name:
        return _name(parts[0]) if parts[0].value in ("bool", "int", "real") else self._use("type", parts[0])

    def subrange_type(self, parts: _Parts) -> k.Subrange:
        self._uses.has_checks = True
        return k.Subrange(_place(parts), parts[2], parts[4])

    def end(self, parts: _Parts) -> Any:
        return None if type(parts[0]) is Token else parts[0]

    def array_type(self, parts: _Parts) -> k.ArrayType:
        return k.ArrayType(_place(parts), parts[0], parts[2])

    def tuple_type(self, parts: _Parts) -> k.TupleType:
        return k.TupleType(_place(parts), _trees(parts))

    def refinement_type(self, parts: _Parts) -> k.TypeExpr:
        variable: k.Variable = parts[2][0]
        return variable.type

    # Contracts.

    def ghost_equation(self, parts: _Parts) -> k.Ghosts:
        *variables, value = _flat(parts)
        targets = [k.Target(each.name) for each in variables]
        return k.Ghosts(variables, k.Equation(_place([variables[0].name, value]), targets, value))

    def clause(self, parts: _Parts) -> k.Clause:
        self._uses.has_checks = True
        word = parts[parts[0].value == "weakly"].value
        return k.Clause(_place(parts), word, _label(parts), parts[-2])

    def mode(self, parts: _Parts) -> k.Mode:
        self._uses.has_checks = True
        return k.Mode(_place(parts[:2]), _name(parts[1]), _trees(parts))

    def import_(self, parts: _Parts) -> k.Import:
        arguments, *results = _trees(parts)
        return k.Import(_place(parts), self._use("contract", parts[1]), arguments, _flat(results))

    def nothing(self, parts: _Parts) -> _Parts:
        return []

    # Statements.

    def equation(self, parts: _Parts) -> k.Equation:
        *targets, value = _trees(parts)
        return k.Equation(_place([targets[0].name if targets else parts[0], value]), targets, value)

    def target(self, parts: _Parts) -> k.Target:
        return k.Target(_name(parts[0]), tuple(map(_name, parts[2::3])))

    def bare_call(self, parts: _Parts) -> k.Equation:
        return k.Equation(_place(parts), [], self.call(parts[:-1]))

    def assertion(self, parts: _Parts) -> k.Assertion:
        return k.Assertion(parts[1])

    def _title(self, parts: _Parts) -> str:
        """The label, or else the text after the opening words."""
        self._uses.has_checks = True
        first = next(at for at, part in enumerate(parts) if type(part) is not Token)
        text = self._files.joined.text[parts[first - 1].place[1] : parts[-1].place[0]]
        return _label(parts) or " ".join(text.split())

    def property(self, parts: _Parts) -> k.Property:
        condition, *provided = _trees(parts)
        return k.Property(_place(parts), self._title(parts), condition, provided[0] if provided else None)

    def reachability(self, parts: _Parts) -> k.Reachability:
        condition, *bounds = _trees(parts)
        earliest = max([number for word, number in bounds if word != "within"], default=0)
        latest = min([number for word, number in bounds if word != "from"], default=None)
        return k.Reachability(_place(parts), self._title(parts), condition, earliest, latest)

    def instants(self, parts: _Parts) -> tuple[str, Any]:
        return parts[0].value, self.number(parts[1:]).value

    def main(self, parts: _Parts) -> s.Main:
        return s.Main(parts[0].place, "false" not in _words(parts))

    def block(self, parts: _Parts) -> Any:
        branches = _trees(parts)
        rest = branches.pop() if len(branches) % 2 else []
        while branches:
            then, condition = branches.pop(), branches.pop()
            rest = [k.Block(parts[0].place, condition, then, rest, parts[0].value != "if")]
        return rest[0]

    def frame(self, parts: _Parts) -> k.Frame:
        variables, *initial, body = _trees(parts)
        return k.Frame(parts[0].place, variables, initial, body)

    # Expressions.

    expr = staticmethod(grouped)

    def prefix(self, parts: _Parts) -> Prefix:
        return Prefix(parts[0], _trees(parts))

    def sampled(self, parts: _Parts) -> k.Sampled:
        operand, (case, clock) = grouped(parts[:-2]), parts[-1]
        return k.Sampled(_place([operand, clock]), operand, case, clock)

    def clock(self, parts: _Parts) -> tuple[s.Expr, s.Name]:
        name = _name(parts[2] if len(parts) == 4 else parts[-1])
        return s.Literal(name.place, len(parts) == 1) if type(parts[0]) is Token else parts[0], name

    def case(self, parts: _Parts) -> s.Expr:
        return self.boolean(parts) if parts[0].value in ("true", "false") else self.name(parts)

    def name(self, parts: _Parts) -> s.Name:
        return _name(parts[0])

    def mode_reference(self, parts: _Parts) -> s.Name:
        return s.Name(_place(parts), "".join(_words(parts)))

    def number(self, parts: _Parts) -> s.Literal:
        place, text = parts[0].place, parts[0].value.lower()
        base, scale, pattern = (16, 2, _HEXADECIMAL) if text.startswith("0x") else (10, 10, _DECIMAL)
        found = pattern.fullmatch(text)
        assert found is not None
        whole, fraction, exponent = found.groups("0")
        if len(exponent) > 9 or len(text) * base // 10 + abs(int(exponent)) > limits.NUMBER_DIGITS:
            raise self._files.error(
                f"this number is past the limit of {limits.NUMBER_DIGITS:,} digits", place
            )
        digits = int(whole + fraction, base)
        if parts[0].type == "INTEGER":
            return s.Literal(place, digits)
        return s.Literal(place, Fraction(digits, base ** len(fraction)) * Fraction(scale) ** int(exponent))

    def boolean(self, parts: _Parts) -> s.Literal:
        return s.Literal(parts[0].place, parts[0].value == "true")

    def last(self, parts: _Parts) -> k.Last:
        return k.Last(_place(parts), _name(parts[1]))

    def _callee(self, part: Token | k.Call) -> k.Call:
        return part if isinstance(part, k.Call) else k.Call(part.place, self._use("node", part), [])

    def call(self, parts: _Parts) -> k.Call:
        return replace(self._callee(parts[0]), place=_place(parts), arguments=parts[2])

    def restarted(self, parts: _Parts) -> k.Call:
        return replace(self._callee(parts[2]), place=_place(parts), restart=parts[4])

    def activated(self, parts: _Parts) -> k.Call:
        call = replace(self._callee(parts[2]), place=_place(parts), clock=parts[4])
        for extra in _trees(parts[5:]):
            call = replace(call, defaults=extra) if type(extra) is list else replace(call, restart=extra)
        return call

    def condact(self, parts: _Parts) -> k.Call:
        operands = parts[2]
        if len(operands) < 2 or not isinstance(operands[1], k.Call) or operands[1].clock is not None:
            message = "`condact` takes a clock, a node call, and a default for each output"
            raise self._files.error(message, _place(parts))
        return replace(operands[1], place=_place(parts), clock=operands[0], defaults=operands[2:])

    def binary_merge(self, parts: _Parts) -> k.Merge:
        selector, then, otherwise = _trees(parts)
        cases = [(s.Literal(then.place, True), then), (s.Literal(otherwise.place, False), otherwise)]
        return k.Merge(_place(parts), selector, [*cases])

    def merge(self, parts: _Parts) -> k.Merge:
        cases = _trees(parts)
        return k.Merge(_place(parts), _name(parts[1]), list(zip(cases[::2], cases[1::2], strict=True)))

    def delay(self, parts: _Parts) -> Any:
        (delayed, first), count = _trees(parts), self.number(parts[4:]).value
        if not 0 < count <= limits.LUSTRE_DEPTH:
            raise self._files.error(f"`fby` delays by 1 to {limits.LUSTRE_DEPTH:,} instants", parts[4].place)
        for _ in range(int(count)):
            delayed = followed_by(first, delayed, _place(parts))
        return delayed

    def at_most_one(self, parts: _Parts) -> k.AtMostOne:
        return k.AtMostOne(_place(parts), parts[2])

    def choice(self, parts: _Parts) -> k.Choice:
        type_, *assumption = _trees(parts)
        self._uses.has_checks |= bool(assumption)
        type_ = type_[0].type if type(type_) is list else type_
        return k.Choice(
            _place(parts), type_, parts[0].value == "choose", assumption[0] if assumption else None
        )

    def parenthesised(self, parts: _Parts) -> Any:
        return parts[1] if len(parts) == 3 else s.Group(_place(parts), _trees(parts), False)

    def ascription(self, parts: _Parts) -> k.Ascription:
        return k.Ascription(_place(parts), parts[1], parts[3])

    def _items(self, parts: _Parts) -> _Parts:
        if not (items := _flat(parts)):
            raise self._files.error("an array or a tuple needs at least one element", _place(parts))
        return items

    def tuple_(self, parts: _Parts) -> k.Tuple:
        return k.Tuple(_place(parts), self._items(parts))

    def array(self, parts: _Parts) -> s.Group:
        return s.Group(_place(parts), self._items(parts), True)

    def step(self, parts: _Parts) -> s.Field | s.Element:
        """`part` gives it its operand."""
        place = _place(parts)
        if parts[0].value == ".":
            return s.Field(place, s.Name(place, ""), _name(parts[1]))
        return s.Element(place, s.Name(place, ""), parts[1] if len(parts) == 3 else self.number(parts[1:]))

    def part(self, parts: _Parts) -> s.Field | s.Element:
        whole, step = parts
        if isinstance(step, s.Field):
            return s.Field(_place(parts), whole, step.field)
        return s.Element(_place(parts), whole, step.position)

    def deep_update(self, parts: _Parts) -> Any:
        whole, *steps, value = _trees(parts)
        reads = [whole]
        for step in steps:
            reads.append(self.part([reads[-1], step]))
        for read in reversed(reads[1:]):
            value = replace(read, place=_place(parts), update=value)
        return value

    def updates(self, parts: _Parts) -> Any:
        whole, *changes = _trees(parts)
        for position, value in changes:
            whole = s.Element(_place(parts), whole, position, value)
        return whole

    def field_update(self, parts: _Parts) -> s.Field:
        return s.Field(_place(parts), parts[0], _name(parts[2]), parts[4])

    def record(self, parts: _Parts) -> s.Record:
        name, *entries = _trees(parts)
        if not isinstance(name, s.Name):
            raise self._files.error(
                "expected the name of a record type", name.place, "an update is `r[f := v]`"
            )
        return s.Record(_place(parts), name, entries)

    def entry(self, parts: _Parts) -> tuple[s.Name, s.Expr]:
        return _name(parts[0]), parts[2]
