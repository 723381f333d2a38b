"""Writes a pytest file that builds each case's heap, makes the call and asserts what came of it."""

from __future__ import annotations

import ast
import builtins
import importlib.machinery
import json
import os
import re
from collections.abc import Iterator
from types import ModuleType

from sabs.explore.heap.cases import (
    ConcreteValue,
    Exploration,
    Global,
    HeapCase,
    HeapCollection,
    HeapObject,
    HeapReference,
    LiteralValue,
    Raised,
    TupleValue,
    UnknownValue,
)
from sabs.explore.heap.execution import Subject
from sabs.explore.heap.program.user_program import ANONYMOUS
from sabs.explore.heap.rendering.heap_pictures import node_text, references, value_text
from sabs.support.diagnostics import printable
from sabs.support.templating import render

_HELPERS = (
    "make",
    "fill",
    "remember",
    "old",
    "result",
    "pytest",
    "sys",
    "Path",
    "deque",
    "spec",
    "importlib",
    "setup_function",
)


def pytest_file(subject: Subject, exploration: Exploration, path: str) -> str:
    program, target = subject.program, subject.target
    imports = _Imports({*_HELPERS, *(parameter.name for parameter in target.parameters)})
    stem = re.sub(r"\W", "_", target.label.rpartition(".")[2]).strip("_")
    tests = [
        {"name": f"test_{stem}_{number}", "lines": list(_Test(subject, case, imports).lines())}
        for number, case in enumerate(exploration.cases, 1)
    ]
    folder = os.path.dirname(os.path.abspath(path))
    installed = importlib.machinery.PathFinder.find_spec(program.name) if "." not in program.name else None
    is_hidden = installed is not None and installed.origin != os.path.abspath(program.file)
    return render(
        "heap_tests.py.j2",
        label=re.sub(r"[^\w.]", "_", target.label),
        depth=subject.request.depth,
        root=_string(os.path.relpath(program.root, folder)),
        file=_string(os.path.relpath(program.file, folder)),
        module=_string(program.name),
        load_by_path=program.name == ANONYMOUS or is_hidden,
        uses_pytest=any(isinstance(case.outcome, Raised) for case in exploration.cases),
        uses_old=any(clause.uses_old for clause in target.ensures),
        imports=imports.lines(),
        imported=imports.names(),
        stale=list(map(_string, program.modules)) if exploration.changes_globals else [],
        tests=tests,
    )


def _string(text: str) -> str:
    return json.dumps(text) if text.isascii() else ascii(text)


class _Imports:
    def __init__(self, reserved: set[str]) -> None:
        self._reserved = reserved
        self._aliases: dict[tuple[str, str], str] = {}

    def spelling(self, exported: Global) -> str:
        head, dot, rest = exported.name.partition(".")
        if exported.module == "builtins":
            return exported.text
        if (exported.module, head) not in self._aliases:
            # pytest would collect a name that starts like a test.
            alias = f"the_{head}" if head.lower().startswith("test") else head
            while alias in self._reserved or alias in self._aliases.values():
                alias += "_"
            self._aliases[exported.module, head] = alias
        return exported.before + self._aliases[exported.module, head] + dot + rest + exported.after

    def names(self) -> list[str]:
        return sorted(self._aliases.values())

    def lines(self) -> list[str]:
        names: dict[str, list[str]] = {}
        for (module, name), alias in sorted(self._aliases.items()):
            names.setdefault(module, []).append(name if alias == name else f"{name} as {alias}")
        return [f"from {module} import {', '.join(listed)}" for module, listed in names.items()]


