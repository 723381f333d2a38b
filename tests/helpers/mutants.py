"""Damaged copies of an abstract program. Many still simulate the concrete one; a search tells which do not."""

from dataclasses import replace
from random import Random

from sabs.language.printing.printer import print_program
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands, map_parts, subactions, subexpressions
from sabs.language.types import finite_values
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import implied_formulas, prove
from sabs.support.diagnostics import InputError
from tests.helpers.oracle import checked, verdicts
from tests.helpers.simulations import SCALE, coarsened, search_all

TRUE, FALSE = s.Constant(True), s.Constant(False)


class Mutator:
    def __init__(self, program):
        self.program = program
        bodies = [program.main, *(each.body for each in program.procedures.values())]
        self.actions = [action for body in bodies for action in subactions(body)]
        self.labels = sorted({getattr(action, "label", None) for action in self.actions} - {None})
        self.conditions = [
            condition
            for name, each in (*program.variables.items(), *program.inputs.items())
            for condition in self._tests(s.Name(name), each.type)
        ]

    def mutants(self, random, per_kind, done=()):
        """Pairs of a kind and a checked program, read back from its text. A caller may add kinds to `done`."""
        by_kind = {}
        for kind, old, new in self._changes(random):
            if old != new:
                by_kind.setdefault(kind, []).append((old, new))
        for kind, changes in by_kind.items():
            for old, new in random.sample(changes, min(per_kind, len(changes))):
                if kind in done:
                    break
                try:
                    yield (
                        kind,
                        checked(print_program(self._changed(old, new), all_labels=True), "mutant.sabs"),
                    )
                except InputError:
                    continue

    def _changed(self, old, new):
        def action(each):
            return new if each is old else map_parts(each, action)

        items = [
            replace(item, body=action(item.body)) if isinstance(item, s.Procedure | s.MainItem) else item
            for item in self.program.syntax.items
        ]
        items += [new] if old is None else []
        return replace(self.program.syntax, items=tuple(new if item is old else item for item in items))

    def _changes(self, random):
        for action in self.actions:
            for kind, new in self._of_action(action, random):
                yield kind, action, new
        for item in self.program.syntax.items:
            for kind, new in self._of_item(item, random):
                yield kind, item, new
        conditions = [*self.conditions, *map(s.Takes, self.labels), *map(s.At, self.labels)]
        for condition in conditions:
            yield "fair item added", None, s.FairItem(condition, random.choice([None, *conditions]))

    def _of_action(self, action, random):
        condition = random.choice(self.conditions or [FALSE])
        if getattr(action, "label", None):
            yield "label moved", replace(action, label=random.choice(self.labels))
        match action:
            case s.Choice():
                yield from self._of_choice(action, condition)
            case s.If() | s.While():
                yield "guard strengthened", replace(action, condition=_and(action.condition, condition))
                yield "guard weakened", replace(action, condition=s.Binary("or", action.condition, condition))
            case s.Tell():
                yield from self._of_tell(action)
            case s.TellConstraint():
                yield "more told", replace(action, constraint=_and(action.constraint, condition))
            case s.Local(declaration):
                for value in self._values(self.program.resolve(declaration.type)):
                    yield "local changed", replace(action, declaration=replace(declaration, value=value))
                for rule in self._rules(declaration):
                    yield "local rule changed", replace(action, declaration=replace(declaration, next=rule))
            case s.Call():
                yield from self._of_call(action)
            case s.Parallel(branches):
                yield "threads reordered", replace(action, branches=(*branches[1:], branches[0]))
            case s.Sequence(steps):
                yield "steps reordered", replace(action, steps=(steps[1], steps[0], *steps[2:]))

    def _of_choice(self, choice, condition):
        for index, arm in enumerate(choice.arms):

            def with_arm(*new, index=index):
                return replace(choice, arms=(*choice.arms[:index], *new, *choice.arms[index + 1 :]))

            if len(choice.arms) > 1:
                waits = isinstance(arm.body, s.Call) and arm.body.name.startswith("wait_")
                what = "fail arm" if isinstance(arm.body, s.Fail) else "waiting arm" if waits else "arm"
                yield f"{what} dropped", with_arm()
            yield "arrow swapped", with_arm(replace(arm, instantaneous=not arm.instantaneous))
            yield "guard strengthened", with_arm(replace(arm, guard=_and(arm.guard, condition)))
            yield "guard weakened", with_arm(replace(arm, guard=s.Binary("or", arm.guard, condition)))

    def _of_tell(self, tell):
        for index, write in enumerate(tell.writes):
            others = (*tell.writes[:index], *tell.writes[index + 1 :])
            idle = s.Choice((s.Arm(TRUE, s.End()),), tell.label)
            yield "write dropped", replace(tell, writes=others) if others else idle
            if (variable := self.program.variables.get(write.target)) is None:
                continue
            for value in self._values(variable.type):
                if write.value is None:
                    other = s.Binary("!=", s.Name(write.target, primed=True), value)
                    yield "cell dropped", replace(tell, where=_and(tell.where or TRUE, other))
                else:
                    yield "write changed", replace(tell, writes=(*others, replace(write, value=value)))

    def _of_call(self, call):
        for index, parameter in enumerate(self.program.procedures[call.name].parameters):
            type_ = self.program.resolve(parameter.type)
            alike = [s.Name(name) for name, each in self.program.variables.items() if each.type == type_]
            for value in alike if parameter.by_reference else self._values(type_):
                arguments = (*call.arguments[:index], value, *call.arguments[index + 1 :])
                yield "argument changed", replace(call, arguments=arguments)

    def _of_item(self, item, random):
        condition = random.choice(self.conditions or [FALSE])
        match item:
            case s.Property():
                yield "property weakened", replace(item, formula=s.Binary("or", item.formula, condition))
                for formula in _with_a_part_changed(
                    item.formula, lambda part: s.Binary("or", part, condition)
                ):
                    yield "property weakened", replace(item, formula=formula)
            case s.ConditionItem(kind="assume" | "init"):
                yield "assume strengthened", replace(item, condition=_and(item.condition, condition))
            case s.TableItem():
                for kind, rows in self._of_rows(item, random):
                    yield kind, replace(item, rows=rows)
            case s.FairItem():
                yield from self._of_fair(item, condition)
            case s.VarItem(declaration):
                for rule in self._rules(declaration):
                    yield "rule changed", replace(item, declaration=replace(declaration, next=rule))
                values = self._values(self.program.resolve(declaration.type))
                if not item.is_input and not self.program.constraint_store:
                    for value in values:
                        yield "start changed", replace(item, declaration=replace(declaration, value=value))
                if isinstance(tracks := declaration.tracks, s.CellOf):
                    changed = replace(tracks, argument=s.Binary("+", tracks.argument, s.Constant(1)))
                    yield "tracks changed", replace(item, declaration=replace(declaration, tracks=changed))

    def _of_rows(self, table, random):
        for index, row in enumerate(table.rows):

            def with_row(*new, index=index):
                return (*table.rows[:index], *new, *table.rows[index + 1 :])

            yield "row dropped", with_row()
            for value in self._values(self.program.resolve(table.result)):
                yield "row changed", with_row(replace(row, result=value))
            for column, pattern in enumerate(row.patterns):
                other = random.choice(self._values(self.program.resolve(table.parameters[column].type)))
                patterns = (*row.patterns[:column], None if pattern else other, *row.patterns[column + 1 :])
                yield "pattern changed", with_row(replace(row, patterns=patterns))

    def _rules(self, declaration):
        if (rule := declaration.next) is None:
            return
        name, is_any = declaration.names[0], isinstance(rule, s.AnyValue)
        yield s.Name(name)
        for value in self._values(self.program.resolve(declaration.type)):
            other = s.Binary("!=", s.Name(name, primed=True), value)
            yield s.AnyValue(_and(rule.where or TRUE, other)) if is_any else value
        if expr := rule.where if is_any else rule:
            yield from (s.AnyValue(each) if is_any else each for each in self._with_other_steps(expr))

    def _of_fair(self, item, condition):
        for changed in (_and(item.condition, condition), FALSE, *self._with_other_steps(item.condition)):
            yield "fair item changed", replace(item, condition=changed)
        for changed in (None, *self._with_other_steps(item.when or TRUE)):
            yield "fair item changed", replace(item, when=changed)
        if (rank := item.tracks) is not None:
            for changed in (
                None,
                s.Unary("-", rank),
                s.Binary("-", rank, rank),
                s.Binary("-", rank, s.Constant(2)),
            ):
                yield "rank changed", replace(item, tracks=changed)

    def _with_other_steps(self, expr):
        for part in subexpressions(expr):
            if isinstance(part, s.Takes):
                for other in (FALSE, TRUE, s.At(part.label), *map(s.Takes, self.labels)):
                    yield _replaced(expr, part, other)

    def _tests(self, name, type_):
        return [s.Binary("!=", name, value) for value in self._values(type_)]

    @staticmethod
    def _values(type_):
        values = finite_values(type_) or ()
        return [s.Name(value) if isinstance(value, str) else s.Constant(value) for value in values[:6]]


