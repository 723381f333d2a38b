"""Constraint stores as the manual states them, straight in z3.

Of the product it uses the syntax tree and the rules for control, and nothing that reads a condition: neither
`implicit_known.py` nor the terms.
"""

import operator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from itertools import count
from typing import NamedTuple

import z3

from sabs.interpreter.configurations import Control, Location, renumbered
from sabs.interpreter.nondeterminism import NO_GUIDE, every_way
from sabs.interpreter.observers import Observers
from sabs.interpreter.rules import InterleavedRules, Rules
from sabs.interpreter.tick_outcomes import Fault, FaultError, ImpossibleError
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import operands
from sabs.language.types import BOOL, REAL, EnumType

BINARY = {
    "and": z3.And, "or": z3.Or, "xor": z3.Xor, "implies": z3.Implies,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": lambda a, b: z3.If(b == 0, z3.RealVal(0), a / b),
    "div": lambda a, b: z3.If(b == 0, 0, a / b),
    "mod": lambda a, b: z3.If(b == 0, a, a % b),
}  # fmt: skip
FUNCTIONS = {
    "abs": z3.Abs,
    "min": lambda a, b: z3.If(a <= b, a, b),
    "max": lambda a, b: z3.If(a >= b, a, b),
    "floor": z3.ToInt,
    "real": z3.ToReal,
}

ALWAYS = s.Constant(True)


class State(NamedTuple):
    """Constraints, and the terms that locals stand for, are held by their numbers in z3."""

    configuration: object
    store: frozenset
    locals: tuple = ()
    hidden: int = 0


class StoreReading:
    """What `oracle.StateGraph` asks of an interpreter."""

    def __init__(self, program, interleave=False):
        self.program = program
        self.control = Control(program)
        self.observers = Observers(program)
        self.rules = InterleavedRules if interleave else Rules
        self.terms = {}
        self.globals = {name: variable(name, each.type) for name, each in program.variables.items()}
        self.solver = z3.SimpleSolver()
        self.consistent = cache(lambda store: self.check([self.terms[each] for each in store]))
        self.judge = cache(self._judge)
        self._conditions = {}

    def initial(self):
        types = {name: each.type for name, each in self.program.variables.items()}
        bounds = frozenset(self.number(within(self.globals[name], types[name])) for name in types)
        return [State(self.control.start(self.program.main, {}, ()), bounds)]

    def ticks(self, state):
        ways = every_way(lambda chooser: Tick(self, state, chooser).outcome(), NO_GUIDE)
        return list(dict.fromkeys(way for way in ways if not isinstance(way, ImpossibleError)))

    def violated(self, state):
        invariants = [each for each in self.program.properties.values() if each.kind == "invariant"]
        return [each.name for each in invariants if not self.holds(state, each.formula, in_formula=False)]

    def formula(self, name):
        return self.program.properties[name].formula

    def holds(self, state, condition, in_formula=True):
        return self.test(condition, state.store, (), self.control.labels(state.configuration), in_formula)

    def test(self, condition, store, scope, labels=(), in_formula=False):
        self._conditions[id(condition)] = condition
        return self.judge(id(condition), store, scope, frozenset(labels), in_formula)

    def _judge(self, identity, store, scope, labels, in_formula):
        condition, scope = self._conditions[identity], {name: self.terms[term] for name, term in scope}

        def entailed(term):
            return z3.BoolVal(not self.check([*(self.terms[each] for each in store), z3.Not(term)]))

        def by_parts(expr, scope):
            """Each largest part without `known` or `at` is asked of the store."""
            if is_known(expr):
                return entailed(self.term(expr.arguments[0], scope, labels))
            if self.is_definition(expr, scope) and self.uses(is_known, expr, scope):
                return by_parts(self.program.definitions[expr.name], {})
            if self.uses(is_known, expr, scope) or (
                self.uses(is_at, expr, scope)
                and all(z3.is_bool(self.term(each, scope, labels)) for each in operands(expr))
            ):
                return combine(expr, [by_parts(each, scope) for each in operands(expr)], labels)
            return entailed(self.term(expr, scope, labels))

        if in_formula or self.uses(is_known, condition, scope):
            return z3.is_true(z3.simplify(by_parts(condition, scope)))
        return z3.is_true(entailed(self.term(condition, scope, labels)))

    def is_definition(self, expr, scope):
        return isinstance(expr, s.Name) and expr.name not in scope and expr.name in self.program.definitions

    def uses(self, wanted, expr, scope):
        if self.is_definition(expr, scope):
            return self.uses(wanted, self.program.definitions[expr.name], {})
        return wanted(expr) or any(self.uses(wanted, each, scope) for each in operands(expr))

    def term(self, expr, scope, labels=()):
        program = self.program
        if self.is_definition(expr, scope):
            return self.term(program.definitions[expr.name], {})
        if not isinstance(expr, s.Name):
            return combine(expr, [self.term(each, scope, labels) for each in operands(expr)], labels)
        if expr.name in scope or expr.name in self.globals:
            return (self.globals | scope)[expr.name]
        value = program.constants.get(expr.name, expr.name)
        return literal(program.enum_values[value].values.index(value) if isinstance(value, str) else value)

    def number(self, term):
        term = z3.simplify(term)
        self.terms[term.get_id()] = term
        return term.get_id()

    def check(self, constraints):
        answer = self.solver.check(constraints)
        assert answer != z3.unknown
        return answer == z3.sat


