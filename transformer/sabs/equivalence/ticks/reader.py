"""Two sabs programs as a pair."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.reader_interface import WHOLE_FILE, Pair, Reading, Unit, UserDeclarations
from sabs.equivalence.surroundings import Surroundings
from sabs.equivalence.ticks.steps import Steps
from sabs.frontends.additions import additions_from
from sabs.frontends.sabs_reader import read_sabs
from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source, Span


@dataclass(frozen=True, slots=True)
class File:
    program: CheckedProgram
    source: Source


def read_files(sources: Sequence[Source], declarations: UserDeclarations) -> Surroundings[File]:
    return Surroundings.of([_read_file(source, declarations) for source in sources])


def _read_file(source: Source, declarations: UserDeclarations) -> Unit[File]:
    program = read_sabs(source, additions_from(constants=declarations.constants)).program
    if program.constraint_store:
        hint = "`sabs simcheck` compares any two programs"
        raise InputError("the guards of a constraint store are not Boolean tests", source.span_at(1), hint)
    _refuse_observers_and_fairness(program)
    return Unit({WHOLE_FILE: File(program, source)}, program.warnings)


def _refuse_observers_and_fairness(program: CheckedProgram) -> None:
    """Both speak of labels, which a comparison of ticks does not see."""
    hint = "`sabs simcheck` compares any two programs"
    declarations = [item.declaration for item in program.syntax.items if isinstance(item, s.VarItem)]
    for body in bodies(program).values():
        declarations += [action.declaration for action in subactions(body) if isinstance(action, s.Local)]
    for declaration in declarations:
        if declaration.next is not None:
            message = f"`{declaration.names[0]}` is an observer, and programs with observers are not compared"
            raise InputError(message, declaration.span, hint)
    if program.fairness:
        raise InputError("programs with `fair` items are not compared", program.fairness[0].span, hint)


def translate(left: File, right: File, declarations: UserDeclarations, reading: Reading) -> Pair:
    guard_order: dict[t.Term, int] = {}
    declared = [dict(_declarations(file.program)) for file in (left, right)]
    programs = []
    for side, file in enumerate((left, right)):
        # Both must start alike: what only one declares is an action before its first tick.
        own = [
            p.Action(key, f"(declares {span.line_text.strip()})" if span else "", span.line if span else 1)
            for key, span in declared[side].items()
            if key not in declared[1 - side]
        ]
        programs.append(p.block(*own[:1], Steps(file.program, file.source, guard_order).program()))
    return Pair(programs[0], programs[1])


def _declarations(program: CheckedProgram) -> Iterator[tuple[Hashable, Span | None]]:
    lowering = Lowering(program)
    for name, variable in {**program.inputs, **program.variables}.items():
        initial = variable.initial
        condition = initial.where if isinstance(initial, s.AnyValue) else initial
        value = condition and lowering.lower(condition, {f"{name}'": t.var(f"{name}'", variable.type)})
        yield (
            (name, variable.type, name in program.inputs, condition is initial or not condition, value),
            variable.span,
        )
    for kind, conditions in (("init", program.inits), ("assume", program.assumptions)):
        yield from (((kind, lowering.lower(condition)), condition.span) for condition in conditions)
