"""The functions of the public API. Each imports only what it uses."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import TYPE_CHECKING, Literal

from sabs import loading
from sabs._api_types import (
    Case,
    Counterexample,
    Equivalence,
    Exploration,
    Instant,
    Program,
    Property,
    Run,
    Simulation,
    Transformation,
    Verification,
)
from sabs.language.checked import NO_FAULT
from sabs.source import limits
from sabs.source.diagnostics import Diagnostic, InputError, SabsError
from sabs.source.reading import read_source, source_from_text
from sabs.source.spans import Source
from sabs.traces.table import RunTable, tabulate, value_text
from sabs.verification.request import DEFAULT_SECONDS, Request

if TYPE_CHECKING:
    from sabs.verification.results import PropertyResult

_Language = Literal["sabs", "lustre"]


def load(path: str | os.PathLike[str], *, language: _Language | None = None) -> Program:
    """Reads and checks a file. `language` counts if neither its ending nor its content tells."""
    return _program(read_source(path), language)


def parse(text: str, *, name: str = "<text>", language: _Language | None = None) -> Program:
    """Like `load`, for a text. `name` stands in messages."""
    return _program(source_from_text(text, name), language)


def verify(
    program: Program,
    *,
    checker: Literal["builtin", "spin", "abc", "nusmv"] = "builtin",
    properties: Iterable[str] = (),
    domains: Iterable[str] = (),
    predicates: Iterable[str] = (),
    flatten: bool = False,
    timeout: float = DEFAULT_SECONDS,
) -> Verification:
    """Decides the named properties, or all of them, as `sabs verify` does."""
    from sabs.verification.suite import verify_one

    request = Request(
        checker, _texts(properties), timeout, program.language, _texts(domains), _texts(predicates), flatten
    )
    result = verify_one(Source(program.name, program.text), request)
    if result.error is not None:
        raise result.error
    assert result.verdict != "error"
    return Verification(
        verdict=result.verdict,
        properties={each.name: _property(each) for each in result.properties},
        warnings=_warnings(result.warnings),
    )


def transform(
    program: Program,
    *,
    to: Literal["sabs", "promela", "smv", "aiger", "lustre", "dot"] = "sabs",
    properties: Iterable[str] = (),
    domains: Iterable[str] = (),
    predicates: Iterable[str] = (),
    flatten: bool = False,
    refine: bool = False,
    timeout: float = DEFAULT_SECONDS,
) -> Transformation:
    """The abstract program or a model of it, as `sabs transform` writes it. `timeout` bounds `refine`."""
    from sabs.abstraction.settings import settings_for
    from sabs.emitters.formats import ENDINGS
    from sabs.verification import transforming

    if to not in (formats := ("sabs", *ENDINGS)):
        raise InputError(f"there is no format `{to}`", hint=f"choose {', '.join(formats)}")
    loaded = _loaded(program)
    settings = settings_for(loaded, _texts(domains), _texts(predicates), flatten, _texts(properties))
    result = transforming.transform(loaded, settings, to, timeout if refine else None)
    return Transformation(
        content=result.content,
        summary="\n".join(result.summary),
        complete=result.is_final,
        warnings=_warnings(result.warnings),
    )


def run(
    program: Program,
    *,
    inputs: Iterable[Mapping[str, bool | int | float | Fraction | str | None]] | str = (),
    ticks: int | None = None,
    seed: int = 0,
) -> Run:
    """One run of the reference interpreter. `inputs` has the values of each instant, or is the text of a table."""
    from sabs.interpreter.contexts import interpreter_for
    from sabs.interpreter.runs import find_run
    from sabs.traces.replay import read_script
    from sabs.traces.running import first_violations, guides_for

    _check_ticks(ticks)
    loaded = _loaded(program)
    table = inputs if isinstance(inputs, str) else _table(list(inputs))
    script = read_script(loaded, source_from_text(table, "<inputs>")) if table else None
    interpreter = interpreter_for(loaded.program, bool(script and script.interleaved))
    found = find_run(interpreter, guides_for(loaded, script, ticks, Random(seed)))
    return Run(
        trace=_trace(tabulate(loaded, found)),
        violated=first_violations(loaded, found),
        fault=found.fault.message if found.fault else None,
        dead_end=found.dead_end.reason if found.dead_end else None,
        warnings=_warnings(script.warnings if script else ()),
    )


def simcheck(
    concrete: Program, abstract: Program, *, ticks: int | None = None, timeout: float = DEFAULT_SECONDS
) -> Simulation:
    """Whether `abstract` simulates `concrete`. With `ticks`, only runs of that many ticks are compared."""
    from sabs.verification.simchecking import simcheck_within

    _check_ticks(ticks)
    result = simcheck_within(timeout, _loaded(concrete), _loaded(abstract), ticks)
    found = None
    if (witness := result.witness) is not None:
        found = Counterexample(
            trace=_trace(witness.run), loop=None, shortest=witness.is_shortest, csv=witness.csv
        )
    return Simulation(verdict=result.verdict, explanation=result.summary, counterexample=found)


def explore_python(
    target: str,
    *,
    k: int = 2,
    types: Mapping[str, str] | None = None,
    requires: Iterable[str] = (),
    ensures: Iterable[str] = (),
    aliasing: bool = True,
    loop_bound: int = 10,
    timeout: float = DEFAULT_SECONDS,
) -> Exploration:
    """The cases of `FILE.py::function`, as `sabs explore` finds them. It imports the file and runs its code."""
    from sabs.symbolic.heap import pictures, request
    from sabs.symbolic.heap.search import explore

    if k < 0 or loop_bound < 1 or not 0 < timeout <= 1e6:
        raise InputError(
            "k must be 0 or more, loop_bound 1 or more, and timeout above 0 and at most 1,000,000"
        )
    asked = request.Request(
        target,
        depth=k,
        types=tuple((types or {}).items()),
        requires=_texts(requires),
        ensures=_texts(ensures),
        aliasing=aliasing,
        loop_bound=loop_bound,
        seconds=timeout,
    )
    subject, found = explore(asked)
    return Exploration(
        verdict=found.verdict,
        explanation=pictures.summary(found, asked),
        cases=tuple(
            Case(
                outcome=each.ending,
                inputs=pictures.input_text(each),
                result=pictures.result_text(each),
                failure=each.failure.message if each.failure else None,
            )
            for each in found.cases
        ),
        incomplete=tuple(subject.program.diagnostic(each).render("incomplete") for each in found.gaps),
        warnings=_warnings(map(subject.program.diagnostic, found.warnings)),
    )


# A `Program` is plain text, so that it pickles and exposes nothing. This keeps it from being checked again.
_load = lru_cache(maxsize=8)(loading.load)


def _loaded(program: Program) -> loading.Loaded:
    return _load(Source(program.name, program.text), program.language)


def equiv(
    left: str | os.PathLike[str],
    right: str | os.PathLike[str],
    *,
    functions: Iterable[str] = (),
    infinite: bool = False,
    strict: bool = False,
    pure: Iterable[str] = (),
    no_return: Iterable[str] = (),
    define: Iterable[str] = (),
    undefine: Iterable[str] = (),
    language: Literal["gkat", "c", "python", "sabs"] | None = None,
) -> Equivalence:
    """Compares two files, as `sabs equiv` does. With `strict`, what has a warning is unknown."""
    from sabs.equivalence import comparison, reports
    from sabs.equivalence.languages import LANGUAGES
    from sabs.equivalence.pairs import Declarations
    from sabs.source.stack import allow_deep_recursion

    if language not in (None, *LANGUAGES):
        raise InputError(f"there is no language `{language}`", hint=f"choose {', '.join(LANGUAGES)}")
    allow_deep_recursion()
    sources = [read_source(left), read_source(right)]
    told = Declarations(
        frozenset(_texts(pure)), frozenset(_texts(no_return)), _texts(define), frozenset(_texts(undefine))
    )
    request = comparison.Request(_texts(functions), infinite, language=language, declarations=told)
    compared = comparison.Comparison(sources, request)
    verdicts = dict(compared.verdicts())
    words: dict[str, Literal["equivalent", "different", "unknown"]] = {}
    warnings, lines = list(compared.warnings), []
    for name, verdict in {**compared.declarations, **verdicts}.items():
        if isinstance(verdict, SabsError):
            words[name] = "unknown"
            lines.append(str(verdict))
            continue
        warnings += verdict.warnings
        if isinstance(verdict, comparison.Equivalent):
            words[name] = "unknown" if strict and verdict.warnings else "equivalent"
        else:
            words[name] = "different"
            lines += [f"{name}: different"] * bool(name)
            lines += reports.explanation(verdict, (sources[0].name, sources[1].name))
    is_open = "unknown" in words.values() or (strict and warnings)
    return Equivalence(
        verdict="different" if "different" in words.values() else "unknown" if is_open else "equivalent",
        functions={name: words[name] for name in verdicts if name},
        explanation="\n".join(lines),
        warnings=_warnings(dict.fromkeys(warnings)),
    )


def _program(source: Source, language: str | None) -> Program:
    detected: _Language = "lustre" if loading.detect_language(source, language) == "lustre" else "sabs"
    loaded = _load(source, detected)
    names = (*loaded.program.properties, *[NO_FAULT] * loaded.program.may_fault)
    return Program(
        name=source.name,
        text=source.text,
        language=detected,
        properties=tuple(map(loaded.user_property, names)),
        warnings=_warnings(loaded.program.warnings),
    )


def _property(result: PropertyResult) -> Property:
    from sabs.verification.describing import headline, remarks

    shown = None
    if (found := result.counterexample) is not None:
        shown = Counterexample(
            trace=_trace(found.table), loop=found.loop, shortest=found.shortest, csv=found.csv
        )
    explanation = "\n".join([headline(result), *remarks(result)])
    return Property(
        verdict=result.verdict, engine=result.engine, explanation=explanation, counterexample=shown
    )


def _texts(texts: Iterable[str]) -> tuple[str, ...]:
    """One string is one text, not a row of letters."""
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _warnings(warnings: Iterable[Diagnostic]) -> tuple[str, ...]:
    return tuple(warning.render("warning") for warning in warnings)


def _trace(table: RunTable) -> tuple[Instant, ...]:
    return tuple(row.values for row in table.rows)


def _check_ticks(ticks: int | None) -> None:
    if ticks is not None and not 0 <= ticks <= limits.RUN_TICKS:
        raise InputError(f"ticks must be between 0 and {limits.RUN_TICKS:,}, not {ticks}")


def _table(rows: list[Mapping[str, bool | int | float | Fraction | str | None]]) -> str:
    """As `sabs run --inputs` reads it, so that both check names and values alike."""
    if not rows:
        return ""
    names = list(dict.fromkeys(name for row in rows for name in row))
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["(instant)", *names])
    for number, row in enumerate(rows):
        values = map(row.get, names)
        writer.writerow(
            [number, *[repr(each) if isinstance(each, float) else value_text(each) for each in values]]
        )
    return file.getvalue()
