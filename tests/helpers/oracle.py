"""Verdicts by an exhaustive search over the interpreter's instants. It shares nothing with the checkers.

A constraint store is read by `stores.py`, since the interpreter shares its reading with the flattening.
`plain_reading.py` stands in for the checker and the interpreter alike, where a program is judged as written.
"""

import itertools
from dataclasses import dataclass
from functools import partial

from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault
from sabs.language.checked_program import NO_FAULT
from sabs.language.checks.checker import check
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.parser import parse
from sabs.language.syntax.traversal import operands, subexpressions
from sabs.support.file_reading import source_from_text
from tests.helpers.plain_reading import PlainReading
from tests.helpers.stores import StoreReading

TEMPORAL = ("next", "always", "eventually", "until")


def checked(text, name="test.sabs"):
    return check(parse(source_from_text(text, name)))


class TooLargeError(Exception):
    pass


@dataclass(frozen=True)
class Verdict:
    holds: bool
    # Of the shortest counterexample to an invariant.
    length: int | None = None


class StateGraph:
    """Instants are numbered breadth first. `lengths` counts the instants of the shortest run to each."""

    def __init__(self, program, interleave=False, limit=20_000, reading=interpreter_for):
        self.program = program
        self.interpreter = reading(program, interleave)
        self.instants = self.interpreter.initial()
        self.lengths = [1] * len(self.instants)
        self.successors = []
        # Each successor again, with how the tick looks to the `fair` items.
        self.ticks = []
        self.faulty = []
        numbers = {instant: number for number, instant in enumerate(self.instants)}
        for number, instant in enumerate(self.instants):
            outcomes = _ticks(self.interpreter, instant)
            ticks = [(outcome, seen) for outcome, seen in outcomes if not isinstance(outcome, Fault)]
            following = list(dict.fromkeys(outcome for outcome, _ in ticks))
            if len(ticks) < len(outcomes):
                self.faulty.append(number)
            for other in following:
                if numbers.setdefault(other, len(self.instants)) == len(self.instants):
                    self.instants.append(other)
                    self.lengths.append(self.lengths[number] + 1)
            self.successors.append([numbers[other] for other in following])
            self.ticks.append([(numbers[other], seen) for other, seen in ticks])
            if len(self.instants) > limit:
                raise TooLargeError

    def verdicts(self):
        """By name, in the order of `verify`."""
        program = self.program
        lengths = {NO_FAULT: self.lengths[self.faulty[0]]} if self.faulty else {}
        assert program.may_fault or not self.faulty, "a program faults although its text allows no fault"
        for instant, length in zip(self.instants, self.lengths, strict=True):
            for name in self.interpreter.violated(instant):
                lengths.setdefault(name, length)
        formulas = [name for name, each in program.properties.items() if each.kind == "ltl"]
        return {
            name: Verdict(self.satisfies(self.interpreter.formula(name)))
            if name in formulas
            else Verdict(name not in lengths, lengths.get(name))
            for name in [*program.properties, *[NO_FAULT] * program.may_fault]
        }

    def satisfies(self, formula):
        """A tableau: a node is an instant, and a guess at what each temporal operator leaves to the next."""
        operators = [each for each in subexpressions(formula) if getattr(each, "operator", None) in TEMPORAL]
        guesses = list(itertools.product((False, True), repeat=len(operators)))
        parents = [[] for _ in self.instants]
        for number, following in enumerate(self.ticks):
            for other, seen in following:
                parents[other].append((number, seen))
        before, violating, fair = {}, set(), [set() for _ in operators]
        for number, instant in enumerate(self.instants):
            if not self.successors[number]:
                continue
            facts = {id(part): self.interpreter.holds(instant, part) for part in state_parts(formula)}
            for guess in guesses:
                node, later = (number, guess), dict(zip(map(id, operators), guess, strict=True))
                value = partial(_value, later=later, facts=facts)
                owed = tuple(value(each.operand if each.operator == "next" else each) for each in operators)
                before[node] = [((parent, owed), seen) for parent, seen in parents[number]]
                if self.lengths[number] == 1 and not value(formula):
                    violating.add(node)
                for each, nodes in zip(operators, fair, strict=True):
                    if each.operator == "next" or value(each) == value(operands(each)[-1]):
                        nodes.add(node)
        items = range(len(getattr(self.interpreter, "fair", self.program.fairness)))
        # A fair path ends with a stretch in which each item has its condition again and again, or never its `when`.
        ends = set()
        for quiet in itertools.product((False, True), repeat=len(items)):
            allowed = {
                node: [
                    (parent, seen) for parent, seen in ticks if not any(seen[i][1] for i in items if quiet[i])
                ]
                for node, ticks in before.items()
            }
            goals = [lambda node, _, nodes=nodes: node in nodes for nodes in fair]
            goals += [lambda _, seen, i=i: seen[i][0] for i in items if not quiet[i]]
            ends |= _on_fair_paths(allowed, goals or [lambda *_: True])
        return not violating & _reaching(before, set(before), ends)


def _ticks(reading, instant):
    if hasattr(reading, "ticks"):
        return list(dict.fromkeys((outcome, seen) for outcome, _, seen in reading.ticks(instant)))
    return list(dict.fromkeys((step.outcome, step.fairness) for step in reading.steps(instant)))


def _value(expr, later, facts):
    if id(expr) in facts:
        return facts[id(expr)]
    parts = [_value(operand, later, facts) for operand in operands(expr)]
    if isinstance(expr, s.Conditional):
        return parts[1] if parts[0] else parts[2]
    a, b, then = parts[0], parts[-1], later.get(id(expr))
    return {
        "next": then, "always": a and then, "eventually": a or then, "until": b or (a and then),
        "not": not a, "and": a and b, "or": a or b, "implies": b or not a,
        "xor": a != b, "!=": a != b, "==": a == b,
    }[expr.operator]  # fmt: skip


def _reaching(before, within, targets):
    pending, reaching = list(targets), set(targets)
    while pending:
        for parent, _ in before[pending.pop()]:
            if parent in within and parent not in reaching:
                reaching.add(parent)
                pending.append(parent)
    return reaching


def _on_fair_paths(before, goals):
    """The nodes from which some infinite path has ticks that meet each goal again and again (Emerson and Lei)."""
    alive = set(before)
    while True:
        size = len(alive)
        for goal in goals:
            meeting = {parent for node in alive for parent, seen in before[node] if goal(node, seen)}
            alive = _reaching(before, alive, meeting & alive)
        if len(alive) == size:
            return alive


def verdicts(program, interleave=False, limit=20_000):
    """For a checked program or its text. Past `limit` instants it raises `TooLargeError`."""
    program = checked(program) if isinstance(program, str) else program
    reading = StoreReading if program.constraint_store else interpreter_for
    return StateGraph(program, interleave, limit, reading).verdicts()


def verdicts_as_written(text, limit=20_000):
    """For a program with valuations, in which inputs and `any` have finite types."""
    return StateGraph(checked(text), False, limit, lambda *_: PlainReading(text)).verdicts()
