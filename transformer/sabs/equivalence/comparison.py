"""Pairs the functions of one or two files, and decides each pair."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field
from typing import Any

from sabs.equivalence import programs as p
from sabs.equivalence.guards import Guards
from sabs.equivalence.languages import common_language, reader_for
from sabs.equivalence.pairs import WHOLE_FILE, Declarations, Pair, Reading
from sabs.equivalence.solvers import DEFAULT_SOLVER
from sabs.equivalence.witness import Finding, Witness, compare
from sabs.source.diagnostics import Diagnostic, InputError, LimitError, SabsError, did_you_mean
from sabs.source.records import record
from sabs.source.spans import Source


@record
class Request:
    functions: Sequence[str] = ()  # Each NAME or LEFT=RIGHT.
    infinite: bool = False
    solver: str = DEFAULT_SOLVER
    language: str | None = None
    declarations: Declarations = field(default_factory=Declarations)


@record
class Equivalent:
    warnings: Sequence[Diagnostic]


@record
class Different:
    witness: Witness
    warnings: Sequence[Diagnostic] = ()


@record
class Unpaired:
    side: int  # The one that has the function.


Verdict = Equivalent | Different | Unpaired | SabsError


class Comparison:
    def __init__(self, sources: Sequence[Source], request: Request) -> None:
        language = common_language(sources, request.language)
        self._sources = sources
        self._request = request
        self._reader = reader_for(language)
        self._infinite = request.infinite or language == "sabs"  # Its programs are meant to run for ever.
        units = [self._reader.read_file(source, request.declarations) for source in sources]
        self._functions: list[Mapping[str, Any]] = [units[0].functions, units[-1].functions]
        self.warnings = [warning for unit in units for warning in unit.warnings]
        self._names = self._paired_names(language)

    def verdicts(self) -> Iterator[tuple[str, Verdict]]:
        for name, (left, right) in self._names.items():
            first, second = self._functions[0].get(left), self._functions[1].get(right)
            try:
                yield (
                    name,
                    Unpaired(int(first is None))
                    if None in (first, second)
                    else self._decide(name, first, second),
                )
            except SabsError as error:
                yield name, error

    def _paired_names(self, language: str) -> dict[str, tuple[str, str]]:
        left, right = map(list, self._functions)
        if self._request.functions:
            if language in ("gkat", "sabs"):
                raise InputError(f"--function is for C and Python; {language} programs are compared whole")
            return {name: self._chosen(name) for name in self._request.functions}
        what = "function" if language in ("c", "python") else "program"
        if len(self._sources) == 1:
            if len(left) != 2:
                hint = "give two files" + (", or --function LEFT=RIGHT" if what == "function" else "")
                raise InputError(
                    f"one file must hold two {what}s, and {self._sources[0].name} has {len(left)}", hint=hint
                )
            return {"=".join(left) if what == "function" else WHOLE_FILE: (left[0], left[1])}
        for source, names in zip(self._sources, (left, right), strict=True):
            if not names or (what == "program" and len(names) > 1):
                advice = "a file that holds a pair is given alone" if names else None
                raise InputError(f"{source.name} holds {len(names) or 'no'} {what}s", hint=advice)
        if not set(left) & set(right):
            advice = f"pair two with --function {left[0]}={right[0]}" if left[0] and right[0] else None
            raise InputError("the files have no function name in common", hint=advice)
        return {name: (name, name) for name in left + right}

    def _chosen(self, choice: str) -> tuple[str, str]:
        left, equals, right = choice.partition("=")
        if len(self._sources) == 1 and not equals:
            raise InputError("with one file, name two functions", hint="give --function LEFT=RIGHT")
        names = (left, right if equals else left)
        for side, name in enumerate(names):
            if name not in self._functions[side]:
                source = self._sources[-side]
                raise InputError(
                    f"{source.name} has no function `{name}`", hint=did_you_mean(name, self._functions[side])
                )
        return names

    def _decide(self, name: str, left: Any, right: Any) -> Equivalent | Different:
        def attempt(reading: Reading) -> tuple[Pair, Finding]:
            pair = self._reader.translate(left, right, self._request.declarations, reading)
            return pair, compare(pair.left, pair.right, Guards(self._request.solver), self._infinite)

        # Flags that both sides keep are first tried as data: twenty of them have a million combinations.
        reading = Reading()
        pair, finding = attempt(reading)
        if (coarse := finding.witness) and pair.has_shared_indicators:
            reading = Reading(shared_indicators=True)
            try:
                pair, finding = attempt(reading)
            except LimitError as error:
                message = f"{error.diagnostic.message}, so those that both sides have are taken as data"
                return Different(coarse, [Diagnostic(message)])
        if finding.witness:
            return Different(finding.witness)
        warnings = list(pair.warnings)
        if finding.ignored_endless_runs:
            subject = f"the two versions of `{name}`" if name else "the two programs"
            message = f"{subject} differ in runs that never reach their end, which are not compared"
            warnings.append(Diagnostic(message, hint="--infinite compares them"))
        if pair.has_faults:
            try:
                warnings += self._fault_warning(
                    attempt(Reading(reading.shared_indicators, faults=True))[1].witness
                )
            except LimitError:
                warnings.append(Diagnostic("tests that may fault are taken to be safe in any order"))
        return Equivalent(warnings)

    def _fault_warning(self, witness: Witness | None) -> list[Diagnostic]:
        for side, outcome in enumerate(witness.difference.outcomes if witness else ()):
            if isinstance(outcome, p.Action) and outcome.key == p.FAULT:
                message = f"{outcome.text} would not be met on the other side; tests are taken never to fault"
                return [Diagnostic(message, self._sources[-side].span_at(outcome.line))]
        return []
