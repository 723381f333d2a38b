"""Which observers' rules run. A local's rule travels with its cell, so it runs while some thread keeps that."""

from __future__ import annotations

from sabs.interpreter.configurations import Configuration, Location, Rule, Scope, all_threads
from sabs.language.checked_program import CheckedProgram
from sabs.language.free_names import bodies
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, own_expressions, subactions
from sabs.language.thread_paths import ThreadPath


class Observers:
    def __init__(self, program: CheckedProgram) -> None:
        items = [item for item in program.syntax.items if isinstance(item, s.VarItem)]
        tells = [_as_tell(item.declaration) for item in items if item.declaration.next is not None]
        self._globals = [Rule(tell, id(tell), 0, (), ()) for tell in tells]
        self._locals = {
            id(action): _as_tell(action.declaration)
            for body in bodies(program).values()
            for action in subactions(body)
            if isinstance(action, s.Local) and action.declaration.next is not None
        }
        self.exist = bool(self._globals or self._locals)

    def running(self, configuration: Configuration) -> list[Rule]:
        threads = all_threads(configuration) if self._locals else []
        rules = [rule for thread in threads for _, cell in thread.bindings for rule in cell.rules]
        return [*self._globals, *dict.fromkeys(rules)]

    def inside(
        self, local: s.Local, outer: Scope, fresh: Scope, path: ThreadPath
    ) -> tuple[Scope, list[Rule]]:
        """The scope of the local's body, and its rule if it has one."""
        scope = outer | fresh
        for name in fresh:
            if name in outer and outer[name].rules:
                hidden = name
                while hidden in scope:
                    hidden += " "
                scope[hidden] = outer[name]
        if (tell := self._locals.get(id(local))) is None:
            return scope, []
        names = {*fresh, *(name for expr in own_expressions(tell) for name in names_in(expr))}
        read = {name: scope[name] for name in sorted(names) if name in scope}
        bindings = tuple([(name, Location(*cell[:3])) for name, cell in read.items()])
        rule = Rule(tell, id(tell), 0, bindings, path)
        rules = tuple(dict.fromkeys([rule, *(other for cell in read.values() for other in cell.rules)]))
        return scope | {name: cell._replace(rules=rules) for name, cell in fresh.items()}, [rule]


def _as_tell(declaration: s.Declaration) -> s.Tell:
    rule = declaration.next
    value, where = (None, rule.where) if isinstance(rule, s.AnyValue) else (rule, None)
    return s.Tell(tuple([s.Write(name, value) for name in declaration.names]), where, span=declaration.span)
