"""Promela for Spin: one process, in which one tick is one atomic step."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import assert_never

from sabs.emitters.formats import Warn
from sabs.emitters.infix_text import Dialect, InfixPrinter, in_groups, worth_naming
from sabs.emitters.integer_encoding import finite_part, in_integers, require_32_bits
from sabs.emitters.prune_safe_runs import without_settled_runs
from sabs.emitters.target_names import TargetNames, comment
from sabs.emitters.tick_search import Pick, PickBetween, Require, Step, TickSearch
from sabs.language.checked_program import NO_FAULT
from sabs.language.types import BOOL, EnumType, IntType, default_value, size_of
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.machine.initial_assignments import fix_start
from sabs.machine.ltl_monitors import monitor_all
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import FALSE, TRUE, Term, and_, const, eq, ite, lt, not_, or_, postorder, sub, var
from sabs.support.templating import render

_DIALECT = Dialect(
    "true",
    "false",
    "({} -> {} : {})",
    {
        "not": "!", "and": "&&", "or": "||", "iff": "==", "xor": "!=", "eq": "==", "ne": "!=",
        "le": "<=", "lt": "<", "mul": "*", "div": "/", "mod": "%",
    },
    # C, its preprocessor and pan claim too many names to list.
    prefix="sb_",
)  # fmt: skip
# A claim's name never reaches C, so it needs no prefix.
_KEYWORDS = """
    D_proctype active always assert atomic bit bool break byte c_code c_decl c_expr c_state c_track chan
    d_step defined do else empty enabled equivalent eval eventually false fi for full get_priority goto hidden if
    implies in init inline int len linux local ltl mtype nempty never next nfull notrace np_ od of pc_value
    pid printf printm priority proctype provided release return run select set_priority short show skip
    stronguntil timeout trace true typedef unix unless unsigned until weakuntil xr xs i386 U V W X ticks done
