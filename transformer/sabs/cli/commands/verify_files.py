"""The files that `sabs verify` reads and writes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from sabs.cli import output
from sabs.frontends.loading import self_contained
from sabs.frontends.registry import ENDINGS, language_by_ending
from sabs.support.diagnostics import Diagnostic, InputError, counted
from sabs.support.file_reading import STANDARD_INPUT, read_source
from sabs.support.file_writing import refuse_overwriting, write_file
from sabs.support.spans import Source
from sabs.verification.results import Counterexample, FileResult

_NAME_CHARACTERS = 50
_CERTIFICATE_ENDINGS = (".lemmas.txt", ".base.smt2", ".step.smt2", ".sabs")


def models_in(paths: Iterable[str]) -> list[str]:
    """Each once. A folder gives its models at any depth, in order of their names, without hidden ones."""
    files: list[str] = []
    for path in paths:
        files += _walk(path) if path != "-" and os.path.isdir(path) else [path]
    return list(dict.fromkeys(files))


def _walk(top: str) -> list[str]:
    found = []
    # A folder that cannot be listed stands in for its models, so that reading it reports the error.
    for folder, inner, names in os.walk(top, onerror=lambda error: found.append(error.filename)):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        for name in sorted(names):
            path = os.path.join(folder, name)
            is_special = os.path.exists(path) and not os.path.isfile(path)
            if language_by_ending(name) and not name.startswith(".") and not is_special:
                found.append(path)
    if not found:
        raise InputError(f"there is no model in {top}", hint=f"a model's name ends in {', '.join(ENDINGS)}")
    return found


def read_model(file: str, language: str | None) -> Source | FileResult:
    try:
        return self_contained(read_source(file), language)
    except InputError as error:
        return FileResult(STANDARD_INPUT if file == "-" else file, error=error)


def check_outputs(files: Sequence[str], report: str | None, vcd: str | None, csv: str | None) -> None:
    """Refuses before the work what would fail after it."""
    paths = [path for path in (report, vcd, csv) if path is not None]
    for path in paths:
        if path in ("", "-"):
            raise InputError("--report, --vcd and --csv need the name of a file")
        if not os.path.isdir(folder := os.path.dirname(path.rstrip(os.sep)) or "."):
            raise InputError(f"cannot write {path}: there is no folder {folder}")
        refuse_overwriting(path, files)
    if report is not None and _is_folder(report):
        raise InputError(f"cannot write {report}: it is a folder")
    targets = [os.path.realpath(path) for path in paths if not _is_folder(path) and path != os.devnull]
    if len(set(targets)) < len(targets):
        raise InputError("--report, --vcd and --csv need different files")


def check_certificate_folder(path: str | None) -> None:
    if path in ("", "-"):
        raise InputError("--certificate needs the name of a folder")
    if path is not None and os.path.exists(path) and not os.path.isdir(path):
        raise InputError(f"cannot write certificates to {path}: it is no folder")
    if path is not None and not os.path.isdir(above := os.path.dirname(path.rstrip(os.sep)) or "."):
        raise InputError(f"cannot write {path}: there is no folder {above}")


def write_certificates(results: Sequence[FileResult], files: Sequence[str], folder: str) -> None:
    """A file of an earlier run stays, so it is named: it may be about another text."""
    every = [(result.file, each.name, each.evidence) for result in results for each in result.properties]
    os.makedirs(folder, exist_ok=True)
    old, written = set(os.listdir(folder)), 0
    for name, (_, _, evidence) in zip(_file_names(every), every, strict=True):
        texts = evidence.files if evidence else {}
        written += bool(texts)
        for ending, text in texts.items():
            write_file(os.path.join(folder, name + ending), text, inputs=files)
        for ending in _CERTIFICATE_ENDINGS:
            if ending not in texts and name + ending in old:
                output.report(
                    Diagnostic(f"{os.path.join(folder, name + ending)} is left from an earlier run")
                )
    output.note(f"wrote {counted(written, 'certificate')} to {folder}")


def write_counterexamples(
    results: Sequence[FileResult], files: Sequence[str], vcd: str | None, csv: str | None
) -> None:
    # Counterexamples come before the runs of reachability checks.
    found = [
        (result.file, each.name, each.shown_run)
        for is_witness in (False, True)
        for result in results
        for each in result.properties
        if each.shown_run is not None and each.is_reachability == is_witness
    ]
    formats: list[tuple[str | None, str, Callable[[Counterexample], str]]] = [
        (vcd, ".vcd", _vcd_text),
        (csv, ".csv", lambda each: each.csv),
    ]
    for path, ending, text in formats:
        if path is None:
            continue
        if not found:
            output.note(f"there is no counterexample, so {path} is not written")
        elif _is_folder(path):
            os.makedirs(path, exist_ok=True)
            for name, (_, _, each) in zip(_file_names(found), found, strict=True):
                write_file(os.path.join(path, name + ending), text(each), inputs=files)
        else:
            file, name, first = found[0]
            write_file(path, text(first), inputs=files)
            if len(found) > 1:
                is_refuted = any(each.counterexample for result in results for each in result.properties)
                kind = "counterexample to" if is_refuted else "run that reaches"
                output.note(f"{path} has the {kind} `{name}` in {file}; a folder would get them all")


def _is_folder(path: str) -> bool:
    return os.path.isdir(path) or path.endswith(os.sep)


def _file_names(found: Iterable[tuple[str, str, object]]) -> Iterator[str]:
    taken: set[str] = set()
    for file, name, _ in found:
        parts = (os.path.splitext(os.path.basename(file))[0], name)
        wish = ".".join(re.sub(r"[^\w-]+", "_", part).strip("_-")[:_NAME_CHARACTERS] or "_" for part in parts)
        unique, number = wish, 1
        while unique.casefold() in taken:
            number += 1
            unique = f"{wish}.{number}"
        taken.add(unique.casefold())
        yield unique


def _vcd_text(found: Counterexample) -> str:
    from sabs.traces.vcd import vcd_text

    return vcd_text(found.table)
