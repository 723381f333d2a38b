"""`sabs explore` on Python code: runs the search, and prints its cases."""

from collections.abc import Iterator

from sabs.cli import output
from sabs.cli.exit_codes import Exit
from sabs.explore.heap.cases import Exploration, Gap, HeapCase, Raised, SourceLine
from sabs.explore.heap.execution import Subject
from sabs.explore.heap.program.target_function import split_target
from sabs.explore.heap.rendering import heap_pictures
from sabs.explore.heap.search import explore
from sabs.explore.heap.search_request import SearchRequest
from sabs.support.diagnostics import Diagnostic
from sabs.support.file_writing import refuse_overwriting, write_file


def explore_heap(request: SearchRequest, *, as_json: bool, tests: str | None, dot: str | None) -> Exit:
    for path in filter(None, (tests, dot)):
        refuse_overwriting(path, [split_target(request.target)[0]])
    subject, exploration = explore(request)
    sources = list(subject.program.sources)
    if tests is not None:
        from sabs.explore.heap.rendering.generated_tests import pytest_file

        write_file(tests, pytest_file(subject, exploration, tests), inputs=sources)
    if dot is not None:
        write_file(dot, heap_pictures.dot(_failures(exploration)), inputs=sources)
    if as_json:
        output.say_json(_as_json(subject, exploration))
    else:
        _print(subject, exploration)
    for severity, gaps in (("warning", exploration.warnings), ("incomplete", exploration.gaps)):
        for gap in gaps:
            output.report(subject.program.diagnostic(gap), severity)
    if exploration.failures:
        return Exit.VIOLATED
    if not exploration.cases and not exploration.gaps:
        hint = "a greater -k admits larger inputs" if exploration.depth_reached else None
        output.report(Diagnostic("no input satisfies the precondition, so nothing was checked", hint=hint))
    return Exit.OK if exploration.cases and not exploration.gaps else Exit.UNKNOWN


def _failures(exploration: Exploration) -> dict[int, HeapCase]:
    return {number: case for number, case in enumerate(exploration.cases, 1) if case.failure}


def _outcome(case: HeapCase) -> str:
    if case.failure:
        return f"FAILS: {case.failure.message}"
    return f"{case.ending} {heap_pictures.result_text(case)}"


def _print(subject: Subject, exploration: Exploration) -> None:
    rows = [
        (str(number), _shortened(_outcome(case)), heap_pictures.input_text(case))
        for number, case in enumerate(exploration.cases, 1)
    ]
    if rows:
        output.say_table(("case", "outcome", "input"), rows)
        output.say()
    for number, case in _failures(exploration).items():
        output.say("\n".join(_failure_lines(subject, number, case)) + "\n")
    output.say(heap_pictures.summary(exploration, subject.request))


def _shortened(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def _failure_lines(subject: Subject, number: int, case: HeapCase) -> Iterator[str]:
    assert case.failure is not None
    yield Diagnostic(case.failure.message, subject.program.span(case.failure.place)).render(
        f"case {number} fails"
    )
    if case.conditions:
        yield f"  when: {' and '.join(case.conditions)}"
    for title, after in (("before", False), ("after", True)):
        yield f"  {title}:"
        yield from (f"    {line}" for line in heap_pictures.heap_lines(case, after=after))


def _as_json(subject: Subject, exploration: Exploration) -> dict[str, object]:
    request = subject.request
    return {
        "file": subject.program.file,
        "target": subject.target.label,
        "k": request.depth,
        "init": request.initialisation.value,
        "types": dict(request.types),
        "paths": len(exploration.cases),
        "verdict": exploration.verdict,
        "complete": exploration.complete,
        "failures": exploration.failures,
        "k_reached": exploration.depth_reached,
        "incomplete": [_gap_json(gap) for gap in exploration.gaps],
        "warnings": [_gap_json(gap) for gap in exploration.warnings],
        "cases": [_case_json(number, case) for number, case in enumerate(exploration.cases, 1)],
    }


def _place_json(place: SourceLine | None) -> dict[str, object]:
    return {"file": place and place.file, "line": place and place.line}


def _gap_json(gap: Gap) -> dict[str, object]:
    return {"message": gap.message, **_place_json(gap.place)}


def _case_json(number: int, case: HeapCase) -> dict[str, object]:
    has_raised = isinstance(case.outcome, Raised)
    failure = case.failure and {
        "kind": case.failure.kind,
        "message": case.failure.message,
        **_place_json(case.failure.place),
        "dot": heap_pictures.dot({number: case}),
    }
    return {
        "case": number,
        "outcome": case.ending,
        "exception" if has_raised else "result": heap_pictures.result_text(case),
        "condition": list(case.conditions),
        "before": heap_pictures.heap_lines(case, after=False),
        "after": heap_pictures.heap_lines(case, after=True),
        "failure": failure,
    }