"""
_ACCEPTS = var("ltl accepts", BOOL)
_BYTES = {"bool": 1 / 8, "byte": 1, "short": 2, "int": 4}
_DEFAULT_VECTOR_BYTES = 1024
_DEPTH = 1_000_000
_STEPS_OF_WIDE_PICK = 33
_FIELDS_PER_LINE = 16
# A longer string overflows Spin's buffer for a token.
_LONGEST_STRING = 2045
# Spin undoes at most 255 assignments in a row, and takes at most 2047 statements in a d_step.
_PLAIN_RUN = 100
_D_STEP_RUN = 500
# Spin copies the statements after a branch into each of its options, unless they are wrapped.
_COPIED_CHARACTERS = 80


@dataclass(frozen=True, slots=True)
class PromelaModel:
    """`fields` are the variables by the names that a trail prints."""

    text: str
    fields: dict[str, Term]


def emit(machine: Machine, name: str, warn: Warn) -> bytes:
    return translate(machine, name).text.encode()


def translate(machine: Machine, name: str) -> PromelaModel:
    return _Translation(without_settled_runs(finite_part(machine, "Promela"))).model(name)


def _with_acceptance(machine: Machine) -> tuple[Machine, dict[str, Term]]:
    """Monitors in place of formulas. A run violates one if `_ACCEPTS` is true again and again."""
    if not machine.formulas:
        return machine, {}
    fair, watched = monitor_all(machine)
    waiting = var("ltl waits for", IntType(0, max(len(fair.fairness) - 1, 0)))
    met = [or_(lt(const(index), waiting), condition) for index, condition in enumerate(fair.fairness)]
    following = const(0)
    for index in reversed(range(len(met))):
        following = ite(met[index], following, const(index))
    added = {_ACCEPTS: and_(or_(*watched.values()), *met), **({waiting: following} if len(met) > 1 else {})}
    initial = (*fair.machine.initial, *(eq(v, const(default_value(v.type))) for v in added))
    return replace(fair.machine, states={**fair.machine.states, **added}, initial=initial), watched


def _terms_of(step: Step) -> list[Term]:
    match step:
        case Pick():
            return list(step.options.values())
        case PickBetween():
            return [step.when, step.low, step.high]
        case Require():
            return [step.condition]
        case _:
            assert_never(step)


class _Translation:
    def __init__(self, source: Machine) -> None:
        monitored, self._watched = _with_acceptance(source)
        self._source = source
        self._start = start = fix_start(in_integers(monitored))
        self._machine = machine = in_groups(start.machine)
        self._search = search = TickSearch(machine, list(start.seeds.values()))
        self._asserted = safety_conditions(machine)
        self._updates = {v: term for v, term in machine.states.items() if term is not v}

        steps = [*search.instant, *search.fault, *search.tick]
        wide = [step for step in steps if isinstance(step, PickBetween)]
        roots = [term for step in steps for term in _terms_of(step)]
        roots += [
            *self._asserted.values(),
            *self._updates.values(),
            *(start.current[v] for v in source.states),
        ]
        spans = (sub(step.high, step.variable) for step in wide if isinstance(step.variable.type, IntType))
        require_32_bits(machine, [*roots, *spans], "Spin")
        earlier = {a for term in postorder(roots) for a in term.args if search.level(a) < search.level(term)}
        self._named = worth_naming(
            roots,
            always={step.high for step in wide},
            reused={*earlier, *machine.definitions.values(), *self._updates.values()},
        )
        self._due: dict[int, list[Term]] = defaultdict(list)
        for term in self._named:
            self._due[search.level(term)].append(term)

        self._names = TargetNames()
        for name in self._asserted:
            self._names.give(name, name)
        self._text = InfixPrinter(machine, _DIALECT, self._names)
        self._text.name_all(self._named)
        self._ranges = Ranges()
        self._picks_left = len(machine.inputs) + len(machine.choices)
        self._copies: list[Term] = []
        self._blocks: list[dict[str, object]] = []
        self._run: list[str] = []

    def model(self, name: str) -> PromelaModel:
        self._write_tick()
        machine, text = self._machine, self._text
        picked = [*machine.inputs, *(choice.variable for choice in machine.choices)]
        claim_names = TargetNames([*_KEYWORDS.split(), "all_formulas", *map(text.name, self._names)])
        claims = {formula: claim_names.give(formula, formula) for formula in self._watched}
        vector = 64 + 2 * sum(_BYTES[self._type(variable)] for variable in machine.states)
        model = render(
            "model.pml.j2",
            name=comment(name),
            is_deep=vector > _DEFAULT_VECTOR_BYTES or self._deepest() >= _DEPTH,
            vector_bytes=int(vector) if vector > _DEFAULT_VECTOR_BYTES else 0,
            enums=[[text.name((enum, value)) for value in enum.values] for enum in text.enums],
            states=[self._declaration(v) | {"reset": text(self._start.resets[v])} for v in machine.states],
            scratch=[self._declaration(term) for term in (*picked, *self._named, *self._copies)],
            asserted=[text.name(name) for name in self._asserted],
            blocks=self._blocks,
            accepts=text(_ACCEPTS) if claims else "",
            claims=[(claims[formula], self._others(formula)) for formula in claims],
        )
        fields = [*self._source.states, *self._source.inputs, *(c.variable for c in self._source.choices)]
        return PromelaModel(model, {self._names[variable]: variable for variable in fields})

    def _deepest(self) -> int:
        """A bound on the depth of a search. Looking for cycles, it meets a state up to twice per claim state."""
        states = math.prod(size_of(variable.type) or 0 for variable in self._machine.states)
        steps = 2 + sum(_STEPS_OF_WIDE_PICK if block["kind"] == "between" else 1 for block in self._blocks)
        return (states + 1) * 2 * steps * (8 if self._watched else 1)

    def _others(self, formula: str) -> str:
        """That another formula's monitor is on."""
        others = or_(*(watched for name, watched in self._watched.items() if name != formula))
        if others is FALSE:
            return ""
        selector, number = self._watched[formula].args
        return self._text(and_(not_(eq(selector, const(0))), not_(eq(selector, number))))

    def _type(self, term: Term) -> str:
        if term.type is BOOL:
            return "bool"
        bounds = (
            IntType(0, len(term.type.values) - 1) if isinstance(term.type, EnumType) else self._ranges(term)
        )
        low, high = bounds.low or 0, bounds.high or 0
        return "byte" if low >= 0 and high < 2**8 else "short" if max(-low, high) < 2**15 else "int"

    def _declaration(self, term: Term) -> dict[str, str]:
        return {"type": self._type(term), "name": self._text.name(term), "remark": self._text.remark(term)}

    def _write_tick(self) -> None:
        source, search = self._source, self._search
        if self._watched:
            self._run.append(f"{self._text(_ACCEPTS)} = false")
        self._compute(0)
        self._write(search.instant)
        self._print(
            "instant", {v: self._start.current[v] for v in source.states} | {v: v for v in source.inputs}
        )
        self._assert(self._machine.invariants)
        choices = [choice.variable for choice in source.choices]
        self._write(search.fault)
        if self._machine.checks_faults:
            known = search.level(self._machine.fault)
            self._print("choices", {v: v for v in choices if search.level(v) <= known})
            choices = [v for v in choices if search.level(v) > known]
            self._assert([NO_FAULT])
        self._write(search.tick)
        self._print("choices", {v: v for v in choices})
        self._run.append('printf("tick\\n")')
        self._update()
        self._end_run()

    def _compute(self, level: int) -> None:
        self._run += [f"{self._text.name(term)} = {self._text.definition(term)}" for term in self._due[level]]

    def _assert(self, names: Iterable[str]) -> None:
        for name in names:
            flag = self._text.name(name)
            self._run += [f"{flag} = {self._text(self._asserted[name])}", f"assert({flag})"]

    def _print(self, title: str, fields: Mapping[Term, Term]) -> None:
        pattern, values = title, list[str]()
        for variable, value in fields.items():
            field = f" {self._names[variable]}=%d"
            if len(values) == _FIELDS_PER_LINE or len(f"{pattern}{field}\\n") > _LONGEST_STRING:
                self._run.append(f'printf("{pattern}\\n"{"".join(values)})')
                pattern, values = "...", []
            pattern += field
            values.append(f", {self._text(value)}")
        if values or title == "instant":
            self._run.append(f'printf("{pattern}\\n"{"".join(values)})')

    def _update(self) -> None:
        """Write all states as if at once: a value that reads a state written before it is copied first."""
        named, written, writes = set(self._named), set(), []
        for variable, value in self._updates.items():
            shown = self._text(value)
            if any(term in written for term in postorder((value,), named)):
                copy = var(f"next {variable.name}", variable.type)
                self._names.give(copy, copy.name)
                self._copies.append(copy)
                self._run.append(f"{self._text(copy)} = {shown}")
                shown = self._text(copy)
            writes.append(f"{self._text(variable)} = {shown}")
            written.add(variable)
        self._run += writes

    def _write(self, steps: Iterable[Step]) -> None:
        text = self._text
        for step in steps:
            self._end_run()
            match step:
                case Require(condition):
                    self._branch([(condition, "skip")])
                    continue
                case Pick(variable, options):
                    self._branch([(guard, f"{text(variable)} = {text(v)}") for v, guard in options.items()])
                case PickBetween(variable, when, low, high):
                    size = size_of(variable.type) or 0
                    self._blocks.append({
                        "kind": "between",
                        "variable": text(variable),
                        "default": text(const(default_value(variable.type), variable.type)),
                        "when": text(when),
                        "low": text(low),
                        "high": text(high),
                        "strides": [2**bit for bit in reversed(range((size - 1).bit_length()))],
                    })  # fmt: skip
                case _:
                    assert_never(step)
            self._picks_left -= 1
            self._compute(self._search.level(variable))

    def _branch(self, options: list[tuple[Term, str]]) -> None:
        lines = [action if guard is TRUE else f"{self._text(guard)} -> {action}" for guard, action in options]
        may_fail = or_(*(guard for guard, _ in options)) is not TRUE
        self._blocks.append({"kind": "branch", "options": lines, "may_fail": may_fail})

    def _end_run(self) -> None:
        """Backtracking restores hidden variables only outside a d_step, so those come after the last pick."""
        run, self._run = self._run, []
        if self._picks_left:
            kind, most = "plain" if sum(map(len, run)) <= _COPIED_CHARACTERS else "wrapped", _PLAIN_RUN
        else:
            kind, most = "d_step", _D_STEP_RUN
        self._blocks += [{"kind": kind, "statements": run[i : i + most]} for i in range(0, len(run), most)]
