"""The results of `sabs verify` as text, JSON and exit codes."""

from __future__ import annotations

import os
import sys
from dataclasses import replace

from sabs.cli import output
from sabs.cli.exit_codes import Exit, exit_for, gravest
from sabs.reports.result_text import explanation, headline, instants_to_show, remarks
from sabs.support.diagnostics import Diagnostic, SabsError, diagnostic_of, printable
from sabs.verification.results import Counterexample, FileResult, Origin, PropertyResult

_STYLES = {"holds": "bold green", "violated": "bold red", "unknown": "bold yellow", "error": "bold red"}
_EXITS = {"holds": Exit.OK, "violated": Exit.VIOLATED, "unknown": Exit.UNKNOWN}
_LONGEST_TABLE = 60


def exit_of(result: FileResult) -> Exit:
    codes = [_EXITS[each.verdict] for each in result.properties]
    if result.error is not None:
        codes.append(exit_for(result.error) if isinstance(result.error, SabsError) else Exit.BUG)
    return gravest(codes)


def say_json(result: FileResult) -> None:
    _report_diagnostics(result)
    fields: dict[str, object] = {
        "file": result.file,
        "seconds": round(result.seconds, 3),
        "verdict": result.verdict,
        "properties": [_property_fields(each, result.origins.get(each.name)) for each in result.properties],
        "warnings": [warning.brief() for warning in result.warnings],
    }
    if result.dialect is not None:
        fields["dialect"] = result.dialect
    if result.error is not None:
        fields["error"] = diagnostic_of(result.error).brief()
    output.say_json(fields)


def _property_fields(result: PropertyResult, origin: Origin | None) -> dict[str, object]:
    fields: dict[str, object] = {"name": result.name, "verdict": result.verdict, "engine": result.engine}
    fields |= {"node": origin.node, "place": origin.place and str(origin.place)} if origin else {}
    fields |= {"reachability": True} if result.is_reachability else {}
    if result.verdict == "unknown":
        fields |= {"reason": result.reason, "hint": result.hint, "safe_length": result.safe_length}
        fields |= {"unranked_loop": result.unranked_loop} if result.unranked_loop else {}
    grounds = {"ranks": result.ranks, "lemmas": result.lemmas, "bound": result.bound}
    fields |= {key: value for key, value in grounds.items() if value}
    if result.evidence is not None and result.evidence.k is not None:
        fields["induction"] = {"k": result.evidence.k, "lemmas": result.evidence.lemmas}
    if (found := result.run) is not None:
        if found.recurrent_set is not None:
            fields |= {"recurrent_set": found.recurrent_set, "recurrent_from": found.recurrent_from}
            fields["rounds_differ"] = found.rounds_differ
        fields |= {
            "length": found.length,
            "shortest": found.shortest,
            "loop": found.loop,
            "exact_loop": None if found.loop is None else found.loop_is_exact,
            "fault": found.fault and found.fault.message,
            "unguarded_pre": found.first_values,
            "trace": found.table.trace(),
        }
    return fields


def say_text(result: FileResult, names_file: bool, shows_runs: bool, explains: bool) -> None:
    _report_diagnostics(result)
    if names_file:
        _say_verdict(result.file, result.verdict)
    indent = "  " * names_file
    for each in result.properties:
        if result.verdict == "error" and each.verdict == "unknown":
            continue
        _say_verdict(indent + each.name, each.verdict, headline(each))
        found = each.shown_run
        if found is not None and shows_runs:
            _say_run(found)
        for line in (*remarks(each), *(explanation(each) if explains else ())):
            output.say(f"{indent}  {line}")
        if found is not None and shows_runs and each is not result.properties[-1]:
            output.say()
    sys.stdout.flush()


def _say_verdict(name: str, verdict: str, detail: str = "") -> None:
    line = f"{_one_line(name)}: {output.styled(verdict, _STYLES[verdict])}"
    print(f"{line} ({_one_line(detail)})" if detail else line)


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def _say_run(found: Counterexample) -> None:
    from sabs.cli.run_output import say_run

    shown = instants_to_show(found, _LONGEST_TABLE)
    say_run(found.table, only=shown)
    if len(shown) < found.length:
        output.say(
            f"  {found.length - len(shown)} instants are left out; --json, --csv and --vcd have them all"
        )


def _report_diagnostics(result: FileResult) -> None:
    for warning in result.warnings:
        output.report(_placed(warning, result.file))
    if result.error is not None:
        if os.environ.get("SABS_DEBUG") and not isinstance(result.error, SabsError):
            output.note("\n".join(getattr(result.error, "__notes__", ())))
        output.report(_placed(diagnostic_of(result.error), result.file), "error")


def _placed(diagnostic: Diagnostic, file: str) -> Diagnostic:
    if (diagnostic.span and diagnostic.span.source.name == file) or file in diagnostic.message:
        return diagnostic
    return replace(diagnostic, message=f"{file}: {diagnostic.message}")