class _Test:
    def __init__(self, subject: Subject, case: HeapCase, imports: _Imports) -> None:
        self._subject = subject
        self._target = subject.target
        self._case = case
        self._imports = imports
        # The objects that have a variable so far.
        self._bound: dict[str, None] = {}
        existing = subject.existing
        self._mutable = {existing.names[each] for each in (*existing.mutable, *map(id, existing.objects))}
        # The parts of globals that the test speaks of. The call may move them, so each gets a variable first.
        self._parts: dict[Global, str] = {}

    def _variable(self, name: str) -> str:
        return f"{name}_" if name in _HELPERS or name in vars(builtins) else name

    def _code(self, value: ConcreteValue) -> str:
        return value_text(value, self._variable, self._export)

    def _export(self, value: Global) -> str:
        if value in self._mutable and not value.text.isidentifier():
            return self._parts.setdefault(value, f"existing_{len(self._parts) + 1}")
        return self._imports.spelling(value)

    def lines(self) -> Iterator[str]:
        if (failure := self._case.failure) is not None:
            yield "# Fails until the code is mended: " + " ".join(printable(failure.message).split())
        body = list(self._body())
        yield from (f"{name} = {self._imports.spelling(part)}" for part, name in self._parts.items())
        yield from body

    def _body(self) -> Iterator[str]:
        case = self._case
        if case.before or case.arguments or any(clause.uses_old for clause in self._target.ensures):
            yield from self._build()
            yield from (
                self._invariant_check(self._target.parameters[0].name) if self._target.has_receiver else ()
            )
            yield ""
        if isinstance(case.outcome, Raised) and (case.failure is None or case.failure.kind == "invariant"):
            yield f"with pytest.raises({self._imports.spelling(case.outcome.cls)}):"
            yield f"    {self._call()}"
        else:
            yield f"result = {self._call()}"
        checks = [*self._contract_checks(), *(self._state_checks() if case.failure is None else ())]
        yield from ["", *checks] if checks else ()

    def _build(self) -> Iterator[str]:
        """Leaves first. What closes a cycle is filled in last."""
        heap = self._case.before
        later: list[str] = []
        for name in reversed(heap):
            node, variable = heap[name], self._variable(name)
            if isinstance(node, HeapCollection):
                items = node_text(node, self._code)
                is_ready = all(each in self._bound for each in references(node.items))
                yield f"{variable} = {items if is_ready else '[]'}"
                later += [] if is_ready else [f"{variable} += {items}"]
            else:
                now, missing = [self._imports.spelling(node.cls)], [variable]
                for field, value in (node.fields | node.unread).items():
                    is_ready = all(each in self._bound for each in references([value]))
                    (now if is_ready else missing).append(f"{field}={self._code(value)}")
                yield f"{variable} = make({', '.join(now)})"
                later += [f"fill({', '.join(missing)})"] if missing[1:] else []
            self._bound[name] = None
        yield from later
        for name, value in self._case.arguments.items():
            if value != HeapReference(name):
                yield f"{self._variable(name)} = {self._code(value)}"
        if any(clause.uses_old for clause in self._target.ensures):
            things = [*map(self._variable, heap), *map(self._export, sorted(self._mutable))]
            yield f"old = remember({', '.join(things)})"

    def _call(self) -> str:
        target = self._target
        arguments = [
            f"{each.name}={self._variable(each.name)}" if each.is_keyword_only else self._variable(each.name)
            for each in target.parameters
        ]
        if target.has_receiver:
            function = f"{arguments.pop(0)}.{target.name}"
        else:
            function = self._imports.spelling(Global(self._subject.program.name, target.name))
        call = function if target.kind == "property" else f"{function}({', '.join(arguments)})"
        return f"list({call})" if target.is_generator else call

    def _state_checks(self) -> Iterator[str]:
        case = self._case
        pending = [name for name in case.before if name in case.after]
        if not isinstance(case.outcome, Raised):
            yield from self._compare({"result": case.outcome}, pending)
        for name in pending:
            node, variable = case.after[name], self._variable(name)
            if isinstance(node, HeapObject):
                before = case.before.get(name)
                values = (before.unread if isinstance(before, HeapObject) else {}) | node.fields
                if before is None:
                    yield f"assert type({variable}) is {self._imports.spelling(node.cls)}"
                fields = {
                    f"{variable}.{field}": value for field, value in values.items() if field.isidentifier()
                }
                yield from self._compare(fields, pending)
            elif all(map(_is_literal, node.items)):
                contents = node_text(
                    HeapCollection("list", node.items) if node.kind == "deque" else node, self._code
                )
                yield f"assert {f'list({variable})' if node.kind == 'deque' else variable} == {contents}"
            else:
                yield f"assert len({variable}) == {len(node.items)}"
                if node.kind != "set":
                    items = f"list({variable}.items())" if node.kind == "dict" else variable
                    yield from self._compare(
                        {f"{items}[{i}]": item for i, item in enumerate(node.items)}, pending
                    )

    def _compare(self, expected: dict[str, ConcreteValue], pending: list[str]) -> Iterator[str]:
        """One assertion for them all. An object that the call made gets a variable, and joins `pending`."""
        claims: list[str] = []
        work = list(expected.items())
        for code, value in work:
            if isinstance(value, HeapReference) and value.name not in self._bound:
                yield f"{self._variable(value.name)} = {code}"
                self._bound[value.name] = None
                pending.append(value.name)
            elif isinstance(value, TupleValue) and not _is_literal(value):
                claims.append(f"len({code}) == {len(value.items)}")
                work += [(f"{code}[{index}]", item) for index, item in enumerate(value.items)]
            elif isinstance(value, HeapReference | Global) or (
                isinstance(value, LiteralValue) and value.is_singleton
            ):
                claims.append(f"{code} is {self._code(value)}")
            elif _is_literal(value):
                claims.append(f"{code} == {self._code(value)}")
        if claims:
            yield f"assert {' and '.join(claims)}"

    def _invariant_check(self, receiver: str | None) -> Iterator[str]:
        """A constructor's receiver is its result."""
        if (invariant := self._case.invariant) is not None:
            variable = self._variable(receiver) if receiver else "result"
            call = f"{variable}.invariant{'' if invariant.is_property else '()'}"
            yield call if invariant.only_asserts else f"assert {call}"

    def _contract_checks(self) -> Iterator[str]:
        case, target = self._case, self._target
        raises = isinstance(case.outcome, Raised) and (
            case.failure is None or case.failure.kind == "invariant"
        )
        if target.has_receiver or not raises:
            yield from self._invariant_check(target.parameters[0].name if target.has_receiver else None)
        for clause in () if raises else target.ensures:
            names = {
                each.name: self._variable(each.name) for each in target.parameters if each.name != "result"
            }
            names |= {"self": "result"} if target.kind == "constructor" else {}
            for name in clause.globals:
                program = self._subject.program
                value = vars(program.main)[name]
                is_fixed = callable(value) or isinstance(value, ModuleType)
                # A global that may be assigned anew must be read from its module.
                current = f"sys.modules[{_string(program.name)}].{name}"
                names[name] = self._imports.spelling(Global(program.name, name)) if is_fixed else current
            yield f"assert {_renamed(clause.text, names)}"


def _renamed(expression: str, names: dict[str, str]) -> str:
    tree = ast.parse(expression, mode="eval")
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return ast.unparse(tree)


def _is_literal(value: ConcreteValue) -> bool:
    """Whether `==` with its code tells all."""
    if isinstance(value, TupleValue):
        return all(map(_is_literal, value.items))
    return not isinstance(value, HeapReference | UnknownValue) and value != LiteralValue("object()")
