"""Pairs the functions of one or two files, and decides each pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.boolean_guards import Guards
from sabs.equivalence.boolean_solvers import DEFAULT_SOLVER
from sabs.equivalence.reader_interface import CHOOSE, WHOLE_FILE, Pair, Reading, UserDeclarations
from sabs.equivalence.reader_selection import common_language, reader_for
from sabs.equivalence.surroundings import NameMismatch, Remark, listed
from sabs.equivalence.witness import Finding, Witness, WitnessStep, compare
from sabs.support.diagnostics import Diagnostic, InputError, LimitError, SabsError, did_you_mean
from sabs.support.spans import Source

_FAULTS_ASSUMED = Diagnostic("tests that may fault are taken to be safe in any order")


@dataclass(frozen=True, slots=True)
class EquivRequest:
    functions: Sequence[str] = ()  # Each NAME or LEFT=RIGHT.
    infinite: bool = False
    solver: str = DEFAULT_SOLVER
    language: str | None = None
    declarations: UserDeclarations = field(default_factory=UserDeclarations)


@dataclass(frozen=True, slots=True)
class Equivalent:
    warnings: Sequence[Diagnostic]


@dataclass(frozen=True, slots=True)
class Different:
    witness: Witness
    warnings: Sequence[Diagnostic] = ()
    declaration: str | None = None  # The name whose declarations differ, where the control flow does not.
    setting: Sequence[str] = ()  # The open `#if` conditions that must hold.


@dataclass(frozen=True, slots=True)
class Unpaired:
    side: int  # The one that has the function.
    warnings: Sequence[Diagnostic] = ()
    setting: Sequence[str] = ()


Decided = Equivalent | Different | Unpaired
Verdict = Decided | SabsError


class Comparison:
    def __init__(self, sources: Sequence[Source], request: EquivRequest) -> None:
        language = common_language(sources, request.language)
        if request.declarations.constants and language != "sabs":
            raise InputError("--const is for sabs programs", hint="in C, -D defines a macro")
        self._sources = sources
        self._request = request
        self._reader = reader_for(language)
        self._infinite = request.infinite or language == "sabs"  # Its programs are meant to run for ever.
        self._has_functions = language in ("c", "python")
        self._files = self._reader.read_files(sources, request.declarations)
        self._functions = self._files.functions
        self._names = self._paired_names(language)
        self._verdicts: dict[tuple[str, str], Verdict] = {}
        is_whole = len(sources) == 2 and not request.functions
        remarks = list(self._files.file_remarks()) if is_whole else []
        # Those that differ outside the functions, whether or not one reaches them.
        mismatches = (each for each in remarks if isinstance(each, NameMismatch))
        self.declarations = {each.name: _different(each) for each in mismatches}
        self.warnings = [*self._files.warnings, *_doubts(remarks)]

    def verdicts(self) -> Iterator[tuple[str, Verdict]]:
        for name, (left, right) in self._names.items():
            verdict = self._own_verdict(left, right)
            if isinstance(verdict, Equivalent):
                warnings = [*verdict.warnings, *self._helper_warnings(left, right), *self._files.warnings]
                verdict = Equivalent(list(dict.fromkeys(warnings)))
            yield name, verdict

    def _own_verdict(self, left: str, right: str) -> Verdict:
        """It takes the functions that these call to be the same on both sides."""
        if (left, right) not in self._verdicts:
            try:
                verdict: Verdict = self._flow_verdict(left, right)
            except SabsError as error:
                verdict = error
            if isinstance(verdict, Equivalent | SabsError):
                remarks = list(self._files.remarks(left, right))
                if mismatch := next((each for each in remarks if isinstance(each, NameMismatch)), None):
                    verdict = _different(mismatch)
                elif isinstance(verdict, Equivalent):
                    verdict = Equivalent([*verdict.warnings, *_doubts(remarks)])
            self._verdicts[left, right] = verdict
        return self._verdicts[left, right]

    def _flow_verdict(self, left: str, right: str) -> Decided:
        warnings: list[Diagnostic] = []
        refusals = []  # A difference under another setting still counts.
        for versions in self._files.versions(left, right):
            if versions.left is None or versions.right is None:
                return Unpaired(int(versions.left is None), setting=versions.setting)
            if not versions.same_text:
                name = WHOLE_FILE if not self._has_functions else left if left == right else f"{left}={right}"
                try:
                    verdict = self._decide(name, versions.left, versions.right)
                except InputError as error:
                    refusals.append(_under(versions.setting, error))
                    continue
                if isinstance(verdict, Different):
                    return replace(verdict, setting=versions.setting)
                warnings += verdict.warnings
        if refusals:
            raise refusals[0]
        return Equivalent(warnings)

    def _helper_warnings(self, left: str, right: str) -> Iterator[Diagnostic]:
        doubtful = []
        for helper in self._files.helpers(left, right) if len(self._sources) == 2 else ():
            verdict = self._own_verdict(helper, helper)
            if isinstance(verdict, Equivalent):
                yield from verdict.warnings
            else:
                doubtful.append(f"`{helper}`")
        if doubtful:
            message = f"not shown to be equivalent, yet taken as the same when called: {listed(doubtful)}"
            yield Diagnostic(message)

    def _paired_names(self, language: str) -> dict[str, tuple[str, str]]:
        left, right = map(list, self._functions)
        if self._request.functions:
            if not self._has_functions:
                raise InputError(f"--function is for C and Python; {language} programs are compared whole")
            return {name: self._chosen(name) for name in self._request.functions}
        what = "function" if self._has_functions else "program"
        if len(self._sources) == 1:
            if len(left) != 2:
                hint = "give two files" + (", or --function LEFT=RIGHT" if what == "function" else "")
                message = f"one file must hold two {what}s, and {self._sources[0].name} has {len(left)}"
                raise InputError(message, hint=hint)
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
                hint = did_you_mean(name, self._functions[side])
                raise InputError(f"{self._sources[-side].name} has no function `{name}`", hint=hint)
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
                warnings += self._fault_warning(attempt(replace(reading, faults=True))[1].witness)
            except LimitError:
                warnings.append(_FAULTS_ASSUMED)
        if pair.possible_guards and attempt(replace(reading, guards=True))[1].witness:
            warnings += pair.possible_guards
        return Equivalent(warnings)

    def _fault_warning(self, witness: Witness | None) -> list[Diagnostic]:
        if witness is None:
            return []
        for side, outcome in enumerate(witness.difference.outcomes):
            if isinstance(outcome, p.Action) and outcome.key == p.FAULT:
                message = f"{outcome.text} would not be met on the other side; tests are taken never to fault"
                return [Diagnostic(message, self._sources[-side].span_at(outcome.line))]
        return [_FAULTS_ASSUMED]


def _different(mismatch: NameMismatch) -> Different:
    """As a witness: the first step of each side is to declare the name."""
    steps = [p.Action(side, text, line) for side, (text, line) in enumerate(mismatch.sides)]
    return Different(Witness([], WitnessStep([], [*steps]), [], 0), (), mismatch.name, mismatch.setting)


def _under(setting: Sequence[str], error: InputError) -> InputError:
    message = f"{error.diagnostic.message}, where `#if` finds {' && '.join(setting)}"
    return InputError(message, error.diagnostic.span, CHOOSE) if setting else error


def _doubts(remarks: Sequence[Remark]) -> list[Diagnostic]:
    return [remark for remark in remarks if isinstance(remark, Diagnostic)]
