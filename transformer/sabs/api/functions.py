"""The functions of the public API. Each imports only what it uses."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import TYPE_CHECKING, Literal, cast

from sabs.api.public_types import (
    Counterexample,
    Instant,
    Program,
    Property,
    Run,
    Simulation,
    Transformation,
    Verification,
)
from sabs.frontends import loading
from sabs.frontends.additions import additions_from
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.node_selection import Selection
from sabs.frontends.registry import DIALECTS, detect_language
from sabs.language.checked_program import NO_FAULT
from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.file_reading import read_source, source_from_text
from sabs.support.spans import Source
from sabs.traces.run_table import RunTable, tabulate, value_text
from sabs.verification.verify_request import DEFAULT_SECONDS, VerifyRequest

if TYPE_CHECKING:
    from sabs.verification.results import PropertyResult

_Language = Literal["sabs", "lustre", "smv", "kind2", "jkind"]
_Constants = Mapping[str, bool | int | float | Fraction | str]


def load(
    path: str | os.PathLike[str],
    *,
    language: _Language | None = None,
    constants: _Constants | None = None,
    main: str | None = None,
    compositional: bool = False,
) -> Program:
    """Reads and checks a file. `language` counts if neither its ending nor its content tells.

    `constants` are other values for those of a sabs program. A string is read as an expression.
    `kind2` and `jkind` choose the dialect of any Lustre. `main` and `compositional` are the commands' options.
    """
    return _program(
        read_source(path), language, constants or {}, Selection(main, compositional=compositional)
    )


def parse(
    text: str,
    *,
    name: str = "<text>",
    language: _Language | None = None,
    constants: _Constants | None = None,
    main: str | None = None,
    compositional: bool = False,
) -> Program:
    """Like `load`, for a text. `name` stands in messages."""
    return _program(
        source_from_text(text, name), language, constants or {}, Selection(main, compositional=compositional)
    )


def verify(
    program: Program,
    *,
    checker: Literal["builtin", "spin", "abc", "nusmv"] = "builtin",
    invariants: Iterable[str] = (),
    ltl: Iterable[str] = (),
    fair: Iterable[str] = (),
    properties: Iterable[str] = (),
    domains: Iterable[str] = (),
    predicates: Iterable[str] = (),
    rankings: Iterable[str] = (),
    flatten: bool = False,
    modular: bool = False,
    timeout: float = DEFAULT_SECONDS,
) -> Verification:
    """Decides the named properties, or all of them, as `sabs verify` does."""
    from sabs.verification.suite.file_jobs import verify_one

    request = VerifyRequest(
        checker,
        _texts(properties),
        timeout,
        _language(program),
        _texts(domains),
        _texts(predicates),
        flatten,
        rankings=_texts(rankings),
        invariants=_texts(invariants),
        ltl=_texts(ltl),
        fair=_texts(fair),
        constants=program.constants,
        selection=Selection(program.main, modular, program.compositional),
    )
    result = verify_one(_source(program), request)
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
    invariants: Iterable[str] = (),
    ltl: Iterable[str] = (),
    fair: Iterable[str] = (),
    properties: Iterable[str] = (),
    domains: Iterable[str] = (),
    predicates: Iterable[str] = (),
    rankings: Iterable[str] = (),
    flatten: bool = False,
    refine: bool = False,
    timeout: float = DEFAULT_SECONDS,
) -> Transformation:
    """The abstract program or a model of it, as `sabs transform` writes it. `timeout` bounds `refine`."""
    from sabs.abstraction.settings import settings_for
    from sabs.api import transform_driver
    from sabs.emitters.formats import ENDINGS

    if to not in (formats := ("sabs", *ENDINGS)):
        raise InputError(f"there is no format `{to}`", hint=f"choose {', '.join(formats)}")
    loaded = _loaded(program, invariants, ltl, fair)
    settings = settings_for(
        loaded, _texts(domains), _texts(predicates), flatten, _texts(properties), _texts(rankings)
    )
    result = transform_driver.transform(loaded, settings, to, timeout if refine else None)
    return Transformation(
        content=result.content,
        summary="\n".join(result.summary),
        complete=result.is_final,
        warnings=(*_own_warnings(program, loaded), *_warnings(result.warnings)),
    )


def run(
    program: Program,
    *,
    inputs: Iterable[Mapping[str, bool | int | float | Fraction | str | None]] | str = (),
    ticks: int | None = None,
    seed: int = 0,
) -> Run:
    """One run of the reference interpreter. `inputs` has the values of each instant, or is the text of a table."""
    from sabs.interpreter.guided_run import find_run
    from sabs.interpreter.store_selection import interpreter_for
    from sabs.traces.input_table import read_script
    from sabs.traces.requested_run import (
        first_violations,
        guides_for,
        inconsistency_warnings,
        remembering_for,
    )

    _check_ticks(ticks)
    loaded = _loaded(program)
    table = inputs if isinstance(inputs, str) else _table(list(inputs))
    script = read_script(loaded, source_from_text(table, "<inputs>")) if table else None
    loaded = remembering_for(loaded, script, ticks)
    interpreter = interpreter_for(loaded.program, bool(script and script.interleaved))
    found = find_run(interpreter, guides_for(loaded, script, ticks, Random(seed)))
    return Run(
        trace=_trace(tabulate(loaded, found)),
        violated=first_violations(loaded, found),
        fault=found.fault.message if found.fault else None,
        dead_end=found.dead_end.reason if found.dead_end else None,
        warnings=(
            *_own_warnings(program, loaded),
            *_warnings([*(script.warnings if script else ()), *inconsistency_warnings(loaded, found)]),
        ),
    )


def simcheck(
    concrete: Program,
    abstract: Program,
    *,
    invariants: Iterable[str] = (),
    ltl: Iterable[str] = (),
    fair: Iterable[str] = (),
    ticks: int | None = None,
    timeout: float = DEFAULT_SECONDS,
) -> Simulation:
    """Whether `abstract` simulates `concrete`. With `ticks`, only runs of that many ticks are compared."""
    from sabs.api.simcheck_driver import simcheck_within

    _check_ticks(ticks)
    result = simcheck_within(timeout, _loaded(concrete, invariants, ltl, fair), _loaded(abstract), ticks)
    found = None
    if (witness := result.witness) is not None:
        found = Counterexample(
            trace=_trace(witness.run), loop=None, shortest=witness.is_shortest, csv=witness.csv
        )
    return Simulation(verdict=result.verdict, explanation=result.summary, counterexample=found)


# A `Program` is plain text, so that it pickles and exposes nothing. This keeps it from being checked again.
_load = lru_cache(maxsize=8)(loading.load)


def _source(program: Program) -> Source:
    return Source(
        program.name, program.text, included=tuple([Source(*each) for each in program._included]) or None
    )


def _language(program: Program) -> str | None:
    return program.dialect if program._is_dialect_given else program.language


def _loaded(
    program: Program, invariants: Iterable[str] = (), ltl: Iterable[str] = (), fair: Iterable[str] = ()
) -> Loaded:
    additions = additions_from(_texts(invariants), _texts(ltl), _texts(fair), program.constants)
    selection = Selection(program.main, compositional=program.compositional)
    return _load(_source(program), _language(program), additions, selection)


def _program(source: Source, language: str | None, constants: _Constants, selection: Selection) -> Program:
    detected = cast("Literal['sabs', 'lustre', 'smv']", detect_language(source, language))
    source = loading.self_contained(source, language)
    language = language if language in DIALECTS else detected
    given = tuple(f"{name}={_literal(value)}" for name, value in constants.items())
    analyses = [_load(source, language, additions_from(constants=given), selection)]
    if analyses[0].analysis is not None:
        analyses = loading.load_analyses(source, language, (), selection)
    return Program(
        name=source.name,
        text=source.text,
        language=detected,
        properties=tuple(
            loaded.user_property(name)
            for loaded in analyses
            for name in (*loaded.program.properties, *[NO_FAULT] * loaded.program.may_fault)
        ),
        warnings=_warnings(analyses[0].program.warnings),
        dialect=cast("Literal['kind2', 'jkind'] | None", analyses[0].dialect),
        main=selection.main,
        compositional=selection.compositional,
        _is_dialect_given=language in DIALECTS,
        _included=tuple([(each.name, each.text) for each in source.included or ()]),
        constants=given,
    )


def _own_warnings(program: Program, loaded: Loaded) -> list[str]:
    """What is left out of the one program that stands for a file of several analyses."""
    warnings = _warnings(loaded.program.warnings) if loaded.analysis else ()
    return [each for each in warnings if each not in program.warnings]


def _literal(value: bool | int | float | Fraction | str) -> str:
    if isinstance(value, float) and math.isfinite(value):
        value = Fraction(repr(value))
    return (
        f"{value.numerator}.0 / {value.denominator}.0"
        if isinstance(value, Fraction)
        else value_text(str(value) if isinstance(value, float) else value)
    )


def _property(result: PropertyResult) -> Property:
    from sabs.reports.result_text import headline, remarks

    counterexample, witness = (
        None
        if run is None
        else Counterexample(trace=_trace(run.table), loop=run.loop, shortest=run.shortest, csv=run.csv)
        for run in (result.counterexample, result.witness)
    )
    explanation = "\n".join([headline(result), *remarks(result)])
    return Property(
        verdict=result.verdict,
        engine=result.engine,
        explanation=explanation,
        counterexample=counterexample,
        witness=witness,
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