class Tick:
    """The store that the rules for control ask."""

    def __init__(self, reading, state, chooser):
        self.reading, self.state, self.chooser = reading, state, chooser
        self.locals = dict(enumerate(state.locals))
        self.keys, self.hidden = count(len(state.locals)), state.hidden
        self.visible = self.told = state.store

    def outcome(self):
        reading = self.reading
        rules = reading.rules(reading.control, reading.observers, self)
        try:
            configuration = rules.step(self.state.configuration)
        except FaultError as error:
            return error.fault, None, ()
        if not reading.consistent(self.told):
            return Fault("inconsistent", None), None, ()
        configuration, cells = renumbered(configuration)
        state = State(configuration, self.told, tuple(self.locals[cell.key] for cell in cells), self.hidden)
        labels = [
            *reading.control.labels(self.state.configuration),
            *(("takes", each) for each in rules.taken),
        ]
        pairs = [(item.condition, item.when or ALWAYS) for item in reading.program.fairness]
        seen = [
            tuple(reading.test(each, self.state.store, (), labels, True) for each in pair) for pair in pairs
        ]
        return state, frozenset(rules.taken), tuple(seen)

    def scope(self, thread):
        return tuple(
            (name, self.locals.get(cell.key) or self.reading.number(self.reading.globals[cell.key]))
            for name, cell in thread.bindings
        )

    def term(self, expr, thread):
        return self.reading.term(expr, {name: self.reading.terms[term] for name, term in self.scope(thread)})

    def test(self, condition, thread):
        return self.reading.test(condition, self.visible, self.scope(thread))

    def select(self, choice, thread):
        enabled = [index for index, arm in enumerate(choice.arms) if self.test(arm.guard, thread)]
        return self.chooser.select(choice, enabled, thread)

    def effect(self, tell, thread):
        self.told |= {self.reading.number(self.term(tell.constraint, thread))}

    @contextmanager
    def exists(self, declared, thread):
        outer, fresh = self.visible, {}
        for names, type_, value in declared:
            for name in names:
                self.hidden += value is None
                term = variable(f"hidden {self.hidden}", type_) if value is None else self.term(value, thread)
                fresh[name] = Location(next(self.keys), name, type_)
                self.locals[fresh[name].key] = self.reading.number(term)
                bounds = {self.reading.number(within(term, type_))}
                self.told, self.visible = self.told | bounds, self.visible | bounds
        yield fresh
        self.visible = outer

    def schedule(self, threads):
        return self.chooser.schedule(threads)


def is_known(expr):
    return isinstance(expr, s.Apply) and expr.function == "known"


def is_at(expr):
    return isinstance(expr, s.At | s.Takes)


def combine(expr, parts, labels):
    match expr:
        case s.Constant():
            return literal(expr.value)
        case s.At():
            return z3.BoolVal(expr.label in labels)
        case s.Takes():
            return z3.BoolVal(("takes", expr.label) in labels)
        case s.Unary():
            return {"not": z3.Not, "-": operator.neg}[expr.operator](*parts)
        case s.Binary():
            return BINARY[expr.operator](*parts)
        case s.Conditional():
            return z3.If(*parts)
    return FUNCTIONS[expr.function](*parts)


def literal(value):
    return {bool: z3.BoolVal, int: z3.IntVal, Fraction: z3.RealVal}[type(value)](value)


def variable(name, type_):
    return (z3.Bool if type_ == BOOL else z3.Real if type_ == REAL else z3.Int)(f"oracle {name}")


def within(term, type_):
    if isinstance(type_, EnumType):
        return z3.And(term >= 0, term < len(type_.values))
    low, high = getattr(type_, "low", None), getattr(type_, "high", None)
    return z3.And(low is None or term >= low, high is None or term <= high)
