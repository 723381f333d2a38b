"""Whether each `at` and `takes` names a label, and one for which it can hold."""

from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.labels import Labels, written_labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions
from sabs.support.diagnostics import Diagnostic, InputError, did_you_mean


def label_warnings(program: CheckedProgram, uses: list[s.At | s.Takes]) -> tuple[Diagnostic, ...]:
    if not uses:
        return ()
    labels, stood_at = written_labels(program.syntax), Labels(program).stood_at()
    of_steps = {
        action.label
        for body in bodies(program).values()
        for action in subactions(body)
        if not isinstance(action, s.Sequence | s.Parallel | s.End | s.Local | s.Loop)
        and not (isinstance(action, s.Call) and program.procedures[action.name].inline)
    }
    warnings: dict[s.At | s.Takes, Diagnostic] = {}
    for use in uses:
        if use.label not in labels:
            hint = did_you_mean(use.label, labels) or f"write `@{use.label}` before a step"
            raise InputError(f"unknown label `{use.label}`", use.span, hint)
        if isinstance(use, s.Takes) and use.label not in of_steps:
            message = f"`takes({use.label})` is always false: what has this label is no step of its own"
            hint = "`end`, `local`, `loop` and an inline call take none: label a step inside"
            warnings.setdefault(use, Diagnostic(message, use.span, hint))
        elif isinstance(use, s.At) and use.label not in stood_at:
            message = f"`at({use.label})` is always false: no thread ever stands at this label"
            hint = "a thread stands only at a step that starts a tick, not at one within an `if` or `->*`"
            warnings.setdefault(use, Diagnostic(message, use.span, hint))
    return tuple(warnings.values())
