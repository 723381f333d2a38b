"""Running Kind 2 and reading its XML."""

from __future__ import annotations

import contextlib
import html
import re
import shlex
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

from corpus import Row
from processes import run_limited

VERDICTS = {"valid": "holds", "reachable": "holds", "falsifiable": "violated", "unreachable": "violated"}
# By default Kind 2 2.3.0 drops a call that no property reads, with its assertions and obligations, and lets an imported
# function give different results for equal arguments.
AS_DOCUMENTED = ("--slice_nodes", "false", "--enforce_func_congruence", "true")


def elements(text: str, tags: str) -> Iterator[ElementTree.Element]:
    """One at a time, since Kind 2 leaves an element open if it is stopped or fails within it."""
    for match in re.finditer(rf"<({tags})\b(?:[^>]*/>|(?:(?!<\1\b).)*?</\1>)", text, re.DOTALL):
        with contextlib.suppress(ElementTree.ParseError):
            yield ElementTree.fromstring(match[0])


def run_kind2(kind2: str, model: Path, seconds: float, options: Sequence[str] = ()) -> Row:
    """`properties` has a row for each answer in each analysis. `error` is Kind 2's first, if any."""
    command = [*shlex.split(kind2), "-xml", "--timeout", str(seconds), *options, model]
    text, took = run_limited(command, seconds)
    top, properties = "", []
    for element in elements(text, "AnalysisStart|Property"):
        if element.tag == "AnalysisStart":
            top = element.attrib["top"]
        elif element.get("isCandidate") != "true":
            verdict, instant = VERDICTS.get(element.findtext("Answer", ""), "unknown"), element.findtext("K")
            has_run = element.findtext("Answer") in ("falsifiable", "reachable") and instant is not None
            properties.append(
                {
                    "top": top,
                    "name": html.unescape(element.attrib["name"]),
                    "source": element.get("source", ""),
                    "file": Path(element.get("file", model.name)).name,
                    "line": int(element.get("line", 0)),
                    "verdict": verdict,
                    "length": int(instant or 0) + 1 if has_run else None,
                }
            )
    errors = re.findall(r'<Log class="(?:error|fatal)"[^>]*>(.*?)</Log>', text, re.DOTALL)
    return {
        "properties": properties,
        "error": " ".join(errors[0].split()) if errors else None,
        "seconds": took,
    }


def literal(text: str, kind: str) -> str:
    if kind == "real":
        value = Fraction(text)
        return f"({value.numerator}.0 / {value.denominator}.0)"
    return f"({text})" if text.startswith("-") else text


def counterexample(
    kind2: str, model: Path, name: str, seconds: float, options: Sequence[str]
) -> dict[str, list[str]]:
    """The scalar outputs and locals of the analysed node on a run that violates the property, as Lustre."""
    command = [*shlex.split(kind2), "-xml", "--timeout", str(seconds), *options, model]
    for element in elements(run_limited(command, seconds)[0], "Property"):
        if element.get("name") == name:
            return {
                each.attrib["name"]: [literal(value.text or "", each.attrib["type"]) for value in each]
                for each in element.findall("CounterExample/Node/Stream")
                if each.get("class") in ("output", "local")
                and each.get("type") in ("int", "bool", "real", "enum", "subrange")
            }
    return {}