def _and(a, b):
    return s.Binary("and", a, b)


def _with_a_part_changed(formula, change):
    return [_replaced(formula, part, change(part)) for part in state_parts(formula)]


def _replaced(expr, old, new):
    return new if expr is old else map_operands(expr, lambda each: _replaced(each, old, new))


def judged(concrete, abstract, seed, per_kind, done=()):
    """Each mutant with its kind and what the interpreter finds wrong, once the proof is checked against that.

    That is a run which is not followed, or a `fair` item that some reachable step does not discharge.
    """
    for kind, mutant in Mutator(abstract.program).mutants(Random(seed), per_kind, done):
        try:
            pair = Correspondence(concrete.program, mutant)
        except InputError:
            continue
        search, mismatch = search_all(concrete.program, mutant, steps=1_500)
        if mismatch and prove(pair) is None:
            # Only a part of a formula may be weaker, and only where the whole implies its namesake all the same.
            _, mismatch = search_all(concrete.program, mutant, implied=implied_formulas(pair))
            assert mismatch is None and carried_over(pair) is not None, f"seed {seed}: {kind}"
            continue
        is_judged = all(rank is None or pair.is_evaluable(rank) for rank in pair.ranks)
        if mutant.fairness and not mismatch and search.is_exhausted and is_judged:
            mismatch = unfair if isinstance(unfair := search.fair_simulation(), s.FairItem) else None
            assert mismatch is None or prove(pair) is not None, f"seed {seed}: {kind}"
        yield kind, pair, search, mismatch


def carried_over(pair):
    """How many properties hold of the abstract program; None if one of them fails of the concrete one."""
    ours = verdicts(pair.concrete)
    holding = [name for name, each in verdicts(pair.abstract).items() if each.holds and name in ours]
    return len(holding) if all(ours[name].holds for name in holding) else None


def small_programs(count, abstracted=coarsened, **switches):
    """Those whose states the search exhausts quickly. Each is proved before it is damaged."""
    seeds = iter(range(10**6))
    for _ in range(round(count * SCALE)):
        for seed in seeds:
            concrete, abstract = abstracted(seed, **switches)
            search, mismatch = search_all(concrete.program, abstract.program, steps=400)
            assert mismatch is None, f"seed {seed}"
            if search.is_exhausted:
                assert prove(Correspondence(concrete.program, abstract.program)) is None, f"seed {seed}"
                yield seed, concrete, abstract
                break
