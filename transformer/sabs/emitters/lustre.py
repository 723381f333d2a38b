"""Lustre for JKind and Kind 2. Data may be unbounded here."""

from __future__ import annotations

from dataclasses import replace

from sabs.emitters.formats import Warn
from sabs.emitters.infix_text import Dialect, InfixPrinter, in_groups, worth_naming
from sabs.emitters.target_names import TargetNames, comment
from sabs.language.types import EnumType, IntType, widened
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.machine.initial_assignments import split_initial
from sabs.machine.term_mapping import bottom_up, map_terms
from sabs.smt.terms import DIVISIONS, TRUE, Term, and_, const, div, eq, ite, mod, neg, not_, rebuild, var
from sabs.support.diagnostics import Diagnostic
from sabs.support.templating import render

_DIALECT = Dialect(
    "true",
    "false",
    "(if {} then {} else {})",
    {
        "not": "not ", "and": "and", "or": "or", "iff": "=", "xor": "<>", "eq": "=", "ne": "<>",
        "le": "<=", "lt": "<", "mul": "*", "div": "div", "mod": "mod", "divide": "/",
    },
)  # fmt: skip
_KEYWORDS = """
    abs activate and any assert assume assuming assumption_vars at automaton bool check choose condact const
    contract current default div else elsif ensure enum every exists false fby fi floor forall frame from
    function guarantee history if import imported in include initial int int16 int32 int64 int8 invariant
    last let lsh main map merge mod mode node not of opaque or otherwise param pre provided reachable real
    require restart resume returns rsh set sint state struct subrange subtype tel then transparent true type
    uint uint16 uint32 uint64 uint8 unless until var weakly when with within xor
"""


def emit(source: Machine, name: str, warn: Warn) -> bytes:
    for title in source.formulas:
        hint = "Promela, SMV and AIGER keep it"
        warn(Diagnostic(f"the formula `{title}` is left out, because Lustre has invariants only", hint=hint))
    machine = in_groups(map_terms(replace(source, formulas={}, fairness=()), bottom_up(_plain_division)))
    start, properties = split_initial(machine), safety_conditions(machine)
    seeds = {v: var(f"{v.name} at start", v.type) for v in machine.states if v not in start.values}
    machine = replace(machine, inputs=(*machine.inputs, *seeds.values()))
    inputs = [*machine.inputs, *(choice.variable for choice in machine.choices)]
    passes = and_(not_(machine.fault), *machine.constraints)
    roots = [*start.values.values(), *start.conditions, *machine.assumptions, *properties.values(), passes]
    named = worth_naming([*roots, *machine.states.values()], set(machine.definitions.values()))

    names = TargetNames(_KEYWORDS.split())
    for title in properties:
        names.give(title, title)
    text = InfixPrinter(machine, _DIALECT, names)
    for enum in text.enums:
        names.give(enum, enum.name)
    text.name_all(named)

    def declaration(term: Term, is_input: bool = False) -> tuple[str, str, str]:
        type_ = term.type
        if is_input and isinstance(type_, IntType) and type_.high is not None:
            return text(term), f"subrange [{type_.low}, {type_.high}] of int", text.remark(term)
        return (
            text(term),
            names[type_] if isinstance(type_, EnumType) else str(widened(type_)),
            text.remark(term),
        )

    return render(
        "model.lus.j2",
        name=comment(name),
        left_out=[comment(title) for title in source.formulas],
        enums=[(names[enum], [names[enum, value] for value in enum.values]) for enum in text.enums],
        inputs=[declaration(variable, is_input=True) for variable in inputs],
        locals=[declaration(term) for term in (*machine.states, *named)],
        definitions=[(text(term), text.definition(term)) for term in named],
        states=[
            (text(v), text.atom(seeds.get(v) or start.values[v]), text.atom(term))
            for v, term in machine.states.items()
        ],
        bounds=[
            (text(v), v.type.low, v.type.high)
            for v in (*inputs, *machine.states)
            if isinstance(v.type, IntType)
            and v.type.low is not None
            and (v in machine.states or v.type.high is None)
        ],
        initial=[text.atom(condition) for condition in start.conditions],
        assumptions=[text(condition) for condition in machine.assumptions],
        passes="" if passes is TRUE else text.atom(passes),
        properties=[(names[title], text(term)) for title, term in properties.items()],
    ).encode()


def _plain_division(term: Term, args: list[Term]) -> Term:
    """Solvers leave a division by zero open, and JKind refuses a negative constant as a divisor."""
    result = rebuild(term, args)
    if term.op not in DIVISIONS or result.op != term.op:
        return result
    dividend, divisor = args
    if divisor.op != "const":
        zero = const(0, term.type)
        return ite(eq(divisor, zero), dividend if term.op == "mod" else zero, result)
    if divisor.value > 0:
        return result
    return mod(dividend, neg(divisor)) if term.op == "mod" else neg(div(dividend, neg(divisor)))
