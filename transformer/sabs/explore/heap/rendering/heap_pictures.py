"""Cases as text and as dot graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import assert_never

from sabs.explore.heap.cases import (
    ConcreteValue,
    Exploration,
    Global,
    Heap,
    HeapCase,
    HeapCollection,
    HeapObject,
    HeapReference,
    LiteralValue,
    Raised,
    TupleValue,
    UnknownValue,
)
from sabs.explore.heap.search_request import SearchRequest
from sabs.support.diagnostics import counted, printable

_DEEPEST_NESTING = 40


def value_text(
    value: ConcreteValue, reference: Callable[[str], str] = str, export: Callable[[Global], str] | None = None
) -> str:
    match value:
        case LiteralValue(code):
            return code
        case HeapReference(name):
            return reference(name)
        case Global():
            return export(value) if export else value.text
        case TupleValue(items, cls):
            inside = ", ".join(value_text(item, reference, export) for item in items)
            return (
                f"{value_text(cls, reference, export)}({inside})"
                if cls
                else f"({inside}{',' * (len(items) == 1)})"
            )
        case UnknownValue(sketch):
            return sketch
        case _:
            assert_never(value)


def node_text(node: HeapObject | HeapCollection, text: Callable[[ConcreteValue], str] = value_text) -> str:
    if isinstance(node, HeapObject):
        return f"{node.cls.name}({', '.join(f'{name}={text(value)}' for name, value in node.fields.items())})"
    if node.kind == "dict":
        return (
            "{"
            + ", ".join(
                ": ".join(map(text, pair.items)) for pair in node.items if isinstance(pair, TupleValue)
            )
            + "}"
        )
    inside = ", ".join(map(text, node.items))
    return {
        "list": f"[{inside}]",
        "deque": f"deque([{inside}])",
        "set": f"{{{inside}}}" if inside else "set()",
    }[node.kind]


def references(values: Iterable[ConcreteValue]) -> Iterator[str]:
    for value in values:
        if isinstance(value, HeapReference):
            yield value.name
        elif isinstance(value, TupleValue):
            yield from references(value.items)


def parts(node: HeapObject | HeapCollection) -> dict[str, ConcreteValue]:
    return (
        node.fields
        if isinstance(node, HeapObject)
        else {str(index): item for index, item in enumerate(node.items)}
    )


def reachable(heap: Heap, roots: Iterable[ConcreteValue]) -> Heap:
    names = list(dict.fromkeys(references(roots)))
    seen = set(names)
    for name in names:
        found = [each for each in dict.fromkeys(references(parts(heap[name]).values())) if each not in seen]
        names += found
        seen.update(found)
    return {name: heap[name] for name in names}


def roots(case: HeapCase, *, after: bool) -> dict[str, ConcreteValue]:
    if after and not isinstance(case.outcome, Raised):
        return case.arguments | {"result": case.outcome}
    return case.arguments


def heap_lines(case: HeapCase, *, after: bool) -> list[str]:
    """An object a line."""
    variables = roots(case, after=after)
    heap = reachable(case.after if after else case.before, variables.values())
    lines = [f"{name} = {node_text(node)}" for name, node in heap.items()]
    return lines + [
        f"{name} = {value_text(value)}" for name, value in variables.items() if value != HeapReference(name)
    ]


def one_line(heap: Heap, values: dict[str, ConcreteValue]) -> dict[str, str]:
    """Objects stand nested. One that is met again gets its name, as in `(node1 := Node(next=node1))`."""
    nodes = reachable(heap, values.values())
    uses = Counter(
        references([*values.values(), *(part for node in nodes.values() for part in parts(node).values())])
    )
    written: set[str] = set()

    def text(value: ConcreteValue, depth: int) -> str:
        def expand(name: str) -> str:
            if name in written or depth > _DEEPEST_NESTING:
                return name
            written.add(name)
            inside = node_text(heap[name], lambda part: text(part, depth + 1))
            return (
                f"({name} := {inside})" if uses[name] > 1 and not (depth == 0 and name in values) else inside
            )

        return value_text(value, expand)

    return {name: text(value, 0) for name, value in values.items()}


def input_text(case: HeapCase) -> str:
    return ", ".join(f"{name}={text}" for name, text in one_line(case.before, case.arguments).items())


def result_text(case: HeapCase) -> str:
    """The result, or the exception."""
    if isinstance(case.outcome, Raised):
        return case.outcome.cls.name + (f": {case.outcome.message}" if case.outcome.message else "")
    return one_line(case.after, {"result": case.outcome})["result"]


def summary(exploration: Exploration, request: SearchRequest) -> str:
    """How many cases there are, and how far they reach."""
    cases, failures = exploration.cases, exploration.failures
    if exploration.gaps:
        extent = "incomplete, some paths were not followed to their end"
    elif not cases:
        extent = "nothing was checked"
    elif exploration.depth_reached:
        extent = f"all inputs up to -k {request.depth} are covered, larger ones are not"
    elif request.ensures and not failures:
        returning = sum(not isinstance(case.outcome, Raised) for case in cases)
        where = "" if returning == len(cases) else " where the call returns"
        extent = (
            f"complete, the postcondition is proved{where}"
            if returning
            else "complete, but the call never returns"
        )
    else:
        extent = "complete, no bound was reached"
    if cases and not exploration.gaps:
        extent += "" if request.aliasing else ", for inputs without sharing or cycles"
        if exploration.warnings:
            extent += f", under {counted(len(exploration.warnings), 'assumption')} (see the warnings)"
    return f"{counted(len(cases), 'case')}, {counted(failures, 'failure')}: {extent}"


def dot(cases: dict[int, HeapCase]) -> str:
    """For each numbered case, its heap before and after."""
    from sabs.support.templating import render

    heaps: list[dict[str, object]] = []
    for number, case in cases.items():
        for after in (False, True):
            variables = roots(case, after=after)
            heap = reachable(case.after if after else case.before, variables.values())
            identifiers = {name: f"n{len(heaps)}_{index}" for index, name in enumerate(heap)}
            boxes = [_box(f"n{len(heaps)}", "variables", variables, identifiers)]
            for name, node in heap.items():
                title = f"{name}: {node.cls.name if isinstance(node, HeapObject) else node.kind}"
                boxes.append(_box(identifiers[name], title, parts(node), identifiers))
            caption = (
                f"case {number}, after: {case.failure.message}"
                if after and case.failure
                else f"case {number}, before"
            )
            heaps.append({"label": _quoted([caption]), "boxes": boxes})
    return render("heaps.dot.j2", heaps=heaps)


def _box(
    identifier: str, title: str, values: dict[str, ConcreteValue], identifiers: dict[str, str]
) -> dict[str, object]:
    lines = [
        f"{name} = {value_text(value)}"
        for name, value in values.items()
        if not isinstance(value, HeapReference)
    ]
    edges = [
        (_quoted([name]), identifiers[to]) for name, value in values.items() for to in references([value])
    ]
    return {"identifier": identifier, "label": _quoted([title, *lines]), "edges": edges}


def _quoted(lines: list[str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": " "})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'
