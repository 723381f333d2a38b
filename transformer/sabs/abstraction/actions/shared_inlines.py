"""What an encoding repeats becomes an inline, so that the output grows linearly with nesting."""

from collections.abc import Callable
from dataclasses import replace

from sabs.abstraction.environments import Environment
from sabs.abstraction.transform_summary import short_text
from sabs.language.checked_program import CheckedProgram, type_expression
from sabs.language.free_names import FreeNames
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer


class Inlines:
    def __init__(self, program: CheckedProgram) -> None:
        self.names = Namer(program.procedures)
        self.made: list[s.Procedure] = []
        self._free = FreeNames(program)

    def define(
        self, wish: str, body: Callable[[s.Call], s.Action], source: s.Action, env: Environment
    ) -> s.Call:
        """A call of a new inline, which takes along the locals that `source` uses. `body` is given that call."""
        free = self._free(source)
        used = [env[name] for name in sorted(free) if name in env and env[name].is_passed]
        used += [each for each in env.values() if each.observes and each.observes <= free]
        parameters = tuple(s.Parameter(v.name, type_expression(v.abstract.type), v.writable) for v in used)
        call = s.Call(self.names.fresh(wish), tuple(s.Name(v.name) for v in used), span=source.span)
        position = len(self.made)  # Before the inlines that its body defines.
        comments = s.Comments(("", f"// {_opening(source)}") if source.span else ())
        self.made.insert(position, s.Procedure(call.name, parameters, body(call), True, comments=comments))
        return call

    def once(self, wish: str, action: s.Action, source: s.Action, env: Environment) -> s.Action:
        return action if _is_short(action) else self.define(wish, lambda _: action, source, env)

    def one_else(self, encoded: s.Action, source: s.Choice, env: Environment) -> s.Action:
        """Every `else` of an encoded choice repeats its arms: without their comments, and written once."""
        if not isinstance(encoded, s.If):
            return encoded
        take = encoded.otherwise
        assert isinstance(take, s.Choice)
        bare = replace(take, arms=tuple(replace(arm, comments=s.NO_COMMENTS) for arm in take.arms))
        if isinstance(encoded.then, s.If):
            return _with_else(encoded, self.once(f"take_{source.label}", bare, source, env))
        return _with_else(encoded, bare)


def _with_else(tests: s.Action, otherwise: s.Action) -> s.Action:
    if not isinstance(tests, s.If):
        return tests
    return replace(tests, then=_with_else(tests.then, otherwise), otherwise=otherwise)


def _opening(source: s.Action) -> str:
    assert source.span is not None
    return short_text(f"line {source.span.line}: {' '.join(source.span.text.partition(chr(10))[0].split())}")


def _is_short(action: s.Action) -> bool:
    if isinstance(action, s.Tell) and action.where is None and len(action.writes) <= 2:
        return all(
            not write.within and isinstance(write.value, s.Name | s.Constant | s.EnumValue | None)
            for write in action.writes
        )
    if isinstance(action, s.TellConstraint):
        return isinstance(action.constraint, s.Name)
    is_idle = isinstance(action, s.Choice) and action.arms == (s.Arm(s.Constant(True), s.End()),)
    return is_idle or isinstance(action, s.End | s.Fail | s.Call)
